namespace Mdm.Tests.Skipping;

public class ProgramSkipTests : InFolder
{
    private const string Fails = "x.get(2, 0) > 0.45 or not x";

    private static readonly string[] Options = ["--dimension", "3", "--on-failure", "skip", "--variance"];

    /// <summary>The medians fail too, and so cannot tell the number of outputs.</summary>
    [TheoryWith("python3")]
    [Trait("Category", "Long")]
    [InlineData("print('nan' if bad else f, flush=True)", "answered NaN")]
    [InlineData("print('nan' if bad else f, flush=True); bad and sys.exit(1)", "answered NaN")]
    [InlineData("print('nan\\nIt diverged.' if bad else f, flush=True)", "answered NaN")]
    [InlineData("print('nan' if bad else f, flush=True); n == 40 and os._exit(1)", "answered NaN")]
    [InlineData("assert not bad, 'diverged'; print(f, flush=True)", "diverged")]
    [InlineData("bad and print('Error 3', flush=True); bad and time.sleep(600); print(f, flush=True)", "Error 3")]
    public void HoweverAProgramFailsItGivesWhatAFormulaWithNaNDoes(string body, string phrase) =>
        AssertAsFormula(
            Cli.Integrate([.. Options, "--workers", "2", "--exec", Python($"bad = {Fails}; {body}")]).Failed(3, phrase)
        );

    [TheoryWith("python3")]
    [InlineData("print(0 if x.get(2, 0) > 0.45 else f, flush=True); assert not x.get(2, 0) > 0.45")]
    [InlineData(
        "n == 3 and print(1.5, flush=True); n >= 3 and time.sleep(0.3); assert not x.get(2, 0) > 0.45; print(f, flush=True)"
    )]
    public void AnAnswerThatACrashDiscreditsIsNeverUsed(string body) =>
        Assert.Matches(
            "cannot be taken back|out of step",
            Cli.Integrate([.. Options, "--exec", Python(body)]).Failed(4).Errors
        );

    [FactWith("python3")]
    [Trait("Category", "Long")]
    public void ABatchThatCrashesIsSentAgainInHalves()
    {
        var script = Write(
            "batch.py",
            $$"""
            import sys
            for count in sys.stdin:
                rows = [[float(word) for word in input().split()] for _ in range(int(count))]
                points = [{j + 1: v for j, v in enumerate(row) if v} for row in rows]
                assert not any({{Fails}} for x in points)
                print(*(1 / (1 + sum(v / j**3 for j, v in x.items())) for x in points), sep="\n", flush=True)
            """
        );
        AssertAsFormula(
            Cli.Integrate([.. Options, "--exec", $"{InterpreterPath} -S '{script}'", "--exec-format", "batch"])
                .Failed(3)
        );
    }

    [FactWith("python3")]
    public void UnderStopARememberedFailureIsTriedAgain()
    {
        string[] run =
        [
            "--dimension",
            "3",
            "--variance",
            "--checkpoint",
            PathOf("run.jsonl"),
            "--exec",
            Python($"print('nan' if os.path.exists(f'{{here}}/broken') and ({Fails}) else f, flush=True)"),
        ];
        Write("broken", "");
        var skipped = Cli.Integrate([.. run, "--on-failure", "skip"]).Failed(3);
        Assert.Equal(
            skipped.FailedRuns,
            File.ReadLines(PathOf("run.jsonl")).Count(line => line.Contains("\"f\":[]", StringComparison.Ordinal))
        );

        File.Delete(PathOf("broken"));
        Assert.Equal(0, Cli.Integrate(run).Succeeded().FailedRuns);
    }

    [Fact]
    public void AProgramThatNeverAnswersIsGivenUp()
    {
        Assert.Equal(
            32,
            Cli.Integrate([.. Options, "--exec", "read line; exit 1"]).Failed(4, "Every run has failed").FailedRuns
        );
        Cli.Integrate([.. Options, "--exec", "./no-such-solver"]).Failed(4, "could not be started");
    }

    private static void AssertAsFormula(Ran ran)
    {
        var formula = Requests.Run(
            [
                .. Options,
                "--model-cost",
                "expensive",
                "--formula",
                "s = sum(j, x[j]/j^3); 1/(1 + s) + 0*sqrt(0.45 - x[2]) + 0*log(sum(j, x[j]^2))",
            ]
        );
        Assert.Equal((formula.Evaluations, formula.FailedEvaluations), (ran.Evaluations, ran.FailedRuns));
        Assert.Equal(formula.Value, ran.Value, 1e-7);
    }
}
