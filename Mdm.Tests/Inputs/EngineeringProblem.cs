using System.Numerics;

namespace Mdm.Tests.Inputs;

/// <summary>A random model of named variables with random distributions. Its mean comes from one-dimensional integrals.</summary>
internal sealed record EngineeringProblem(
    string Name,
    NamedVariable[] Variables,
    Func<double[], double> Model,
    double Exact,
    double Tolerance
)
{
    public static EngineeringProblem Draw(int seed, Func<Random, Measure>? measureOf = null)
    {
        var random = new Random(seed);
        double Between(double least, double most) => least * Math.Pow(most / least, random.NextDouble());

        var (count, fall, size, kind, accuracy) = (
            random.Next(1, 9),
            Between(0.4, 1),
            Between(0.1, 1),
            random.Next(5),
            Between(1e-8, 1e-3)
        );
        var weights = Enumerable
            .Range(0, count)
            .Select(k => size * Math.Pow(fall, k))
            .OrderBy(_ => random.Next())
            .ToArray();
        var measures = Array.ConvertAll(weights, _ => (measureOf ?? AnyMeasure)(new Random(random.Next())));
        var spreads = Array.ConvertAll(measures, measure => measure.Quantile(0.84) - measure.Quantile(0.16));

        // Each variable enters by its distance from the median, in its own spread, or else by its ratio to it.
        double Scaled(int k, double x) => weights[k] * (x - measures[k].Anchor) / spreads[k];
        double Factor(int k, double x) =>
            kind switch
            {
                0 => 1 + Scaled(k, x),
                1 => measures[k].Quantile(0) >= 0
                    ? Math.Pow(x / measures[k].Anchor, weights[k])
                    : Math.Sqrt(1 + Math.Pow(Scaled(k, x), 2)),
                _ => 1 + (Math.Tanh(Scaled(k, x) + 0.3) / 2),
            };
        Complex Characteristic(double t) =>
            Enumerable
                .Range(0, count)
                .Aggregate(
                    Complex.One,
                    (product, k) => product * Mean(measures[k], x => Complex.FromPolarCoordinates(1, t * Scaled(k, x)))
                );
        double Sum(double[] x) => x.Select((value, k) => Scaled(k, value)).Sum();

        var (name, model, exact) = kind switch
        {
            3 => (
                "wave",
                x => 2 + Math.Cos(1 + Sum(x)),
                2 + (Complex.FromPolarCoordinates(1, 1) * Characteristic(1)).Real
            ),
            4 => (
                "two waves",
                x => 2 + Math.Sin(Sum(x) / 2) + (Math.Cos(Sum(x)) / 3),
                2 + Characteristic(0.5).Imaginary + (Characteristic(1).Real / 3)
            ),
            _ => (
                kind == 0 ? "multilinear"
                : kind == 1 ? "powers"
                : "saturations",
                (Func<double[], double>)(x => x.Select((value, k) => Factor(k, value)).Aggregate((a, b) => a * b)),
                Enumerable
                    .Range(0, count)
                    .Aggregate(1.0, (product, k) => product * Mean(measures[k], x => Factor(k, x)).Real)
            ),
        };
        NamedVariable[] variables = [.. measures.Select((measure, k) => new NamedVariable($"v{k}", measure))];
        var tolerance = Math.Abs(exact) * Math.Max(accuracy, Math.Pow(10, count - 12));
        return new(
            $"{name} {seed} of {string.Join(" ", variables.Select(each => each.Measure))}",
            variables,
            model,
            exact,
            tolerance
        );
    }

    public static Measure AnyMeasure(Random random)
    {
        double Between(double least, double most) => least * Math.Pow(most / least, random.NextDouble());
        var whole = random.Next(11) switch
        {
            0 => Measure.Uniform(1, 1 + Between(0.1, 5)),
            1 => Measure.LogUniform(1, Between(1.5, 30)),
            2 => Measure.Normal(Between(1, 10), Between(0.1, 2)),
            3 => Measure.LogNormal(Between(0.1, 5), Between(0.05, 0.6)),
            4 => Measure.Triangular(1, 1 + (2 * random.NextDouble()), 3),
            5 => Measure.Beta(Between(0.5, 10), Between(0.5, 10), 1, 1 + Between(0.1, 5)),
            6 => Measure.Gamma(Between(1, 50), Between(0.1, 10)),
            7 => Measure.Weibull(Between(1, 12), Between(0.1, 10)),
            8 => Measure.Exponential(Between(0.1, 10)),
            9 => Measure.Gumbel(Between(1, 100), Between(0.5, 20)),
            _ => Measure.Student(Between(12, 50), 1, Between(0.1, 2)),
        };
        var (least, most) = (whole.Quantile(Between(1e-3, 0.5)), whole.Quantile(1 - Between(1e-3, 0.3)));
        return random.Next(8) switch
        {
            0 => whole.Truncate(least, most),
            1 => whole.Truncate(least, double.PositiveInfinity),
            2 => whole.Truncate(double.NegativeInfinity, most),
            _ => whole,
        };
    }

    public IntegrationResult Run(IntegrationOptions options)
    {
        (options.Variables, options.Tolerance) = (Variables, Tolerance);
        return Integrator.Integrate(x => Model(x.Named.ToArray()), options);
    }

    /// <summary>The trapezoidal rule in the logit of the probability, on each side of some probabilities and of any mode of a triangle.</summary>
    public static List<(double X, double Weight)> Rule(Measure measure, params double[] cuts)
    {
        const double Step = 0.125;
        var peak = measure.ToString().Split(':', ',') is ["triangular", _, var mode, ..]
            ? measure.Cumulative(double.Parse(mode, System.Globalization.CultureInfo.InvariantCulture))
            : 0;
        double[] ends = [.. cuts.Concat([0, peak, 1]).Distinct().Order()];
        var rule = new List<(double, double)>();
        foreach (var (start, width) in ends.Zip(ends.Skip(1), (a, b) => (a, b - a)))
        {
            for (var s = -34.0; s <= 34; s += Step)
            {
                var (p, q) = (1 / (1 + Math.Exp(-s)), 1 / (1 + Math.Exp(s)));
                rule.Add((measure.Quantile(Math.Min(start + (width * p), 1 - 2e-16)), Step * width * p * q));
            }
        }

        return rule;
    }

    private static Complex Mean(Measure measure, Func<double, Complex> f) =>
        Rule(measure).Select(node => node.Weight * f(node.X)).Aggregate(Complex.Add);
}
