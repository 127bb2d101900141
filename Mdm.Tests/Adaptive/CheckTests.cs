using Mdm.App.Formulas;

namespace Mdm.Tests.Adaptive;

/// <summary>What stands between an estimate and <c>Converged</c>, and what a user is told of it.</summary>
public class CheckTests
{
    [Theory]
    [InlineData(ModelCost.Expensive, null, 32, 100)]
    [InlineData(ModelCost.Cheap, null, 100_000, 1_100_000)]
    [InlineData(ModelCost.Cheap, 5_000L, 4_000, 5_000)]
    public void PointsThatFillTheSpaceComeFirst(ModelCost cost, long? budget, int least, int most)
    {
        var filling = 0;
        double Counted(Point x)
        {
            filling +=
                x.Count == 30 && Enumerable.Range(0, 30).All(k => Math.Abs(x.ValueAt(k)) is > 0 and < 0.4999) ? 1 : 0;
            return Math.Exp(x[1] + (x[2] / 8));
        }

        var result = Integrator.Integrate(
            Counted,
            new IntegrationOptions
            {
                Dimension = 30,
                ModelCost = cost,
                MaxEvaluations = budget,
                Threads = 1,
            }
        );
        Assert.Equal((IntegrationStatus.Converged, IntegrationEngine.SparseGrid), (result.Status, result.Engine));
        Assert.InRange(filling, least, most);
        Assert.Contains("random points", result.Evidence, StringComparison.Ordinal);
    }

    /// <summary>It is 0 at every node and probe, and too small for the mean of f to show.</summary>
    [Fact]
    public void ThePolynomialShowsWhatTheMeansWouldNot()
    {
        static double Faint(Point x) =>
            Enumerable.Range(1, 40).All(j => x[j] != 0) && Enumerable.Range(1, 40).Any(j => Math.Abs(x[j]) < 0.2)
                ? 1e-3
                : 0;
        var result = Integrator.Integrate(
            x => Math.Exp(x[1]) + Faint(x),
            new IntegrationOptions { Dimension = 40, Tolerance = 1e-4 }
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal((2 * Math.Sinh(0.5)) + 1e-3, result.Value, 1e-4);
    }

    [Theory]
    [InlineData("abs(x[1] - 0.487)", 0.25 + (0.487 * 0.487))]
    [InlineData("exp(x[1]) + max(0, x[2] - 0.48)", 1.0421906109874948 + 0.0002)]
    [InlineData("exp(x[1]) + min(1, max(0, 1e300*(x[9] - 0.497)))", 1.0421906109874948 + 0.003)]
    public void WhatLiesBeyondTheLastNodeIsFound(string formula, double exact)
    {
        var result = Run(formula, new() { Tolerance = 5e-5, Dimension = 10 });
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(exact, result.Value, 5e-5);
    }

    [Theory]
    [InlineData("exp(x[1]) + 1e-3*exp(x[2]*x[3]*x[4])", true, 1e-2)]
    [InlineData("exp(x[1]) + 1e-6/(x[2] + x[3] + 1)^3", false, 1e-3)]
    public void APoleThatOnlySamplingMeetsIsNoAgreement(string formula, bool isNormal, double tolerance)
    {
        var result = Run(
            formula,
            new()
            {
                Measure = isNormal ? Measure.Normal() : Measure.Default,
                Dimension = 4,
                Tolerance = tolerance,
                ModelCost = ModelCost.Cheap,
            }
        );
        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
    }

    [Fact]
    public void APrecisionLimitIsAClaimLikeAnyOther()
    {
        var result = Run(
            "1e12*(1 + max(0, x[1] + x[2] + x[3] - 1.2))",
            new()
            {
                Dimension = 3,
                ModelCost = ModelCost.Cheap,
                MaxEvaluations = 1_000_000,
            }
        );
        Assert.Equal(1e12 * (1 + (0.0081 / 24)), result.Value, result.ErrorEstimate!.Value);

        var starved = Run("1e10*exp(x[1])", new() { MaxEvaluations = 4 });
        Assert.Equal((IntegrationStatus.BudgetExhausted, null), (starved.Status, starved.ErrorEstimate));
    }

    /// <summary>Their coefficients fall slowly or grow, and yet Gauss rules converge steadily.</summary>
    [Theory]
    [InlineData("exp(0.4*x[1]^2)", true, 1e-6, 2.23606797749979)]
    [InlineData("exp(0.6*x[1]*x[2])", true, 1e-6, 1.25)]
    [InlineData("log(x[1])", false, 1e-6, -1)]
    [InlineData("x[1]^(-0.5)", false, 1e-3, 2)]
    [InlineData("sqrt(x[1])*exp(x[2])", false, 1e-10, 1.1455212189726967)]
    public void ASingularEndOrAFastGrowthIsNoKink(string formula, bool isNormal, double tolerance, double exact)
    {
        var result = Run(
            formula,
            new()
            {
                Measure = isNormal ? Measure.Normal() : Measure.Uniform(0, 1),
                Dimension = 2,
                Tolerance = tolerance,
            }
        );
        Assert.Equal((IntegrationStatus.Converged, IntegrationEngine.SparseGrid), (result.Status, result.Engine));
        Assert.Equal(exact, result.Value, tolerance);
        Assert.InRange(result.Evaluations, 1, 200_000);
    }

    [Fact]
    public void ASumThatOverflowsIsReported() =>
        Assert.Throws<OverflowException>(() =>
            Run("1e308*cos(9*x[1])", new() { Dimension = 1, RelativeTolerance = 1e-3 })
        );

    [Fact]
    public void AKinkThatSamplingCannotFinishConvergesWithAWarning()
    {
        var result = Run("exp(x[1]) + abs(x[2] - 0.1)/1000", new() { Tolerance = 1e-9, MaxEvaluations = 20_000 });
        Assert.Equal((IntegrationStatus.Converged, IntegrationEngine.SparseGrid), (result.Status, result.Engine));
        Assert.Equal(1.0421906109874948 + 0.00026, result.Value, 1e-9);
        Assert.Contains("kink", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void AFailureIndicatorBesideASmoothOutputIsSearchedFor(int seed)
    {
        var result = Run(
            "exp((x[1] + x[2])/10), x[1] + x[2] + x[3] + x[4] > 6",
            new()
            {
                Measure = Measure.Normal(),
                Dimension = 4,
                RelativeTolerance = 0.2,
                Seed = seed,
            }
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(0.0013498980316301, result.Outputs[1].Value, 0.2 * 0.00135);
    }

    [Theory]
    [InlineData(50)]
    [InlineData(70)]
    [InlineData(100)]
    public void AHandfulOfRandomPointsDoesNotReplaceTheGridsValue(long budget)
    {
        var result = Run(
            "exp(0.3*x[1] + 0.2*x[2] + 0.1*x[3] + 0.1*x[4])",
            new()
            {
                Measure = Measure.Normal(),
                Dimension = 4,
                MaxEvaluations = budget,
            }
        );
        Assert.Equal((IntegrationStatus.BudgetExhausted, IntegrationEngine.SparseGrid), (result.Status, result.Engine));
        Assert.Equal(Math.Exp(0.075), result.Value, Math.Min(2e-3, result.ErrorEstimate ?? 1));
    }

    [Fact]
    public void ANegligibleModelIsSearchedHarderAndSaysWhatWasRuledOut()
    {
        IntegrationResult Scaled(string size) =>
            Run($"{size}*exp(x[1])", new() { Dimension = 2, ModelCost = ModelCost.Cheap });
        var (plain, faint) = (Scaled("1"), Scaled("1e-9"));
        Assert.Empty(plain.Warnings);
        Assert.Equal(IntegrationStatus.Converged, faint.Status);
        Assert.InRange(faint.Evaluations, 4 * plain.Evaluations, 10_000_000);
        Assert.Matches(@"narrow peak may have been missed.* \de-6 of the space", Assert.Single(faint.Warnings));
    }

    [Theory]
    [InlineData(IntegrationMethod.Adaptive)]
    [InlineData(IntegrationMethod.SparseGrid)]
    public void ZerosMeetNoRelativeTolerance(IntegrationMethod method) =>
        Assert.Equal(
            IntegrationStatus.BudgetExhausted,
            Run(
                "0",
                new()
                {
                    Method = method,
                    RelativeTolerance = 0.1,
                    MaxEvaluations = 50_000,
                }
            ).Status
        );

    [Theory]
    [InlineData(ModelCost.Cheap)]
    [InlineData(ModelCost.Expensive)]
    public void ButAZeroBesideAnOutputThatVariesDoes(ModelCost cost)
    {
        var model = Model.FromFunction(2, (x, outputs) => (outputs[0], outputs[1]) = (Math.Exp(x[1]), 0));
        var result = Integrator.Integrate(
            model,
            new()
            {
                Dimension = 2,
                RelativeTolerance = 1e-8,
                ModelCost = cost,
            }
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.StartsWith("Output 2 had the same value", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    /// <summary>The second output is the one that decides.</summary>
    [Theory]
    [InlineData(IntegrationMethod.Adaptive)]
    [InlineData(IntegrationMethod.Sampling)]
    public void ARunNeverSeemsFinishedWhileItGoesOn(IntegrationMethod method)
    {
        var model = Model.FromFunction(
            2,
            (x, outputs) => (outputs[0], outputs[1]) = (x[1] / 1000, Math.Exp(x[1] + x[2] + x[3]))
        );
        var rounds = Integrator
            .Integrate(
                model,
                new()
                {
                    Method = method,
                    Dimension = 3,
                    Tolerance = 1e-4,
                    ModelCost = ModelCost.Cheap,
                }
            )
            .History;
        Assert.All(rounds.SkipLast(1), round => Assert.False(round.EstimateOverTolerance <= 1));
        Assert.Contains(rounds, round => round is { ErrorEstimate: < 1e-4, EstimateOverTolerance: > 1 });
        Assert.Contains(rounds, round => round is { IsChecking: true, ErrorEstimate: null });
        Assert.InRange(rounds[^1].EstimateOverTolerance!.Value, 0, 1);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(int.MaxValue)]
    public void CancellingGivesTheEstimateThatWasShown(int rounds)
    {
        using var stop = new CancellationTokenSource();
        var watcher = new Watcher(seen =>
        {
            if (seen.Count == rounds || seen[^1].IsChecking)
            {
                stop.Cancel();
            }
        });
        var options = new IntegrationOptions { Tolerance = 1e-9, Progress = watcher };
        var partial = Assert
            .Throws<IntegrationCanceledException>(() =>
                Integrator.Integrate(FormulaModel.Of(Cli.Reciprocal, Measure.Default, null), options, stop.Token)
            )
            .PartialResult;
        Assert.Equal(
            (partial.History[^1].Value, partial.History[^1].ErrorEstimate),
            (partial.Value, partial.ErrorEstimate)
        );
        Assert.Equal(rounds == 10, partial.ErrorEstimate > 1e-9);
        Assert.Null(partial.Evidence);
    }

    private static IntegrationResult Run(string formula, IntegrationOptions options) =>
        Integrator.Integrate(FormulaModel.Of(formula, options.Measure, options.Dimension), options);

    private sealed class Watcher(Action<List<IntegrationProgress>> react) : IProgress<IntegrationProgress>
    {
        private readonly List<IntegrationProgress> seen = [];

        public void Report(IntegrationProgress value)
        {
            seen.Add(value);
            react(seen);
        }
    }
}
