namespace Mdm.Tests.Statistics;

public sealed class LibraryTests
{
    private static IntegrationOptions Beam() =>
        new()
        {
            Variables =
            [
                new("E", Measure.Beta(0.9, 3.5, 65, 75)),
                new("k", Measure.Constant(3)),
                new("F", Measure.LogNormalFromMoments(300, 30)),
                new("L", Measure.Uniform(2.5, 2.6)),
                new("I", Measure.Triangular(1.3, 1.4, 1.7)),
            ],
            Variance = true,
        };

    private static double Deflection(Point x) =>
        x.Named["F"] * Math.Pow(x.Named["L"], 3) / (x.Named["k"] * x.Named["E"] * x.Named["I"]);

    /// <summary>Cross-validation measures fits to fewer points, so a regression can be much closer than it says.</summary>
    [Theory]
    [InlineData(0, IntegrationMethod.SparseGrid, 3)]
    [InlineData(-0.6, IntegrationMethod.SparseGrid, 3)]
    [InlineData(0, IntegrationMethod.Adaptive, 100)]
    [InlineData(-0.6, IntegrationMethod.Adaptive, 100)]
    public void TheSurrogateIsAsCloseToTheModelAsItSays(double correlation, IntegrationMethod method, double mostCloser)
    {
        var options = Beam();
        options.Method = method;
        (options.Correlations, options.StatisticsTolerance) = ([new("L", "F", correlation)], 1e-4);
        var surrogate = Integrator.Integrate(Deflection, options).Surrogate!;

        // Its distance at the points that sampling gives to a model, which have the problem's distribution.
        var (squares, sampled) = (new List<double>(), Beam());
        (sampled.Correlations, sampled.Method, sampled.Variance, sampled.MaxEvaluations, sampled.Threads) = (
            options.Correlations,
            IntegrationMethod.Sampling,
            false,
            1100,
            1
        );
        Integrator.Integrate(
            x =>
            {
                squares.Add(Math.Pow(Deflection(x) - surrogate.Evaluate(x)[0], 2));
                return Deflection(x);
            },
            sampled
        );

        Assert.InRange(surrogate.Errors[0], 1e-12, 1e-3);
        Assert.InRange(Math.Sqrt(squares.Average()), surrogate.Errors[0] / mostCloser, surrogate.Errors[0] * 3);
        Assert.Equal(
            310 * Math.Pow(2.54, 3) / (3 * 67 * 1.5),
            surrogate.Evaluate(67, 3, 310, 2.54, 1.5)[0],
            5 * surrogate.Errors[0]
        );
        Assert.Throws<ArgumentException>(() => surrogate.Evaluate(67, 3));
    }

    [Fact]
    public void TheSurrogateIsAModelWithEveryOutput()
    {
        var model = Model.FromFunction(2, (x, y) => (y[0], y[1]) = (x[1] * x[2], 1 + (x[3] * x[3])));
        var options = new IntegrationOptions
        {
            Measure = Measure.Normal(1, 2),
            Dimension = 3,
            Variance = true,
        };
        var surrogate = Integrator.Integrate(model, options).Surrogate!;

        Assert.Equal([-20, 50], surrogate.Evaluate(4, -5, 7), (a, b) => Math.Abs(a - b) < 1e-11);
        Assert.Equal([4, 2], surrogate.Evaluate(4), (a, b) => Math.Abs(a - b) < 1e-11);
        Assert.Equal(
            [24, 48],
            Integrator.Integrate(surrogate, options).Outputs.Select(each => each.Variance!.Value),
            (a, b) => Math.Abs(a - b) < 1e-10
        );
    }

    [Fact]
    public void AConstantVariableHasItsPlaceAmongTheIndices()
    {
        var options = Beam();
        options.Sobol = true;
        var indices = Integrator.Integrate(Deflection, options).Outputs[0].Sobol;

        Assert.Equal(["E", "k", "F", "L", "I"], indices.Select(index => index.Variable));
        Assert.Equal("k: first 0.0000, total 0.0000 ± 0.0e0", indices[1].ToString());
    }

    [Fact]
    public void WithoutStatisticsThereAreNone()
    {
        var result = Integrator.Integrate(
            x => x[1],
            new IntegrationOptions
            {
                Dimension = 1,
                RelativeTolerance = 1e-3,
                Tolerance = 1e-5,
            }
        );

        Assert.Equal((null, null, null), (result.Outputs[0].Variance, result.Surrogate, result.StatisticsSummary));
        Assert.Equal(
            (0, 0, 1e-5),
            (result.Outputs[0].Sobol.Count, result.Outputs[0].Quantiles.Count, result.Outputs[0].Tolerance)
        );
    }

    [Fact]
    public void BadOptionsNameThemselves()
    {
        (string, Action<IntegrationOptions>)[] faults =
        [
            ("Quantiles", options => options.Quantiles = [0.5, 1]),
            ("Quantiles", options => options.Quantiles = [double.NaN]),
            ("Quantiles", options => options.Quantiles = null!),
            ("StatisticsTolerance", options => options.StatisticsTolerance = 0),
            ("StatisticsTolerance", options => (options.Variance, options.StatisticsTolerance) = (false, 0.1)),
            ("Sobol", options => (options.Sobol, options.Correlations) = (true, [new("L", "F", 0.1)])),
            ("Variance", options => options.Method = IntegrationMethod.Qmc),
        ];
        foreach (var (name, spoil) in faults)
        {
            var options = Beam();
            spoil(options);
            Assert.Equal(
                name,
                Assert.ThrowsAny<ArgumentException>(() => Integrator.Integrate(Deflection, options)).ParamName
            );
        }
    }

    [Theory]
    [InlineData(58, IntegrationMethod.Adaptive)]
    [InlineData(294, IntegrationMethod.Adaptive)]
    [InlineData(35, IntegrationMethod.Sampling)]
    public void TheBitsDoNotDependOnTheThreads(int seed, IntegrationMethod method)
    {
        string All(int threads)
        {
            var result = KnownProblem
                .Draw(seed)
                .Run(options =>
                    (options.Threads, options.Method, options.StatisticsTolerance) = (threads, method, 0.04)
                );
            var output = result.Outputs[0];
            return $"{result} {output.Variance} {string.Join(" ", output.Quantiles)} {string.Join(" ", output.Sobol.Select(each => (each.First, each.Total, each.ErrorEstimate)))} {string.Join(" ", output.Histogram.Select(bin => bin.Probability))}";
        }

        Assert.Equal(All(1), All(5));
    }

    [Theory]
    [InlineData(150)]
    [InlineData(30_000)]
    public void ACancelledRunHasItsBestStatistics(int calls)
    {
        using var stop = new CancellationTokenSource();
        double Step(Point x)
        {
            if (--calls == 0)
            {
                stop.Cancel();
            }

            return x[1] + x[2] + x[3] > 0 ? 1 : 0;
        }

        var options = new IntegrationOptions
        {
            Dimension = 3,
            Sobol = true,
            Quantiles = [0.3],
            Threads = 1,
        };
        var result = Assert
            .Throws<IntegrationCanceledException>(() => Integrator.Integrate(Step, options, stop.Token))
            .PartialResult;

        Assert.Equal(IntegrationStatus.Cancelled, result.Status);
        Assert.Equal(3, result.Outputs[0].Sobol.Count);
        Assert.Equal(0.5, result.Value, 0.5);
        Assert.Null(result.Evidence);
    }
}
