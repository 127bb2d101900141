using MathNet.Numerics.Integration;

namespace Mdm.App.Formulas;

/// <summary>Infinite series of numbers, to double precision or not at all.</summary>
internal static class Series
{
    /// <summary>
    /// The sum of term(j) from j = first on, or null. The tail is an integral with its first
    /// Euler-Maclaurin correction. It is taken from two unrelated starts, which agree only for a term
    /// that is smooth, decays like a power or faster, and does not drown in its own rounding.
    /// </summary>
    public static double? Sum(Func<double, double> term, double first)
    {
        const int Early = 3_001,
            Late = 20_000;
        var sum = default(RunningSum);
        double early = 0,
            size = 0,
            lateSize = 0;
        for (var k = 0; k < Late; k++)
        {
            early = k == Early ? sum.Value : early;
            var value = term(first + k);
            sum.Add(value);
            size += Math.Abs(value);
            lateSize += k >= Early ? Math.Abs(value) : 0;
        }

        if (double.IsNaN(term(first + Late + 0.5)))
        {
            // Such as (-1)^j, which has no integral. It must have converged by itself.
            return lateSize <= 1e-18 * size && double.IsFinite(size) ? sum.Value : null;
        }

        var (one, other) = (early + Tail(term, first + Early), sum.Value + Tail(term, first + Late));
        return Math.Abs(one - other) <= 2e-15 * Math.Max(size, Math.Abs(other)) && double.IsFinite(other)
            ? other
            : null;
    }

    private static double Tail(Func<double, double> term, double first)
    {
        var rule = new GaussLegendreRule(1, 2, 16);
        var sum = default(RunningSum);
        sum.Add((term(first) - term(first - 1)) / 24);
        double panel = 0,
            before = 0;
        for (var start = first - 0.5; start < 1e40; start *= 2)
        {
            (before, panel) = (panel, 0);
            for (var k = 0; k < rule.Order; k++)
            {
                panel += start * rule.GetWeight(k) * term(start * rule.GetAbscissa(k));
            }

            sum.Add(panel);
        }

        // This far out, the panels of a power are a geometric sequence.
        var ratio = panel == 0 ? 0 : panel / before;
        return Math.Abs(ratio) < 0.999 ? sum.Value + (panel * ratio / (1 - ratio)) : double.NaN;
    }
}

/// <summary>A sum that keeps its rounding errors (Neumaier).</summary>
internal struct RunningSum
{
    private double high;
    private double low;

    public readonly double Value => double.IsFinite(high) ? high + low : high;

    public void Add(double x)
    {
        var total = high + x;
        low += Math.Abs(high) >= Math.Abs(x) ? high - total + x : x - total + high;
        high = total;
    }
}
