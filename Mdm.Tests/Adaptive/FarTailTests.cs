using Mdm.App.Formulas;

namespace Mdm.Tests.Adaptive;

/// <summary>Means that are infinite because of values which no engine ever meets.</summary>
public class FarTailTests
{
    [Theory]
    [InlineData("1e6*(1 - exp(x[1]))", "student:4,0,0.01", "upper tail of x[1]", IntegrationMethod.Adaptive)]
    [InlineData("x[1] + exp(-x[2])", "student:3,0,0.002", "lower tail of x[2]", IntegrationMethod.SparseGrid)]
    [InlineData("exp(x[1]/10)", "lognormal:0,0.8", "upper tail of x[1]", IntegrationMethod.Sampling)]
    public void TheyHaveNoBound(string formula, string measure, string where, IntegrationMethod method)
    {
        var result = Run(formula, measure, new() { Method = method, RelativeTolerance = 0.01 });
        Assert.Equal((IntegrationStatus.BudgetExhausted, null), (result.Status, result.ErrorEstimate));
        Assert.Contains(where, result.Diagnosis, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("exp(x[5])", "upper tail of x[5]")]
    [InlineData("2 + x[1] + exp(-x[47])", "lower tail of x[47]")]
    public void NorDoThoseOfALaterVariable(string formula, string where)
    {
        var result = Requests.Run("--formula", formula, "--measure=student:4,0,0.01", "--relative-tolerance=0.01");
        Assert.Equal((IntegrationStatus.BudgetExhausted, null), (result.Status, result.ErrorEstimate));
        Assert.Contains(where, result.Diagnosis, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("exp(x[1])", "student:4,0,0.01,min=-0.5,max=0.5", 1.0000999)]
    [InlineData("x[1]^2", "student:4", 2)]
    [InlineData("x[1]^5/exp(12.5)", "lognormal:0,1", 1)]
    [InlineData("exp(0.4*x[1])", "exponential:1", 1 / 0.6)]
    [InlineData("x[1] + 0*sqrt(6.2 - log(x[1]))", "lognormal:0,1", 1.6487212707001282)]
    public void FastGrowthOrAFailureFarOutIsNoSuchThing(string formula, string measure, double exact)
    {
        var result = Run(formula, measure, new() { RelativeTolerance = 1e-3 });
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(exact, result.Value, 1e-3 * exact);
    }

    [Fact]
    public void TheOtherOutputsKeepTheirEstimates()
    {
        var result = Run("x[1]^2, exp(x[1])", "student:5,0,0.02", new() { Tolerance = 1e-2 });
        Assert.Equal(0.02 * 0.02 * 5 / 3, result.Value, Assert.NotNull(result.ErrorEstimate));
        Assert.Null(result.Outputs[1].ErrorEstimate);
    }

    private static IntegrationResult Run(string formula, string measure, IntegrationOptions options)
    {
        (options.Measure, options.Dimension, options.ModelCost) = (Measure.Parse(measure), 2, ModelCost.Cheap);
        return Integrator.Integrate(FormulaModel.Of(formula, options.Measure, options.Dimension), options);
    }
}
