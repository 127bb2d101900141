using System.Text.Json.Nodes;
using Mdm.App.Checkpoints;

namespace Mdm.Tests.LongRuns;

/// <summary>Version 2 of the checkpoint, in which a long point is stored as its digest.</summary>
public class DigestTests : InFolder
{
    private string Checkpoint => PathOf("run.jsonl");

    /// <summary>The file was written from the manual's description. Never regenerate it: every later release must open it.</summary>
    [Fact]
    public void AFileOfVersionTwoOpensWhole()
    {
        File.Copy(Path.Combine(Cli.Root, "Mdm.Tests", "Data", "checkpoint-version-2.jsonl"), Checkpoint);
        using var file = new CheckpointFile(
            Checkpoint,
            2,
            new JsonObject
            {
                ["model"] = new JsonObject { ["exec"] = "model", ["dense"] = null },
                ["measure"] = Measure.Default.ToString(),
            },
            _ => { }
        );
        var stored = new Dictionary<UInt128, double[]>();
        file.Read(
            Point.Create([], [], 0),
            evaluation => stored.Add(evaluation.Digest, evaluation.Outputs),
            CancellationToken.None
        );
        Point[] points =
        [
            Point.Create([], [], 0),
            Point.Create([2], [0.25], 0),
            Point.Create([1, 2, 3, 5, 70_000], [0.1, -0.2, 0.3, 1e-9, -0.5], 0),
        ];
        Assert.Equal(
            [
                [1, 0],
                [1.5, -2],
                [0.1, 3e200],
            ],
            points.Select(point => stored[CheckpointFormat.DigestOf(point)])
        );
        Assert.False(file.HasTornEnd);
    }

    [Theory]
    [InlineData("sampling")]
    [InlineData("adaptive")]
    public void TheFileIsSmallAndATighterToleranceReusesThem(string method)
    {
        string[] Run(string tolerance) =>
            ["--example", "geometric-asian", "--model-cost", "expensive", "--method", method, "--tolerance", tolerance];
        var first = Resume(Run("5e-3")).Succeeded();
        Assert.Equal(first.Evaluations + 1, File.ReadLines(Checkpoint).Count());
        Assert.InRange(new FileInfo(Checkpoint).Length, 1, 150 * first.Evaluations);

        var (tighter, unbroken) = (Resume(Run("1e-3")).Succeeded(), Cli.Integrate(Run("1e-3")));
        Assert.Equal((unbroken.Value, unbroken.Evaluations), (tighter.Value, tighter.Evaluations));
        Assert.InRange(tighter.Reused, (method == "sampling" ? 1 : 0.95) * first.Evaluations, first.Evaluations);
    }

    [Fact]
    public void AFileOfVersionOneGoesOnAndKeepsItsBytes()
    {
        string[] paper = ["--formula", Cli.Reciprocal, .. Cli.SmallSmolyak];
        string[] sampling = ["--formula", Cli.Reciprocal, "--method", "sampling", "--tolerance", "1e-3"];
        var planned = Resume(paper).Succeeded();
        var before = File.ReadAllText(Checkpoint);
        Assert.StartsWith("{\"format\":\"mdm-checkpoint\",\"version\":1,", before, StringComparison.Ordinal);

        var sampled = Resume(sampling).Succeeded();
        var after = File.ReadAllText(Checkpoint);
        Assert.StartsWith(
            before + "{\"format\":\"mdm-checkpoint\",\"version\":2}\n{\"h\":",
            after,
            StringComparison.Ordinal
        );
        Assert.Equal((sampled.Evaluations, planned.Evaluations), (Resume(sampling).Reused, Resume(paper).Reused));
        Assert.Equal(after, File.ReadAllText(Checkpoint));
    }

    [Fact]
    public void AHeaderThatWasCutShortInTheOtherVersionIsWrittenAnew()
    {
        Write("run.jsonl", "{\"format\":\"mdm-checkpoint\",\"version\":1,\"model\":{\"for");
        Assert.Equal(0, Resume("--formula", "x[1]^2").Succeeded().Reused);
        Assert.StartsWith(
            "{\"format\":\"mdm-checkpoint\",\"version\":2,",
            File.ReadAllText(Checkpoint),
            StringComparison.Ordinal
        );
    }

    [FactWith("python3")]
    public void AnEditThatTheAnchorDoesNotShowIsNoticed()
    {
        string[] Run(string strike, string tolerance) =>
            [
                "--exec",
                Python($"print(max(0, f - {strike}), flush=True)"),
                "--method",
                "sampling",
                "--dimension",
                "12",
                "--tolerance",
                tolerance,
            ];
        Resume(Run("1.3", "1e-2")).Succeeded();
        var before = File.ReadAllBytes(Checkpoint);
        Resume([.. Run("1.31", "1e-4"), "--seed", "2"]).Failed(2, "has changed");
        Assert.Equal(before, File.ReadAllBytes(Checkpoint));
    }

    private Ran Resume(params string[] arguments) => Cli.Integrate(["--checkpoint", Checkpoint, .. arguments]);
}
