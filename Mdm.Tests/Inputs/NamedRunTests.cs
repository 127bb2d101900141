using System.Globalization;

namespace Mdm.Tests.Inputs;

/// <summary>Named variables through the real command: its words, programs and checkpoints.</summary>
public class NamedRunTests : InFolder
{
    private static readonly string[] Two = ["--variable", "load=gamma:2,3", "--variable", "g=constant:7"];

    private string Checkpoint => PathOf("run.jsonl");

    [Fact]
    public void TheSummaryAndTheReportUseTheNames()
    {
        var ran = Cli.Run(
                [
                    "integrate",
                    .. Two,
                    "--formula",
                    "load^2*exp(x[2])",
                    "--measure",
                    "normal",
                    "--report",
                    PathOf("r.html"),
                    "--tolerance",
                    "1e-3",
                ]
            )
            .Succeeded();
        Assert.Contains("and together  load x[2] (", ran.Output, StringComparison.Ordinal);
        Assert.Contains("never uses the variable g.", ran.Errors, StringComparison.Ordinal);
        Assert.Contains(
            "<th>load</th><td>gamma:2,3</td>",
            File.ReadAllText(PathOf("r.html")),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("sparse-grid")]
    [InlineData("sampling")]
    public void AFailureGivesThePointInTheUsersUnits(string method)
    {
        var ran = Cli.Integrate([.. Two, "--formula", "sqrt(load - 4)*g", "--method", method])
            .Failed(4, "NaN at load = ", ", g = 7.");
        Assert.InRange(
            double.Parse(ran.Errors.Split("load = ")[1].Split(',')[0], CultureInfo.InvariantCulture),
            0.1,
            4
        );
    }

    [Theory]
    [InlineData("1", "no mean")]
    [InlineData("2", "no variance")]
    public void AHeavyTailGetsAWarning(string freedom, string phrase) =>
        Assert.Contains(
            $"The distribution of a, student:{freedom},0,1, has {phrase}",
            Cli.Integrate("--variable", $"a=student:{freedom}", "--formula", "tanh(a)^2", "--tolerance", "1e-3")
                .Succeeded()
                .Errors,
            StringComparison.Ordinal
        );

    /// <summary>The program checks the length of each line, and answers load * g, plus x[2]^2 where it has that.</summary>
    [TheoryWith("python3")]
    [InlineData("", "len(w) == 2", "0", 42)]
    [InlineData("--dimension 2", "len(w) == 3 + 2 * w[2]", "dict(zip(w[3::2], w[4::2])).get(2, 0)", 42 + (1.0 / 12))]
    [InlineData("--dimension 2 --exec-format dense", "len(w) == 4", "w[3]", 42 + (1.0 / 12))]
    [InlineData("--exec-format batch --workers 2", "len(w) == 2", "0", 42)]
    [InlineData("--dimension 2 --exec-format batch --method sampling", "len(w) == 4", "w[3]", 42 + (1.0 / 12))]
    public void AProgramGetsTheNamedValuesFirst(string options, string check, string second, double exact)
    {
        var rows = options.Contains("batch", StringComparison.Ordinal)
            ? "[next(sys.stdin) for _ in range(int(line))]"
            : "[line]";
        var script = $"""
            import sys
            sizes = open(sys.argv[0] + ".sizes", "a", buffering=1)
            for line in sys.stdin:
                rows = {rows}
                print(len(rows), file=sizes)
                for row in rows:
                    w = [float(word) for word in row.split()]
                    assert {check}
                    print(w[0] * w[1] + {second}**2)
                sys.stdout.flush()
            """;
        var ran = Cli.Integrate(
                [
                    .. Two,
                    "--exec",
                    $"python3 '{Write("m.py", script)}'",
                    "--tolerance",
                    "0.03",
                    .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries),
                ]
            )
            .Succeeded();
        var sizes = File.ReadLines(PathOf("m.py.sizes")).Select(int.Parse).ToList();
        Assert.Equal(exact, ran.Value, ran.Engine == "sampling" ? 0.03 : 1e-9);
        Assert.Equal(ran.Evaluations, sizes.Sum());
        Assert.InRange(sizes.Max(), ran.Engine == "sampling" ? 16 : 1, 1024);
    }

    [Theory]
    [Trait("Category", "Long")]
    [InlineData(3)]
    [InlineData(20)]
    public void ACheckpointResumesToTheSameBitsAndRefusesOtherDistributions(int count)
    {
        string[] run =
        [
            .. Enumerable.Range(0, count).Select(k => $"--variable=v{k}=weibull:2,1"),
            "--formula=exp(-v0*v1/9 + x[1]) + v2",
            "--dimension=1",
            "--model-cost=expensive",
            "--tolerance=1e-5",
        ];
        string[] kept = [.. run, "--checkpoint", Checkpoint];
        var first = Cli.Integrate([.. kept, "--correlation=v0,v1=0.2"]).Succeeded();
        var (again, bytes) = (
            Cli.Integrate([.. kept, "--correlation=v1,v0=0.2"]).Succeeded(),
            File.ReadAllBytes(Checkpoint)
        );
        Assert.Equal((first.Value, first.Evaluations), (again.Value, again.Reused));
        Assert.Equal(first.Value, Cli.Integrate([.. run, "--correlation=v0,v1=0.2"]).Value);

        Cli.Integrate(kept).Failed(2, "other correlations");
        Cli.Integrate(["--variable=v0=weibull:2,2", .. kept[1..], "--correlation=v0,v1=0.2"])
            .Failed(2, "other variables");
        Assert.Equal(bytes, File.ReadAllBytes(Checkpoint));
    }
}
