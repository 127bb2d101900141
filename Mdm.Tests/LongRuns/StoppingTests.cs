using System.Text.Json;

namespace Mdm.Tests.LongRuns;

public class StoppingTests : InFolder
{
    /// <summary>A test runner that was started in the background has Ctrl-C ignored, and would pass that on.</summary>
    private const string HeedingCtrlC =
        "import os, signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); os.execvp(sys.argv[1], sys.argv[1:])";

    [TheoryWith("python3", "mkfifo")]
    [InlineData("INT", "PIPE")]
    [InlineData("TERM", "PIPE")]
    [InlineData("TERM", "--variable=a=normal", "--data", "PIPE")]
    public void ASignalEndsTheWaitForAPipe(string signal, params string[] arguments)
    {
        Cli.Execute("mkfifo", PathOf("pipe")).Succeeded();
        using var running = new Running(
            [
                "python3",
                "-c",
                HeedingCtrlC,
                .. Cli.Command(
                    ["integrate", "--json", .. arguments.Select(word => word == "PIPE" ? PathOf("pipe") : word)]
                ),
            ]
        );
        using var silent = new FileStream(PathOf("pipe"), FileMode.Open, FileAccess.Write, FileShare.ReadWrite);

        // The pipe may be opened before the host has started, and a signal then ends the process by itself.
        Thread.Sleep(1000);
        running.Signal(signal);
        var ran = running.Wait();
        Assert.True(ran.ExitCode == 130 || ran is { ExitCode: 143, Output: "" }, $"Exit code {ran.ExitCode}");
    }

    [TheoryWith("python3")]
    [InlineData("INT", true)]
    [InlineData("TERM", true)]
    [InlineData("TERM", false)]
    public void ASignalStopsTheRunAndItsChildren(string signal, bool isAdaptive)
    {
        string[] run =
        [
            "integrate",
            "--json",
            "--exec",
            Python("time.sleep(600 if n > 100 else 0); print(f, flush=True)"),
            .. isAdaptive ? [] : Cli.SmallSmolyak,
        ];

        using var running = new Running(["python3", "-c", HeedingCtrlC, .. Cli.Command(run)]);
        Cli.WaitUntil(() => Calls > 101);
        running.Signal(signal);

        var ran = running.Wait().Failed(130);
        Assert.Equal("cancelled", ran.Status);
        Assert.Equal(isAdaptive ? JsonValueKind.Number : JsonValueKind.Null, ran.Json.GetProperty("value").ValueKind);
        AssertModelsEnd();
    }

    [FactWith("python3")]
    public void ProgressIsPlainLinesWhereThereIsNoTerminal()
    {
        var ran = Cli.Integrate(
                ["--exec", Python("time.sleep(4 if n == 500 else 0); print(f, flush=True)"), .. Cli.SmallSmolyak]
            )
            .Succeeded();
        Assert.Matches(@"(?m)^progress: evaluation: 500 of 1,\d+ \(\d+%\), [\d,.]+/s, \d+ s left$", ran.Errors);
        Assert.DoesNotContain('\u001B', ran.Errors);
        Assert.Equal("completed", ran.Status);
    }
}
