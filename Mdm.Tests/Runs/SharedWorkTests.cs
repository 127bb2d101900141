using static Mdm.Tests.Support.Requests;

namespace Mdm.Tests.Runs;

/// <summary>The mean and the statistics are goals of one run, with one grid, one sample and one budget.</summary>
public class SharedWorkTests
{
    [Fact]
    public void ARoughModelWithAVarianceGetsNoPointTwice()
    {
        var points = new List<(double, double, double)>();
        var result = Integrator.Integrate(
            x =>
            {
                points.Add((x[1], x[2], x[3]));
                return Math.Abs(x[1] + x[2] - 0.1) + x[3];
            },
            new IntegrationOptions
            {
                Dimension = 3,
                Variance = true,
                Threads = 1,
            }
        );

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(result.Evaluations, points.Distinct().Count());
    }

    [Fact]
    public void ABudgetWithRoomToSpareChangesNothing()
    {
        string[] fin = [Path.Combine(Cli.Root, "examples", "fin.toml"), "--sobol", "--quantiles=0.05"];
        var (free, limited) = (
            Cli.Integrate(fin).Succeeded(),
            Cli.Integrate([.. fin, "--max-evaluations=500"]).Succeeded()
        );

        Assert.Equal(free.Evaluations, limited.Evaluations);
        Assert.Equal($"{free.Json.GetProperty("outputs")}", $"{limited.Json.GetProperty("outputs")}");
    }

    /// <summary>Each factor has the mean 1 and the mean square 4/3, or e.</summary>
    [Theory]
    [InlineData("2*x[i]", "uniform:0,1", 8, 4.0 / 3, 15_000, "cheap")]
    [InlineData("2*x[i]", "uniform:0,1", 8, 4.0 / 3, 15_000, "expensive")]
    [InlineData("x[i]", "lognormal:-0.5,1", 4, Math.E, 30_000, "cheap")]
    [InlineData("x[i]", "lognormal:-0.5,1", 4, Math.E, 30_000, "expensive")]
    public void TheGridGivesTheIndicesOfAProduct(
        string factor,
        string measure,
        int count,
        double square,
        int mostIfExpensive,
        string cost
    )
    {
        var result = Run(
            $"--formula=prod(i, 1, {count}, {factor})",
            $"--measure={measure}",
            "--sobol",
            $"--model-cost={cost}"
        );
        var (output, variance) = (result.Outputs[0], Math.Pow(square, count) - 1);

        Assert.Equal((IntegrationStatus.Converged, count), (result.Status, output.Sobol.Count));
        Assert.InRange(result.Evaluations, 1, cost == "cheap" ? 2_000_000 : mostIfExpensive);
        Assert.Equal(variance, output.Variance!.Value, 0.01 * variance);
        Assert.All(output.Sobol, index => Assert.Equal((square - 1) / variance, index.First, 0.01));
        Assert.All(
            output.Sobol,
            index => Assert.Equal((square - 1) * (variance + 1) / square / variance, index.Total, 0.01)
        );
    }

    [Fact]
    public void TheActiveSetIsThatOfTheGridWhichGaveTheStatistics()
    {
        var result = Run("--formula=x[1]*x[2] + x[3]", "--sobol", "--model-cost=expensive");
        Assert.Contains(result.ActiveSet.EnumerateSets(), set => set.SequenceEqual([1, 2]));
    }
}
