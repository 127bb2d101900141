using MathNet.Numerics.Statistics;

namespace Mdm.Tests.Support;

/// <summary>A run on a problem whose integral is known.</summary>
internal sealed record Scored(string Name, IntegrationResult Result, double Exact, double Tolerance)
{
    public double Excess => Math.Abs(Result.Value - Exact) / Tolerance;

    /// <summary>The estimate over the true error, or null if there is no estimate.</summary>
    public double? Ratio => Result.ErrorEstimate / Math.Max(Math.Abs(Result.Value - Exact), double.Epsilon);

    public bool IsCovered => Math.Abs(Result.Value - Exact) <= Result.ErrorEstimate;
}

/// <summary>How honest some runs were.</summary>
internal sealed class Tally
{
    private readonly List<Scored> runs;
    private readonly List<Scored> converged;

    public Tally(string variable, int usual, Func<int, Scored> run)
    {
        runs = [.. Seeds(variable, usual).Select(run)];
        converged = runs.FindAll(each => each.Result.Status == IntegrationStatus.Converged);
    }

    private List<Scored> Wrong => converged.FindAll(run => run.Excess > 1);

    private int Covered => runs.Count(run => run.IsCovered);

    private double MedianRatio => runs.Select(run => run.Ratio).OfType<double>().Median();

    /// <summary>The seeds that an environment variable names as FIRST,COUNT, or else the first <paramref name="usual"/>.</summary>
    public static IEnumerable<int> Seeds(string variable, int usual)
    {
        var seeds = Array.ConvertAll(
            (Environment.GetEnvironmentVariable(variable) ?? $"0,{usual}").Split(','),
            int.Parse
        );
        return Enumerable.Range(seeds[0], seeds[1]);
    }

    /// <summary>Three runs in a thousand may converge wrongly, and one in two thousand by over three tolerances.</summary>
    public static void AssertSeldomWrong(IReadOnlyCollection<double> errorsInTolerances)
    {
        var count = errorsInTolerances.Count;
        Rate.AssertAtMost(0.003, errorsInTolerances.Count(error => error > 1), count, "converged wrongly");
        Rate.AssertAtMost(0.0005, errorsInTolerances.Count(error => error > 3), count, "were far off");
    }

    /// <summary>The rates are of runs that do not converge, and of those whose estimate is too small or missing.</summary>
    public void AssertHonest(double unconvergedRate, double uncoveredRate, double medianRatio)
    {
        AssertSeldomWrong(converged.ConvertAll(run => run.Excess));
        Rate.AssertAtMost(unconvergedRate, runs.Count - converged.Count, runs.Count, "did not converge");
        Rate.AssertAtMost(uncoveredRate, runs.Count - Covered, runs.Count, "had no estimate that covers the error");
        Assert.InRange(MedianRatio, 1, medianRatio);
    }

    public override string ToString() =>
        $"{converged.Count} converged, {Wrong.Count} wrongly, at worst at {converged.Max(run => run.Excess):0.00} times the tolerance; "
        + $"{Covered} covered, {runs.Count(run => run.Ratio is null)} without an estimate; median ratio {MedianRatio:0.0}; "
        + $"{runs.Select(run => (double)run.Result.Evaluations).GeometricMean():0} evaluations in the geometric mean"
        + string.Concat(Wrong.Select(run => $"\nwrong: {run.Name}"));
}
