using System.Globalization;
using System.Text.RegularExpressions;

namespace Mdm.Tests.Sampling;

/// <summary>Sampling with each thing that the library offers.</summary>
public class LibraryTests
{
    private static readonly RoughCase Kink = RoughCase.Named("absolute-value");

    [Fact]
    public void AModelThatReadsIndicesNeedsNoChange()
    {
        var model = new ColumnReader();
        var result = Integrator.Integrate(model, new() { Measure = Kink.Measure, Tolerance = Kink.Tolerance });
        Assert.Equal((IntegrationStatus.Converged, IntegrationEngine.Sampling), (result.Status, result.Engine));
        Assert.Equal(Kink.Exact, result.Value, Kink.Tolerance);
        Assert.True(model.HasMetDenseBatch);
        Assert.NotEqual(0, result.ActiveSet.Count);
    }

    [Fact]
    public void EachOutputMeetsItsOwnRelativeTolerance()
    {
        double[] scales = [1e-200, 1, 1e200];
        var model = Model.FromFunction(
            4,
            (x, outputs) =>
            {
                outputs[0] = scales[0] * Math.Abs(x[1] + x[2] - 6);
                outputs[1] = x[3] > 5 ? 1 : 0;
                outputs[2] = scales[2] * Math.Max(x[1], x[3]);
                outputs[3] = 0;
            }
        );
        var result = Integrator.Integrate(
            model,
            new()
            {
                Method = IntegrationMethod.Sampling,
                Measure = Measure.Normal(3, 2),
                Dimension = 3,
                RelativeTolerance = 1e-3,
            }
        );
        double[] exact = [4 / Math.Sqrt(Math.PI), 0.15865525393145707, 3 + (2 / Math.Sqrt(Math.PI))];
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.All(
            exact,
            (value, k) =>
            {
                var output = result.Outputs[k];
                Assert.Equal(value, output.Value / scales[k], 1e-3 * value);
                Assert.InRange(output.ErrorEstimate!.Value, 3 * output.StandardError!.Value, 1e-3 * output.Value);
            }
        );
        Assert.StartsWith("Output 4 had the same value", Assert.Single(result.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void ALargeConstantCostsNoAccuracy()
    {
        var result = Integrator.Integrate(
            x => 1e9 + Math.Abs(x[1] - x[2]),
            new IntegrationOptions
            {
                Method = IntegrationMethod.Sampling,
                Measure = Measure.Uniform(7, 10),
                Tolerance = 1e-4,
            }
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(1e9 + 1, result.Value, 1e-4);
    }

    /// <summary>This interval holds only seven numbers between its ends.</summary>
    [Fact]
    public void NoPointIsAtAnEndOfTheInterval()
    {
        var (lower, upper) = (1e15, 1e15 + 1);
        var result = Integrator.Integrate(
            x => Math.Log(x[1] - lower) + Math.Log(upper - x[100]),
            new IntegrationOptions
            {
                Method = IntegrationMethod.Sampling,
                Measure = Measure.Uniform(lower, upper),
                Tolerance = 0.1,
            }
        );
        Assert.InRange(result.Value, 2 * Math.Log(0.125), 0);
    }

    [Theory]
    [Trait("Category", "Long")]
    [InlineData(IntegrationMethod.Sampling)]
    [InlineData(IntegrationMethod.Adaptive)]
    public void AToleranceOutOfReachGetsAnEarlyForecastAndTheWholeBudget(IntegrationMethod method)
    {
        var keister = RoughCase.Named("keister-25");
        var result = keister.Run(
            new()
            {
                Method = method,
                Tolerance = 100,
                MaxEvaluations = 200_000,
            }
        );
        Assert.Equal((IntegrationStatus.BudgetExhausted, IntegrationEngine.Sampling), (result.Status, result.Engine));
        Assert.InRange(result.Evaluations, 199_985, 200_000);
        Assert.Equal(keister.Exact, result.Value, result.ErrorEstimate!.Value);

        var early = Assert.Single(result.History, round => round.Warning is not null);
        var foretold = double.Parse(
            Regex.Match(early.Warning!, @"about (\S+)").Groups[1].Value,
            CultureInfo.InvariantCulture
        );
        Assert.InRange(early.Evaluations, 1, 100_000);
        Assert.InRange(foretold / keister.Run(new() { Tolerance = 100 }).Evaluations, 0.1, 10);
    }

    [Fact]
    public void BudgetsOfOneOfAHundredAndOfTenToTheEighteen()
    {
        IntegrationResult Within(long budget) =>
            Kink.Run(new() { Method = IntegrationMethod.Sampling, MaxEvaluations = budget });
        var (one, hundred) = (Within(1), Within(100));
        Assert.Equal(
            (IntegrationStatus.BudgetExhausted, 0.3, 1L, null),
            (one.Status, one.Value, one.Evaluations, one.ErrorEstimate)
        );
        Assert.Equal((IntegrationStatus.BudgetExhausted, 97L), (hundred.Status, hundred.Evaluations));
        Assert.InRange(hundred.ErrorEstimate!.Value, Math.Abs(hundred.Value - Kink.Exact), 0.5);
        Assert.Equal(Within(10_000_000).ToString(), Within(1_000_000_000_000_000_000).ToString());
    }

    [Fact]
    public void CancellingWithinARoundKeepsTheLastValue()
    {
        using var stop = new CancellationTokenSource();
        var calls = 0;
        double Counted(Point x)
        {
            if (Interlocked.Increment(ref calls) == 12_000)
            {
                stop.Cancel();
            }

            return Math.Abs(x[1] + x[2]);
        }

        var options = new IntegrationOptions
        {
            Method = IntegrationMethod.Sampling,
            Dimension = 2,
            Tolerance = 1e-9,
        };
        var partial = Assert
            .Throws<IntegrationCanceledException>(() => Integrator.Integrate(Counted, options, stop.Token))
            .PartialResult;
        Assert.Equal((IntegrationStatus.Cancelled, IntegrationEngine.Sampling), (partial.Status, partial.Engine));
        Assert.InRange(partial.ErrorEstimate!.Value, Math.Abs(partial.Value - (1.0 / 3)), 1e-3);
    }

    [Fact]
    public void AFailureNamesItsPoint()
    {
        var options = new IntegrationOptions { Method = IntegrationMethod.Sampling };
        var failure = Assert.Throws<IntegrandException>(() =>
            Integrator.Integrate(x => Math.Sqrt(x[2] + 0.49), options)
        );
        Assert.InRange(failure.Point[2], -0.5, -0.49);
    }

    [Fact]
    public void OptionsThatDoNotFitAreRefusedBeforeAnyEvaluation()
    {
        static string? Refused(IntegrationOptions options) =>
            Assert
                .ThrowsAny<ArgumentException>(() =>
                    Integrator.Integrate(_ => throw new InvalidOperationException(), options)
                )
                .ParamName;
        Assert.Equal(
            "Dimension",
            Refused(new() { Method = IntegrationMethod.Sampling, Dimension = IntegrationOptions.MaxHorizon + 1 })
        );
        Assert.Equal("Shifts", Refused(new() { Method = IntegrationMethod.Sampling, Shifts = 4 }));
        Assert.Equal("ModelCost", Refused(new() { Method = IntegrationMethod.Smolyak, ModelCost = ModelCost.Cheap }));
        Assert.Equal("ModelCost", Refused(new() { ModelCost = (ModelCost)2 }));
        Assert.Equal(
            "Method",
            Assert
                .Throws<ArgumentException>(() => Plan.Create(new() { Method = IntegrationMethod.SparseGrid }))
                .ParamName
        );
    }

    /// <summary>It knows nothing of dense batches, but for noting one.</summary>
    private sealed class ColumnReader : IModel
    {
        public int OutputCount => 1;

        public bool HasMetDenseBatch { get; private set; }

        public void Evaluate(PointBatch batch, Span<double> results, CancellationToken cancellationToken)
        {
            if (batch.IsDense)
            {
                HasMetDenseBatch = true;
            }

            Assert.InRange(batch.Count, 1, 512);
            results.Fill(0.3);
            for (var column = 0; column < batch.Order; column++)
            {
                for (var i = 0; i < batch.Count; i++)
                {
                    double j = batch.Indices(column)[i];
                    results[i] += batch.Values(column)[i] / j / j;
                }
            }

            for (var i = 0; i < batch.Count; i++)
            {
                results[i] = Math.Abs(results[i]);
            }
        }
    }
}
