using static Mdm.Tests.Support.Requests;

namespace Mdm.Tests.Runs;

/// <summary>Products of wide lognormals, whose mass lies far out along a diagonal.</summary>
public class WideProductTests
{
    [Theory]
    [InlineData(2, 5, 0, 1e-3, 0, "cheap")]
    [InlineData(2, 5, 0, 1e-3, 0, "expensive")]
    [InlineData(5, 2, 0, 1e-3, 1e6, "expensive")]
    [InlineData(1, 5, 0.8, 1e-5, 0, "cheap")]
    [InlineData(1, 5, 0.8, 1e-5, 0, "expensive")]
    [InlineData(5, 1, 0.8, 1e-5, -1e7, "expensive")]
    [InlineData(3, 4, 0.3, 1e-4, 0, "expensive")]
    public void TheyConvergeRightly(
        double a,
        double b,
        double correlation,
        double relativeTolerance,
        double constant,
        string cost
    )
    {
        var exact = Math.Exp(((a * a) + (b * b) + (2 * correlation * a * b)) / 2);
        var result = Run(
            $"--formula=a*b + {constant}",
            $"--variable=a=lognormal:0,{a}",
            $"--variable=b=lognormal:0,{b}",
            $"--correlation=a,b={correlation}",
            $"--tolerance={relativeTolerance * exact}",
            $"--model-cost={cost}",
            "--max-evaluations=200000"
        );

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(exact + constant, result.Value, relativeTolerance * exact);
    }
}
