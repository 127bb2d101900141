using Mdm.App.Formulas;

namespace Mdm.Tests.Adaptive;

/// <summary>NaN and infinity end a run, unless their points have no weight.</summary>
public class NotFiniteTests : InFolder
{
    [Theory]
    [InlineData("sin(x[1] - x[2])/(x[1] - x[2])", 0.7468241328124270, "every x[j] = 0")]
    [InlineData("log(1 + exp(90*x[1]))/90", 0.3990233054, "x[1] = ")]
    [InlineData("abs(x[2])^(x[1]/50)*0 + x[1]^2", 1, "x[1] = -")]
    public void APointOfNoWeightHandsTheRunToSampling(string formula, double exact, string where)
    {
        var results = Array.ConvertAll([1, 3], threads => Run(formula, new() { Threads = threads }));
        var expensive = Run(formula, new() { ModelCost = ModelCost.Expensive });
        Assert.Equal(IntegrationStatus.Converged, expensive.Status);
        Assert.Equal(exact, expensive.Value, 1e-4);
        Assert.Equal((IntegrationStatus.Converged, IntegrationEngine.Sampling), (results[0].Status, results[0].Engine));
        Assert.Equal(exact, results[0].Value, 1e-4);
        Assert.Contains(where, Assert.Single(results[0].Warnings), StringComparison.Ordinal);
        Assert.Equal((results[0].ToString(), results[0].Warnings[0]), (results[1].ToString(), results[1].Warnings[0]));
    }

    [Fact]
    public void TheWarningIsGivenWhicheverGoalMetThePoint()
    {
        var result = Run("sin(x[1])/x[1] + x[2]", new() { Variance = true, Quantiles = [0.5] });
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Contains(result.Warnings, warning => warning.Contains("every x[j] = 0", StringComparison.Ordinal));
    }

    [Fact]
    public void SamplingLeavesOutWhatItSendsTooFar()
    {
        var result = Run("x[1]^4 + 0*log(6.5 - abs(x[1]))", new() { Method = IntegrationMethod.Sampling });
        Assert.Equal(3, result.Value, 1e-4);
        Assert.Contains("left out", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("log(x[1])", 0)]
    [InlineData("sqrt(x[1] + 2)", -2)]
    [InlineData("log(x[1] + 4.5)", -4.5)]
    public void ARegionOfRealWeightIsAFailure(string formula, double end) =>
        Assert.InRange(Assert.Throws<IntegrandException>(() => Run(formula, new())).Point[1], -40, end);

    [Theory]
    [InlineData(IntegrationMethod.SparseGrid, ModelCost.Expensive)]
    [InlineData(IntegrationMethod.SparseGrid, ModelCost.Cheap)]
    public void SoIsTheAnchorWhereSamplingMayNotTakeOver(IntegrationMethod method, ModelCost cost) =>
        Assert.Equal(
            0,
            Assert
                .Throws<IntegrandException>(() => Run("sin(x[1])/x[1]", new() { Method = method, ModelCost = cost }))
                .Point.Count
        );

    [FactWith("python3")]
    public void AndSoIsAnyFailureOfAProgram() =>
        Cli.Integrate("--exec", Python("print('nan' if n == 3 else f, flush=True)"), "--model-cost", "cheap")
            .Failed(4, "NaN");

    private static IntegrationResult Run(string formula, IntegrationOptions options)
    {
        (options.Measure, options.Dimension, options.Tolerance) = (Measure.Normal(), 2, 1e-4);
        options.ModelCost ??= ModelCost.Cheap;
        return Integrator.Integrate(FormulaModel.Of(formula, options.Measure, options.Dimension), options);
    }
}
