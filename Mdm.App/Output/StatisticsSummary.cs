using Mdm.App.Input;

namespace Mdm.App.Output;

/// <summary>An output's variance, quantiles and Sobol' indices, as lines of the summary.</summary>
internal static class StatisticsSummary
{
    public const int MostVariables = 20;

    private const string AboutIndices =
        "shares of the variance: first is a variable's alone, total includes its interactions";

    public static IEnumerable<Fact> Of(Request request, OutputResult output)
    {
        if (output.Variance is { } variance)
        {
            var deviation = Math.Sqrt(variance.Value);
            var aside =
                deviation > 0
                    ? $", standard deviation {Figures.Rounded(deviation, variance.ErrorEstimate / 2 / deviation)}"
                    : "";
            yield return new("variance", Figures.WithError(variance.Value, variance.ErrorEstimate) + aside);
        }

        if (output.Quantiles.Count > 0)
        {
            yield return new(
                "quantiles",
                Aligned(
                    [
                        .. output.Quantiles.Select(each =>
                            new[] { Percent(each.Probability), Figures.WithError(each.Value, each.ErrorEstimate) }
                        ),
                    ]
                )
            );
        }

        if (request.Sobol)
        {
            yield return new(
                "sobol",
                output.Sobol.Count > 0 ? $"{TableOf(output)}\n{AboutIndices}"
                    : output.Variance?.Value == 0 ? "none, as the output is constant"
                    : "not known"
            );
        }

        if (Pairs(output) is [_, ..] pairs)
        {
            yield return new(
                "pairs",
                string.Join(", ", pairs.Take(3).Select(pair => $"{pair.Variable} {pair.Partner} ({pair.Value:0.0000})"))
            );
        }
    }

    /// <summary>A row for each of so many points at most, from end to end.</summary>
    public static string OfCurve(OutputGroup curve, int most)
    {
        var (count, first) = (curve.Points.Count, curve.Points[0]);
        var (shown, hasIndices) = (Math.Min(count, most), curve.Points.Any(point => point.Sobol.Count > 0));
        string[] RowOf(int k) =>
            curve.Points[k] is var point
                ?
                [
                    $"{curve.Against![k]:G6}",
                    (point.ErrorEstimate ?? point.StandardError) is { } error
                        ? Figures.WithError(point.Value, error)
                        : $"{point.Value:G6}",
                    .. point.Variance is { } variance
                        ? [Figures.Rounded(Math.Sqrt(variance.Value), null)]
                        : Array.Empty<string>(),
                    .. point.Quantiles.Select(each => Figures.Rounded(each.Value, each.ErrorEstimate)),
                    hasIndices && Ranked(point) is [var chief, ..] ? $"{chief.Variable} ({chief.Total:0.00})" : "",
                ]
                : [];

        var table = Aligned(
            [
                [
                    "at",
                    "mean",
                    .. first.Variance is null ? Array.Empty<string>() : ["deviation"],
                    .. first.Quantiles.Select(each => Percent(each.Probability)),
                    hasIndices ? "chief cause" : "",
                ],
                .. Enumerable.Range(0, shown).Select(k => RowOf((int)((long)k * (count - 1) / (shown - 1)))),
            ]
        );
        return $"a curve of {count:N0} points{(shown < count ? $", of which these are {shown}" : "")}; --json has every figure with its estimate\n{table}";
    }

    public static string Percent(double probability) => $"{100 * probability:G15}%";

    /// <summary>The largest total index first, and any rest last.</summary>
    public static List<SobolIndex> Ranked(OutputResult output) =>
        [.. output.Sobol.OrderBy(index => index.IsRest).ThenByDescending(index => index.Total)];

    /// <summary>Those that show in four decimals.</summary>
    public static List<SobolPair> Pairs(OutputResult output) =>
        [.. output.SobolPairs.Where(pair => pair.Value >= 5e-5)];

    private static string TableOf(OutputResult output)
    {
        var ranked = Ranked(output);
        var table = Aligned(
            [
                ["variable", "first", "total", "error"],
                .. ranked
                    .Take(MostVariables)
                    .Select(index =>
                        new[]
                        {
                            index.Variable,
                            $"{index.First:0.0000}",
                            $"{index.Total:0.0000}",
                            index.ErrorEstimate is null ? "not known" : Figures.Error(index.ErrorEstimate),
                        }
                    ),
            ]
        );
        return ranked.Count > MostVariables
            ? $"{table}\nand {ranked.Count - MostVariables:N0} more, which --json lists"
            : table;
    }

    private static string Aligned(List<string[]> rows)
    {
        int[] widths = [.. rows[0].Select((_, k) => rows.Max(row => row[k].Length))];
        return string.Join(
            '\n',
            rows.Select(row => string.Join("  ", row.Select((cell, k) => cell.PadRight(widths[k]))).TrimEnd())
        );
    }
}
