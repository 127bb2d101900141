using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Mdm.Tests.Probabilities;

/// <summary>
/// A system that fails if any of a few modes does. Each mode has its own shape and its own units. It depends on one or two
/// directions in standard normal variables that are orthogonal to those of the others, so the probability is known.
/// </summary>
internal sealed class FailureProblem
{
    private static readonly string[] Shapes =
    [
        "plane",
        "exponential",
        "bent",
        "two-sided",
        "wedge",
        "convex",
        "concave",
    ];
    private static readonly int[] Dimensions = [2, 3, 4, 6, 10, 20, 50];

    private readonly List<(string Shape, Func<double[], double> Margin)> modes = [];
    private readonly int dimension;
    private readonly bool isUniform;
    private readonly bool isFlat;
    private readonly bool isApart;
    private readonly bool isYield;

    /// <param name="seed">Decides all of it.</param>
    /// <param name="decades">The chief mode has a probability from 0.2 down to this many powers of ten below that.</param>
    public FailureProblem(int seed, double decades = 8.3)
    {
        var random = new Random(seed);
        (Seed, dimension) = (seed, Dimensions[random.Next(Dimensions.Length)]);
        var chief = 0.2 * Math.Pow(10, -decades * random.NextDouble());
        (isUniform, isFlat) = (random.Next(6) == 0 && chief > 1e-6, random.Next(8) == 0);
        (isApart, isYield) = (random.Next(5) == 0, random.Next(6) == 0);
        var axes = new Queue<double[]>(
            (
                random.Next(3) == 0
                    ? Matrix<double>.Build.DenseIdentity(dimension)
                    : Matrix<double>.Build.Random(dimension, dimension, new Normal(random)).QR().Q
            )
                .ToColumnArrays()
                .OrderBy(_ => random.Next())
        );

        var (wanted, survival) = (1 + random.Next(4), 0.0);
        while (modes.Count < wanted && axes.Count > 0)
        {
            var kind = random.Next(axes.Count > 1 ? Shapes.Length : 4);
            var (first, second) = (axes.Dequeue(), kind >= 4 ? axes.Dequeue() : new double[dimension]);
            var probability = chief * (modes.Count == 0 ? 1 : Math.Pow(10, -1.3 * random.NextDouble()));
            var (margin, unit) = (
                MarginOf(Shapes[kind], probability, random),
                Math.Pow(10, (2 * random.NextDouble()) - 1)
            );
            modes.Add((Shapes[kind], z => unit * margin(Dot(first, z), Dot(second, z))));
            survival += ScalarMath.Log1p(-probability);
        }

        Failure = -ScalarMath.Expm1(survival);
    }

    public int Seed { get; }

    public double Failure { get; }

    /// <summary>The error of an estimate, as a share of the rarer outcome's probability.</summary>
    public double ErrorOf(ProbabilityEstimate estimate) =>
        Math.Abs((isYield ? 1 - estimate.Value : estimate.Value) - Failure) / Math.Min(Failure, 1 - Failure);

    public bool IsCoveredBy(ProbabilityEstimate estimate) =>
        ErrorOf(estimate) * Math.Min(Failure, 1 - Failure) <= estimate.ErrorEstimate;

    /// <summary>The model has an output for each mode, or as a black box only the least of those.</summary>
    public double[] Outputs(Point point)
    {
        var scores = new double[dimension];
        for (var k = 0; k < dimension; k++)
        {
            scores[k] = isUniform ? Normal.InvCDF(0, 1, Math.Clamp(point[k + 1], 1e-300, 1 - 1e-16)) : point[k + 1];
        }

        double[] margins = [.. modes.Select(mode => isFlat ? Math.Sign(mode.Margin(scores)) : mode.Margin(scores))];
        return isApart ? margins : [margins.Min()];
    }

    public IntegrationOptions Options()
    {
        Condition[] parts =
        [
            .. Enumerable
                .Range(0, isApart ? modes.Count : 1)
                .Select(k => new Condition("mode", (_, outputs) => isYield ? -outputs[k] : outputs[k])),
        ];
        return new IntegrationOptions
        {
            Measure = isUniform ? Measure.Uniform(0, 1) : Measure.Normal(),
            Dimension = dimension,
            Probabilities = [isYield ? Condition.All("works", parts) : Condition.Any("fails", parts)],
            Seed = Seed,
            Threads = 1,
        };
    }

    public IntegrationResult Run(Action<IntegrationOptions>? change = null)
    {
        var options = Options();
        change?.Invoke(options);
        return Integrator.Integrate(
            Model.FromFunction(isApart ? modes.Count : 1, (point, outputs) => Outputs(point).CopyTo(outputs)),
            options
        );
    }

    public override string ToString() =>
        $"{Seed}: {Failure:0.0e0} in {dimension} variables, {string.Join(", ", modes.Select(mode => mode.Shape))}"
        + (isFlat ? ", flat" : "")
        + (isApart ? ", apart" : "")
        + (isUniform ? ", uniform" : "");

    private static double Dot(double[] a, double[] b) => a.Select((x, k) => x * b[k]).Sum();

    private static double Index(double probability) => -Normal.InvCDF(0, 1, probability);

    private static Func<double, double, double> MarginOf(string shape, double probability, Random random)
    {
        var (index, size) = (Index(probability), 0.2 + (0.6 * random.NextDouble()));
        double Bend(double t) => t + (size * Math.Pow(Math.Max(0, t - 2.5), 2));
        return shape switch
        {
            "plane" => (t, _) => index - t,
            "exponential" => (t, _) => 1 - Math.Exp(size * (t - index)),
            "bent" => (t, _) => Bend(index) - Bend(t),
            "two-sided" => TwoSided(Index(probability / 2)),
            "wedge" => Wedge(Index(Math.Pow(probability, size)), Index(Math.Pow(probability, 1 - size))),
            "convex" => Parabola(probability, size),
            _ => Parabola(probability, -size / 4),
        };
    }

    private static Func<double, double, double> TwoSided(double limit) => (t, _) => limit - Math.Abs(t);

    private static Func<double, double, double> Wedge(double a, double b) => (t, s) => Math.Max(a - t, b - s);

    private static Func<double, double, double> Parabola(double probability, double curvature)
    {
        double ProbabilityAt(double offset) =>
            Enumerable
                .Range(-400, 801)
                .Sum(k =>
                    0.025
                    * Normal.PDF(0, 1, 0.025 * k)
                    * Normal.CDF(0, 1, -offset - (curvature * Math.Pow(0.025 * k, 2)))
                );
        var offset = FindRoots.OfFunction(each => Math.Log(ProbabilityAt(each) / probability), -2, 12, 1e-10);
        return (t, s) => offset - t + (curvature * s * s);
    }
}
