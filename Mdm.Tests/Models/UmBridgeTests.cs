using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Mdm.Tests.LongRuns;

namespace Mdm.Tests.Models;

public sealed class UmBridgeTests : InFolder, IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentQueue<(string Route, string Body)> requests = new();
    private int keptAlive;
    private int evaluations;

    public UmBridgeTests()
    {
        listener.Start();
        _ = Task.Factory.StartNew(Accept, TaskCreationOptions.LongRunning);
    }

    private string Url => $"http://{listener.LocalEndpoint}";

    private string Models { get; set; } = "[\"forward\"]";

    private string Version { get; set; } = "1.0";

    /// <summary>Further header lines for a reply with the status 500.</summary>
    private string Headers { get; set; } = "";

    /// <summary>The status and body for the n-th request to evaluate, or null to answer it properly. Status 0 drops the connection.</summary>
    private Func<int, (int Status, string Body)?> Misbehave { get; set; } = _ => null;

    void IDisposable.Dispose()
    {
        listener.Dispose();
        Dispose();
    }

    [Fact]
    public void TheOnlyModelNeedsNoNameAndNoConnectionIsKept()
    {
        var ran = Cli.Integrate(
                "--umbridge",
                Url,
                "--model-config",
                "{\"scale\": 3}",
                "--workers",
                "3",
                "--measure",
                "uniform:1,1.2"
            )
            .Succeeded();
        Assert.Equal(3 * 1.331, ran.Value, 1e-9);
        Assert.Equal(1.21 + (0.04 / 12), ran.Json.GetProperty("outputs")[1].GetProperty("value").GetDouble(), 1e-9);
        Assert.Equal(ran.Evaluations, evaluations);
        Assert.Equal(0, keptAlive);
    }

    [Fact]
    public void NamedVariablesAreTheFirstInputs()
    {
        string[] two = ["--umbridge", Url, "--variable", "a=exponential:2", "--variable", "b=constant:5"];
        Assert.Equal(11, Cli.Integrate([.. two, "--measure", "uniform:1,1.2"]).Succeeded().Value, 1e-9);
        Assert.Equal(30, Cli.Integrate([.. two, "--variable", "c=normal:3,0.1"]).Succeeded().Value, 1e-9);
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
                "uniform:1,1.2",
                "--method",
                "sampling",
                "--tolerance",
                "1e-2",
                "--workers",
                "4"
            )
            .Succeeded();
        Assert.Equal(3 * 1.331, ran.Value, 1e-2);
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
        var ran = Cli.Integrate("--umbridge", Url, "--measure", "uniform:1,1.2")
            .Failed(0, "a dropped connection and was sent again", "status 502", "status 504");
        Assert.Equal(1.331, ran.Value, 1e-9);
        Assert.DoesNotContain("status 503", ran.Errors, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(503)]
    [InlineData(504)]
    public void TheProtocolsOwnErrorIsNeverRepeated(int status)
    {
        Misbehave = n =>
            n == 3 ? (status, "{\"error\": {\"type\": \"InvalidOutput\", \"message\": \"diverged\"}}") : null;
        Cli.Integrate("--umbridge", Url).Failed(4, "diverged");
        Assert.Equal(3, evaluations);
    }

    [Theory]
    [InlineData("stop")]
    [InlineData("skip")]
    public void AServerThatDiesDuringARequestEndsTheStudy(string onFailure)
    {
        Misbehave = n =>
        {
            if (n == 3)
            {
                listener.Stop();
            }

            return n == 3 ? (0, "") : null;
        };
        var ran = Cli.Integrate("--umbridge", Url, "--on-failure", onFailure)
            .Failed(4, "died during a request", "point: x[");
        Assert.DoesNotContain("sent again", ran.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void ErrorsAndNaNCanBeSkipped()
    {
        Misbehave = n =>
            n % 50 == 1 ? (500, "")
            : n % 50 == 20 ? (200, "{\"output\": [[1.0], [null]]}")
            : null;
        var ran = Cli.Integrate(
                "--umbridge",
                Url,
                "--measure",
                "uniform:1,1.2",
                "--on-failure",
                "skip",
                "--outputs",
                "abc,cc"
            )
            .Failed(3, "status 500");
        Assert.Equal(1.331, ran.Value, 1e-4);
        Assert.Equal(
            (evaluations, Enumerable.Range(1, evaluations).Count(n => n % 50 is 1 or 20)),
            (ran.Evaluations, ran.FailedRuns)
        );
        Cli.Integrate("--umbridge", Url, "--outputs", "abc").Failed(2, "the model has 2");
    }

    [Fact]
    public void APasswordIsShownNowhere()
    {
        var address = Url.Replace("//", "//me:s3cret@", StringComparison.Ordinal);
        var shown =
            Cli.Integrate("--umbridge", address, "--report", PathOf("r.html")).Succeeded().Output
            + File.ReadAllText(PathOf("r.html"));
        Assert.Contains(Url, shown, StringComparison.Ordinal);
        Misbehave = _ => (500, "");
        shown += Cli.Integrate("--umbridge", address).Failed(4, Url).Output;
        shown += string.Concat(
            Requests
                .ErrorsOf("--umbridge", address[1..])
                .Concat(Requests.ErrorsOf(Write("p.toml", $"umbridge = {address}")))
        );
        Assert.DoesNotContain("s3cret", shown, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(400, "{\"error\": {\"type\": \"InvalidInput\", \"message\": \"too cold\"}}", "InvalidInput: too cold")]
    [InlineData(500, "Server got itself in trouble", "in trouble\". Look in the server's log")]
    [InlineData(500, "", "status 500. Look in the server's log")]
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
    public void AModelsExceptionIsShownFromItsHeader()
    {
        (Headers, Misbehave) = ("EXCEPTION_WHAT: the mesh is tangled at 3 µm\r\n", _ => (500, ""));
        Cli.Integrate("--umbridge", Url).Failed(4, "status 500. Its model threw \"the mesh is tangled at 3 µm\"");
    }

    [Fact]
    public void WholeNumbersGoOutAsReals()
    {
        var file = Write(
            "p.toml",
            $"umbridge = '{Url}'\nmeasure = 'uniform:0.875,1.125'\nmodel-config = {{ scale = 2.0, level = 2 }}"
        );
        Cli.Integrate(file).Succeeded();
        Assert.Equal(
            """{"name":"forward","config":{"scale":2.0,"level":2},"input":[[1.0,1.0],[1.0]]}""",
            requests.First(request => request.Route == "/Evaluate").Body
        );
    }

    [Theory]
    [InlineData("\"1.0\"")]
    [InlineData("1")]
    public void TheVersionIsAStringOrANumber(string version)
    {
        Version = version;
        Assert.Equal(
            8,
            Cli.Integrate("--umbridge", Url, "--measure", "uniform:1,3", "--dimension=1").Succeeded().Value,
            1e-9
        );
    }

    [Theory]
    [InlineData("\"2.0\"")]
    [InlineData("10")]
    public void AnotherVersionIsRefusedBeforeAnyEvaluation(string version)
    {
        Version = version;
        Cli.Integrate("--umbridge", Url, "--measure", "uniform:1,1.2").Failed(4, "only 1.0 is known");
        Assert.Equal(0, evaluations);
    }

    [Fact]
    public void TimeInTheServersQueueIsNoTimeout()
    {
        var oneAtATime = new Lock();
        Misbehave = _ =>
        {
            lock (oneAtATime)
            {
                Thread.Sleep(250);
                return null;
            }
        };
        var ran = Cli.Integrate(
                "--umbridge",
                Url,
                "--workers",
                "16",
                "--model-timeout",
                "2.5",
                "--method",
                "sampling",
                "--max-evaluations",
                "17"
            )
            .Failed(3);
        Assert.Equal(("budget-exhausted", 17, 17), (ran.Status, ran.Evaluations, evaluations));
    }

    [Fact]
    public void ARequestThatHangsStillTimesOut()
    {
        using var ended = new ManualResetEventSlim();
        Misbehave = n => n == 20 && ended.Wait(TimeSpan.FromMinutes(3)) ? (0, "") : null;
        Cli.Integrate("--umbridge", Url, "--workers", "4", "--model-timeout", "2")
            .Failed(4, "--model-timeout of 2 s", "queue");
        ended.Set();
    }

    [FactWith(MpiTests.Mpich)]
    public void EachRankAsksTheOpeningQuestionsOnce()
    {
        MpiTests
            .Launch(MpiTests.Mpich, ["--umbridge", Url, "--workers", "4", "--measure", "uniform:1,1.2"])
            .Succeeded();
        Assert.Equal(3, requests.Count(request => request.Route == "/InputSizes"));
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

    /// <summary>On threads of their own, as the tests keep those of the pool waiting.</summary>
    private void Accept()
    {
        try
        {
            while (true)
            {
                var client = listener.AcceptTcpClient();
                _ = Task.Factory.StartNew(() => Serve(client), TaskCreationOptions.LongRunning);
            }
        }
        catch (Exception stopped) when (stopped is SocketException or InvalidOperationException)
        {
            // The test is over.
        }
    }

    private void Serve(TcpClient client)
    {
        using var stream = client.GetStream();
        using var reader = new StreamReader(stream, Encoding.Latin1);

        // It leaves the closing to the client, and so sees any that would use a connection twice.
        for (var served = 0; NextLine(reader) is { } start; served++)
        {
            var (body, closes) = (Array.Empty<char>(), false);
            while (reader.ReadLine() is { Length: > 0 } header)
            {
                body = header.Split(':') is ["Content-Length", var length]
                    ? new char[int.Parse(length, CultureInfo.InvariantCulture)]
                    : body;
                closes |= header == "Connection: close";
            }

            var (route, text) = (
                start.Split(' ')[1],
                body.Length == 0 ? "" : new string(body, 0, reader.ReadBlock(body))
            );
            Interlocked.Add(ref keptAlive, closes && served == 0 ? 0 : 1);
            requests.Enqueue((route, text));
            var (status, reply) = Answer(route, text.Length == 0 ? null : JsonNode.Parse(text));
            if (status == 0)
            {
                return;
            }

            stream.Write(
                Encoding.UTF8.GetBytes(
                    $"HTTP/1.1 {status} X\r\n{(status == 500 ? Headers : "")}Content-Type: text/plain\r\nContent-Length: {reply.Length}\r\n\r\n{reply}"
                )
            );
        }
    }

    private static string? NextLine(StreamReader reader)
    {
        try
        {
            return reader.ReadLine();
        }
        catch (IOException)
        {
            // The client resets its connections.
            return null;
        }
    }

    private (int, string) Answer(string route, JsonNode? request) =>
        route switch
        {
            "/Info" => (200, $"{{\"protocolVersion\": {Version}, \"models\": {Models}}}"),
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
