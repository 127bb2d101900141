namespace Mdm.Tests.Support;

/// <summary>A run on a problem whose integral is known.</summary>
internal sealed record Scored(string Name, IntegrationResult Result, double Exact, double Tolerance)
{
    public double Excess => Math.Abs(Result.Value - Exact) / Tolerance;

    /// <summary>The estimate over the true error.</summary>
    public double Ratio => (Result.ErrorEstimate ?? double.PositiveInfinity) / Math.Abs(Result.Value - Exact);
}

/// <summary>How honest some runs were.</summary>
internal sealed class Tally
{
    private readonly List<Scored> runs;
    private readonly List<Scored> converged;

    public Tally(string variable, int usual, Func<int, Scored> run)
    {
        runs = [.. Seeds(variable, usual).Select(run).OrderBy(each => each.Ratio)];
        converged = runs.FindAll(each => each.Result.Status == IntegrationStatus.Converged);
    }

    public int Count => runs.Count;

    public int Converged => converged.Count;

    public IReadOnlyList<string> Wrong => [.. converged.Where(run => run.Excess > 1).Select(run => run.Name)];

    public double WorstExcess => converged.Max(run => run.Excess);

    public int Covered => runs.Count(run => run.Ratio >= 1);

    public double MedianRatio => runs[runs.Count / 2].Ratio;

    /// <summary>The seeds that an environment variable names as FIRST,COUNT, or else the first <paramref name="usual"/>.</summary>
    public static IEnumerable<int> Seeds(string variable, int usual)
    {
        var seeds = Array.ConvertAll(
            (Environment.GetEnvironmentVariable(variable) ?? $"0,{usual}").Split(','),
            int.Parse
        );
        return Enumerable.Range(seeds[0], seeds[1]);
    }

    /// <summary>At most three in a thousand are wrong, and none by more than three tolerances.</summary>
    public void AssertSeldomWrong(double convergedShare, double coveredShare, double medianRatio)
    {
        Assert.InRange(Wrong.Count, 0, 3 * Count / 1000);
        Assert.InRange(WorstExcess, 0, 3);
        Assert.InRange(Converged, convergedShare * Count, Count);
        Assert.InRange(Covered, coveredShare * Count, Count);
        Assert.InRange(MedianRatio, 1, medianRatio);
    }

    public override string ToString() =>
        $"{Converged} converged, {Wrong.Count} wrongly, at worst at {WorstExcess:0.00} times the tolerance; {Covered} covered; median ratio {MedianRatio:0.0}"
        + string.Concat(Wrong.Select(name => $"\nwrong: {name}"));
}
