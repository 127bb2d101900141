using MathNet.Numerics.Statistics;
using Xunit.Abstractions;

namespace Mdm.Tests.Probabilities;

/// <summary>MDM_FAILURE_PROBLEMS=FIRST,COUNT asks for other random problems, and MDM_RELIABILITY_SEEDS for other seeds of the benchmarks.</summary>
[Trait("Category", "Long")]
public sealed class HonestyTests(ITestOutputHelper log)
{
    private const string Problems = "MDM_FAILURE_PROBLEMS";

    [Theory]
    [InlineData("expensive")]
    [InlineData("cheap")]
    public void TheReliabilityBenchmarksConverge(string cost)
    {
        var runs = ReliabilityCase
            .All.Where(each => cost == "cheap" || !each.IsCheapOnly)
            .SelectMany(
                _ => Tally.Seeds("MDM_RELIABILITY_SEEDS", 1),
                (each, seed) => (Case: each, Result: each.Run(cost, seed))
            )
            .ToList();
        var counts = runs.GroupBy(run => run.Case, run => (double)run.Result.Evaluations).ToList();
        var median = counts.Select(own => own.Median()).Median();
        var saving = counts
            .Where(own => own.Key is { Exact: < 1e-4, SubsetEvaluations: not null })
            .Select(own => own.Key.SubsetEvaluations!.Value / own.Median())
            .GeometricMean();
        counts.ForEach(own => log.WriteLine($"{own.Key.Name}: {own.Median():N0}, at most {own.Max():N0}"));
        log.WriteLine(
            $"median {median:N0}; subset simulation takes {saving:N0} times as many; {runs.Count(run => run.Case.ErrorOf(run.Result) > 0.1)} of {runs.Count} wrong"
        );

        Assert.All(
            runs,
            run => Assert.Equal((run.Case.Name, IntegrationStatus.Converged), (run.Case.Name, run.Result.Status))
        );
        Tally.AssertSeldomWrong(runs.ConvertAll(run => run.Case.ErrorOf(run.Result) / 0.1));
        if (cost == "expensive")
        {
            Assert.InRange(median, 0, 5000);
            Assert.InRange(counts.Max(own => own.Max()), 0, 150_000);
            Assert.InRange(saving, 100, double.PositiveInfinity);
        }
    }

    [Fact]
    public void SystemsWithSeveralModesSeldomConvergeWrongly()
    {
        var runs = Scored(
            120,
            seed => new FailureProblem(seed),
            problem => problem.Run(options => options.MaxEvaluations = 400_000)
        );
        Rate.AssertAtMost(0.01, runs.Count(run => !run.IsConverged), runs.Count, "did not converge");
        Rate.AssertAtMost(0.01, runs.Count(run => !run.IsCovered), runs.Count, "had an error beyond the estimate");
    }

    [Fact]
    public void ProbabilitiesFromSmallBudgetsCoverTheirErrors()
    {
        var runs = Scored(
            40,
            seed => new FailureProblem(seed, decades: 2.3),
            problem => problem.Run(options => options.MaxEvaluations = CountOf(problem, 40, 1200))
        );
        Rate.AssertAtMost(0.01, runs.Count(run => !run.IsCovered), runs.Count, "had an error beyond the estimate");
    }

    /// <summary>Half the tables are designs, and half are independent draws.</summary>
    [Fact]
    public void ProbabilitiesFromTablesCoverTheirErrors()
    {
        static IntegrationResult Analyse(FailureProblem problem)
        {
            var (options, random) = (problem.Options(), new Random(problem.Seed + 1));
            int[] indices = [.. Enumerable.Range(1, options.Dimension!.Value)];
            Point Drawn(Point _) =>
                Point.Create(
                    indices,
                    [.. indices.Select(_ => options.Measure.Quantile(random.NextDouble()))],
                    options.Measure.Anchor
                );
            var design = Integrator.Design(CountOf(problem, 50, 3000), options);
            List<Point> points = [.. problem.Seed % 2 == 0 ? design : design.Select(Drawn)];
            return Integrator.Analyse(points, points.ConvertAll(problem.Outputs), options);
        }

        var runs = Scored(20, seed => new FailureProblem(seed, decades: 2.3), Analyse);
        Rate.AssertAtMost(0.01, runs.Count(run => !run.IsCovered), runs.Count, "had an error beyond the estimate");
    }

    private static int CountOf(FailureProblem problem, double least, double most) =>
        (int)(least * Math.Pow(most / least, new Random(~problem.Seed).NextDouble()));

    private List<(bool IsConverged, bool IsCovered)> Scored(
        int usual,
        Func<int, FailureProblem> draw,
        Func<FailureProblem, IntegrationResult> run
    )
    {
        var runs = Tally
            .Seeds(Problems, usual)
            .AsParallel()
            .Select(draw)
            .Select(problem => (Problem: problem, Result: run(problem)))
            .Select(each =>
                (
                    each.Problem,
                    each.Result.Evaluations,
                    IsConverged: each.Result.Status == IntegrationStatus.Converged,
                    IsCovered: each.Problem.IsCoveredBy(each.Result.Probabilities[0]),
                    Excess: each.Problem.ErrorOf(each.Result.Probabilities[0]) / 0.1,
                    IsFitted: each.Result.StatisticsSummary!.Contains("polynomial", StringComparison.Ordinal)
                )
            )
            .ToList();
        var converged = runs.FindAll(each => each.IsConverged);
        log.WriteLine(
            $"of {runs.Count}: {converged.Count} converged, {runs.Count(each => each.IsCovered)} covered, {runs.Count(each => each.IsFitted)} by polynomials; "
                + $"median {runs.Select(each => (double)each.Evaluations).Median():N0} evaluations, at most {runs.Max(each => each.Evaluations):N0}"
        );
        converged
            .FindAll(each => each.Excess > 1)
            .ForEach(each =>
                log.WriteLine(
                    $"wrong by {each.Excess:0.00} tolerances{(each.IsFitted ? ", by polynomials" : "")}: {each.Problem}"
                )
            );
        Tally.AssertSeldomWrong(converged.ConvertAll(each => each.Excess));
        return runs.ConvertAll(each => (each.IsConverged, each.IsCovered));
    }
}
