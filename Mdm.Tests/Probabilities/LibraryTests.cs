using MathNet.Numerics.Distributions;

namespace Mdm.Tests.Probabilities;

public class LibraryTests
{
    private static readonly Condition Negative = Below(0);

    [Theory]
    [InlineData(ModelCost.Cheap, 0, 1, 2)]
    [InlineData(ModelCost.Expensive, 0, 1, 2)]
    [InlineData(ModelCost.Expensive, 1e6, 5, 3)]
    public void TwoModesAreFoundWithTheirSharesAndPoints(ModelCost cost, double offset, int chief, int other)
    {
        var result = Run(
            x => offset + Math.Min(4.3 - x[chief], 4.6 + x[other]),
            options => (options.Probabilities, options.ModelCost, options.Dimension) = ([Below(offset)], cost, 5)
        );
        var regions = AssertRight(Tail(4.3) + Tail(4.6), result).Regions;
        Assert.Equal([$"x[{chief}]", $"x[{other}]"], regions.Select(region => region.Variables[0].Key));
        Assert.Equal(0.8, regions[0].Share, 0.06);
        Assert.Equal(4.3, regions[0].Point[chief], 0.05);
        Assert.Equal(-4.6, regions[1].Variables[0].Value, 0.05);
        Assert.Equal(4.6, regions[1].Distance, 0.05);
    }

    [Theory]
    [InlineData(ModelCost.Cheap)]
    [InlineData(ModelCost.Expensive)]
    public void AProbabilityNearOneIsAsGoodAsOneNearZero(ModelCost cost)
    {
        var found = AssertRight(1 - Tail(6), Run(x => x[1] - 6, options => options.ModelCost = cost));
        Assert.Equal(-6, found.ReliabilityIndex!.Value, 0.02);
        Assert.False(Assert.Single(found.Regions).Holds);
    }

    [Fact]
    public void MarginsOfAnyUnitsAreJoined()
    {
        Condition Beyond(int j, double limit, double unit) => new("part", (x, _) => unit * (limit - x[j]));
        var condition = Condition.Any(
            "either",
            Condition.All("both", Beyond(1, 2, 1e-12), Beyond(2, 2.5, 1e9)),
            Beyond(3, 3.7, 1)
        );
        AssertRight(
            (Tail(2) * Tail(2.5)) + Tail(3.7),
            Run(
                _ => 0,
                options =>
                    (options.Probabilities, options.Dimension, options.ModelCost) = ([condition], 3, ModelCost.Cheap)
            )
        );
    }

    [Fact]
    public void ASmoothMarginOfCorrelatedVariablesTakesAFewHundredRuns()
    {
        var options = new IntegrationOptions
        {
            Variables = [new("R", Measure.Parse("lognormal:1.6,0.1")), new("S", Measure.Parse("lognormal:0.5,0.2"))],
            Correlations = [new("R", "S", 0.25)],
            Probabilities = [Negative],
        };
        var result = Integrator.Integrate(x => x.Named["R"] - x.Named["S"], options);
        var point = Assert.Single(AssertRight(Tail(5.5), result).Regions).Point;
        Assert.InRange(result.Evaluations, 0, 500);
        Assert.Equal(point.Named["R"], point.Named["S"], 0.05);
        Assert.Equal(Math.Exp(1.605) - Math.Exp(0.52), result.Value, result.ErrorEstimate!.Value);
    }

    /// <summary>The sample never meets the bend, so only the points of the checks can show it.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void APolynomialIsNotTrustedInATailThatDiffersFromTheBulk(int bent)
    {
        var result = Run(x => Math.Min(4 - x[3 - bent], 8 - x[bent] - (8 * Math.Max(0, x[bent] - 3.5))));
        AssertRight(2 * Tail(4), result);
    }

    [Theory]
    [InlineData(ModelCost.Cheap, 1, 2, 3)]
    [InlineData(ModelCost.Expensive, 2, 1, -0.5)]
    public void AThinBandBesideAnotherBranchIsNotDropped(ModelCost cost, int thin, int other, double centre)
    {
        var limit = 2.5 + (Math.Abs(centre) / 2);
        var band = Condition.All(
            "band",
            new("above", (x, _) => centre - 0.01 - x[thin]),
            new("below", (x, _) => x[thin] - centre - 0.01)
        );
        var either = Condition.Any("either", new("far", (x, _) => limit - x[other]), band);
        AssertRight(
            Tail(centre - 0.01) - Tail(centre + 0.01) + Tail(limit),
            Run(_ => 0, options => (options.Probabilities, options.ModelCost) = ([either], cost))
        );
    }

    [Fact]
    public void ATieAtTheMediansIsNoRegion()
    {
        var found = AssertRight(
            Tail(3),
            Run(x => x[2] == 0 ? -1 : 3 - x[1], options => options.ModelCost = ModelCost.Cheap)
        );
        Assert.Equal(3, found.Regions[0].Distance, 0.3);
    }

    [Fact]
    public void ASmallRegionAboutTheMediansIsNotDropped() =>
        AssertRight(
            Tail(2.8) + 1 - Math.Exp(-0.0025),
            Run(x => Math.Min(2.8 - x[1], 1e3 * ((x[1] * x[1]) + (x[2] * x[2]) - 0.005)))
        );

    [Fact]
    public void NoPolynomialOverrulesTheCountOfTheRows()
    {
        var options = new IntegrationOptions
        {
            Measure = Measure.Normal(),
            Dimension = 2,
            Probabilities = [Negative],
        };
        var points = Integrator.Design(30_000, options);
        var result = Integrator.Analyse(
            points,
            [.. points.Select(x => new[] { Math.Abs(x[2] - 1) < 0.002 ? -0.1 : 3 - x[1] })],
            options
        );
        Assert.Equal(
            Tail(3) + Tail(0.998) - Tail(1.002),
            result.Probabilities[0].Value,
            result.Probabilities[0].ErrorEstimate!.Value
        );
    }

    [Fact]
    public void AModelThatFailsBeforeTheLimitEndsTheRunSoon()
    {
        static double Model(Point x) => x[1] > 3.8 ? double.NaN : 4 - x[1];
        Assert.Throws<IntegrandException>(() => Run(Model, options => options.MaxEvaluations = 5000));
        var skipped = Run(Model, options => options.OnFailure = FailureHandling.Skip);
        Assert.Equal(IntegrationStatus.PrecisionLimit, skipped.Status);
        Assert.InRange(skipped.Evaluations, 0, 5000);
        Assert.InRange(skipped.Probabilities[0].ErrorEstimate!.Value, Tail(3.8), 2 * Tail(3.8));
    }

    [Fact]
    public void AConditionThatIsNaNIsBlamed() =>
        Assert.StartsWith(
            "The condition root is NaN",
            Assert
                .Throws<IntegrandException>(() =>
                    Run(x => x[1], options => options.Probabilities = [new("root", (_, y) => 2 - Math.Sqrt(y[0]))])
                )
                .Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void NoVariableGoesBeyondNineDeviations()
    {
        var furthest = 0.0;
        double Model(Point x)
        {
            furthest = Math.Max(furthest, Math.Abs(x[1]));
            return 9 - x[1];
        }

        var result = Run(Model, options => options.Threads = 1);
        Assert.Equal((9, 0), (furthest, result.Probabilities[0].Value));
        Assert.InRange(result.Evaluations, 0, 5000);
    }

    [Fact]
    public void SeveralConditionsShareTheirEvaluations()
    {
        long Evaluations(params double[] limits) =>
            Run(
                x => x[1] + (0.1 * x[2] * x[2]),
                options => options.Probabilities = [.. limits.Select(Below)]
            ).Evaluations;
        Assert.InRange(Evaluations(-1.6, -1.7, -1.8), 0, 1.5 * Evaluations(-1.7));
    }

    [Theory]
    [InlineData(ModelCost.Cheap, 1, 0, 1e-3)]
    [InlineData(ModelCost.Expensive, 1, 0, 0.03)]
    [InlineData(ModelCost.Expensive, -1, 1, 0.03)]
    public void AnOutcomeThatIsNeverMetGetsOnlyABound(ModelCost cost, double sign, double value, double bound)
    {
        var result = Run(x => sign * Math.Exp(x[1]), options => options.ModelCost = cost);
        var found = result.Probabilities[0];
        Assert.Equal(
            (IntegrationStatus.BudgetExhausted, value, null),
            (result.Status, found.Value, found.ReliabilityIndex)
        );
        Assert.InRange(found.ErrorEstimate!.Value, 1.0 / result.Evaluations, bound);
        Assert.InRange(result.Evaluations, 0, cost == ModelCost.Cheap ? 200_000 : 5000);
        Assert.Contains("bound", result.Diagnosis, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(ModelCost.Cheap)]
    [InlineData(ModelCost.Expensive)]
    public void RunsThatFailInTheTailAreNeverCountedAsSafe(ModelCost cost)
    {
        static double Model(Point x) => x[2] > 4 ? double.NaN : 4 - x[1];
        var stopped = Assert.Throws<IntegrandException>(() => Run(Model, options => options.ModelCost = cost));
        Assert.True(stopped.Point[2] > 4);

        var skipped = Run(Model, options => (options.ModelCost, options.OnFailure) = (cost, FailureHandling.Skip));
        Assert.Equal(IntegrationStatus.PrecisionLimit, skipped.Status);
        Assert.InRange(skipped.Probabilities[0].ErrorEstimate!.Value, Tail(4), 2.5 * Tail(4));
        Assert.Equal(Tail(4), skipped.Probabilities[0].Value, 0.3 * Tail(4));
    }

    [Fact]
    public void RunsThatFailTooRarelyToMatterAreAllowedFor() =>
        AssertRight(Tail(3), Run(x => x[1] > 4.7 ? double.NaN : 3 - x[1]));

    [Fact]
    public void AMarginThatIsOnlyASignWorksInManyVariables() =>
        AssertRight(
            Tail(2.5),
            Run(
                x => x.Sum((_, xj) => xj) > 25 ? -1 : 1,
                options => (options.Dimension, options.ModelCost) = (100, ModelCost.Cheap)
            )
        );

    [Fact]
    public void VariablesThatFadeTooSlowlyAreAnErrorOfTheirOwn()
    {
        var result = Run(
            x => 8 - x.Sum((j, xj) => xj / Math.Pow(j, 0.55)),
            options => (options.Dimension, options.Horizon, options.ModelCost) = (null, 256, ModelCost.Cheap)
        );
        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.Contains("beyond x[256]", result.Diagnosis, StringComparison.Ordinal);
    }

    [Fact]
    public void ThreadsChangeNoBit()
    {
        (double, double?, long) With(int threads) =>
            Run(
                x => 9 - Math.Abs(x[1] * x[2]),
                options => (options.Threads, options.ModelCost) = (threads, ModelCost.Cheap)
            )
                is var result
                ? (result.Probabilities[0].Value, result.Probabilities[0].ErrorEstimate, result.Evaluations)
                : default;
        Assert.Equal(With(1), With(5));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    [InlineData(100)]
    [InlineData(300)]
    public void ASmallBudgetIsKeptAndItsErrorCovered(long budget)
    {
        var result = Run(x => 4 - x[1], options => options.MaxEvaluations = budget);
        var found = result.Probabilities[0];
        Assert.Equal((IntegrationStatus.BudgetExhausted, budget), (result.Status, result.Evaluations));
        Assert.Equal(budget == 1, found.ErrorEstimate is null);
        Assert.False(Math.Abs(found.Value - Tail(4)) > found.ErrorEstimate);
        Assert.Equal(budget >= 100, Math.Abs((found.Value / Tail(4)) - 1) < 0.1);
    }

    [Fact]
    public void OtherGoalsStillCount()
    {
        var result = Run(x => 2 - x[1], options => (options.Quantiles, options.Tolerance) = ([0.5], 1e-8));
        AssertRight(Tail(2), result);
        Assert.Equal(2, result.Value, 1e-8);
        Assert.Equal(2, result.Outputs[0].Quantiles[0].Value, 0.01);
    }

    [Theory]
    [InlineData(60, false)]
    [InlineData(400, true)]
    public void RowsGiveAProbabilityAsFarAsTheyAllow(int count, bool isConverged)
    {
        var options = new IntegrationOptions
        {
            Measure = Measure.Normal(),
            Dimension = 2,
            Probabilities = [Negative],
        };
        var points = Integrator.Design(count, options);
        var result = Integrator.Analyse(points, [.. points.Select(x => new[] { 3 - Math.Exp(x[1]) })], options);
        Assert.Equal(isConverged, result.Status == IntegrationStatus.Converged);
        Assert.Equal(Tail(Math.Log(3)), result.Probabilities[0].Value, result.Probabilities[0].ErrorEstimate!.Value);
        Assert.Null(result.Outputs[0].Variance);
    }

    [Theory]
    [InlineData("min(4.3 - x[1], 4.6 - x[2]) < 0", "cheap", "--relative-tolerance=0.1", 0)]
    [InlineData("min(4.3 - x[1], 4.6 - x[2]) < 0", "expensive", "--relative-tolerance=0.1", 0)]
    [InlineData("3 + (min(4.6 - x[3], 4.3 + x[2]) < 0)", "cheap", "--tolerance=1e-6", 3)]
    public void TheMeanOfAnIndicatorHasEveryMode(string formula, string cost, string tolerance, double offset)
    {
        var result = Requests.Run($"--formula={formula}", "--measure=normal", tolerance, $"--model-cost={cost}");
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(offset + Tail(4.3) + Tail(4.6), result.Value, 1e-6);
    }

    /// <summary>At this seed, sampling lacks a fifth of the mean, and yet agrees with the search to within both their errors.</summary>
    [Fact]
    public void AgreementAloneDoesNotConfirmSuchAMean()
    {
        var result = Requests.Run(
            "--formula=min(4.3 - x[1], 4.6 - x[2]) < 0",
            "--measure=normal",
            "--relative-tolerance=0.1",
            "--model-cost=expensive",
            "--seed=5"
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(Tail(4.3) + Tail(4.6), result.Value, 1e-6);
    }

    [Fact]
    public void BadOptionsAreRefused()
    {
        Assert.Throws<ArgumentException>(
            "Probabilities",
            () => Run(_ => 1, options => options.Method = IntegrationMethod.Smolyak)
        );
        Assert.Throws<ArgumentOutOfRangeException>(() => Run(_ => 1, options => options.ProbabilityTolerance = 1));
        Assert.Throws<ArgumentException>(() =>
            Run(_ => 1, options => (options.Probabilities, options.ProbabilityTolerance) = ([], 0.1))
        );
        Assert.Throws<ArgumentNullException>(() => Run(_ => 1, options => options.Probabilities = [null!]));
        Assert.Throws<ArgumentException>(() => Condition.All("nothing"));
    }

    private static double Tail(double distance) => Normal.CDF(0, 1, -distance);

    private static Condition Below(double limit) => new("below", (_, outputs) => outputs[0] - limit);

    private static IntegrationResult Run(Func<Point, double> model, Action<IntegrationOptions>? change = null)
    {
        var options = new IntegrationOptions
        {
            Measure = Measure.Normal(),
            Dimension = 2,
            Probabilities = [Negative],
        };
        change?.Invoke(options);
        return Integrator.Integrate(model, options);
    }

    private static ProbabilityEstimate AssertRight(double exact, IntegrationResult result)
    {
        var (found, tolerance) = (result.Probabilities[0], 0.1 * Math.Min(exact, 1 - exact));
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.InRange(found.ErrorEstimate!.Value, Math.Abs(found.Value - exact), 1.1 * tolerance);
        return found;
    }
}
