using System.Globalization;
using MathNet.Numerics.Statistics;
using Mdm.Tests.Statistics;
using static Mdm.Tests.Support.Requests;

namespace Mdm.Tests.Regression;

/// <summary>What a run gives when it has only tens or hundreds of evaluations.</summary>
public sealed class FewRunsTests
{
    private static readonly string Borehole = Path.Combine(Cli.Root, "examples", "borehole.toml");

    [Fact]
    public void AHundredRunsGiveEveryIndexOfTheBorehole()
    {
        var ran = Cli.Integrate(Borehole, "--sobol", "--quantiles", "0.05,0.95", "--max-evaluations", "100")
            .Failed(3, "The budget of 100 evaluations is spent, and this is the best answer");
        var output = ran.Json.GetProperty("outputs")[0];

        Assert.Equal((100, "sampling"), (ran.Evaluations, ran.Engine));
        Assert.Matches(@"About \d+ more would reach the tolerance", ran.Errors);
        Assert.DoesNotContain("not reached", ran.Errors, StringComparison.Ordinal);
        foreach (var (known, found) in IndicesOf("borehole").Zip(output.GetProperty("sobol").EnumerateArray()))
        {
            var error = Math.Max(
                Math.Abs(known.First - found.GetProperty("first").GetDouble()),
                Math.Abs(known.Total - found.GetProperty("total").GetDouble())
            );
            Assert.InRange(found.GetProperty("errorEstimate").GetDouble(), error, 0.01);
        }

        Assert.All(
            output.GetProperty("quantiles").EnumerateArray(),
            quantile => Assert.InRange(quantile.GetProperty("errorEstimate").GetDouble(), 1e-3, 2)
        );
    }

    /// <summary>The figures are the median errors of the worst index from OpenTURNS's sparse polynomial chaos.</summary>
    [Fact]
    public void TheIndicesAreSeveralTimesCloserThanLeastAngleRegressionHasThem()
    {
        (string Model, int Runs, double Error)[] yardstick =
        [
            ("borehole", 30, 0.02123),
            ("borehole", 60, 0.00817),
            ("borehole", 120, 0.00323),
            ("flood", 30, 0.04105),
            ("flood", 60, 0.00537),
            ("flood", 120, 0.00124),
            ("ishigami", 30, 0.10859),
            ("ishigami", 60, 0.00422),
            ("ishigami", 120, 1e-4),
        ];

        static double Worst(string model, int runs, int seed) =>
            IndicesOf(model)
                .Zip(
                    RunOf(model, $"--max-evaluations={runs}", $"--seed={seed}").Outputs[0].Sobol,
                    (known, found) => Math.Max(Math.Abs(known.First - found.First), Math.Abs(known.Total - found.Total))
                )
                .Max();

        var ratios = yardstick.Select(each =>
            Math.Max(1e-4, Enumerable.Range(1, 5).Select(seed => Worst(each.Model, each.Runs, seed)).Median())
            / each.Error
        );
        Assert.InRange(ratios.GeometricMean(), 0, 0.25);
    }

    [Fact]
    public void TheFurtherEvaluationsThatItNamesAreAboutRight()
    {
        var (cut, whole) = (RunOf("flood", "--max-evaluations=70"), RunOf("flood"));
        var more = int.Parse(
            cut.Diagnosis!.Split("About ")[1].Split(' ')[0],
            NumberStyles.AllowThousands,
            CultureInfo.InvariantCulture
        );
        var needed = whole.Evaluations - cut.Evaluations;
        Assert.InRange(more, needed / 4, 4 * needed);
    }

    [Theory]
    [InlineData("adaptive", "cheap", "a=uniform:1,2", "b=gumbel:1,0.3")]
    [InlineData("sampling", "expensive", "a=lognormal:0,0.4", "b=beta:2,5")]
    [InlineData("adaptive", "expensive", "a=weibull:2,1", "b=student:9")]
    [InlineData("adaptive", "expensive", "a=loguniform:0.1,10", "b=gamma:3,1,max=6")]
    public void FromThirtyEvaluationsOnEveryFigureHasAnEstimate(string method, string cost, string a, string b)
    {
        foreach (var budget in new[] { 30, 31, 33, 37, 50, 64, 66, 71, 90 })
        {
            var result = Run(
                "--formula=sqrt(a)*(1 + 0.2*b) + abs(x[1] - 0.1) + sin(sum(j, x[j]/j))",
                $"--variable={a}",
                $"--variable={b}",
                "--dimension=8",
                "--sobol",
                "--quantiles=0.05,0.5",
                $"--method={method}",
                $"--model-cost={cost}",
                $"--max-evaluations={budget}"
            );
            var output = result.Outputs[0];

            Assert.Equal((budget, 10), (result.Evaluations, output.Sobol.Count));
            Assert.All(
                [
                    output.ErrorEstimate,
                    output.Variance!.ErrorEstimate,
                    .. output.Sobol.Select(index => index.ErrorEstimate),
                    .. output.Quantiles.Select(quantile => quantile.ErrorEstimate),
                ],
                estimate => Assert.True(estimate > 0)
            );
        }
    }

    /// <summary>The product of the two is lognormal, with the variance 0.2² + 0.3² + 2 · 0.5 · 0.2 · 0.3 in its logarithm.</summary>
    [Fact]
    public void CorrelatedVariablesHaveTheirVarianceAndQuantiles()
    {
        var output = Run(
            "--formula=a*b",
            "--variable=a=lognormal:0,0.2",
            "--variable=b=lognormal:0,0.3",
            "--correlation=a,b=0.5",
            "--variance",
            "--quantiles=0.9",
            "--max-evaluations=50"
        ).Outputs[0];
        const double Square = 0.19;

        AssertWithin(Math.Exp(Square / 2), output.Value, output.ErrorEstimate, 0.01);
        AssertWithin(
            (Math.Exp(Square) - 1) * Math.Exp(Square),
            output.Variance!.Value,
            output.Variance.ErrorEstimate,
            0.03
        );
        AssertWithin(
            Math.Exp(1.2815515655 * Math.Sqrt(Square)),
            output.Quantiles[0].Value,
            output.Quantiles[0].ErrorEstimate,
            0.05
        );
    }

    /// <summary>The variance of x[j]/j² is 1/(12 j⁴).</summary>
    [Fact]
    public void TheLeadingOnesOfEndlessVariablesHaveTheirIndices()
    {
        var output = Run("--formula=sum(j, x[j]/j^2)", "--sobol", "--max-evaluations=60").Outputs[0];
        var whole = Math.Pow(Math.PI, 4) / 90;

        Assert.True(output.Sobol[^1].IsRest);
        foreach (var j in new[] { 1, 2, 3 })
        {
            AssertWithin(Math.Pow(j, -4) / whole, output.Sobol[j - 1].Total, output.Sobol[j - 1].ErrorEstimate, 0.02);
        }
    }

    /// <summary>No point moves the variables beyond 16,384. They add 2/128 to the first mean, and the second has no end.</summary>
    [Fact]
    public void VariablesBeyondTheHorizonCountInTheEstimate()
    {
        static IntegrationResult Of(string formula) =>
            Run(
                $"--formula={formula}",
                "--measure=normal",
                "--variance",
                "--max-evaluations=400",
                "--model-cost=expensive"
            );
        var slow = Of("sum(j, x[j]^2/j^1.5)");

        AssertWithin(2.612375348685488, slow.Value, slow.ErrorEstimate, 0.1);
        Assert.Equal(IntegrationStatus.BudgetExhausted, Of("x[1] + sum(j, x[j]^2/j)/10000").Status);
    }

    [Fact]
    public void AMeanAloneHasAnEstimateWhereTheGridCouldNotConverge()
    {
        var result = Run(Borehole, "--max-evaluations=60", "--model-cost=expensive");
        AssertWithin(73.73894, result.Value, result.ErrorEstimate, 0.3);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void ARoughOrNoisyOutputLeavesTheSmoothOneItsEstimates(int smooth)
    {
        static double Smooth(Point x) => Math.Exp(x[1] + (0.5 * x[2])) + (x[3] * x[4]);
        static IntegrationOptions Options() =>
            new()
            {
                Dimension = 4,
                Sobol = true,
                MaxEvaluations = 200,
            };
        var model = Model.FromFunction(
            3,
            (x, y) =>
                (y[smooth], y[1 - smooth], y[2]) = (Smooth(x), x[1] + x[2] > 0.1 ? 1 : x[3], x[1] + (0.1 * Noise.At(x)))
        );
        var (alone, together) = (Integrator.Integrate(Smooth, Options()), Integrator.Integrate(model, Options()));
        var own = together.Outputs[smooth];

        Assert.Equal((IntegrationStatus.Converged, IntegrationStatus.BudgetExhausted), (alone.Status, together.Status));
        Assert.InRange(own.ErrorEstimate!.Value, 0, 2 * alone.ErrorEstimate!.Value);
        Assert.InRange(own.Sobol[0].ErrorEstimate!.Value, 0, 2 * alone.Outputs[0].Sobol[0].ErrorEstimate!.Value);
        Assert.InRange(together.Outputs[1 - smooth].Sobol[0].ErrorEstimate!.Value, 0.03, 1);
        Assert.InRange(together.Outputs[2].Sobol[0].ErrorEstimate!.Value, 0.03, 1);
    }

    /// <summary>The noise has the variance 1e-4 of 0.417, and plain sampling would take some 70,000 evaluations for the indices.</summary>
    [Fact]
    public void SamplingPaysOnlyForWhatThePolynomialLeaves()
    {
        var result = Integrator.Integrate(
            x => x[1] + (2 * x[2]) + (0.01 * Noise.At(x)),
            new IntegrationOptions { Dimension = 3, Sobol = true }
        );

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.InRange(result.Evaluations, 1, 9000);
        AssertWithin(0, result.Value, result.ErrorEstimate, 6.5e-4);
        AssertWithin(0.8, result.Outputs[0].Sobol[1].Total, result.Outputs[0].Sobol[1].ErrorEstimate, 0.01);
    }

    /// <summary>Output k is x[1] + k x[2]²/10, so every one of them must have been fitted, though few were watched.</summary>
    [Theory]
    [InlineData(45, IntegrationStatus.BudgetExhausted)]
    [InlineData(1000, IntegrationStatus.Converged)]
    public void EveryPointOfACurveHasItsOwnPolynomial(long budget, IntegrationStatus status)
    {
        var curve = Model.FromFunction(
            60,
            (x, y) => Enumerable.Range(0, 60).Select(k => x[1] + (k * x[2] * x[2] / 10)).ToArray().CopyTo(y, 0)
        );
        var result = Integrator.Integrate(
            curve,
            new IntegrationOptions
            {
                Dimension = 2,
                Variance = true,
                MaxEvaluations = budget,
            }
        );

        Assert.Equal(status, result.Status);
        Assert.InRange(result.Evaluations, 45, 100);
        Assert.All(
            result.Outputs,
            (output, k) => Assert.Equal((1.0 / 12) + (k * k / 18000.0), output.Variance!.Value, 1e-9)
        );
    }

    [Fact]
    public void TheBitsDoNotDependOnTheThreads()
    {
        string Figures(int threads) =>
            $"{Cli.Integrate(Borehole, "--sobol", "--quantiles=0.1", "--max-evaluations=90", "--model-cost=expensive", $"--threads={threads}").Json.GetProperty("outputs")}";
        Assert.Equal(Figures(1), Figures(7));
    }

    internal static void AssertWithin(double exact, double value, double? estimate, double most) =>
        Assert.InRange(estimate ?? double.PositiveInfinity, Math.Abs(value - exact), most);

    private static object[] RowOf(string model) => StandardModelTests.Models.Single(row => model.Equals(row[0]));

    private static IntegrationResult RunOf(string model, params string[] options) =>
        Run([.. (string[])RowOf(model)[4], "--sobol", "--model-cost=expensive", .. options]);

    private static IEnumerable<(double First, double Total)> IndicesOf(string model) =>
        ((string)RowOf(model)[3])
            .Split("; ")
            .Select(entry => entry.Split(' '))
            .Select(words =>
                (
                    double.Parse(words[1], CultureInfo.InvariantCulture),
                    double.Parse(words[2], CultureInfo.InvariantCulture)
                )
            );
}
