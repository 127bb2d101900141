using System.Text.Json;
using Mdm.App.Formulas;

namespace Mdm.Tests.Adaptive;

/// <summary>A formula of a kind that users bring, with its integral and a tolerance, drawn from a seed.</summary>
internal sealed record UserProblem(
    int Seed,
    string Family,
    bool IsSmooth,
    string Formula,
    Measure Measure,
    int? Dimension,
    double Exact,
    double Tolerance
)
{
    private const long Budget = 1_000_000;

    public string Name =>
        $"{Family} {Seed}: --formula \"{Formula}\" --measure {Measure} --tolerance {Tolerance:0.0e0}"
        + (Dimension is null ? "" : $" --dimension {Dimension}");

    public static UserProblem Draw(int seed)
    {
        var random = new Random(seed);
        var drawn = new Families(random).Draw(seed);
        var digits = drawn.Digits.Least + ((drawn.Digits.Most - drawn.Digits.Least) * random.NextDouble());
        var tolerance = DeviationOf(drawn, random) * Math.Pow(10, -digits);
        return new(
            seed,
            drawn.Family,
            drawn.IsSmooth,
            drawn.Formula,
            drawn.Measure,
            drawn.Dimension,
            drawn.Exact,
            double.Parse($"{tolerance:0.0e0}", System.Globalization.CultureInfo.CurrentCulture)
        );
    }

    public IntegrationResult Run() =>
        Integrator.Integrate(
            FormulaModel.Of(Formula, Measure, Dimension),
            new()
            {
                Measure = Measure,
                Dimension = Dimension,
                Tolerance = Tolerance,
                MaxEvaluations = Budget,
                Seed = Seed,
            }
        );

    /// <summary>The problem and a run on it, as scripts/yardstick.py reads them.</summary>
    public string ToJson(IntegrationResult result) =>
        JsonSerializer.Serialize(
            new
            {
                Family,
                IsSmooth,
                Formula,
                Measure = $"{Measure}",
                Dimension,
                Tolerance,
                Exact,
                result.Evaluations,
            }
        );

    /// <summary>About the integrand's standard deviation, from 512 random points.</summary>
    private static double DeviationOf(Drawn drawn, Random random)
    {
        double Coordinate() =>
            drawn.Measure.IsNormal
                ? MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1)
                : drawn.Measure.Anchor - 0.5 + random.NextDouble();
        int[] variables = [.. Enumerable.Range(1, drawn.Dimension ?? 64)];
        var values = new double[512];
        var points = Array.ConvertAll(
            values,
            _ => Point.Create(variables, Array.ConvertAll(variables, _ => Coordinate()), drawn.Measure.Anchor)
        );
        FormulaModel
            .Of(drawn.Formula, drawn.Measure, drawn.Dimension)
            .Evaluate(PointBatch.Create(points), values, CancellationToken.None);
        return Math.Sqrt(values.Average(value => Math.Pow(value - drawn.Exact, 2)));
    }
}
