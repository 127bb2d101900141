using MathNet.Numerics;

namespace Mdm.Tests.Sampling;

/// <summary>A black box with a kink, a jump or a singularity and a known integral, drawn from a seed.</summary>
internal sealed record RoughProblem(
    string Name,
    Func<Point, double> Integrand,
    Measure Measure,
    int? Dimension,
    double Exact,
    double Tolerance
)
{
    /// <summary>Endless coefficients are zero from here on, far beyond what any tolerance needs.</summary>
    private const int Endless = 300_000;

    public static RoughProblem Draw(int seed) => new Builder(new Random(seed)).Build(seed);

    public IntegrationResult Run(IntegrationOptions options)
    {
        (options.Measure, options.Dimension, options.Tolerance) = (Measure, Dimension, Tolerance);
        return Integrator.Integrate(Integrand, options);
    }

    private static double Cdf(double z) => SpecialFunctions.Erfc(-z / Math.Sqrt(2)) / 2;

    private static double Density(double z) => Math.Exp(-z * z / 2) / Math.Sqrt(2 * Math.PI);

    /// <summary>E max(z - k, 0) for a standard normal z.</summary>
    private static double Call(double k) => Density(k) - (k * Cdf(-k));

    /// <summary>A function of the first <c>Variables</c>, with its mean and the size against which its tolerance is set.</summary>
    private sealed record Part(string Name, int Variables, Func<Point, double> Value, double Mean, double Scale);

    private sealed class Builder(Random random)
    {
        public RoughProblem Build(int seed)
        {
            Func<Part>[] normal = [Ridge, Ridge, Ridge, TwoRidges, Walk, Radial, RareEvent];
            Func<Part>[] uniform = [Kinks, Peak, Corner, Steps, Extreme, Chain, Singular];
            var family = seed % (normal.Length + uniform.Length);
            var part = family < normal.Length ? normal[family]() : uniform[family - normal.Length]();

            // Users often give no dimension. A long point takes long, so it gets a looser tolerance.
            int? dimension = part.Variables == Endless || random.Next(4) == 0 ? null : part.Variables;
            var tolerance = part.Scale * Math.Pow(10, Between(part.Variables > 30 ? -2.8 : -3.5, -1.5));
            return new RoughProblem(
                $"{part.Name} in {(part.Variables == Endless ? "endless" : part.Variables)} variables (seed {seed})",
                part.Value,
                family < normal.Length ? Measure.Normal() : Measure.Uniform(0, 1),
                dimension,
                part.Mean,
                tolerance
            );
        }

        private static double Dot(double[] c, Point x)
        {
            var sum = 0.0;
            for (var k = 0; k < x.Count && x.IndexAt(k) <= c.Length; k++)
            {
                sum += c[x.IndexAt(k) - 1] * x.ValueAt(k);
            }

            return sum;
        }

        private static double Fold(int count, double start, Func<double, int, double> step)
        {
            for (var j = 1; j <= count; j++)
            {
                start = step(start, j);
            }

            return start;
        }

        private static double Sum(int count, Func<int, double> term) => Fold(count, 0, (sum, j) => sum + term(j));

        private static double Product(int count, Func<int, double> term) =>
            Fold(count, 1, (product, j) => product * term(j));

        private double Between(double least, double most) => least + ((most - least) * random.NextDouble());

        private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];

        /// <summary>Numbers by variable, from 1.</summary>
        private double[] Each(int count, Func<int, double> draw) => [0, .. Enumerable.Range(1, count).Select(draw)];

        /// <summary>Coefficients of length 1, which fade or not, in order or not.</summary>
        private double[] Direction(int count)
        {
            var power = count == Endless ? Between(1, 2.5) : Pick(0, 0.5, 1, 2);
            double[] c =
            [
                .. Enumerable.Range(1, count).Select(j => Between(0.3, 1) * Pick(1, 1, -1) * Math.Pow(j, -power)),
            ];
            random.Shuffle(c.AsSpan(0, Math.Min(count, Pick(0, 100))));
            var length = Math.Sqrt(c.Sum(each => each * each));
            return Array.ConvertAll(c, each => each / length);
        }

        /// <summary>A payoff of one weighted sum.</summary>
        private Part Ridge() => Ridge(Direction(Pick(1, 3, 12, 40, 100, Endless, Endless)));

        private Part Ridge(double[] c)
        {
            var (k, s) = (Between(-1.5, 2), Between(0.1, 1));
            Part Of(string name, Func<double, double> payoff, double mean, double scale) =>
                new(name, c.Length, x => payoff(Dot(c, x)), mean, scale);
            return random.Next(5) switch
            {
                0 => Of("absolute value", z => Math.Abs(z - k), Call(k) + Call(-k), 0.3),
                1 => Of("digital", z => z > k ? 1 : 0, Cdf(-k), 0.5),
                2 => Of("spread", z => Math.Clamp(z - k, 0, s), Call(k) - Call(k + s), s / 4),
                3 => Of("asset or nothing", z => z > k ? Math.Exp(s * z) : 0, Math.Exp(s * s / 2) * Cdf(s - k), 2),
                _ => Of(
                    "call",
                    z => Math.Max(Math.Exp(s * z) - Math.Exp(s * k), 0),
                    (Math.Exp(s * s / 2) * Cdf(s - k)) - (Math.Exp(s * k) * Cdf(-k)),
                    s
                ),
            };
        }

        private Part TwoRidges()
        {
            var count = Pick(2, 5, 20, 60);
            var (a, b) = (Direction(count), Direction(count));
            var (one, other) = (Ridge(a), Ridge(b));
            var apart = Math.Sqrt(a.Zip(b, (p, q) => (p - q) * (p - q)).Sum());
            return random.Next(2) == 0
                ? new("best of two", count, x => Math.Max(Dot(a, x), Dot(b, x)), apart * Density(0), 0.5)
                : new(
                    "two payoffs",
                    count,
                    x => one.Value(x) + other.Value(x),
                    one.Mean + other.Mean,
                    one.Scale + other.Scale
                );
        }

        /// <summary>The highest point of a random walk (Kac), and whether it stays above 0 (Sparre Andersen).</summary>
        private Part Walk()
        {
            var steps = Pick(4, 12, 30, 52);
            double Highest(Point x)
            {
                var (at, highest) = (0.0, 0.0);
                for (var j = 1; j <= steps; j++)
                {
                    at += x[j];
                    highest = Math.Max(highest, at);
                }

                return highest;
            }

            return random.Next(2) == 0
                ? new("lookback", steps, Highest, Sum(steps, j => Density(0) / Math.Sqrt(j)), Math.Sqrt(steps))
                : new("barrier", steps, x => Highest(x) > 0 ? 0 : 1, Product(steps, j => 1 - (0.5 / j)), 1.5);
        }

        private Part Radial()
        {
            var count = Pick(2, 5, 15, 40);
            var limit = count * Between(0.6, 1.5);
            double Square(Point x) => Sum(count, j => x[j] * x[j]);
            var mean =
                Math.Sqrt(2)
                * Math.Exp(SpecialFunctions.GammaLn((count + 1) / 2.0) - SpecialFunctions.GammaLn(count / 2.0));
            return random.Next(2) == 0
                ? new("distance", count, x => Math.Sqrt(Square(x)), mean, 0.5)
                : new(
                    "ball",
                    count,
                    x => Square(x) < limit ? 1 : 0,
                    SpecialFunctions.GammaLowerRegularized(count / 2.0, limit / 2),
                    2
                );
        }

        private Part RareEvent()
        {
            var (c, k) = (Direction(Pick(1, 2, 8, 30)), Between(2, 3.7));
            return random.Next(2) == 0
                ? new("failure", c.Length, x => Dot(c, x) > k ? 1 : 0, Cdf(-k), 30 * Cdf(-k))
                : new("far call", c.Length, x => Math.Max(Dot(c, x) - k, 0), Call(k), 30 * Call(k));
        }

        /// <summary>Sobol's g-function, with its kinks anywhere.</summary>
        private Part Kinks()
        {
            var count = Pick(2, 6, 20, 60);
            var (at, size) = (Each(count, _ => Pick(0.5, random.NextDouble())), Direction(count));
            return new(
                "kinks",
                count,
                x => Product(count, j => 1 + (size[j - 1] * ((4 * Math.Abs(x[j] - at[j])) - 1))),
                Product(count, j => 1 + (size[j - 1] * (1 - (4 * at[j] * (1 - at[j]))))),
                0.5
            );
        }

        /// <summary>Genz's continuous family.</summary>
        private Part Peak()
        {
            var count = Pick(1, 3, 6, 12);
            var (at, size) = (
                Each(count, _ => random.NextDouble()),
                Each(count, _ => Between(0.2, 12 / Math.Sqrt(count)))
            );
            var mean = Product(
                count,
                j => (2 - Math.Exp(-size[j] * at[j]) - Math.Exp(-size[j] * (1 - at[j]))) / size[j]
            );
            return new("peak", count, x => Math.Exp(-Sum(count, j => size[j] * Math.Abs(x[j] - at[j]))), mean, mean);
        }

        /// <summary>Genz's discontinuous family, cut off in any two variables.</summary>
        private Part Corner()
        {
            var count = Pick(2, 4, 10, 25);
            var (ends, size) = (Each(count, _ => 1), Each(count, _ => Between(0.1, 4) / Math.Sqrt(count)));
            (ends[1 + random.Next(count)], ends[1 + random.Next(count)]) = (Between(0.1, 1), Between(0.1, 1));
            var mean = Product(count, j => (Math.Exp(size[j] * ends[j]) - 1) / size[j]);
            return new(
                "corner",
                count,
                x => Product(count, j => x[j] < ends[j] ? Math.Exp(size[j] * x[j]) : 0),
                mean,
                3 * mean
            );
        }

        /// <summary>Jumps on a smooth slope, some of them just beside the edge of a net's cell.</summary>
        private Part Steps()
        {
            var (count, slope) = (Pick(1, 1, 2, 5), Pick(0, 1.0));
            var at = Each(
                count,
                _ => Pick(Between(0.05, 0.95), Pick(0.25, 0.5, 0.625) + Math.Pow(10, Between(-4, -2)))
            );
            return new(
                "steps",
                count,
                x => Sum(count, j => (x[j] < at[j] ? 1 : 0) + (slope * x[j] * x[j])),
                Sum(count, j => at[j] + (slope / 3)),
                0.1
            );
        }

        private Part Extreme()
        {
            var count = Pick(2, 5, 12, 40);
            return new(
                "largest",
                count,
                x => Fold(count, 0, (most, j) => Math.Max(most, x[j])),
                count / (count + 1.0),
                1.0 / count
            );
        }

        private Part Chain()
        {
            var (count, gap) = (Pick(4, 10, 30, 80), Pick(1, 2, 3));
            return new(
                "chain",
                count,
                x => Sum(count - gap, j => Math.Abs(x[j] - x[j + gap])),
                (count - gap) / 3.0,
                0.3 * Math.Sqrt(count)
            );
        }

        /// <summary>From the power 1/2 on, the variance is infinite.</summary>
        private Part Singular()
        {
            var (count, power) = (Pick(1, 3, 8), Between(0.1, 0.8));
            var which = 1 + random.Next(count);
            return new(
                "singular",
                count,
                x => Math.Pow(x[which], -power) * Product(count, j => j == which ? 1 : 0.5 + x[j]),
                1 / (1 - power),
                Math.Pow(10, 3.5 * power) / 3
            );
        }
    }
}
