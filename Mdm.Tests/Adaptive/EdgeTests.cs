using Mdm.App.Formulas;
using Mdm.App.Input;

namespace Mdm.Tests.Adaptive;

public class EdgeTests
{
    [Theory]
    [InlineData("5", 5)]
    [InlineData("exp(x[1])", 1.0421906109874948)]
    [InlineData("x[12000]^2", 1.0 / 12)]
    [InlineData("x[3]^2*x[70]^2*x[900]^2", 1.0 / 1728)]
    [InlineData("x[1]^2*(x[1]^2 - 0.15)", 0)]
    [InlineData("x[2]^4*(x[2]^2 - 0.15)", (1.0 / 448) - (0.15 / 80))]
    [InlineData("exp(-1000*(x[1] - 0.2)^2)", 0.05604991216397929)]
    [InlineData("max(0, x[2] - 0.45)^3", 0.05 * 0.05 * 0.05 * 0.05 / 4)]
    [InlineData("sqrt(x[1] + 0.5)", 2.0 / 3)]
    [InlineData("sum(j, x[j]*x[j+1]/j^2)", 0)]
    [InlineData(Cli.Reciprocal + " + 0.01*x[5]^2*x[20]^2", 1.101198457702739 + (0.01 / 144))]
    [InlineData("cos(4.4*x[2])*cos(0.55*x[20]) + (x[1]*x[2])^2 + (x[2]*x[3]/4)^2", 0.37026231023419276)]
    [InlineData("exp(x[1]) + (x[198]*x[217]*x[222]*x[339])^2/10", 1.0421906109874948 + (0.1 / 20736))]
    public void TrapsAreSolved(string formula, double exact)
    {
        var result = Run(formula, new() { Tolerance = 1e-6 });
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(exact, result.Value, 1e-6);
    }

    /// <summary>Peaks far from the anchor, kinks that the first rule misses, and variables that reach the horizon.</summary>
    [Theory]
    [InlineData("exp(-sum(j, (5*(x[j] + 0.4))^2))", 5, 1e-5, 1.4217e-3)]
    [InlineData("exp(-sum(j, (10*(x[j] + 0.2))^2))", 3, 1e-5, 5.5681435e-3)]
    [InlineData("(16 + 10*sum(j, x[j]))^-4", 3, 1e-5, 1.0 / (11 * 21 * 31))]
    [InlineData("max(x[1] + x[2] - 0.7, 0)", null, 1e-4, 0.0045)]
    [InlineData("exp(sum(j, x[1000*j]/j^2))", null, 1e-6, 1.0457701)]
    public void WhatLooksFinishedEarlyIsNot(string formula, int? dimension, double tolerance, double exact)
    {
        var options = new IntegrationOptions
        {
            Dimension = dimension,
            Tolerance = tolerance,
            MaxEvaluations = 2_000_000,
        };
        var result = Integrator.Integrate(FormulaModel.Of(formula, Measure.Default, dimension), options);
        Assert.Equal(
            exact,
            result.Value,
            result.Status == IntegrationStatus.Converged ? tolerance : result.ErrorEstimate!.Value
        );
    }

    [Fact]
    public void ACallOutOfTheMoneyDependsOnItsLaterVariables()
    {
        var options = new IntegrationOptions
        {
            Measure = Measure.Normal(),
            Tolerance = 1e-2,
            MaxEvaluations = 200_000,
        };
        var result = Integrator.Integrate(x => Math.Max(x.Sum((j, xj) => xj / j / j) - 0.5, 0), options);
        Assert.Equal(0.21207, result.Value, result.ErrorEstimate!.Value);
    }

    [Fact]
    public void AProductWhoseVariablesAllMatterAlikeIsScreenedForLessThanItsTensorGrid()
    {
        var result = Integrator.Integrate(
            x => x.Product((_, xj) => 1 + (xj * xj)),
            new IntegrationOptions { Dimension = 12, Method = IntegrationMethod.SparseGrid }
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(Math.Pow(13.0 / 12, 12), result.Value, 1e-6);
        Assert.InRange(result.Evaluations, 1, Math.Pow(3, 12));
    }

    [Theory]
    [Trait("Category", "Long")]
    [InlineData("sum(j, x[j]^2/j)", "diverge")]
    [InlineData(Cli.Reciprocal + " + 1e-9*sum(j, x[j]^2/j)", "tolerance was not reached")]
    [InlineData("1/(x[1] + 0.5)", "x[1]")]
    [InlineData("1/(x[1] + 0.3)", "x[1]")]
    public void ADivergentIntegralNeverConverges(string formula, string phrase)
    {
        var result = Run(formula, new() { Tolerance = 1e-2, MaxEvaluations = 30_000 });
        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.Contains(phrase, result.Diagnosis, StringComparison.Ordinal);
    }

    [Theory]
    [Trait("Category", "Long")]
    [InlineData("sum(j, x[j]^2/j)")]
    [InlineData("sum(j, x[j]/sqrt(j))^2")]
    [InlineData("exp(sum(j, x[j]))")]
    [InlineData("1/(x[1] + 0.5)^2")]
    public void APlainDivergenceDoesNotTakeTheWholeBudget(string formula)
    {
        var result = Run(formula, new() { ModelCost = ModelCost.Cheap });
        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.Contains("diverge", result.Diagnosis, StringComparison.Ordinal);
        Assert.InRange(result.Evaluations, 1, 3_000_000);
    }

    [Fact]
    public void AToleranceBelowRoundingEndsPromptly()
    {
        var result = Run("1/(1 + sum(j, x[j]/j^2))", new() { Tolerance = 1e-20 });
        Assert.Equal(IntegrationStatus.PrecisionLimit, result.Status);
        Assert.InRange(result.Evaluations, 1, 100_000);
        Assert.Equal(1.1112587871441424, result.Value, result.ErrorEstimate!.Value);
    }

    [Theory]
    [InlineData(true, 1e-3, IntegrationStatus.Converged)]
    [InlineData(true, 1e-9, IntegrationStatus.PrecisionLimit)]
    [InlineData(false, 1e-3, IntegrationStatus.Converged)]
    [InlineData(false, 1e-7, IntegrationStatus.PrecisionLimit)]
    public void NoiseIsMeasured(bool isRounded, double tolerance, IntegrationStatus status)
    {
        var random = new Random(1);
        double Noisy(double y) => isRounded ? Math.Round(y, 6) : y + (1e-6 * (random.NextDouble() - 0.5));
        var result = Integrator.Integrate(
            x => Noisy(1 / (1 + x.Sum((j, xj) => xj / j / j / j))),
            new IntegrationOptions { Tolerance = tolerance, Threads = 1 }
        );
        Assert.Equal(status, result.Status);
        Assert.Equal(Examples.Reciprocal.Exact, result.Value, result.ErrorEstimate!.Value);
        Assert.InRange(result.Evaluations, 1, 5_000);
    }

    [Fact]
    public void ARelativeToleranceFollowsTheValue()
    {
        var large = Run($"1e12 * {Cli.Reciprocal}", new() { RelativeTolerance = 1e-7 });
        Assert.Equal(IntegrationStatus.Converged, large.Status);
        Assert.Equal(1e12 * Examples.Reciprocal.Exact, large.Value, 1e5);

        var zero = Run("sin(x[1] + x[2])", new() { RelativeTolerance = 1e-7 });
        Assert.Equal(IntegrationStatus.PrecisionLimit, zero.Status);
        Assert.Contains("absolute tolerance", zero.Diagnosis, StringComparison.Ordinal);
    }

    [Fact]
    public void BudgetsOfOneAndOfTenToTheEighteen()
    {
        var one = Run(Cli.Reciprocal, new() { MaxEvaluations = 1 });
        Assert.Equal(
            (IntegrationStatus.BudgetExhausted, 1.0, 1L, null),
            (one.Status, one.Value, one.Evaluations, one.ErrorEstimate)
        );
        Assert.Equal(
            IntegrationStatus.Converged,
            Run(Cli.Reciprocal, new() { MaxEvaluations = 1_000_000_000_000_000_000 }).Status
        );
    }

    [Fact]
    public void AnUncheckedClaimIsNoEstimate()
    {
        var result = Run("1 + x[7]^2*x[9]^2", new() { MaxEvaluations = 16 });
        Assert.Equal((IntegrationStatus.BudgetExhausted, null), (result.Status, result.ErrorEstimate));
    }

    [Fact]
    public void RandomPointsGiveOneInItsPlace()
    {
        var result = Run("1 + x[7]^2*x[9]^2", new() { MaxEvaluations = 30 });
        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.InRange(result.ErrorEstimate!.Value, Math.Abs(result.Value - 1 - (1.0 / 144)), 0.05);
    }

    [Fact]
    public void MemoryEndsARunLikeABudget()
    {
        var result = Run(Cli.Reciprocal, new() { Tolerance = 1e-12, MaxMemory = 100_000 });
        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.Contains("Memory", result.Diagnosis, StringComparison.Ordinal);
    }

    [Fact]
    public void ThousandsOfOutputsEachGetTheirOwnEstimate()
    {
        const int Outputs = 5000;
        static void Field(Point x, double[] u)
        {
            var sum = x.Sum((j, xj) => xj / j / j / j);
            for (var k = 0; k < Outputs; k++)
            {
                u[k] = Math.Exp(sum * k / Outputs);
            }
        }

        var result = Integrator.Integrate(
            Model.FromFunction(Outputs, Field),
            new IntegrationOptions { Measure = Measure.Normal(), Tolerance = 1e-6 }
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.All(
            result.Outputs,
            (output, k) =>
                Assert.Equal(
                    Math.Exp(Math.Pow((double)k / Outputs, 2) * Math.Pow(Math.PI, 6) / 945 / 2),
                    output.Value,
                    output.ErrorEstimate!.Value
                )
        );
        Assert.True(result.Outputs[100].ErrorEstimate < result.Outputs[^1].ErrorEstimate / 100);
    }

    [Fact]
    public void ItNamesWhatMattered()
    {
        var result = Run("x[9]^2 + 0.1*x[2]^2 + x[2]^2*x[5]^2", new());
        Assert.Equal([9, 2, 5], result.Variables.Select(each => each.Variables.Single()));
        Assert.Equal([2, 5], Assert.Single(result.Interactions).Variables);
        Assert.Equal(1.0 / 144, result.Interactions[0].Magnitude, 1e-15);
    }

    private static IntegrationResult Run(string formula, IntegrationOptions options) =>
        Integrator.Integrate(FormulaModel.Of(formula, Measure.Default, null), options);
}
