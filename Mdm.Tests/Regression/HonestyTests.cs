using MathNet.Numerics.Statistics;
using Mdm.Tests.Statistics;
using Xunit.Abstractions;

namespace Mdm.Tests.Regression;

public sealed class HonestyTests(ITestOutputHelper log)
{
    /// <summary>MDM_BUDGET_PROBLEMS=FIRST,COUNT asks for other seeds. One problem in four gets noise, of 0.3% to 30% of its deviation.</summary>
    [Fact]
    [Trait("Category", "Long")]
    public void RunsThatAreCutShortCoverTheirErrors()
    {
        var runs = Tally
            .Seeds("MDM_BUDGET_PROBLEMS", 200)
            .Select(seed =>
            {
                var random = new Random(~seed);
                var (problem, budget) = (
                    KnownProblem.Draw(seed),
                    (long)(30 * Math.Pow(500.0 / 30, random.NextDouble()))
                );
                problem = random.Next(4) == 0 ? problem.WithNoise(0.003 * Math.Pow(100, random.NextDouble())) : problem;
                var result = problem.Run(options => (options.Seed, options.MaxEvaluations) = (seed, budget));
                return (result.Status, Errors: problem.Errors(result.Outputs[0]).ToList());
            })
            .ToList();
        var converged = runs.FindAll(run => run.Status == IntegrationStatus.Converged)
            .ConvertAll(run => run.Errors.Max(each => each.Error) / 0.01);
        var covered = runs.Count(run => run.Errors.TrueForAll(KnownProblem.IsCovered));

        log.WriteLine(
            $"every error covered in {covered} of {runs.Count}, and {runs.Count(run => run.Errors.Exists(each => double.IsInfinity(each.Estimate)))} lack an estimate; {converged.Count} converged, {converged.Count(error => error > 1)} wrongly"
        );
        var kinds = runs.SelectMany(run => run.Errors)
            .GroupBy(each => each.What)
            .Select(kind =>
                (
                    kind.Key,
                    Covered: kind.Count(KnownProblem.IsCovered),
                    Count: kind.Count(),
                    Ratio: kind.Select(each => each.Estimate / Math.Max(each.Error, double.Epsilon)).Median()
                )
            )
            .ToList();
        kinds.ForEach(kind =>
            log.WriteLine($"{kind.Key}: {kind.Covered} of {kind.Count} covered, median ratio {kind.Ratio:0.0}")
        );

        Tally.AssertSeldomWrong(converged);
        Rate.AssertAtMost(0.05, runs.Count - covered, runs.Count, "had an error beyond its estimate");
        Assert.All(kinds, kind => Assert.InRange(kind.Ratio, 1, 20));
    }
}
