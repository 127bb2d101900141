namespace Mdm.Tests.Adaptive;

/// <summary>A black box with a known integral, drawn from families that are made to fool adaptivity.</summary>
internal sealed record RandomProblem(
    string Name,
    Func<Point, double> Integrand,
    Measure Measure,
    double Exact,
    double Tolerance
)
{
    /// <summary>The coefficients are zero from here on, far beyond what any tolerance needs.</summary>
    private const int Variables = 200_000;

    public static RandomProblem Draw(int seed) => new Builder(new Random(seed)).Build();

    private sealed record Part(string Name, Func<Point, double> Value, double Mean);

    private sealed class Builder(Random random)
    {
        private readonly bool isNormal = random.Next(3) == 0;

        public RandomProblem Build()
        {
            var part = Smooth();
            part = random.Next(10) switch
            {
                0 or 1 or 2 => Plus(part, Hidden()),
                3 => Plus(part, Smooth()),
                4 => Plus(part, Pick(Late, Kinked, Chained)()),
                5 => Plus(new Part("constant", _ => 100, 100), part),
                _ => part,
            };
            var tolerance = Math.Pow(10, -3 - (4 * random.NextDouble()));
            return new RandomProblem(
                $"{(isNormal ? "normal" : "uniform")} {part.Name}",
                part.Value,
                isNormal ? Measure.Normal() : Measure.Default,
                part.Mean,
                tolerance
            );
        }

        private static Part Plus(Part a, Part b) =>
            new($"{a.Name} + {b.Name}", x => a.Value(x) + b.Value(x), a.Mean + b.Mean);

        private static double ProductOf(double[] c, Func<double, double> factor) =>
            c.Aggregate(1.0, (product, each) => each == 0 ? product : product * factor(each));

        private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];

        /// <summary>E[x^n] for an even n.</summary>
        private double Moment(int n) =>
            n == 0 ? 1
            : isNormal ? (n - 1) * Moment(n - 2)
            : Math.Pow(0.5, n) / (n + 1);

        private double MeanOfExp(double c) => isNormal ? Math.Exp(c * c / 2) : Math.Sinh(c / 2) / (c / 2);

        private double MeanOfCos(double c) => isNormal ? Math.Exp(-c * c / 2) : Math.Sin(c / 2) / (c / 2);

        private Part Smooth()
        {
            var (name, c) = Coefficients();
            double At(int j) => j < Variables ? c[j] : 0;
            double Linear(Point x) => x.Sum((j, xj) => At(j) * xj);
            var (phase, variance) = (2 * Math.PI * random.NextDouble(), Moment(2) * c.Sum(each => each * each));
            return random.Next(7) switch
            {
                0 => new($"exp({name})", x => Math.Exp(Linear(x)), ProductOf(c, MeanOfExp)),
                1 => new(
                    $"cos({name})",
                    x => Math.Cos(phase + (2 * Linear(x))),
                    Math.Cos(phase) * ProductOf(c, each => MeanOfCos(2 * each))
                ),
                2 => new(
                    $"product({name})",
                    x => x.Product((j, xj) => 1 + (At(j) * xj) + (At(j) * Math.Abs(At(j)) * xj * xj)),
                    ProductOf(c, each => 1 + (each * Math.Abs(each) * Moment(2)))
                ),
                3 => new(
                    $"quartic({name})",
                    x => Math.Pow(Linear(x), 4),
                    (3 * variance * variance)
                        + ((Moment(4) - (3 * Moment(2) * Moment(2))) * c.Sum(each => Math.Pow(each, 4)))
                ),
                4 => new(
                    $"additive({name})",
                    x => x.Sum((j, xj) => At(j) * At(j) * (Math.Cos(3 * xj) - 1)),
                    (MeanOfCos(3) - 1) * c.Sum(each => each * each)
                ),
                5 => new(
                    $"exp-cos({name})",
                    x => Math.Exp(Linear(x)) + (4 * Math.Cos(Linear(x) / 2)),
                    ProductOf(c, MeanOfExp) + (4 * ProductOf(c, each => MeanOfCos(each / 2)))
                ),
                _ => new(
                    $"cosines({name})",
                    x => x.Product((j, xj) => Math.Cos(2 * At(j) * xj)),
                    ProductOf(c, each => MeanOfCos(2 * each))
                ),
            };
        }

        private (string Name, double[] ByVariable) Coefficients()
        {
            var (power, size) = (Pick(1.6, 2, 2, 2.5, 3, 4), (isNormal ? 0.3 : 1) * (0.3 + (2 * random.NextDouble())));
            var (step, offset, count) = (
                Pick(1, 1, 1, 1, 2, 3, 7),
                Pick(0, 0, 0, 0, 0, 5, 30, 300),
                Pick(int.MaxValue, int.MaxValue, int.MaxValue, 3, 12, 60)
            );
            var (dropped, scatter, shuffled) = (Pick(0, 0, 0, 0.3, 0.7), Pick(0, 0, 1.0), Pick(0, 0, 0, 6, 20, 100));
            var c = new double[Variables];
            for (var k = 1; k <= count && offset + (step * k) < Variables; k++)
            {
                var factor = (random.Next(2) == 0 ? 1 : -1) * (1 - (scatter * random.NextDouble()));
                c[offset + (step * k)] = random.NextDouble() < dropped ? 0 : size * factor * Math.Pow(k, -power);
            }

            random.Shuffle(c.AsSpan(1, shuffled));
            return (
                $"{size:0.0} k^-{power} at {offset}+{step}k{(count < int.MaxValue ? $" to {count}" : "")}, drop {dropped}, scatter {scatter}, shuffle {shuffled}",
                c
            );
        }

        /// <summary>Zero along every axis through the anchor.</summary>
        private Part Hidden()
        {
            var pool = Enumerable.Range(1, Pick(5, 12, 50, 400)).ToArray();
            random.Shuffle(pool);
            var (variables, size, power) = (pool[..Pick(2, 2, 3, 4)], Pick(1, 1, 0.1, 0.01, 0.001), Pick(2, 2, 2, 4));
            return new(
                $"{size} ({string.Join(" ", variables.Order())})^{power}",
                x => size * variables.Aggregate(1.0, (product, j) => product * Math.Pow(x[j], power)),
                size * Math.Pow(Moment(power), variables.Length)
            );
        }

        private Part Late()
        {
            var (j, size) = (random.Next(20, 15_000), Pick(1, 0.01, 0.0001));
            return new($"{size} exp(x{j})", x => size * Math.Exp(x[j]), size * MeanOfExp(1));
        }

        private Part Kinked()
        {
            var (j, size, at) = (random.Next(1, 12), Pick(1, 0.1, 0.001), (isNormal ? 2 : 0.4) * random.NextDouble());
            var mean = isNormal
                ? (Math.Sqrt(2 / Math.PI) * Math.Exp(-at * at / 2)) + (at * ((2 * Measure.Normal().Cumulative(at)) - 1))
                : 0.25 + (at * at);
            return new($"{size} |x{j} - {at:0.00}|", x => size * Math.Abs(x[j] - at), size * mean);
        }

        /// <summary>Endlessly many hidden pairs.</summary>
        private Part Chained() =>
            new(
                "chain",
                x => x.Sum((j, xj) => Math.Pow(xj * x[j + 1] / j / j, 2)),
                Moment(2) * Moment(2) * Math.Pow(Math.PI, 4) / 90
            );
    }
}
