namespace Mdm.Tests.Library;

public class SeriesTests
{
    [Theory]
    [InlineData(2, Math.PI * Math.PI / 6)]
    [InlineData(3, 1.2020569031595942)]
    [InlineData(1.5, 2.612375348685488)]
    public void PowersGiveZeta(double power, double zeta) =>
        Assert.Equal(zeta, Series.Sum(j => Math.Pow(j, -power))!.Value, 2e-15);

    [Fact]
    public void ASeriesMayStartAnywhere()
    {
        Assert.Equal(2, Series.Sum(j => Math.Pow(2, -j), first: 0)!.Value, 1e-15);
        Assert.Equal(1e-3, Series.Sum(j => 1 / (j * (j + 1)), first: 1000)!.Value, 1e-18);
    }

    [Fact]
    public void OneThatDivergesOrOscillatesHasNoSum()
    {
        Assert.Null(Series.Sum(j => 1 / j));
        Assert.Null(Series.Sum(j => Math.Sin(j) / j));
    }

    [Fact]
    public void AFiniteSumLosesNothingToRounding()
    {
        Assert.Equal(100_000, Series.Sum(_ => 0.1, 1, 1_000_000));
        Assert.Equal(0, Series.Sum(_ => 1, 5, 4));
    }
}
