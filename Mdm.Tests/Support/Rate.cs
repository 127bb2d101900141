using MathNet.Numerics.Distributions;

namespace Mdm.Tests.Support;

/// <summary>Tests of how often something happens. A method that keeps to the rate fails one once in a thousand times.</summary>
internal static class Rate
{
    private const double FalseAlarm = 1e-3;

    /// <summary>Fails if so many events in so many trials would be a surprise at that rate.</summary>
    public static void AssertAtMost(double rate, int events, int trials, string what) =>
        Assert.True(
            events == 0 || 1 - Binomial.CDF(rate, trials, events - 1) >= FalseAlarm,
            $"{events} of {trials} {what}, where the rate should be at most {rate}."
        );
}
