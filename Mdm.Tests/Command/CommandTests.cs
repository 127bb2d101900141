using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Mdm.Tests.Command;

/// <summary>The real command, as a process.</summary>
public class CommandTests : InFolder
{
    private static readonly string[] RunFields =
    [
        "value",
        "errorEstimate",
        "standardError",
        "outputs",
        "status",
        "messages",
        "method",
        "engine",
        "seed",
        "evaluations",
        "failedEvaluations",
        "reusedEvaluations",
        "activeSet",
        "seconds",
    ];

    [Fact]
    public void TheJsonOfARun()
    {
        var ran = Cli.Integrate("--formula", Cli.Reciprocal, "--formula", "-x[1]^2", "--tolerance", "1e-9").Succeeded();
        Assert.Equal(RunFields, FieldsOf(ran.Json));
        Assert.Equal(
            ["threshold", "setsBySize", "superpositionDimension", "truncationDimension"],
            FieldsOf(ran.Json.GetProperty("activeSet"))
        );
        Assert.Equal(["plan", "evaluate", "total"], FieldsOf(ran.Json.GetProperty("seconds")));
        Assert.Equal(["name", "value", "errorEstimate", "standardError"], FieldsOf(ran.Json.GetProperty("outputs")[1]));
        Assert.Equal(("converged", "adaptive"), (ran.Status, ran.Json.GetProperty("method").GetString()));
        Assert.Equal("sparse-grid", ran.Engine);
        Assert.Equal(1.101198457702739, ran.Value, 1e-9);
        Assert.Equal(-1.0 / 12, ran.Json.GetProperty("outputs")[1].GetProperty("value").GetDouble(), 1e-9);
    }

    [Fact]
    public void AKinkGoesToSamplingAndTheJsonTheSummaryAndTheReportSaySo()
    {
        string[] run = ["--example", "geometric-asian", "--tolerance", "1e-3"];
        var ran = Cli.Integrate(run).Succeeded();
        Assert.Equal(RunFields, FieldsOf(ran.Json));
        Assert.Equal(("sampling", JsonValueKind.Object), (ran.Engine, ran.Json.GetProperty("activeSet").ValueKind));
        Assert.Equal(5.546818633789207, ran.Value, 1e-3);
        Assert.InRange(ran.Json.GetProperty("standardError").GetDouble(), 1e-6, 1e-3 / 3);

        var summary = Cli.Run(["integrate", "--report", PathOf("r.html"), .. run]).Succeeded().Output;
        Assert.Matches(@"(?m)^engine +sampling: 16 independent samples of .* rotated", summary);
        Assert.Matches(
            "(?s)sampling: 16 independent samples.*Estimate against evaluations.*estimate, sampling",
            File.ReadAllText(PathOf("r.html"))
        );
    }

    [Fact]
    public void AToleranceOutOfReachIsSaidBeforeTheEnd()
    {
        var ran = Cli.Integrate("--example", "keister-25", "--method", "sampling", "--max-evaluations", "1e5")
            .Failed(3);
        Assert.Matches(@"(?s)seems to need about \de\d+ evaluations.*is spent", ran.Errors);
        Assert.Equal(-1356914.0978979187, ran.Value, ran.Json.GetProperty("errorEstimate").GetDouble());
    }

    [Theory]
    [InlineData("smolyak", "--rule", "clenshaw-curtis")]
    [InlineData("combination", "--rule", "gauss")]
    [InlineData("qmc", "--seed", "0")]
    public void PlanPredictsTheEvaluations(string method, string option, string value)
    {
        string[] arguments =
        [
            "--example",
            "reciprocal",
            "--beta",
            "4",
            "--method",
            method,
            option,
            value,
            "--tolerance",
            "1e-3",
        ];
        var (plan, run) = (Cli.Run(["plan", "--json", .. arguments]).Succeeded(), Cli.Integrate(arguments).Succeeded());
        Assert.Equal(["method", "activeSet", "evaluations", "seconds"], FieldsOf(plan.Json));
        Assert.Equal(("completed", plan.Evaluations), (run.Status, run.Evaluations));
        Assert.Equal(1.0992172084961929, run.Value, 1e-4);
        Assert.Null(run.Engine);
    }

    [Fact]
    public void TheSummaryReadsAlikeInEveryLocale()
    {
        using var running = new Running(
            Cli.Command("integrate", "--example", "RECIPROCAL", "--method", "Combination", "--tolerance", "0.1"),
            ("LC_ALL", "tr_TR.UTF-8")
        );
        var summary = running.Wait().Succeeded().Output;
        Assert.StartsWith("value         1.10116585163", summary, StringComparison.Ordinal);
        Assert.Matches(
            @"seconds +\d+\.\d+: threshold [\d.]+, active set [\d.]+, levels [\d.]+, tables [\d.]+, evaluation [\d.]+",
            summary
        );
    }

    [Theory]
    [InlineData(2, "invalid-input", "column 1", "--formula", "y")]
    [InlineData(
        2,
        "invalid-input",
        "The limit is 200,000,000",
        "--example",
        "reciprocal",
        "--method",
        "smolyak",
        "--tolerance",
        "1e-14"
    )]
    [InlineData(
        2,
        "invalid-input",
        "The limit is 200,000,000",
        "--example",
        "reciprocal",
        "--method",
        "qmc",
        "--beta",
        "2"
    )]
    [InlineData(
        2,
        "invalid-input",
        "more than the 1,000 allowed",
        "--example",
        "reciprocal",
        "--method",
        "smolyak",
        "--max-evaluations",
        "1e3"
    )]
    [InlineData(
        3,
        "budget-exhausted",
        "more would reach the tolerance",
        "--example",
        "reciprocal",
        "--max-evaluations",
        "100"
    )]
    [InlineData(3, "precision-limit", "Rounding", "--formula", "exp(x[1])", "--tolerance", "1e-30")]
    [InlineData(4, "model-failed", "NaN at x[1] = -0.38", "--formula", "sqrt(0.1 + x[1])", "--dimension", "1")]
    public void ExitCodesAndStatuses(int code, string status, string phrase, params string[] arguments)
    {
        var ran = Cli.Integrate(arguments).Failed(code, phrase);
        Assert.Equal(RunFields, FieldsOf(ran.Json));
        Assert.Equal(status, ran.Status);
        Assert.Equal(code == 3, ran.Json.GetProperty("value").ValueKind == JsonValueKind.Number);
        Assert.Contains(
            phrase,
            ran.Json.GetProperty("messages")[0].GetProperty("text").GetString(),
            StringComparison.Ordinal
        );
    }

    [FactWith("setsid")]
    public void AFullDiskLosesTheOutputOrTheLogButNotTheExitCode()
    {
        static Ran With(string redirection) =>
            Cli.Execute(
                [
                    "sh",
                    "-c",
                    $"exec \"$@\" {redirection}/dev/full",
                    "sh",
                    .. Cli.Command("integrate", "--formula", "x[1]^2", "--max-evaluations", "5"),
                ]
            );

        With(">").Failed(2, "cannot be written to standard output");
        Assert.Contains("budget-exhausted", With("2>").Failed(3).Output, StringComparison.Ordinal);
    }

    [Fact]
    public void AMissingOrMisspeltCommandIsBadInput()
    {
        Cli.Run().Failed(2, "A command must come first");
        Cli.Run("integarte").Failed(2, "Did you mean integrate?");
    }

    [Fact]
    public void ReproduceWritesTheTablesAndPlots()
    {
        var printed = Cli.Run("reproduce", "--tolerance", "1e-2", "--out", PathOf("out")).Succeeded().Output;
        Assert.Equal(8, printed.Split("the same").Length - 1);
        var rows = File.ReadAllLines(PathOf("out/table2.csv")).Select(line => line.Split(',')).ToList();
        var smolyak = rows.Single(row => row is ["0.01", "smolyak", ..]);
        Assert.Equal(7, rows.Count);
        Assert.Equal(
            1.1011891206621698,
            double.Parse(smolyak[Array.IndexOf(rows[0], "naiveValue")], CultureInfo.InvariantCulture),
            2e-12
        );
        Assert.Equal(
            ["svg", "svg", "svg"],
            Directory.GetFiles(PathOf("out"), "*.svg").Select(path => XDocument.Load(path).Root!.Name.LocalName)
        );
    }

    [TheoryWith("python3")]
    [InlineData(true)]
    [InlineData(false)]
    public void AReportKeepsTheUsersTextAsText(bool isAdaptive)
    {
        Cli.Integrate(
                [
                    "--exec",
                    $"{Python()} # <script>alert(\"&\")</script>",
                    "--report",
                    PathOf("r.html"),
                    .. isAdaptive ? [] : Cli.SmallSmolyak,
                ]
            )
            .Succeeded();
        var page = File.ReadAllText(PathOf("r.html"));
        Assert.Contains("&lt;script&gt;alert(&quot;&amp;&quot;)", page, StringComparison.Ordinal);
        Assert.Distinct(Regex.Matches(page, " id=\"[^\"]*").Select(id => id.Value));
        Assert.DoesNotMatch("<script|src=|href=", page);
        Assert.Equal(isAdaptive, page.Contains("Estimate against evaluations", StringComparison.Ordinal));
        Assert.Matches(@"(?s)How each variable shifts the mean.*>x\[1\]<.*>x\[2\]<.*Sets by size.*>size 2<", page);
    }

    private static IEnumerable<string> FieldsOf(JsonElement json) => json.EnumerateObject().Select(field => field.Name);
}
