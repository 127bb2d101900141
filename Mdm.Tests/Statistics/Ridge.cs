using MathNet.Numerics.Distributions;

namespace Mdm.Tests.Statistics;

/// <summary>
/// An increasing function h of t = a.x, for standard normal variables and |a| = 1. Given some of the variables, t is
/// still normal, so a conditional mean is h smoothed, and its variance is an integral in one variable.
/// </summary>
internal static class Ridge
{
    public static KnownProblem Draw(Random random)
    {
        double Between(double least, double most) => least * Math.Pow(most / least, random.NextDouble());
        var (size, corner, power) = (Between(0.1, 0.9), (2.2 * random.NextDouble()) - 1, Between(1.3, 3));
        int? dimension = random.Next(4) == 0 ? null : (int)Between(1, 40);
        double[] weights =
        [
            .. Enumerable
                .Range(1, dimension ?? IntegrationOptions.MaxHorizon)
                .Select(j => dimension is null ? Math.Pow(j, -power) : Between(0.3, 1) * Math.Pow(j, 1 - power)),
        ];
        if (dimension is not null && random.Next(2) == 0)
        {
            random.Shuffle(weights);
        }

        var norm = Math.Sqrt(weights.Sum(weight => weight * weight));

        // Each is the mean of h(t + s z), which for s = 0 is h.
        (string Name, Func<double, double, double> Smoothed)[] shapes =
        [
            ("exponential", (t, s) => Math.Exp((size * t) + (size * size * s * s / 2))),
            ("cubic", (t, s) => t + (size / 3 * t * ((t * t) + (3 * s * s)))),
            ("sigmoid", (t, s) => Phi(2 * size * (t - corner) / Math.Sqrt(1 + (4 * size * size * s * s)))),
            ("call", (t, s) => Call(t - corner, s)),
            ("bend", (t, s) => t + (size * Call(t - corner, s))),
            ("digital", (t, s) => Phi((t - corner) / s)),
            ("step", (t, s) => t + (2 * size * Phi((t - corner) / s))),
        ];
        var (name, smoothed) = shapes[random.Next(dimension is null ? 5 : shapes.Length)];

        // The midpoint rule, with the corner between two cells, and a step that shrinks towards it.
        double Moment(double share, Func<double, double> of)
        {
            var (spread, rest) = (Math.Sqrt(share), Math.Sqrt(Math.Max(0, 1 - share)));
            var centre = Math.Clamp(corner / Math.Max(spread, 1e-9), -3, 3);
            return Enumerable
                .Range(-600, 1200)
                .Select(k => (k + 0.5) / 240)
                .Select(u => (Z: centre + (u * u * u), Width: 3 * u * u / 240))
                .Sum(cell => cell.Width * Normal.PDF(0, 1, cell.Z) * of(smoothed(spread * cell.Z, rest)));
        }

        var mean = smoothed(0, 1);
        return new(
            $"{name} ridge in {(object?)dimension ?? "endless"} variables",
            x => smoothed(x.Sum((j, value) => weights[j - 1] * value) / norm, 0),
            () => new() { Measure = Measure.Normal(), Dimension = dimension },
            mean,
            (set, isOthers) =>
            {
                var share = Math.Min(1, set.Sum(j => Math.Pow(weights[j - 1] / norm, 2)));
                return Moment(isOthers ? 1 - share : share, y => (y - mean) * (y - mean));
            },
            p => smoothed(Normal.InvCDF(0, 1, p), 0)
        );
    }

    private static double Phi(double z) => Normal.CDF(0, 1, z);

    private static double Call(double t, double s) =>
        s == 0 ? Math.Max(t, 0) : (t * Phi(t / s)) + (s * Normal.PDF(0, 1, t / s));
}
