using Mdm.App.Formulas;
using Mdm.App.Input;
using Xunit.Abstractions;

namespace Mdm.Tests.Adaptive;

/// <summary>Converged means that the true error is within the tolerance.</summary>
public class HonestyTests(ITestOutputHelper log)
{
    [Theory]
    [InlineData("reciprocal", 1e-3, 1e-6, 1e-9, 1e-12)]
    [InlineData("reciprocal-2", 1e-3, 1e-6, 1e-9)]
    [InlineData("reciprocal-wide", 1e-3, 1e-6, 1e-9)]
    [InlineData("lognormal", 1e-3, 1e-6, 1e-8)]
    [InlineData("oscillatory", 1e-3, 1e-6)]
    [InlineData("product", 1e-3, 1e-6, 1e-9)]
    [InlineData("affine-diffusion", 1e-3, 1e-6, 1e-9)]
    [InlineData("lognormal-diffusion", 1e-3, 1e-6)]
    [InlineData("cameron-martin", 1e-2, 1e-3)]
    [InlineData("odd-variables-only", 1e-3, 1e-6)]
    [InlineData("hidden-interaction", 1e-3, 1e-6)]
    [InlineData("late-variable", 1e-3, 1e-6)]
    public void SmoothProblemsConverge(string name, params double[] tolerances) =>
        Assert.All(
            tolerances,
            tolerance =>
            {
                var (result, error) = Run(name, tolerance);
                Assert.Equal(IntegrationStatus.Converged, result.Status);
                Assert.InRange(result.ErrorEstimate!.Value, error, tolerance);
            }
        );

    [Theory]
    [InlineData("reciprocal", 1e-6, 1_000)]
    [InlineData("reciprocal", 1e-9, 8_000)]
    [InlineData("reciprocal", 1e-12, 100_000)]
    [InlineData("reciprocal-2", 1e-6, 18_000)]
    [InlineData("reciprocal-2", 1e-9, 3_000_000)]
    public void ThePapersIntegrandIsCheap(string name, double tolerance, long most) =>
        Assert.InRange(Run(name, tolerance).Result.Evaluations, 1, most);

    [Theory]
    [InlineData("geometric-asian", 1e-4, "kink")]
    [InlineData("keister-25", 100, "tolerance")]
    public void TheGridAloneEndsHardProblemsWithAnEstimateThatCoversTheError(
        string name,
        double tolerance,
        string phrase
    )
    {
        var (result, error) = Run(name, tolerance, budget: 1_000_000, IntegrationMethod.SparseGrid);
        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.InRange(result.ErrorEstimate!.Value, error, 50 * error);
        Assert.Contains(phrase, result.Diagnosis, StringComparison.Ordinal);
    }

    /// <summary>Near the rounding floor, differences that are lost in the noise still have large descendants.</summary>
    [Theory]
    [InlineData(3e-13)]
    [InlineData(2e-13)]
    [InlineData(1e-13)]
    public void TheEstimateHoldsAtTheRoundingFloor(double tolerance)
    {
        var (result, error) = Run("reciprocal", tolerance);
        Assert.InRange(result.ErrorEstimate!.Value, error, 1e-12);
    }

    /// <summary>For the manual's figures, MDM_RANDOM_PROBLEMS=FIRST,COUNT chooses the seeds.</summary>
    [Fact]
    public void RandomFamiliesAreNeverWronglyConverged()
    {
        var seeds = Array.ConvertAll(
            (Environment.GetEnvironmentVariable("MDM_RANDOM_PROBLEMS") ?? "0,120").Split(','),
            int.Parse
        );
        var runs = Enumerable
            .Range(seeds[0], seeds[1])
            .Select(RandomProblem.Draw)
            .Select(problem =>
            {
                var options = new IntegrationOptions
                {
                    Measure = problem.Measure,
                    Tolerance = problem.Tolerance,
                    MaxEvaluations = 100_000,
                };
                var result = Integrator.Integrate(problem.Integrand, options);
                var error = Math.Abs(result.Value - problem.Exact);
                return (
                    problem.Name,
                    IsConverged: result.Status == IntegrationStatus.Converged,
                    Excess: error / problem.Tolerance,
                    Ratio: (result.ErrorEstimate ?? double.PositiveInfinity) / error
                );
            })
            .OrderBy(run => run.Ratio)
            .ToList();

        var converged = runs.FindAll(run => run.IsConverged);
        var wrong = converged.FindAll(run => run.Excess > 1);
        var (covered, median) = (runs.Count(run => run.Ratio >= 1), runs[runs.Count / 2].Ratio);
        log.WriteLine(
            $"{converged.Count} converged, {wrong.Count} wrongly, at worst at {converged.Max(run => run.Excess):0.0} times the tolerance; {covered} covered; median ratio {median:0.0}"
        );
        Assert.Empty(wrong);
        Assert.InRange(converged.Count, 0.95 * runs.Count, runs.Count);
        Assert.InRange(covered, 0.95 * runs.Count, runs.Count);
        Assert.InRange(median, 1, 20);
    }

    private static (IntegrationResult Result, double Error) Run(
        string name,
        double tolerance,
        long? budget = null,
        IntegrationMethod? method = null
    )
    {
        var example = Examples.All.Single(each => each.Name == name);
        var options = new IntegrationOptions
        {
            Method = method,
            Measure = example.Measure,
            Dimension = example.Dimension,
            Tolerance = tolerance,
            MaxEvaluations = budget,
        };
        var result = Integrator.Integrate(
            FormulaModel.Of(example.Formula, example.Measure, example.Dimension),
            options
        );
        return (result, Math.Abs(result.Value - example.Exact));
    }
}
