using Mdm.Tests.Statistics;
using static Mdm.Tests.Regression.FewRunsTests;
using static Mdm.Tests.Support.Requests;

namespace Mdm.Tests.Regression;

/// <summary>Models that a polynomial does not suit. Each gets an honest estimate or none.</summary>
public sealed class HardCaseTests
{
    private static readonly int[] Budgets = [1, 2, 4, 7, 13, 30, 45, 100, 260];

    public static TheoryData<int> Seeds { get; } = [1, 2, 3];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void FewerRunsThanVariables(int seed) =>
        AssertHonest(x => x.Sum((_, value) => value), 120, seed, 0, 10, _ => (1.0 / 120, 1.0 / 120), [5, 30, 100]);

    [Theory]
    [MemberData(nameof(Seeds))]
    public void AnOutputWithTwoValues(int seed) =>
        AssertHonest(x => x[2] > 0.2 ? 7 : 5, 3, seed, 5.6, 0.84, j => j == 2 ? (1, 1) : (0, 0), Budgets);

    [Theory]
    [MemberData(nameof(Seeds))]
    public void PureNoise(int seed) => AssertHonest(Noise.At, 4, seed, 0, 1, _ => (0, 1), Budgets);

    [Theory]
    [MemberData(nameof(Seeds))]
    public void APolynomialThatFitsNoiseDoesNotPassForAGoodOne(int seed)
    {
        foreach (var budget in new[] { 30, 60, 200 })
        {
            var result = Integrator.Integrate(Noise.At, Options(10, seed, budget));
            Assert.InRange(result.Surrogate!.Errors[0], 0.5, 2);
            Assert.All(result.Outputs[0].Sobol, index => Assert.InRange(index.ErrorEstimate!.Value, 0.5, 1));
        }
    }

    [Fact]
    public void AConstantOutputClaimsNothing()
    {
        foreach (var budget in Budgets)
        {
            var result = Integrator.Integrate(
                Model.FromFunction(2, (x, y) => (y[0], y[1]) = (2.5, x[1])),
                Options(3, 1, budget)
            );
            var flat = result.Outputs[0];

            Assert.Equal((IntegrationStatus.BudgetExhausted, 2.5), (result.Status, flat.Value));
            Assert.True(
                budget < 7 || (flat.Variance!.Value == 0 && flat.Quantiles[0].Value == 2.5 && flat.Sobol.Count == 0)
            );
            Assert.True(budget < 30 || Math.Abs(result.Outputs[1].Sobol[0].First - 1) < 1e-9);
        }
    }

    /// <summary>Whether the outlier is a fault or a rare event, the figures without it must be within the estimates.</summary>
    [Theory]
    [InlineData(5, 1e3)]
    [InlineData(20, -1e9)]
    [InlineData(29, 1e120)]
    public void OneWildOutlier(int call, double size)
    {
        foreach (var budget in new[] { 30, 150 })
        {
            var calls = 0;
            var result = Integrator.Integrate(x => ++calls == call ? size : x[1] + x[2], Options(2, 1, budget));
            var output = result.Outputs[0];

            Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
            AssertCovered(0, output.Value, output.ErrorEstimate);
            AssertCovered(1.0 / 6, output.Variance!.Value, output.Variance.ErrorEstimate);
            AssertCovered(0.5, output.Sobol[0].First, output.Sobol[0].ErrorEstimate);
            AssertCovered(0, output.Quantiles[0].Value, output.Quantiles[0].ErrorEstimate);
        }
    }

    /// <summary>The polynomial is exact wherever the sample goes. Each feature adds 0.01 to the mean of 2.</summary>
    [Theory]
    [InlineData("2 + x[1] + x[2] + 10*(x[3] > 0.499)")]
    [InlineData("2 + x[5] + x[2] + 10*(x[1] < -0.499)")]
    [InlineData("2 + x[1] + x[2] + 4*(x[3] > 0.45)*(x[4] < -0.45)")]
    [InlineData("2 + x[3] + x[4] + 4*(x[5] < -0.45)*(x[1] < -0.45)")]
    public void AFeatureAtAnEdgeOrACornerIsNotMissed(string formula)
    {
        var result = Run(
            $"--formula={formula}",
            "--dimension=5",
            "--variance",
            "--model-cost=expensive",
            "--max-evaluations=600"
        );
        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
    }

    [Theory]
    [InlineData("3 + x[1] + 0.001*(1 - x[2])^(-0.5)", "uniform:0,1")]
    [InlineData("x[3] + 0.001*x[3]^(-0.6) - 40", "uniform:0,1")]
    [InlineData("x[2] + 0.0001*x[1]^2", "student:3")]
    [InlineData("x[1] + 1e-8*exp(-5*x[3])", "normal")]
    public void VarianceBeyondTheSampleIsNotCalledConverged(string formula, string measure)
    {
        var result = Run(
            $"--formula={formula}",
            $"--measure={measure}",
            "--dimension=3",
            "--variance",
            "--model-cost=expensive",
            "--max-evaluations=400"
        );
        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
    }

    /// <summary>The model is 1e-150 or 1e100 times x[1] + x[2]², or that plus 1e9.</summary>
    [Theory]
    [InlineData(1e-150, 0)]
    [InlineData(1e100, 0)]
    [InlineData(1, 1e9)]
    public void TheUnitsDoNotMatter(double scale, double shift)
    {
        var output = Integrator.Integrate(x => (scale * (x[1] + (x[2] * x[2]))) + shift, Options(2, 1, 40)).Outputs[0];
        Assert.Equal(15.0 / 16, output.Sobol[0].First, 1e-5);
        AssertWithin(1.0 / 12, (output.Value - shift) / scale, output.ErrorEstimate / scale, 1e-3);
    }

    private static IntegrationOptions Options(int dimension, int seed, long budget) =>
        new()
        {
            Dimension = dimension,
            Sobol = true,
            Quantiles = [0.5],
            Seed = seed,
            MaxEvaluations = budget,
            Threads = 1,
        };

    private static void AssertCovered(double exact, double value, double? estimate) =>
        Assert.True(
            estimate is null || Math.Abs(value - exact) <= estimate + 1e-12,
            $"{value} ± {estimate} for {exact}"
        );

    private static void AssertHonest(
        Func<Point, double> model,
        int dimension,
        int seed,
        double mean,
        double variance,
        Func<int, (double First, double Total)> indices,
        int[] budgets
    )
    {
        foreach (var budget in budgets)
        {
            var result = Integrator.Integrate(model, Options(dimension, seed, budget));
            var output = result.Outputs[0];

            Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
            Assert.True(budget < 30 || output.Variance!.ErrorEstimate > 0);
            AssertCovered(mean, output.Value, output.ErrorEstimate);
            AssertCovered(variance, output.Variance!.Value, output.Variance.ErrorEstimate);
            foreach (var (k, index) in output.Sobol.Where(index => !index.IsRest).Index())
            {
                AssertCovered(indices(k + 1).First, index.First, index.ErrorEstimate);
                AssertCovered(indices(k + 1).Total, index.Total, index.ErrorEstimate);
            }
        }
    }
}
