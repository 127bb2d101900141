using MathNet.Numerics.Integration;

namespace Mdm.Tests.Adaptive;

/// <summary>The distribution of S = Σ a_j x_j, for standard normal variables or uniform ones on [−½, ½].</summary>
internal sealed class WeightedSumLaw(double[] a, bool isNormal)
{
    private const int Panels = 256;
    private const int MostWaves = 1500;

    /// <summary>Later uniform variables are so small that only their variance counts.</summary>
    private const int Leading = 300;

    private static readonly GaussLegendreRule Rule = new(0, 1, 20);

    public double Deviation { get; } = Math.Sqrt(a.Sum(each => each * each) / (isNormal ? 1 : 12));

    /// <summary>S is within this of 0, but for a negligible probability.</summary>
    public double Reach => isNormal ? 14 * Deviation : a.Take(Leading).Sum(Math.Abs) / 2;

    /// <summary>E g(S), for a g that is smooth between the breaks.</summary>
    public double Mean(Func<double, double> g, params double[] breaks)
    {
        var (reach, density) = (Reach, isNormal ? Normal : FourierSeries());
        var edges = Enumerable
            .Range(0, Panels + 1)
            .Select(k => reach * ((2.0 * k / Panels) - 1))
            .Concat(breaks.Where(at => Math.Abs(at) < reach))
            .Order()
            .ToList();
        return edges
            .Zip(edges.Skip(1), (start, end) => (Start: start, Width: end - start))
            .Sum(panel =>
                Rule.Abscissas.Select(t => panel.Start + (t * panel.Width))
                    .Zip(Rule.Weights, (s, weight) => weight * panel.Width * g(s) * density(s))
                    .Sum()
            );
    }

    private double Normal(double s) => MathNet.Numerics.Distributions.Normal.PDF(0, Deviation, s);

    /// <summary>The coefficients of the density are the characteristic function, a product of sin(t)/t.</summary>
    private Func<double, double> FourierSeries()
    {
        var (reach, rest) = (Reach, a.Skip(Leading).Sum(each => each * each) / 12);
        double Characteristic(double t) =>
            a.Take(Leading)
                .Aggregate(Math.Exp(-rest * t * t / 2), (product, c) => product * Math.Sin(c * t / 2) / (c * t / 2));
        double[] waves = [.. Enumerable.Range(1, MostWaves).Select(k => Characteristic(k * Math.PI / reach))];
        var count = Array.FindLastIndex(waves, wave => Math.Abs(wave) > 1e-17) + 1;
        return s =>
        {
            var first = Math.Cos(Math.PI * s / reach);
            var (before, wave, sum) = (1.0, first, 0.5);
            for (var k = 0; k < count; k++)
            {
                (sum, before, wave) = (sum + (waves[k] * wave), wave, (2 * first * wave) - before);
            }

            return sum / reach;
        };
    }
}
