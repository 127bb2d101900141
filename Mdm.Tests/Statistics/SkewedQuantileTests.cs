using MathNet.Numerics.Distributions;
using static Mdm.Tests.Support.Requests;

namespace Mdm.Tests.Statistics;

/// <summary>Where the standard deviation is no fit unit, a quantile's rank is right to 0.03 in its normal score.</summary>
public class SkewedQuantileTests
{
    private const double Score = 0.03;

    [Theory]
    [InlineData(3, 0, "cheap")]
    [InlineData(3, 0, "expensive")]
    [InlineData(2, -50, "expensive")]
    public void AWideLognormalHasThem(double sigma, double constant, string cost)
    {
        var result = Run(
            $"--formula=a + {constant}",
            $"--variable=a=lognormal:0,{sigma}",
            "--quantiles=0.05,0.5,0.95",
            $"--model-cost={cost}"
        );

        Assert.Equal((IntegrationStatus.Converged, 3), (result.Status, result.Outputs[0].Quantiles.Count));
        Assert.All(
            result.Outputs[0].Quantiles,
            quantile =>
                Assert.Equal(
                    Normal.InvCDF(0, 1, quantile.Probability),
                    Math.Log(quantile.Value - constant) / sigma,
                    Score
                )
        );
    }

    [Theory]
    [InlineData("cheap")]
    [InlineData("expensive")]
    public void AnInfiniteVarianceDoesNotSpoilThem(string cost)
    {
        // Student's distribution with two degrees of freedom has the integrated distribution function (t + sqrt(2 + t^2)) / 2.
        static double Integrated(double t) => (t + Math.Sqrt(2 + (t * t))) / 2;
        var result = Run(
            "--formula=a + b",
            "--variable=a=student:2",
            "--variable=b=uniform:-1,1",
            "--quantiles=0.025,0.975",
            $"--model-cost={cost}"
        );

        Assert.Equal((IntegrationStatus.Converged, 2), (result.Status, result.Outputs[0].Quantiles.Count));
        Assert.All(
            result.Outputs[0].Quantiles,
            quantile =>
                Assert.Equal(
                    Normal.InvCDF(0, 1, quantile.Probability),
                    Normal.InvCDF(0, 1, (Integrated(quantile.Value + 1) - Integrated(quantile.Value - 1)) / 2),
                    Score
                )
        );
    }
}
