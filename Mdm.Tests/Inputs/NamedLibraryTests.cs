namespace Mdm.Tests.Inputs;

/// <summary>Named variables as a C# program sees them.</summary>
public class NamedLibraryTests
{
    private static readonly NamedVariable[] Variables =
    [
        new("g", Measure.Constant(2)),
        new("a", Measure.Triangular(0, 1, 5)),
        new("b", Measure.LogNormalFromMoments(3, 1)),
    ];

    [Fact]
    public void NumberedVariablesStandApartFromThem()
    {
        var result = Integrator.Integrate(
            x => (x.Named["g"] * x.Named["a"] * x.Named[2]) + x.Sum((j, xj) => xj * xj / Math.Pow(2, j)),
            new IntegrationOptions
            {
                Variables = Variables,
                Measure = Measure.Default,
                Tolerance = 1e-8,
            }
        );
        Assert.Equal(12 + (1.0 / 12), result.Value, 1e-8);
        Assert.Equal(["a", "b"], Assert.Single(result.Interactions).Names);
        Assert.Equal([4], result.Variables.Single(each => each.Names[0] == "x[1]").Variables);
    }

    [Fact]
    public void WithoutAMeasureOrADimensionThereAreNone()
    {
        var failure = Assert.Throws<IntegrandException>(() =>
            Integrator.Integrate(x => x[1], new IntegrationOptions { Variables = Variables })
        );
        Assert.Contains("only named variables", failure.Message, StringComparison.Ordinal);
        Assert.Equal(Variables.Select(each => each.Measure.Anchor), failure.Point.Named.ToArray());
    }

    [Theory]
    [InlineData(IntegrationMethod.SparseGrid)]
    [InlineData(IntegrationMethod.Sampling)]
    public void AVectorisedModelGetsColumnsAndAnyThreadsGiveTheSameBits(IntegrationMethod method)
    {
        IntegrationResult Run(int threads) =>
            Integrator.Integrate(
                new Product(),
                new IntegrationOptions
                {
                    Method = method,
                    Variables = Variables,
                    Dimension = 3,
                    Tolerance = 1e-2,
                    Threads = threads,
                }
            );
        Assert.Equal(12, Run(1).Value, 1e-2);
        Assert.Equal(Run(1).ToString(), Run(5).ToString());
    }

    /// <summary>Its two tails cancel in every symmetric rule, and in every mirrored pair of points.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(0.7)]
    public void AMeanThatDoesNotExistNeverConverges(double freedom) =>
        Assert.NotEqual(
            IntegrationStatus.Converged,
            Integrator
                .Integrate(
                    x => x.Named[0] + (1 / (1 + Math.Pow(x.Named[0], 2))),
                    new IntegrationOptions
                    {
                        Variables = [new("a", Measure.Student(freedom))],
                        Tolerance = 1e-3,
                        MaxEvaluations = 200_000,
                    }
                )
                .Status
        );

    [Fact]
    public void ConstantsAloneHaveTheirValue() =>
        Assert.Equal(
            2,
            Integrator.Integrate(x => x.Named[0], new IntegrationOptions { Variables = Variables[..1] }).Value
        );

    [Fact]
    public void BadOptionsAreRefusedByName()
    {
        static string? Refusal(IntegrationOptions options) =>
            Assert.ThrowsAny<ArgumentException>(() => Integrator.Integrate(_ => 1, options)).ParamName;
        var weights = PodWeights.Create(1, 1, 1, 3);
        Assert.Equal("Variables", Refusal(new() { Variables = [.. Variables, .. Variables] }));
        Assert.Equal(
            "Variables",
            Refusal(
                new()
                {
                    Variables = Variables,
                    Method = IntegrationMethod.Qmc,
                    Weights = weights,
                }
            )
        );
        Assert.Equal(
            "Measure",
            Refusal(
                new()
                {
                    Measure = Measure.Gamma(1, 1),
                    Method = IntegrationMethod.Qmc,
                    Weights = weights,
                }
            )
        );
        Assert.Equal("Correlations", Refusal(new() { Variables = Variables, Correlations = [new("a", "z", 0.5)] }));
    }

    private sealed class Product : IModel
    {
        public int OutputCount => 1;

        public void Evaluate(PointBatch batch, Span<double> results, CancellationToken cancellationToken)
        {
            Assert.Equal(["g", "a", "b"], batch.Names);
            for (var i = 0; i < batch.Count; i++)
            {
                results[i] =
                    (batch.NamedValues(0)[i] * batch.NamedValues(1)[i] * batch.NamedValues(2)[i]) + batch[i][3];
            }
        }
    }
}
