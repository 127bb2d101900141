using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Mdm.App.Support;

namespace Mdm.App.Models;

/// <summary>HTTP as UM-Bridge servers speak it: JSON whatever the content type, and errors that may not be JSON.</summary>
internal sealed partial class UmBridgeClient(Uri server, double timeout, HttpMessageHandler handler) : IDisposable
{
    private const int Retries = 4;

    private readonly Deadlines deadlines = new(timeout);

    private readonly HttpClient http = new(handler)
    {
        BaseAddress = new Uri(server.AbsoluteUri.TrimEnd('/') + "/"),
        Timeout = Timeout.InfiniteTimeSpan,
        MaxResponseContentBufferSize = 1 << 26,
    };

    public static UmBridgeClient For(Uri server, double timeout) =>
        new(
            server,
            timeout,
            new SocketsHttpHandler
            {
                UseProxy = !server.IsLoopback,
                AllowAutoRedirect = false,
                ConnectTimeout = TimeSpan.FromSeconds(10),
                // Unless the reply repeats our "Connection: close", .NET would send the next request into a closing connection.
                PooledConnectionLifetime =
                    server.Scheme == Uri.UriSchemeHttp ? TimeSpan.Zero : Timeout.InfiniteTimeSpan,
                ConnectCallback = new Connector().ConnectAsync,
                ResponseHeaderEncodingSelector = (_, _) => Encoding.UTF8,
            }
        );

    /// <summary>
    /// Sends a POST, or a GET if there is no body, and picks what is wanted from the reply. <paramref name="repeated"/>
    /// hears why a request is sent again, if the server may have worked on it already.
    /// </summary>
    public T Ask<T>(
        string route,
        string? body,
        Func<JsonElement, T> pick,
        CancellationToken cancellation,
        Action<string>? repeated = null
    )
    {
        var (status, text, thrown) = SendWithRetries(route, body, repeated, cancellation);
        try
        {
            using var reply = JsonDocument.Parse(text);
            if (reply.RootElement.TryGetProperty("error", out var error))
            {
                var words =
                    error.ValueKind == JsonValueKind.Object
                        ? string.Join(": ", error.EnumerateObject().Select(field => field.Value))
                        : error.ToString();
                throw Failure($"answered {route} with the error {Wording.Quote(words, 2000)}");
            }

            if (status == HttpStatusCode.OK)
            {
                return pick(reply.RootElement);
            }
        }
        catch (JsonException) when (status == HttpStatusCode.OK)
        {
            throw Failure(
                text.TrimStart().StartsWith('{') && NonFinite().IsMatch(text)
                    ? $"answered NaN or infinity: {Wording.Quote(text)}"
                    : $"answered {route} with something that is not JSON: {Wording.Quote(text)}"
            );
        }
        catch (Exception misfit)
            when (misfit is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            if (status == HttpStatusCode.OK)
            {
                throw Failure($"answered {route} with JSON that is not the UM-Bridge reply: {Wording.Quote(text)}");
            }
        }

        throw Failure(
            $"answered {route} with the status {(int)status}"
                + (string.IsNullOrWhiteSpace(text) ? "" : $": {Wording.Quote(text, 500)}")
                + (
                    !string.IsNullOrWhiteSpace(thrown) ? $". Its model threw {Wording.Quote(thrown, 2000)}"
                    : status >= HttpStatusCode.InternalServerError || string.IsNullOrWhiteSpace(text)
                        ? ". Look in the server's log for the cause"
                    : ""
                )
        );
    }

    public ModelException Failure(string what) => new(Report(what));

    public void Dispose() => http.Dispose();

    [GeneratedRegex(@"\b(nan|inf|infinity)\b", RegexOptions.IgnoreCase)]
    private static partial Regex NonFinite();

    private static bool IsProtocolError(string text)
    {
        try
        {
            using var reply = JsonDocument.Parse(text);
            return reply.RootElement is { ValueKind: JsonValueKind.Object } root && root.TryGetProperty("error", out _);
        }
        catch (JsonException)
        {
            return false;
        }
    }

    /// <summary>Whether a failure came before the request was sent.</summary>
    private static bool IsUnsent(Exception failure) =>
        (failure as HttpRequestException)?.HttpRequestError
            is HttpRequestError.ConnectionError
                or HttpRequestError.NameResolutionError
                or HttpRequestError.SecureConnectionError
                or HttpRequestError.ProxyTunnelError;

    private string Report(string what) =>
        $"The UM-Bridge server at {Wording.WithoutSecret(server.AbsoluteUri)} {what}.";

    private Reply SendWithRetries(string route, string? body, Action<string>? repeated, CancellationToken cancellation)
    {
        // How the last try that reached the server ended, unless that says that nothing was done.
        string? doubt = null;
        var wasDropped = false;
        void Arrived()
        {
            if (doubt is not null)
            {
                repeated?.Invoke(doubt);
            }
        }

        for (var attempt = 0; ; attempt++)
        {
            try
            {
                var reply = deadlines.Within(clock => Send(route, body, clock), cancellation);
                Arrived();
                if (attempt == Retries || (int)reply.Status is not (502 or 503 or 504) || IsProtocolError(reply.Text))
                {
                    return reply;
                }

                doubt = reply.Status == HttpStatusCode.ServiceUnavailable ? null : $"the status {(int)reply.Status}";
                wasDropped = false;
            }
            catch (TimeoutException)
            {
                Arrived();
                throw Failure(
                    $"gave no answer to {route} within the --model-timeout of {timeout} s. Many servers evaluate one point at a time, and the time in "
                        + "their queue behind other ranks or clients counts too. Raise the timeout, use fewer --workers, or let the server work in parallel"
                );
            }
            catch (OperationCanceledException late) when (!cancellation.IsCancellationRequested)
            {
                throw new NoModelException(
                    Report($"cannot be reached: {late.GetBaseException().Message.TrimEnd('.')}")
                );
            }
            catch (Exception lost) when (lost is HttpRequestException or IOException)
            {
                var cause = lost.GetBaseException().Message.TrimEnd('.');
                if (!IsUnsent(lost))
                {
                    Arrived();
                    (doubt, wasDropped) = ("a dropped connection", true);
                }

                if (attempt == Retries)
                {
                    throw !IsUnsent(lost)
                        ? Failure(
                            $"dropped the connection during {route}, in the last of {Retries + 1} tries: {cause}. Look in the server's log for the cause"
                        )
                        : new NoModelException(
                            Report(
                                wasDropped
                                    ? $"died during a request to {route}: it dropped the connection, and cannot be reached since. Look in the server's log for the cause"
                                    : $"cannot be reached, after {Retries + 1} tries: {cause}. Check that it is running, and the address"
                            )
                        );
                }
            }

            Task.Delay(150 << attempt, cancellation).Wait(cancellation);
        }
    }

    private Reply Send(string route, string? body, CancellationToken cancellation)
    {
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, route);
        request.Content = body is null ? null : new StringContent(body, new MediaTypeHeaderValue("application/json"));

        // The reference server in C++ gives an open connection one of its few threads, and answers slowly on it. It has no TLS, where a new one is dear.
        request.Headers.ConnectionClose = server.Scheme == Uri.UriSchemeHttp;
        using var response = http.Send(request, cancellation);
        using var reader = new StreamReader(response.Content.ReadAsStream(cancellation), Encoding.UTF8);
        return new(
            response.StatusCode,
            reader.ReadToEnd(),
            response.Headers.TryGetValues("EXCEPTION_WHAT", out var what) ? string.Join(", ", what) : null
        );
    }

    /// <summary>That server also has a header for the text of its model's exception.</summary>
    private sealed record Reply(HttpStatusCode Status, string Text, string? Thrown);
}
