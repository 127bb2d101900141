using Mdm.Tests.Support;
using Xunit.Abstractions;

namespace Mdm.Tests.Statistics;

public sealed class HonestyTests(ITestOutputHelper log)
{
    /// <summary>MDM_STATISTICS_PROBLEMS=FIRST,COUNT asks for other seeds.</summary>
    [Fact]
    [Trait("Category", "Long")]
    public void RandomProblemsHaveStatisticsWithinTheirEstimates()
    {
        var runs = Tally
            .Seeds("MDM_STATISTICS_PROBLEMS", 150)
            .Select(seed =>
            {
                var problem = KnownProblem.Draw(seed);
                var result = problem.Run(options => options.Seed = seed);
                return (problem.Name, Result: result, Errors: problem.Errors(result.Outputs[0]).ToList());
            })
            .ToList();
        var converged = runs.FindAll(run => run.Result.Status == IntegrationStatus.Converged);
        var wrong = converged.FindAll(run => run.Errors.Exists(each => each.Error > 0.01));
        var covered = runs.Count(run => run.Errors.TrueForAll(KnownProblem.IsCovered));
        log.WriteLine(
            $"{converged.Count} of {runs.Count} converged, {wrong.Count} wrongly; every error covered in {covered}; "
                + $"{Math.Exp(runs.Average(run => Math.Log(run.Result.Evaluations))):0} evaluations in the geometric mean"
        );
        wrong.ForEach(run => log.WriteLine($"wrong: {run.Name}: {run.Errors.MaxBy(each => each.Error)}"));
        foreach (var kind in runs.SelectMany(run => run.Errors).GroupBy(each => each.What))
        {
            double[] ratios =
            [
                .. kind.Where(each => each.Error > KnownProblem.Accuracy)
                    .Select(each => each.Estimate / each.Error)
                    .Order(),
            ];
            log.WriteLine(
                $"{kind.Key}: {kind.Count(KnownProblem.IsCovered)} of {kind.Count()} covered, median ratio {ratios[ratios.Length / 2]:0.0}"
            );
        }

        Tally.AssertSeldomWrong(converged.ConvertAll(run => run.Errors.Max(each => each.Error) / 0.01));
        Rate.AssertAtMost(0.003, runs.Count - converged.Count, runs.Count, "did not converge");
        Rate.AssertAtMost(0.015, runs.Count - covered, runs.Count, "had an error beyond its estimate");
    }

    [Theory]
    [InlineData(IntegrationMethod.Sampling, ModelCost.Expensive, 0.01, 8)]
    [InlineData(IntegrationMethod.Sampling, ModelCost.Expensive, 0.02, 58)]
    [InlineData(IntegrationMethod.SparseGrid, ModelCost.Expensive, 1e-4, 15)]
    [InlineData(IntegrationMethod.Adaptive, ModelCost.Cheap, 0.003, 17)]
    [InlineData(IntegrationMethod.Adaptive, ModelCost.Expensive, 0.01, 201)]
    [InlineData(IntegrationMethod.Adaptive, ModelCost.Expensive, 0.01, 191)]
    public void EachWayMeetsItsTolerance(IntegrationMethod method, ModelCost cost, double tolerance, int seed)
    {
        var problem = KnownProblem.Draw(seed);
        var result = problem.Run(options =>
            (options.Method, options.ModelCost, options.StatisticsTolerance, options.Seed) = (
                method,
                cost,
                tolerance,
                seed
            )
        );

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.NotNull(result.Surrogate);
        Assert.All(
            problem.Errors(result.Outputs[0]),
            each => Assert.InRange(Math.Max(each.Error, each.Estimate / 1.02), 0, tolerance)
        );
    }

    [Fact]
    public void AnyBudgetIsKeptAndGivesNoClaimThatIsWrong()
    {
        int[] budgets = [1, 2, 5, 17, 40, 70, 130, 200, 300, 700, 1500, 3000, 9000];
        foreach (
            var (method, problem) in new[]
            {
                IntegrationMethod.Adaptive,
                IntegrationMethod.SparseGrid,
                IntegrationMethod.Sampling,
            }.SelectMany(method => new[] { 8, 58, 294 }.Select(seed => (method, KnownProblem.Draw(seed))))
        )
        {
            foreach (var budget in budgets)
            {
                var calls = 0;
                var counted = problem with
                {
                    Model = x =>
                    {
                        Interlocked.Increment(ref calls);
                        return problem.Model(x);
                    },
                };
                var result = counted.Run(options => (options.Method, options.MaxEvaluations) = (method, budget));

                Assert.Equal(calls, result.Evaluations);
                Assert.InRange(calls, 1, budget);
                Assert.Equal(result.Status != IntegrationStatus.Converged, result.Diagnosis is not null);
                Assert.All(
                    problem
                        .Errors(result.Outputs[0])
                        .Where(each => each.Estimate <= 0.01 || result.Status == IntegrationStatus.Converged),
                    each => Assert.InRange(each.Error, 0, 0.01)
                );
            }
        }
    }
}
