namespace Mdm.Tests.Statistics;

/// <summary>A model whose statistics are known without sampling it. Variables are counted from 1, named or not.</summary>
/// <param name="Name">Its family and size.</param>
/// <param name="Model">The model.</param>
/// <param name="Options">New options with its variables.</param>
/// <param name="Mean">The mean.</param>
/// <param name="Explained">The variance of the conditional mean given some variables, or given all but those.</param>
/// <param name="Quantile">The quantile function, if that is known.</param>
internal sealed record KnownProblem(
    string Name,
    Func<Point, double> Model,
    Func<IntegrationOptions> Options,
    double Mean,
    Func<int[], bool, double> Explained,
    Func<double, double>? Quantile
)
{
    /// <summary>The known values are right to about this.</summary>
    public const double Accuracy = 1e-7;

    public static bool IsCovered((string What, double Error, double Estimate) figure) =>
        double.IsFinite(figure.Estimate) && figure.Error <= figure.Estimate + Accuracy;

    public static KnownProblem Draw(int seed)
    {
        var random = new Random(seed);
        var problem = random.Next(3) == 0 ? Ridge.Draw(random) : Separable.Draw(random);
        return problem with { Name = $"{problem.Name}, seed {seed}" };
    }

    /// <summary>With noise of some share of its deviation, which belongs to no one variable but has a part of every one.</summary>
    public KnownProblem WithNoise(double share)
    {
        var size = share * Math.Sqrt(Explained([], true));
        return this with
        {
            Name = $"noisy {Name}",
            Model = x => Model(x) + (size * Noise.At(x)),
            Explained = (set, isOthers) => Explained(set, isOthers) + (isOthers && set.Length == 0 ? size * size : 0),
            Quantile = null,
        };
    }

    /// <summary>Asks for the indices, and for quantiles where they are known.</summary>
    public IntegrationResult Run(Action<IntegrationOptions> choose)
    {
        var options = Options();
        (options.Sobol, options.Quantiles) = (true, Quantile is null ? [] : [0.05, 0.5, 0.9]);
        choose(options);
        return Integrator.Integrate(Model, options);
    }

    /// <summary>Each statistic of a result: its error and its estimate, in the unit of the statistics' tolerance.</summary>
    public IEnumerable<(string What, double Error, double Estimate)> Errors(OutputResult output)
    {
        static double OrNone(double? estimate) => estimate ?? double.PositiveInfinity;
        static int NumberOf(SobolIndex index) =>
            int.Parse(index.Variable.Trim('v', 'x', '[', ']'), System.Globalization.CultureInfo.InvariantCulture);
        var variance = Explained([], true);
        var deviation = Math.Sqrt(variance);
        yield return (
            "mean",
            10 * Math.Abs(output.Value - Mean) / deviation,
            10 * OrNone(output.ErrorEstimate) / deviation
        );
        if (output.Variance is { } found)
        {
            yield return ("variance", Math.Abs((found.Value / variance) - 1), OrNone(found.ErrorEstimate) / variance);
        }

        int[] listed = [.. output.Sobol.Where(index => !index.IsRest).Select(NumberOf)];
        foreach (var index in output.Sobol)
        {
            var set = index.IsRest ? listed : [NumberOf(index)];
            var (first, total) = (
                Explained(set, index.IsRest) / variance,
                1 - (Explained(set, !index.IsRest) / variance)
            );
            yield return (
                "index",
                Math.Max(Math.Abs(index.First - first), Math.Abs(index.Total - total)),
                OrNone(index.ErrorEstimate)
            );
        }

        foreach (var quantile in output.Quantiles)
        {
            yield return (
                "quantile",
                Math.Abs(quantile.Value - Quantile!(quantile.Probability)) / deviation,
                OrNone(quantile.ErrorEstimate) / deviation
            );
        }
    }
}
