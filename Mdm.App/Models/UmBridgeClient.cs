using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Mdm.App.Support;

namespace Mdm.App.Models;

/// <summary>HTTP as UM-Bridge servers speak it: JSON whatever the content type, and errors that may not be JSON.</summary>
internal sealed partial class UmBridgeClient(Uri server, double timeout) : IDisposable
{
    private const int Retries = 4;

    private readonly HttpClient http = new(
        new SocketsHttpHandler
        {
            UseProxy = !server.IsLoopback,
            AllowAutoRedirect = false,
            ConnectTimeout = TimeSpan.FromSeconds(10),
        }
    )
    {
        BaseAddress = new Uri(server.AbsoluteUri.TrimEnd('/') + "/"),
        Timeout = timeout < 2e6 ? TimeSpan.FromSeconds(timeout) : Timeout.InfiniteTimeSpan,
        MaxResponseContentBufferSize = 1 << 26,
    };

    /// <summary>Sends a POST, or a GET if there is no body, and picks what is wanted from the reply.</summary>
    public T Ask<T>(string route, JsonObject? body, Func<JsonElement, T> pick, CancellationToken cancellation)
    {
        var (status, text) = SendWithRetries(route, body?.ToJsonString(), cancellation);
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

        throw Failure($"answered {route} with the status {(int)status}: {Wording.Quote(text, 500)}");
    }

    public ModelException Failure(string what) => new($"The UM-Bridge server at {server} {what}.");

    public void Dispose() => http.Dispose();

    [GeneratedRegex(@"\b(nan|inf|infinity)\b", RegexOptions.IgnoreCase)]
    private static partial Regex NonFinite();

    private (HttpStatusCode Status, string Text) SendWithRetries(
        string route,
        string? body,
        CancellationToken cancellation
    )
    {
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                var reply = Send(route, body, cancellation);
                if (
                    attempt == Retries
                    || reply.Status
                        is not (
                            HttpStatusCode.BadGateway
                            or HttpStatusCode.ServiceUnavailable
                            or HttpStatusCode.GatewayTimeout
                        )
                )
                {
                    return reply;
                }
            }
            catch (OperationCanceledException late) when (!cancellation.IsCancellationRequested)
            {
                throw Failure(
                    http.Timeout == Timeout.InfiniteTimeSpan
                        ? $"cannot be reached: {late.GetBaseException().Message.TrimEnd('.')}"
                        : $"gave no answer to {route} within the --model-timeout of {timeout} s"
                );
            }
            catch (HttpRequestException dropped)
            {
                if (attempt == Retries)
                {
                    throw Failure(
                        $"cannot be reached, after {Retries + 1} tries: {dropped.GetBaseException().Message.TrimEnd('.')}. Check that it is running, and the address"
                    );
                }
            }

            Task.Delay(150 << attempt, cancellation).Wait(cancellation);
        }
    }

    private (HttpStatusCode Status, string Text) Send(string route, string? body, CancellationToken cancellation)
    {
        using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, route);
        request.Content = body is null ? null : new StringContent(body, new MediaTypeHeaderValue("application/json"));
        using var response = http.Send(request, cancellation);
        using var reader = new StreamReader(response.Content.ReadAsStream(cancellation), Encoding.UTF8);
        return (response.StatusCode, reader.ReadToEnd());
    }
}
