using System.Text.Json;
using Mdm.Tests.LongRuns;

namespace Mdm.Tests.Probabilities;

public class CommandTests : InFolder
{
    private static readonly string[] Beam = ["--variable=R=normal:4,1", "--variable=S=normal:2,1"];

    [Fact]
    public void TheJsonHasEachConditionAndOneThatIsNeverMetEndsWithThree()
    {
        var problem = Write("problem.toml", "formula = 'm = R - S; m'\nprobability = ['m < 0', 'm^2 < 0']\n");
        var all = ProbabilitiesOf(Integrate([problem, .. Beam]).Failed(3, "m^2 < 0", "upper bound"));
        Assert.Equal(
            ["condition", "value", "errorEstimate", "reliabilityIndex"],
            all[0].EnumerateObject().Select(field => field.Name)
        );
        Assert.Equal("m < 0", all[0].GetProperty("condition").GetString());
        Assert.Equal(Math.Sqrt(2), all[0].GetProperty("reliabilityIndex").GetDouble(), 0.05);
        Assert.Equal(
            (0, JsonValueKind.Null),
            (all[1].GetProperty("value").GetDouble(), all[1].GetProperty("reliabilityIndex").ValueKind)
        );
        Assert.InRange(all[1].GetProperty("errorEstimate").GetDouble(), 1e-6, 1e-3);
    }

    [Fact]
    public void TheSummaryAndTheReportShowRegionsAndTheLimit()
    {
        var ran = Cli.Run(
                [
                    "integrate",
                    .. Beam,
                    "--formula=m = R; m",
                    "--probability=m > 1 and S < 9 # <script>",
                    "--report",
                    PathOf("r.html"),
                ]
            )
            .Succeeded();
        var report = File.ReadAllText(PathOf("r.html"));
        Assert.Matches(@"0\.998\d+ ± .*reliability index -(2\.9|3\.0)\d\s+fails at +100%  R = (0\.9|1)", ran.Output);
        Assert.DoesNotContain("warning", ran.Errors, StringComparison.Ordinal);
        Assert.All(
            ["fails at", ">limit 1<", "&lt;script&gt;"],
            phrase => Assert.Contains(phrase, report, StringComparison.Ordinal)
        );
        Assert.DoesNotContain("<script", report, StringComparison.Ordinal);
    }

    [Fact]
    public void TheColumnsOfATableAreNamesForACondition()
    {
        Cli.Run(["design", .. Beam, "--count=500", "--out", PathOf("points.csv")]).Succeeded();
        var rows = File.ReadLines(PathOf("points.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .Select(row => $"{row[1]},{row[2]},{double.Parse(row[1]) - double.Parse(row[2])}");
        var table = Write("runs.csv", string.Join('\n', rows.Prepend("R,S,slack")));
        AssertProbability(0.07865, 0.007, Integrate([.. Beam, "--data", table, "--probability=slack < 0"]).Succeeded());
        Integrate([.. Beam, "--data", table, "--probability=slak < 0"]).Failed(2, "Did you mean slack?");
    }

    [FactWith("python3")]
    public void ACheckpointIsResumedWithTheSameBits()
    {
        var model = Python("print(min(4.3 - x.get(1, 0), 4.6 - x.get(2, 0)), flush=True)");
        string[] run = ["--exec", model, "--measure=normal", "--dimension=2", "--outputs=m", "--probability=m < 0"];
        var whole = Integrate(run).Succeeded();
        string[] kept = [.. run, "--workers=2", "--checkpoint", PathOf("run.jsonl")];
        Integrate([.. kept, "--max-evaluations=1000"]).Failed(3);
        var resumed = Integrate(kept).Succeeded();
        AssertProbability(1.0652e-5, 1e-6, whole);
        Assert.Equal(ProbabilitiesOf(whole)[0].GetRawText(), ProbabilitiesOf(resumed)[0].GetRawText());
        Assert.InRange(resumed.Reused, 700, 1000);
    }

    [FactWith(MpiTests.Mpich)]
    [Trait("Category", "Long")]
    public void RanksGiveTheSameBits()
    {
        string[] run =
        [
            .. Beam,
            "--formula=m = 5 - abs(R - S - 2); m",
            "--probability=m < 0",
            "--model-cost=expensive",
        ];
        Assert.Equal(
            ProbabilitiesOf(Integrate(run).Succeeded())[0].GetRawText(),
            ProbabilitiesOf(MpiTests.Launch(MpiTests.Mpich, run).Succeeded())[0].GetRawText()
        );
    }

    [FactWith("python3")]
    public void TheFinTakesAtMost500Runs()
    {
        var ran = Integrate(
                Path.Combine(Cli.Root, "examples", "fin.toml"),
                "--outputs=heat,tip",
                "--probability=heat < 11"
            )
            .Succeeded();
        AssertProbability(0.045, 0.002, ran);
        Assert.InRange(ran.Evaluations, 0, 500);
    }

    /// <summary>The yield is from 16,384 runs of ngspice 39. The length of the curve is known only after the first run.</summary>
    [FactWith("ngspice")]
    [Trait("Category", "Long")]
    public void TheAmplifiersYieldFrom200Runs()
    {
        var ran = Integrate(
            Path.Combine(Cli.Root, "examples", "amplifier.toml"),
            "--workers=2",
            "--probability=gain >= 27 and cutoff <= 54 and bode[41] > 0"
        );
        AssertProbability(0.872, 0.012, ran.Failed(3));
        Assert.Equal(200, ran.Evaluations);
        Assert.InRange(ProbabilitiesOf(ran)[0].GetProperty("errorEstimate").GetDouble(), 0, 0.03);
    }

    private static List<JsonElement> ProbabilitiesOf(Ran ran) =>
        [.. ran.Json.GetProperty("probabilities").EnumerateArray()];

    private static void AssertProbability(double exact, double tolerance, Ran ran) =>
        Assert.Equal(exact, ProbabilitiesOf(ran)[0].GetProperty("value").GetDouble(), tolerance);
}
