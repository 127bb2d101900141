namespace Mdm.Tests.Library;

public class ScalarMathTests
{
    [Theory]
    [InlineData(1e-300)]
    [InlineData(1e-10)]
    [InlineData(-3e-7)]
    public void NearZeroNoDigitIsLost(double x)
    {
        Assert.Equal(1 + (x / 2) + (x * x / 6), ScalarMath.Expm1(x) / x, 5e-16);
        Assert.Equal(1 - (x / 2) + (x * x / 3), ScalarMath.Log1p(x) / x, 5e-16);
    }

    [Fact]
    public void GammaIsExactAtFactorialsAndHasItsPoles()
    {
        Assert.Equal(2432902008176640000, ScalarMath.Gamma(21));
        Assert.Equal(-2 * Math.Sqrt(Math.PI), ScalarMath.Gamma(-0.5), 1e-14);
        Assert.Equal(double.NaN, ScalarMath.Gamma(-3));
        Assert.Equal(double.PositiveInfinity, ScalarMath.Gamma(172));
    }
}
