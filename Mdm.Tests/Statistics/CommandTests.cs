using System.Text.Json;
using Mdm.Tests.Support;

namespace Mdm.Tests.Statistics;

public sealed class CommandTests : InFolder
{
    private static readonly string Borehole = Path.Combine(Cli.Root, "examples", "borehole.toml");

    private static string NamesIn(JsonElement element) =>
        string.Join(" ", element.EnumerateObject().Select(field => field.Name));

    [Fact]
    public void TheSummaryRanksTheVariablesAndTheReportPlotsThem()
    {
        var ran = Cli.Run(
                "integrate",
                Borehole,
                "--sobol",
                "--quantiles",
                "0.05,0.5,0.95",
                "--report",
                PathOf("r.html")
            )
            .Succeeded();
        var page = File.ReadAllText(PathOf("r.html"));

        Assert.Matches(
            @"sobol +variable +first +total +error\s+rw +0\.66\d\d +0\.69\d\d .*\s+H[ul] .*\s+H[ul] .*\s+L .*\s+Kw ",
            ran.Output
        );
        Assert.Matches(@"quantiles +5% +34\.\d+ ± .*\s+50% +69\.\d+ ± .*\s+95% +126\.\d+ ± ", ran.Output);
        Assert.DoesNotContain("moves mean", ran.Output, StringComparison.Ordinal);
        Assert.All(
            ["Sobol' indices", "Strongest pairs", "Distribution", "Estimates against evaluations"],
            heading => Assert.Contains($"<h2>{heading}</h2>", page, StringComparison.Ordinal)
        );
        Assert.All(
            [">first-order<", ">rw, L<", ">95%<"],
            label => Assert.Contains(label, page, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void JsonHasWhatWasAskedForAndAConstantOutputSaysSo()
    {
        var file = Write(
            "p.toml",
            "formula = 'x[1] + 2*x[2], 7'\nsobol = true\nquantiles = [0.25, 0.5]\nmodel-cost = 'expensive'\n"
        );
        var ran = Cli.Integrate(file)
            .Failed(0, "Output 2 is taken to be constant. Its variance is 0, and it has no Sobol' indices.");
        var (varying, constant) = (ran.Json.GetProperty("outputs")[0], ran.Json.GetProperty("outputs")[1]);

        Assert.Equal("name value errorEstimate standardError variance sobol quantiles", NamesIn(varying));
        Assert.Equal("value errorEstimate", NamesIn(varying.GetProperty("variance")));
        Assert.Equal("variable first total errorEstimate", NamesIn(varying.GetProperty("sobol")[1]));
        Assert.Equal("probability value errorEstimate", NamesIn(varying.GetProperty("quantiles")[0]));
        Assert.Equal(0.8, varying.GetProperty("sobol")[1].GetProperty("first").GetDouble(), 1e-12);
        Assert.Equal(-0.5, varying.GetProperty("quantiles")[0].GetProperty("value").GetDouble(), 0.0065);
        Assert.Equal(0, constant.GetProperty("variance").GetProperty("value").GetDouble());
        Assert.Equal(0, constant.GetProperty("sobol").GetArrayLength());
        Assert.Equal(7, constant.GetProperty("quantiles")[1].GetProperty("value").GetDouble());
        Assert.Equal(
            "name value errorEstimate standardError",
            NamesIn(Cli.Integrate("--formula", "x[1]").Json.GetProperty("outputs")[0])
        );
    }

    [Fact]
    public void AnInfiniteVarianceIsExitCodeThree() =>
        Cli.Integrate("--formula", "x[1]^(-0.6)", "--measure", "uniform:0,1", "--sobol")
            .Failed(3, "for the variance", "may be infinite");

    [Theory]
    [Trait("Category", "Long")]
    [InlineData("exp(x[1] + x[2]*x[3])")]
    [InlineData("abs(x[1] + x[2]) + (x[3] > 0.1)")]
    public void StatisticsReuseTheEvaluationsOfTheMean(string formula)
    {
        string[] problem =
        [
            "--formula",
            formula,
            "--tolerance",
            "1e-4",
            "--model-cost",
            "expensive",
            "--checkpoint",
            PathOf("c.jsonl"),
        ];
        Cli.Integrate(problem).Succeeded();
        var stored = File.ReadLines(PathOf("c.jsonl")).Skip(1).Distinct().Count();
        var first = Cli.Integrate([.. problem, "--variance"]).Succeeded();
        var again = Cli.Integrate([.. problem, "--variance"]).Succeeded();

        Assert.InRange(first.Reused, 0.9 * stored, first.Evaluations - 1);
        Assert.Equal(again.Evaluations, again.Reused);
        Assert.Equal(first.Json.GetProperty("outputs").ToString(), again.Json.GetProperty("outputs").ToString());
    }

    [Fact]
    [Trait("Category", "Long")]
    public void AThousandOutputsOfAHundredVariablesFitInMemory()
    {
        var formulas = Enumerable.Range(1, 1000).Select(k => $"a + {k}e-3*b + a*x[{1 + (k % 100)}]/9");
        var file = Write(
            "p.toml",
            $"formula = 'a = sum(j, 1, 100, x[j]/j); b = sum(j, 1, 100, x[j])/10; {string.Join(", ", formulas)}'"
        );
        using var running = new Running(
            Cli.Command("integrate", file, "--sobol", "--statistics-tolerance", "0.05", "--json"),
            ("DOTNET_GCHeapHardLimit", "0x60000000")
        );
        var outputs = running.Wait().Succeeded().Json.GetProperty("outputs");

        Assert.Equal(1000, outputs.GetArrayLength());
        Assert.Equal(
            1.21 / (1.635 + 1 + 1.0375),
            outputs[999].GetProperty("sobol")[0].GetProperty("first").GetDouble(),
            0.01
        );
    }

    [Theory]
    [InlineData("--quantiles 0.5,1", "--quantiles must be above 0 and below 1, not 1.")]
    [InlineData("--quantiles 95", "Write 0.95 for the 95th percentile")]
    [InlineData("--quantiles 0,05", "with a decimal point")]
    [InlineData("--quantiles 0.5,", "must be a finite number")]
    [InlineData("--variance --statistics-tolerance 5", "must be above 0 and below 1")]
    [InlineData("--statistics-tolerance 0.1", "has no meaning without --variance, --sobol or --quantiles")]
    [InlineData(
        "--sobol --method smolyak --weights 1,1,1,3",
        "--sobol has no meaning here: it is only for --method adaptive, sparse-grid or sampling"
    )]
    [InlineData("--sobol --variable a=normal --variable b=normal --correlation a,b=0.3", "a and b are correlated")]
    public void BadInputNamesItsCause(string options, string message) =>
        Assert.Contains(
            message,
            Assert.Single(Requests.ErrorsOf(["--formula", "1", .. options.Split(' ')])),
            StringComparison.Ordinal
        );

    [Fact]
    public void AnEmptyListOfQuantilesIsRefused() =>
        Assert.Contains(
            "one probability or more",
            Assert.Single(Requests.ErrorsOf(Write("p.toml", "formula = '1'\nquantiles = []"))),
            StringComparison.Ordinal
        );
}
