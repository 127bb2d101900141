namespace Mdm.Tests.Library;

/// <summary>The library as a C# program sees it.</summary>
public class ApiTests
{
    private static readonly PodWeights Weights = PodWeights.Create(2.5, 0.7, 1, 3);

    public static TheoryData<string, Action> BadArguments =>
        new()
        {
            { "integrand", () => Integrator.Integrate(null!) },
            { "tolerance", () => Integrator.Integrate(Reciprocal, tolerance: double.NaN) },
            { "options", () => Integrator.Integrate(Reciprocal, null!) },
            { "Tolerance", () => Integrator.Integrate(Reciprocal, new IntegrationOptions { Tolerance = 0 }) },
            { "Threads", () => Integrator.Integrate(Reciprocal, new IntegrationOptions { Threads = 0 }) },
            { "Dimension", () => Integrator.Integrate(Reciprocal, new IntegrationOptions { Dimension = 0 }) },
            {
                "Method",
                () => Integrator.Integrate(Reciprocal, new IntegrationOptions { Method = (IntegrationMethod)9 })
            },
            { "Shifts", () => Integrator.Integrate(Reciprocal, new IntegrationOptions { Shifts = 4 }) },
            { "Weights", () => Plan.Create(new IntegrationOptions()) },
            {
                "Rule",
                () =>
                    Plan.Create(
                        new IntegrationOptions
                        {
                            Weights = Weights,
                            Measure = Measure.Normal(),
                            Rule = QuadratureRule.Trapezoidal,
                        }
                    )
            },
            {
                "Shifts",
                () =>
                    Plan.Create(
                        new IntegrationOptions
                        {
                            Weights = Weights,
                            Measure = Measure.Normal(),
                            Method = IntegrationMethod.Qmc,
                            Shifts = 0,
                        }
                    )
            },
            { "b2", () => PodWeights.Create(1, 1, 0, 1) },
            { "c2", () => PodWeights.Create(1, 5, 1, 3) },
            { "product", () => ActiveSet.FromWeights(PodWeights.FromSequences(_ => 1, j => j / 10.0), 0.01, 5) },
            {
                "order",
                () => ActiveSet.FromWeights(PodWeights.FromSequences(size => Math.Pow(9, size), j => 1.0 / j), 0.01, 5)
            },
            { "weights", () => Threshold.Compute(PodWeights.FromSequences(_ => 1, j => 1.0 / j / j), 0.1) },
            {
                "sets",
                () =>
                    ActiveSet.FromSets(
                        [
                            [0, 1],
                        ]
                    )
            },
            {
                "levels",
                () =>
                    Plan.Create(
                        Levels.FromFunction(
                            ActiveSet.FromSets(
                                [
                                    [1],
                                ]
                            ),
                            _ => 0
                        ),
                        new IntegrationOptions()
                    )
            },
            { "upper", () => Measure.Uniform(1, 1) },
            { "standardDeviation", () => Measure.Normal(0, 0) },
            { "generatingVector", () => Lattice.Create([1, 2], 8) },
            { "outputCount", () => Model.FromFunction(100_001, (_, _) => { }) },
            { "index", () => _ = Point.Create([1], [0.5], 0)[0] },
            { "indices", () => Point.Create([2, 1], [0.5, 0.5], 0) },
            { "destination", () => Point.Create([3], [0.5], 0).CopyTo(new double[2]) },
            { "term", () => Point.Create([3], [0.25], 0.5).Sum((j, xj) => xj / j) },
        };

    [Theory]
    [MemberData(nameof(BadArguments), DisableDiscoveryEnumeration = true)]
    public void ABadArgumentIsNamed(string name, Action call) =>
        Assert.Equal(name, Assert.ThrowsAny<ArgumentException>(call).ParamName);

    [Fact]
    public void OneCallIntegratesALambda()
    {
        var result = Integrator.Integrate(x => 1 / (1 + x.Sum((j, xj) => xj / Math.Pow(j, 3))), tolerance: 1e-9);
        Assert.Equal(1.101198457702739, result.Value, 1e-9);
        Assert.Matches(@"^1\.10119845\d+ ± \d\.\de-10: Converged after \d,\d{3} evaluations$", result.ToString());
    }

    [Fact]
    public void APointIsSparseAndCanBeMadeDense()
    {
        var point = Point.Create([2, 3, 5], [0.25, 0.5, 1], anchor: 0.5);
        var dense = new double[6];
        point.CopyTo(dense);
        Assert.Equal([0.5, 0.25, 0.5, 0.5, 1, 0.5], dense);
        Assert.Equal((0.25, 0.5), (point[2], point[int.MaxValue]));
        Assert.Equal("x[2] = 0.25, x[5] = 1, every other x[j] = 0.5", point.Copy().ToString());
    }

    [Theory]
    [InlineData(IntegrationMethod.Adaptive)]
    [InlineData(IntegrationMethod.Qmc)]
    public void TheIntegrandsExceptionComesWithItsPoint(IntegrationMethod method)
    {
        var thrown = new TimeoutException("the solver gave up");
        var failure = Assert.Throws<IntegrandException>(() =>
            Integrator.Integrate(x => x[3] > 0.1 ? throw thrown : 1, OptionsFor(method))
        );
        Assert.Same(thrown, failure.InnerException);
        Assert.True(failure.Point[3] > 0.1);

        var notANumber = Assert.Throws<IntegrandException>(() =>
            Integrator.Integrate(x => Math.Sqrt(x[2] + 0.1), OptionsFor(method))
        );
        Assert.True(notANumber.Point[2] < -0.1);
        Assert.Contains("NaN", notANumber.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void AnOutputThatIsNeverSetIsAnError() =>
        Assert.Contains(
            "output 2",
            Assert
                .Throws<IntegrandException>(() =>
                    Integrator.Integrate(Model.FromFunction(2, (_, u) => u[0] = 1), new IntegrationOptions())
                )
                .Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void OneThreadMeansTheCallingThread()
    {
        var threads = new HashSet<int>();
        var options = OptionsFor(IntegrationMethod.Smolyak);
        options.Threads = 1;
        Integrator.Integrate(_ => threads.Add(Environment.CurrentManagedThreadId) ? 1 : 2, options);
        Assert.Equal([Environment.CurrentManagedThreadId], threads);
    }

    [Fact]
    public void SeveralOutputsShareTheEvaluations()
    {
        var options = OptionsFor(IntegrationMethod.Qmc);
        var alone = Integrator.Integrate(Reciprocal, options);
        var both = Integrator.Integrate(
            Model.FromFunction(2, (x, u) => (u[0], u[1]) = (x[1] * x[1], Reciprocal(x))),
            options
        );
        Assert.Equal(alone.Evaluations, both.Evaluations);
        Assert.Equal(1.0 / 12, both.Value, 1e-3);
        Assert.Equal(alone.Value, both.Outputs[1].Value, 1e-15);
        Assert.Equal(alone.StandardError!.Value, both.Outputs[1].StandardError!.Value, 1e-15);
    }

    [Fact]
    public void CancellingTheAdaptiveMethodKeepsItsBestValue()
    {
        using var stop = new CancellationTokenSource();
        var options = new IntegrationOptions
        {
            Tolerance = 1e-12,
            Progress = new Watcher(progress => progress.Evaluations > 500, stop),
        };
        var partial = Assert
            .Throws<IntegrationCanceledException>(() => Integrator.Integrate(Reciprocal, options, stop.Token))
            .PartialResult;
        Assert.Equal(IntegrationStatus.Cancelled, partial.Status);
        Assert.Equal(1.101198457702739, partial.Value, partial.ErrorEstimate!.Value);
    }

    [Fact]
    public void CancellingAPapersMethodGivesNoValue()
    {
        using var stop = new CancellationTokenSource();
        var options = OptionsFor(IntegrationMethod.Qmc);
        options.Progress = new Watcher(progress => 2 * progress.Evaluations > progress.PlannedEvaluations, stop);
        Assert.Throws<OperationCanceledException>(() => Integrator.Integrate(Reciprocal, options, stop.Token));
        Assert.Throws<OperationCanceledException>(() => Plan.Create(options, stop.Token));
    }

    [Fact]
    public void LimitsAreRefusedBeforeAnythingIsEvaluated()
    {
        static string Refusal(IntegrationOptions options) =>
            Assert
                .Throws<LimitExceededException>(() =>
                    Integrator.Integrate(_ => throw new InvalidOperationException(), options)
                )
                .Message;

        const IntegrationMethod Qmc = IntegrationMethod.Qmc;
        Assert.Contains(
            "more than the 100 allowed",
            Refusal(
                new()
                {
                    Method = Qmc,
                    Weights = Weights,
                    MaxEvaluations = 100,
                }
            ),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "tables",
            Refusal(
                new()
                {
                    Method = Qmc,
                    Weights = Weights,
                    MaxMemory = 300_000,
                }
            ),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "serves 2.",
            Refusal(
                new()
                {
                    Method = Qmc,
                    Weights = Weights,
                    Lattice = Lattice.Create([1, 3], 1 << 20),
                }
            ),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "serves 8.",
            Refusal(
                new()
                {
                    Method = Qmc,
                    Weights = Weights,
                    Lattice = Lattice.Create([1, 3], 8),
                }
            ),
            StringComparison.Ordinal
        );
    }

    private static double Reciprocal(Point x) => 1 / (1 + x.Sum((j, xj) => xj / j / j / j));

    private static IntegrationOptions OptionsFor(IntegrationMethod method) =>
        method == IntegrationMethod.Adaptive
            ? new()
            : new()
            {
                Method = method,
                Weights = Weights,
                Tolerance = 0.1,
            };

    private sealed class Watcher(Func<IntegrationProgress, bool> isEnough, CancellationTokenSource stop)
        : IProgress<IntegrationProgress>
    {
        public void Report(IntegrationProgress value)
        {
            if (isEnough(value))
            {
                stop.Cancel();
            }
        }
    }
}
