using System.Collections.Concurrent;
using MathNet.Numerics.Statistics;
using Mdm.Tests.Statistics;
using Xunit.Abstractions;

namespace Mdm.Tests.Skipping;

public sealed class SkipTests(ITestOutputHelper log)
{
    private const double Mean = 1.0460278599087169;

    private static readonly string[] Names = ["a", "b", "c"];

    /// <summary>The mean of the runs that succeed is 0.037 lower.</summary>
    [Theory]
    [InlineData(IntegrationMethod.Adaptive, ModelCost.Expensive, 0, 0)]
    [InlineData(IntegrationMethod.Adaptive, ModelCost.Cheap, 2, 1000)]
    [InlineData(IntegrationMethod.SparseGrid, ModelCost.Expensive, 1, -50)]
    [InlineData(IntegrationMethod.SparseGrid, ModelCost.Cheap, 0, 0)]
    public void TheFiguresAreThoseOfTheWholeDistribution(
        IntegrationMethod method,
        ModelCost cost,
        int cause,
        double offset
    )
    {
        var (calls, failed) = (0, 0);
        double F(Point x)
        {
            Interlocked.Increment(ref calls);
            return x.Named[cause] > 1.645 && Interlocked.Increment(ref failed) > 0
                ? throw new InvalidOperationException("No convergence.")
                : offset + Math.Exp(0.3 * x.Named[cause]) + (0.1 * x.Named[(cause + 1) % 3]);
        }

        var result = Run(
            F,
            options => (options.Method, options.ModelCost, options.MaxEvaluations) = (method, cost, 20000)
        );
        Assert.Equal(
            (IntegrationStatus.PrecisionLimit, calls, failed),
            (result.Status, result.Evaluations, result.FailedEvaluations)
        );
        Assert.Equal(offset + Mean, result.Value, 1e-3);
        Assert.InRange(result.ErrorEstimate!.Value, 0.05, 0.3);
        Assert.Matches($"go with high values of {Names[cause]}\\..*No convergence", Assert.Single(result.Warnings));
        Assert.True(cost == ModelCost.Cheap || calls < 400, $"{calls} runs");
    }

    [Theory]
    [InlineData(ModelCost.Expensive, false)]
    [InlineData(ModelCost.Expensive, true)]
    [InlineData(ModelCost.Cheap, true)]
    public void WithoutAFailureItChangesNothing(ModelCost cost, bool sobol)
    {
        string With(FailureHandling handling) =>
            Run(
                    x => Math.Exp(0.3 * x.Named[0]) * (2 + x.Named[1]),
                    options => (options.OnFailure, options.ModelCost, options.Sobol) = (handling, cost, sobol)
                )
                .ToString();
        Assert.Equal(With(FailureHandling.Stop), With(FailureHandling.Skip));
    }

    [Theory]
    [InlineData(ModelCost.Expensive)]
    [InlineData(ModelCost.Cheap)]
    public void ThreadsChangeNoBit(ModelCost cost)
    {
        string With(int threads)
        {
            var result = Run(
                x => x.Named[0] + x.Named[2] < -2.5 ? double.NaN : Math.Abs(x.Named[0] - x.Named[1]),
                options =>
                    (options.Threads, options.ModelCost, options.Sobol, options.Quantiles, options.MaxEvaluations) = (
                        threads,
                        cost,
                        true,
                        [0.5],
                        30000
                    )
            );
            return $"{result} {result.Outputs[0].Sobol[0]} {result.Outputs[0].Quantiles[0].ErrorEstimate} {result.Warnings[0]}";
        }

        Assert.Equal(With(1), With(5));
    }

    [Fact]
    public void ALooseToleranceIsMetInSpiteOfFailures()
    {
        var result = Run(
            x => Math.Abs(x.Named[1]) > 2.3 ? double.NaN : Math.Exp(0.3 * x.Named[0]),
            options => options.Tolerance = 0.1
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.InRange(result.ErrorEstimate!.Value, 0.01, 0.1);
        Assert.Equal(Mean, result.Value, 1e-4);
    }

    [Fact]
    public void AFailureThatHasNoWeightMovesNoFigure()
    {
        var result = Run(
            x => x.Named[0] == 0 || x.Named.ToArray().All(each => each > 1.7) ? double.NaN : Math.Exp(0.3 * x.Named[0]),
            options => options.Sobol = true
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Contains("No figure rests on them", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0.25, 300)]
    [InlineData(0.5, 70)]
    [InlineData(1, 40)]
    public void OverATenthIsTooMuch(double share, int most)
    {
        var calls = 0;
        var failure = Assert.Throws<IntegrandException>(() =>
            Run(
                x =>
                    Interlocked.Increment(ref calls) > 0 && Measure.Normal().Cumulative(x.Named[1]) < share
                        ? double.NaN
                        : x.Named[0],
                _ => { }
            )
        );
        Assert.Contains("over a tenth", failure.Message, StringComparison.Ordinal);
        Assert.InRange(calls, 30, most);
    }

    [Fact]
    public void AnyBudgetIsKeptAndNoPointIsTriedTwice()
    {
        foreach (var budget in new[] { 1, 2, 3, 7, 20, 33, 50, 70, 100, 150 })
        {
            var asked = new ConcurrentBag<string>();
            double F(Point x)
            {
                asked.Add(x.ToString());
                return x.Named[2] > 1.5 ? double.NaN : Math.Exp(0.3 * x.Named[0]);
            }

            var result = Run(F, options => (options.MaxEvaluations, options.Variance) = (budget, budget % 2 == 0));
            Assert.Equal(asked.Count, asked.Distinct().Count());
            Assert.InRange(asked.Count, 1, budget);
            Assert.NotEqual(IntegrationStatus.Converged, result.Status);
            Assert.Equal(Mean, result.Value, result.ErrorEstimate ?? 1);
        }
    }

    /// <summary>
    /// MDM_SKIP_PROBLEMS=FIRST,COUNT asks for other seeds. From 0.5% to 8% of the runs fail: those with the highest values,
    /// those with the lowest, or any.
    /// </summary>
    [Fact]
    [Trait("Category", "Long")]
    public void RandomProblemsCoverTheirErrors()
    {
        var runs = Tally
            .Seeds("MDM_SKIP_PROBLEMS", 50)
            .Select(seed =>
            {
                var (random, problem) = (new Random(~seed), KnownProblem.Draw(seed));
                var (share, kind) = (
                    0.005 * Math.Pow(16, random.NextDouble()),
                    problem.Quantile is null ? 2 : random.Next(3)
                );
                var limit = kind == 2 ? 0 : problem.Quantile!(kind == 0 ? 1 - share : share);
                bool Fails(double y) =>
                    kind == 0 ? y > limit
                    : kind == 1 ? y < limit
                    : new Random(y.GetHashCode()).NextDouble() < share;
                var result = (problem with { Model = x => problem.Model(x) is var y && Fails(y) ? double.NaN : y }).Run(
                    options =>
                        (options.Seed, options.OnFailure, options.MaxEvaluations) = (seed, FailureHandling.Skip, 20000)
                );
                return (
                    problem.Name,
                    Share: share,
                    Kind: kind,
                    Result: result,
                    Errors: problem.Errors(result.Outputs[0]).ToList()
                );
            })
            .ToList();
        var converged = runs.FindAll(run => run.Result.Status == IntegrationStatus.Converged);
        var uncovered = runs.FindAll(run => !run.Errors.TrueForAll(KnownProblem.IsCovered));
        log.WriteLine(
            $"every error covered in {runs.Count - uncovered.Count} of {runs.Count}; {converged.Count} converged, {converged.Count(run => run.Errors.Exists(each => each.Error > 0.01))} wrongly; "
                + $"{runs.Select(run => (double)run.Result.Evaluations).Median()} evaluations in the median, {runs.Count(run => run.Result.Status == IntegrationStatus.BudgetExhausted)} out of budget"
        );
        uncovered.ForEach(run =>
            log.WriteLine(
                $"{run.Name}, {run.Share:P1} of kind {run.Kind}, {run.Result}: {run.Errors.First(each => !KnownProblem.IsCovered(each))}"
            )
        );
        Tally.AssertSeldomWrong(converged.ConvertAll(run => run.Errors.Max(each => each.Error) / 0.01));
        Rate.AssertAtMost(0.05, uncovered.Count, runs.Count, "had an error beyond its estimate");
    }

    private static IntegrationResult Run(Func<Point, double> model, Action<IntegrationOptions> choose)
    {
        var options = new IntegrationOptions
        {
            Variables = [.. Names.Select(name => new NamedVariable(name, Measure.Normal()))],
            OnFailure = FailureHandling.Skip,
        };
        choose(options);
        return Integrator.Integrate(model, options);
    }
}
