using Mdm.App.Formulas;
using Mdm.Tests.Adaptive;
using Xunit.Abstractions;

namespace Mdm.Tests.Runs;

/// <summary>The laws of a run that hold as rates. Those that always hold are in Mdm.Properties.</summary>
[Trait("Category", "Long")]
public class RateLawTests(ITestOutputHelper log)
{
    /// <summary>Problems in up to 12 variables, each with its run as it is drawn. MDM_LAW_PROBLEMS=FIRST,COUNT chooses the seeds.</summary>
    private static readonly Lazy<List<(UserProblem Problem, IntegrationResult Result)>> Plain = new(() =>

        [
            .. Tally
                .Seeds("MDM_LAW_PROBLEMS", 250)
                .Select(UserProblem.Draw)
                .Where(problem => problem.Dimension <= 12)
                .Select(problem => (problem, Run(problem, problem.Formula, _ => { }))),
        ]
    );

    [Fact]
    public void AnotherOrderOfTheVariablesChangesNoRate() =>
        Compare(problem =>
        {
            var (model, count) = (
                FormulaModel.Of(problem.Formula, problem.Measure, problem.Dimension),
                problem.Dimension!.Value
            );
            return Integrator.Integrate(Through(model, problem, (x, j) => x[count + 1 - j]), OptionsOf(problem));
        });

    [Fact]
    public void NorDoOtherUnits() =>
        Compare(problem =>
        {
            var (model, options) = (
                FormulaModel.Of(problem.Formula, problem.Measure, problem.Dimension),
                OptionsOf(problem)
            );
            options.Measure = problem.Measure.IsNormal ? Measure.Normal(300, 1000) : Measure.Uniform(-200, 800);
            return Integrator.Integrate(
                Through(model, problem, (x, j) => problem.Measure.Anchor + ((x[j] - 300) / 1000)),
                options
            );
        });

    [Fact]
    public void NorDoesOneMoreStatistic() =>
        Compare(problem =>
            Run(problem, problem.Formula, options => (options.Variance, options.StatisticsTolerance) = (true, 0.05))
        );

    [Fact]
    public void NorDoesASmoothOutputBeside() =>
        Compare(problem => Run(problem, $"{problem.Formula}, {problem.Tolerance}*1000*exp(x[1]/3)", _ => { }));

    [Theory]
    [InlineData(
        "n = 32; h = 2/n; s = 10*(1 + 0.4*x[1]); c = 0.5*(1 + x[2]); u[0] = 1 + 0.4*x[3]; v[0] = x[4]; a[k] = -s*u[k-1] - c*v[k-1]; "
            + "u[k] = u[k-1] + h*v[k-1] + h^2/2*a[k]; v[k] = v[k-1] + h*a[k] - h^2/2*(s*v[k-1] + c*a[k]); u[n]",
        "--tolerance=3e-5"
    )]
    [InlineData("cos(3*x[1] + 2*x[2])*exp(x[3])", "--tolerance=1e-4")]
    [InlineData(Cli.Reciprocal, "--tolerance=1e-5")]
    [InlineData("exp(x[1] + x[2]/2)/(2 + x[3])", "--sobol")]
    public void TheCostOfASmoothModelHardlyDependsOnTheSeed(string formula, string goal)
    {
        long[] costs =
        [
            .. Enumerable
                .Range(1, 60)
                .Select(seed =>
                    Requests.Run($"--formula={formula}", goal, "--model-cost=expensive", $"--seed={seed}").Evaluations
                )
                .Order(),
        ];
        log.WriteLine($"median {costs[30]}, most {costs[^1]}");
        Assert.InRange(costs[^2], 1, 3 * costs[30]);
    }

    private static IntegrationOptions OptionsOf(UserProblem problem) =>
        new()
        {
            Measure = problem.Measure,
            Dimension = problem.Dimension,
            Tolerance = problem.Tolerance,
            MaxEvaluations = 4_000_000,
            Seed = problem.Seed,
        };

    private static IntegrationResult Run(UserProblem problem, string formula, Action<IntegrationOptions> change)
    {
        var options = OptionsOf(problem);
        change(options);
        return Integrator.Integrate(FormulaModel.Of(formula, problem.Measure, problem.Dimension), options);
    }

    /// <summary>The model, with each of its coordinates worked out from a point.</summary>
    private static Func<Point, double> Through(IModel model, UserProblem problem, Func<Point, int, double> coordinate)
    {
        int[] variables = [.. Enumerable.Range(1, problem.Dimension!.Value)];
        return x =>
        {
            var (value, coordinates) = (new double[1], new double[variables.Length]);
            foreach (var j in variables)
            {
                coordinates[j - 1] = coordinate(x, j);
            }

            model.Evaluate(
                PointBatch.Create([Point.Create(variables, coordinates, problem.Measure.Anchor)]),
                value,
                CancellationToken.None
            );
            return value[0];
        };
    }

    private void Compare(Func<UserProblem, IntegrationResult> changed)
    {
        var before = Plain.Value.FindAll(run => run.Result.Status == IntegrationStatus.Converged);
        var after = before.ConvertAll(run => (run.Problem, Result: changed(run.Problem)));
        var errors = after
            .FindAll(run => run.Result.Status == IntegrationStatus.Converged)
            .ConvertAll(run => Math.Abs(run.Result.Value - run.Problem.Exact) / run.Problem.Tolerance);
        log.WriteLine($"{errors.Count} of {before.Count} still converged, {errors.Count(error => error > 1)} wrongly");

        Rate.AssertAtMost(0.005, before.Count - errors.Count, before.Count, "no longer converged");
        Tally.AssertSeldomWrong(errors);
    }
}
