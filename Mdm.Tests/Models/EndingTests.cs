namespace Mdm.Tests.Models;

/// <summary>How a program is brought to its end.</summary>
public class EndingTests : InFolder
{
    private const string Save = "open(f'{here}/saved', 'w').close()";
    private const string SaveOnTerm =
        $"signal.signal(signal.SIGTERM, lambda *_: (time.sleep(0.5), print('saving', flush=True), {Save}, os._exit(0)))";
    private const string Linger = "open(f'{here}/ended', 'w').close(); time.sleep(600)";

    [TheoryWith("python3")]
    [InlineData("sys.exit('disk full')", "code 1")]
    [InlineData("print('disk full', file=sys.stderr, flush=True); os.kill(os.getpid(), 9)", "code 137")]
    public void AProgramThatFailsAtItsEndGetsAWarning(string after, string code) =>
        Cli.Integrate("--exec", Python(after: after), "--dimension", "1").Failed(0, "warning: ", code, "disk full");

    [Theory]
    [InlineData("cat", "dense")]
    [InlineData("echo {{x[1]}}", "run")]
    public void AProgramCanBeEndedByABrokenPipe(string answering, string format) =>
        Cli.Integrate(
                "--exec",
                $"while :; do echo y; done 2>/dev/null | head -n 1 >/dev/null; {answering}",
                "--exec-format",
                format,
                "--dimension",
                "1",
                "--model-timeout",
                "60"
            )
            .Succeeded();

    [FactWith("python3")]
    public void AtANormalEndItHasAllTheTimeThatItTakes()
    {
        Cli.Integrate("--exec", Python(after: $"time.sleep(3.5); {Save}"), Cli.FewVariables, "--tolerance=1e-3")
            .Failed(0, "note: ", "Waiting for the program to end");
        Assert.True(File.Exists(PathOf("saved")));
    }

    [FactWith("python3")]
    [Trait("Category", "Long")]
    public void TheTimeoutEndsTheWaitAndKeepsTheResult()
    {
        var ran = Cli.Integrate(
            "--exec",
            Python(before: SaveOnTerm, after: Linger),
            Cli.FewVariables,
            "--tolerance=1e-3",
            "--model-timeout",
            "6"
        );
        Assert.Equal(1.1012, ran.Failed(0, "warning: ", "had not ended 6 s after its input").Value, 1e-3);
        Assert.True(File.Exists(PathOf("saved")));
    }

    [FactWith("python3")]
    public void SoDoesAnInterruption()
    {
        using var running = new Running(
            Cli.Command("integrate", "--json", "--exec", Python(after: Linger), Cli.FewVariables, "--tolerance=1e-3")
        );
        Cli.WaitUntil(() => File.Exists(PathOf("ended")));
        running.Signal("TERM");

        var ran = running.Wait().Failed(130, "The result is complete");
        Assert.Equal("converged", ran.Status);
        Assert.Equal(1.1012, ran.Value, 1e-3);
        AssertModelsEnd();
    }

    [FactWith("python3")]
    public void AfterAFailureItGetsSigtermFirst()
    {
        Cli.Integrate("--exec", Python("print('nan', flush=True); time.sleep(600)", before: SaveOnTerm))
            .Failed(4, "answered NaN");
        Assert.True(File.Exists(PathOf("saved")));
    }

    [TheoryWith("python3", "timeout", "setsid")]
    [Trait("Category", "Long")]
    [InlineData("timeout 600", "")]
    [InlineData("setsid -w", "")]
    [InlineData("env -i PATH=\"$PATH\" timeout 600", "signal.signal(signal.SIGTERM, signal.SIG_IGN)")]
    public void NoProcessGroupOrSessionOutlivesAKilledRun(string wrapper, string before)
    {
        using var running = new Running(
            Cli.Command("integrate", "--exec", $"{wrapper} {Python("time.sleep(600)", before)}; true")
        );
        Cli.WaitUntil(() => Calls > 0);
        running.Signal("KILL");

        Assert.Equal(137, running.Wait().ExitCode);
        AssertModelsEnd();
    }
}
