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
    [InlineData("reciprocal", 1e-6, 600)]
    [InlineData("reciprocal", 1e-9, 5_800)]
    [InlineData("reciprocal", 1e-12, 58_000)]
    [InlineData("reciprocal-2", 1e-6, 8_800)]
    [InlineData("reciprocal-2", 1e-9, 850_000)]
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
    [Trait("Category", "Long")]
    public void RandomFamiliesAreSeldomWronglyConverged()
    {
        var tally = new Tally(
            "MDM_RANDOM_PROBLEMS",
            120,
            seed =>
            {
                var problem = RandomProblem.Draw(seed);
                var options = new IntegrationOptions
                {
                    Measure = problem.Measure,
                    Tolerance = problem.Tolerance,
                    MaxEvaluations = 100_000,
                };
                return new(
                    problem.Name,
                    Integrator.Integrate(problem.Integrand, options),
                    problem.Exact,
                    problem.Tolerance
                );
            }
        );
        log.WriteLine($"{tally}");
        tally.AssertHonest(unconvergedRate: 0.015, uncoveredRate: 0.025, medianRatio: 22);
    }

    /// <summary>For the manual's figures, MDM_USER_PROBLEMS=FIRST,COUNT chooses the seeds, and MDM_USER_RUNS names a file for the runs.</summary>
    [Fact]
    [Trait("Category", "Long")]
    public void TheFamiliesThatUsersBringAreSeldomWronglyConverged()
    {
        var lines = new List<string>();
        var tally = new Tally(
            "MDM_USER_PROBLEMS",
            414,
            seed =>
            {
                var problem = UserProblem.Draw(seed);
                var result = problem.Run();
                lines.Add(problem.ToJson(result));
                return new(problem.Name, result, problem.Exact, problem.Tolerance);
            }
        );
        if (Environment.GetEnvironmentVariable("MDM_USER_RUNS") is { } path)
        {
            File.WriteAllLines(path, lines);
        }

        log.WriteLine($"{tally}");
        tally.AssertHonest(unconvergedRate: 0.007, uncoveredRate: 0.012, medianRatio: 10);
    }

    /// <summary>One at a time, these would take from ten thousand to a million variables.</summary>
    [Theory]
    [Trait("Category", "Long")]
    [InlineData("sum(j, x[j]^2/j^2)", 1e-6, 0.13707783890401887)]
    [InlineData("exp(x[1])*sum(j, x[j+1]^2/j^2)", 1e-6, 1.0421906109874948 * 0.13707783890401887)]
    [InlineData("x[1]^2*sum(j, (cos(20*x[j]) - 1)/j^2.5) + sum(j, x[j]/j^2)", 1e-7, -0.13086261527511664)]
    public void ALongTailGoesIntoTheValue(string formula, double tolerance, double exact)
    {
        var result = Integrator.Integrate(
            FormulaModel.Of(formula, Measure.Default, null),
            new() { Tolerance = tolerance }
        );
        Assert.Equal((IntegrationStatus.Converged, IntegrationEngine.SparseGrid), (result.Status, result.Engine));
        Assert.Equal(exact, result.Value, tolerance);
        Assert.InRange(result.Evaluations, 1, 20_000);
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
