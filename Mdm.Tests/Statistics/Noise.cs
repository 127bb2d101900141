namespace Mdm.Tests.Statistics;

internal static class Noise
{
    /// <summary>A uniform number with the mean 0 and the variance 1, which any change in the first 40 variables draws anew.</summary>
    public static double At(Point x)
    {
        var sum =
            x.Named.Count > 0 ? x.Named.ToArray().Sum() : x.Sum((j, value) => j > 40 ? 0 : j * (value - x.Anchor));
        var bits = BitConverter.DoubleToUInt64Bits(sum) + 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return Math.Sqrt(12) * (Math.ScaleB(bits >> 11, -53) - 0.5);
    }
}
