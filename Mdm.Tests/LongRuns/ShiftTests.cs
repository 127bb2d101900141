namespace Mdm.Tests.LongRuns;

/// <summary>After a stray line of numbers, a program's answers belong to the points before. No later run may use them.</summary>
public class ShiftTests : InFolder
{
    /// <summary>The program takes longer than the stray line does, so that the run cannot see that at once.</summary>
    private const string StrayOnce =
        "stray = n == 9 and os.path.exists(f'{here}/stray'); stray and (print(1.5, flush=True), time.sleep(0.3)); "
        + "os.path.exists(f'{here}/stray') and time.sleep(0.05); print(f, flush=True)";

    /// <summary>The same shift, but each answer waits for the next point, so that no run can see it however slow it is. Then it hangs.</summary>
    private const string AlwaysBehind =
        "late = n >= 9 and os.path.exists(f'{here}/stray'); late and n > 20 and time.sleep(600); "
        + "print(held if late else f, flush=True); held = f if late else 1.5";

    private string Checkpoint => PathOf("run.jsonl");

    [FactWith("python3")]
    public void ARunThatNoticesMovesItsAnswersAsideAndKeepsEarlierOnes()
    {
        var earlier = Cli.Integrate(Options(StrayOnce, "1e-2")).Succeeded();
        var lines = File.ReadAllLines(Checkpoint);
        Write("stray", "");
        Cli.Integrate(Options(StrayOnce, "1e-5")).Failed(4, "out of step", "run.jsonl.shifted");
        Assert.Equal(lines, File.ReadAllLines(Checkpoint));
        Assert.Contains("\"f\":[1.5]", File.ReadAllText($"{Checkpoint}.shifted"), StringComparison.Ordinal);

        File.Delete(PathOf("stray"));
        var rerun = Cli.Integrate(Options(StrayOnce, "1e-5")).Succeeded();
        Assert.Equal(Cli.Integrate(Options(StrayOnce, "1e-5")[2..]).Value, rerun.Value);
        Assert.InRange(rerun.Reused, earlier.Evaluations / 2, rerun.Evaluations - 40);
    }

    [FactWith("python3")]
    public void AfterAKillTheNextRunFindsTheShift()
    {
        string[] run = [.. Options(AlwaysBehind, "0.1"), "--method", "smolyak", "--weights", "2.5065,0.7236,1,3"];
        Write("stray", "");
        using (var running = new Running(Cli.Command(["integrate", .. run])))
        {
            Cli.WaitUntil(() => Calls >= 88 && Cli.Execute("grep", "-cF", "[1.5]", Checkpoint).Output.Trim() == "4");
            running.Signal("KILL");
            Assert.Equal(137, running.Wait().ExitCode);
        }

        File.Delete(PathOf("stray"));
        var rerun = Cli.Integrate(run).Failed(0, "warning: ", "out of step", "run.jsonl.shifted");
        Assert.Equal((Cli.Integrate(run[2..]).Value, 0), (rerun.Value, rerun.Reused));
        Assert.False(File.Exists($"{Checkpoint}.unconfirmed"));
    }

    [TheoryWith("python3")]
    [InlineData(2, 0, true)]
    [InlineData(3, 6, true)]
    [InlineData(2, 6, false)]
    public void SeveralStrayLinesAndACrashLoseOnlyThatRun(int strays, int later, bool hasEarlier)
    {
        // Each answer waits for a later point, so that the run cannot see the shift.
        var model = Python(
            $"held = held + [f] if n >= 9 and os.path.exists(f'{{here}}/stray') else held; late = len(held) > {strays}; "
                + $"late and n >= {9 + strays + later} and os._exit(1); print(held[-1 - {strays}] if late else f, flush=True)",
            $"held = [1.5 + k for k in range({strays})]"
        );
        string[] run = ["--checkpoint", Checkpoint, "--exec", model, Cli.FewVariables, "--tolerance"];
        var earlier = hasEarlier ? Cli.Integrate([.. run, "1e-2"]).Succeeded().Evaluations : 0;
        Write("stray", "");
        Cli.Integrate([.. run, "1e-5"]).Failed(4, "exited with code 1");

        File.Delete(PathOf("stray"));
        var rerun = Cli.Integrate([.. run, "1e-5"]).Failed(0, "out of step", "run.jsonl.shifted");
        Assert.Equal(Cli.Integrate([.. run[2..], "1e-5"]).Value, rerun.Value);
        Assert.InRange(rerun.Reused, earlier / 2, earlier);
    }

    [FactWith("python3")]
    public void AnEditAfterAFailureIsStillAnEdit()
    {
        Cli.Integrate("--checkpoint", Checkpoint, "--exec", Python("print(f if n < 50 else 'nan', flush=True)"))
            .Failed(4, "answered NaN");
        var before = File.ReadAllBytes(Checkpoint);
        Cli.Integrate("--checkpoint", Checkpoint, "--exec", Python("print(f + 0.01, flush=True)"))
            .Failed(2, "has changed");
        Assert.Equal(before, File.ReadAllBytes(Checkpoint));
        Assert.InRange(Cli.Integrate("--checkpoint", Checkpoint, "--exec", Python()).Succeeded().Reused, 50, 70);
    }

    private string[] Options(string body, string tolerance) =>
        [
            "--checkpoint",
            Checkpoint,
            "--exec",
            Python(body),
            Cli.FewVariables,
            "--workers",
            "4",
            "--tolerance",
            tolerance,
        ];
}
