using System.Globalization;

namespace Mdm.Tests.Inputs;

/// <summary>Against values of 60 digits from scripts/quantile-table.py. MDM_QUANTILES may name a longer table.</summary>
public class QuantileTests
{
    private static readonly List<(Measure Measure, double Probability, double Quantile)> Rows =
    [
        .. File.ReadLines(
                Environment.GetEnvironmentVariable("MDM_QUANTILES")
                    ?? Path.Combine(Cli.Root, "Mdm.Tests", "Data", "quantiles.tsv")
            )
            .Select(line => line.Split('\t'))
            .Select(row =>
                (
                    Measure.Parse(row[0]),
                    double.Parse(row[1], CultureInfo.InvariantCulture),
                    double.Parse(row[2], CultureInfo.InvariantCulture)
                )
            ),
    ];

    [Fact]
    public void QuantilesAreRightToTwelveDigitsInBothTails()
    {
        Assert.Equal(11, Rows.Select(row => row.Measure.ToString().Split(':')[0]).Distinct().Count());
        Assert.All(
            Rows,
            row => Assert.Equal(row.Quantile, row.Measure.Quantile(row.Probability), 1e-12 * Math.Abs(row.Quantile))
        );
    }

    /// <summary>To within some roundings of the quantile.</summary>
    [Fact]
    public void TheCumulativeDistributionUndoesThem() =>
        Assert.All(
            Rows,
            row =>
                Assert.InRange(
                    row.Probability,
                    row.Measure.Cumulative(row.Quantile - (1e-14 * Math.Abs(row.Quantile))) * (1 - 1e-11),
                    row.Measure.Cumulative(row.Quantile + (1e-14 * Math.Abs(row.Quantile))) * (1 + 1e-11)
                )
        );
}
