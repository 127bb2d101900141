using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Mdm.Tests.Models;

public sealed class UmBridgeTests : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private int connections;
    private int evaluations;

    public UmBridgeTests()
    {
        listener.Start();
        _ = AcceptAsync();
    }

    private string Url => $"http://{listener.LocalEndpoint}";

    private string Models { get; set; } = "[\"forward\"]";

    /// <summary>The status and body for the n-th request to evaluate, or null to answer it properly. Status 0 drops the connection.</summary>
    private Func<int, (int Status, string Body)?> Misbehave { get; set; } = _ => null;

    public void Dispose() => listener.Dispose();

    [Fact]
    public void TheOnlyModelNeedsNoNameAndConnectionsAreKept()
    {
        var ran = Cli.Integrate(
                "--umbridge",
                Url,
                "--model-config",
                "{\"scale\": 3}",
                "--workers",
                "3",
                "--measure",
                "uniform:0,1"
            )
            .Succeeded();
        Assert.Equal(3.0 / 8, ran.Value, 1e-9);
        Assert.Equal(1.0 / 3, ran.Json.GetProperty("outputs")[1].GetProperty("value").GetDouble(), 1e-9);
        Assert.Equal(ran.Evaluations, evaluations);
        Assert.InRange(connections, 1, 4);
    }

    [Fact]
    public void NamedVariablesAreTheFirstInputs()
    {
        string[] two = ["--umbridge", Url, "--variable", "a=exponential:2", "--variable", "b=constant:5"];
        Assert.Equal(5, Cli.Integrate([.. two, "--measure", "uniform:0,1"]).Succeeded().Value, 1e-9);
        Assert.Equal(30, Cli.Integrate([.. two, "--variable", "c=normal:3,1"]).Succeeded().Value, 1e-9);
        Cli.Integrate(two).Failed(2, "only 2 are named");
        Cli.Integrate([.. two, "--variable", "c=normal", "--variable", "d=normal"]).Failed(2, "only 3 inputs");
    }

    [Fact]
    public void SamplingFillsTheInputVectors()
    {
        var ran = Cli.Integrate(
                "--umbridge",
                Url,
                "--model-config",
                "{\"scale\": 3}",
                "--measure",
                "uniform:0,1",
                "--method",
                "sampling",
                "--tolerance",
                "1e-2"
            )
            .Succeeded();
        Assert.Equal(3.0 / 8, ran.Value, 1e-2);
        Assert.Equal(("sampling", ran.Evaluations), (ran.Engine, evaluations));
    }

    [Fact]
    public void DroppedConnectionsAndGatewayErrorsAreRetried()
    {
        Misbehave = n =>
            n switch
            {
                3 => (0, ""),
                4 => (502, ""),
                5 => (503, "busy"),
                9 => (504, ""),
                _ => null,
            };
        Assert.Equal(1.0 / 8, Cli.Integrate("--umbridge", Url, "--measure", "uniform:0,1").Succeeded().Value, 1e-9);
    }

    [Theory]
    [InlineData(400, "{\"error\": {\"type\": \"InvalidInput\", \"message\": \"too cold\"}}", "InvalidInput: too cold")]
    [InlineData(500, "Server got itself in trouble", "status 500")]
    [InlineData(503, "busy", "status 503")]
    [InlineData(200, "<html>", "not JSON")]
    [InlineData(200, "{\"output\": [[nan], [1.0]] }", "NaN")]
    [InlineData(200, "{\"output\": [[1.0]]}", "declared 2 outputs but gave 1")]
    [InlineData(200, "[]", "not the UM-Bridge reply")]
    public void ABadReplyIsOneClearMessage(int status, string body, string phrase)
    {
        Misbehave = n => n > 2 ? (status, body) : null;
        Assert.Single(
            Cli.Integrate("--umbridge", Url)
                .Failed(4, phrase, "point: x[")
                .Json.GetProperty("messages")
                .EnumerateArray()
        );
    }

    [Fact]
    public void TheModelAndItsSizeMustExist()
    {
        Models = "[\"forward\", \"coarse\"]";
        Cli.Integrate("--umbridge", Url).Failed(2, "Choose one with --model", "\"coarse\"");
        Cli.Integrate("--umbridge", Url, "--model", "fine").Failed(2, "no model \"fine\"");
        Cli.Integrate("--umbridge", Url, "--model", "coarse", "--dimension", "4").Failed(2, "only 3 inputs");
    }

    [Fact]
    public void AServerThatIsDown()
    {
        // Bound and not listening, so that the port stays ours and refuses.
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        Cli.Integrate("--umbridge", $"http://{closed.LocalEndPoint}").Failed(4, "cannot be reached");
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            var client = await listener.AcceptTcpClientAsync().ConfigureAwait(false);
            Interlocked.Increment(ref connections);
            _ = Task.Factory.StartNew(() => Serve(client), TaskCreationOptions.LongRunning);
        }
    }

    private void Serve(TcpClient client)
    {
        using var stream = client.GetStream();
        using var reader = new StreamReader(stream, Encoding.Latin1);
        while (reader.ReadLine() is { } start)
        {
            var body = Array.Empty<char>();
            while (reader.ReadLine() is { Length: > 0 } header)
            {
                body = header.Split(':') is ["Content-Length", var length]
                    ? new char[int.Parse(length, CultureInfo.InvariantCulture)]
                    : body;
            }

            var (status, reply) = Answer(
                start.Split(' ')[1],
                body.Length == 0 ? null : JsonNode.Parse(new string(body, 0, reader.ReadBlock(body)))
            );
            if (status == 0)
            {
                return;
            }

            stream.Write(
                Encoding.UTF8.GetBytes(
                    $"HTTP/1.1 {status} X\r\nContent-Type: text/plain\r\nContent-Length: {reply.Length}\r\n\r\n{reply}"
                )
            );
        }
    }

    private (int, string) Answer(string route, JsonNode? request) =>
        route switch
        {
            "/Info" => (200, $"{{\"protocolVersion\": 1.0, \"models\": {Models}}}"),
            "/ModelInfo" => (200, "{\"support\": {\"Evaluate\": true}}"),
            "/InputSizes" => (200, "{\"inputSizes\": [2, 1]}"),
            "/OutputSizes" => (200, "{\"outputSizes\": [1, 1]}"),
            _ => Misbehave(Interlocked.Increment(ref evaluations)) ?? (200, Evaluate(request!)),
        };

    private static string Evaluate(JsonNode request)
    {
        var (a, b, c) = (
            (double)request["input"]![0]![0]!,
            (double)request["input"]![0]![1]!,
            (double)request["input"]![1]![0]!
        );
        return FormattableString.Invariant(
            $"{{\"output\": [[{((double?)request["config"]!["scale"] ?? 1) * a * b * c}], [{c * c}]]}}"
        );
    }
}
