namespace Mdm.App.Output;

/// <summary>The sections of the report that show the statistics.</summary>
internal static class StatisticsReport
{
    private const int MostOutputs = 4;

    public static string Render(IReadOnlyList<OutputGroup> groups, ILookup<OutputResult, double> limits)
    {
        var sections = string.Concat(
            groups
                .OrderByDescending(group => group.Points.Any(limits.Contains))
                .Take(MostOutputs)
                .Select(group =>
                    group.Against is null
                        ? Of(
                            group.Points[0],
                            group.Name is null ? "" : $" of {group.Name}",
                            [.. limits[group.Points[0]]]
                        )
                        : OfCurve(group, limits)
                )
        );
        return groups.Count > MostOutputs && sections.Length > 0
            ? $"{sections}<p>Only the first {MostOutputs} outputs have plots{(limits.Count > 0 ? ", and those with a limit count first" : "")}. The table above has all {groups.Count:N0}.</p>\n"
            : sections;
    }

    public static string Convergence(IntegrationResult result)
    {
        var rounds = result.History.Where(round => round.EstimateOverTolerance > 0).ToList();
        Curve CurveOf(string name, bool isOfMean, int colour) =>
            new(
                name,
                rounds
                    .Where(round => round.ErrorEstimate.HasValue == isOfMean)
                    .Select(round => ((double)round.Evaluations, round.EstimateOverTolerance!.Value)),
                colour
            );
        return rounds.Count == 0
            ? ""
            : HtmlReport.Section(
                "Estimates against evaluations",
                "The largest error estimate after each round, as a multiple of its tolerance. The statistics go first. Rounds that only check have no mark.",
                Charts.LogLog(
                    "",
                    "evaluations",
                    "estimate / tolerance",
                    [
                        CurveOf("statistics", false, 0),
                        CurveOf("mean", true, 2),
                        new(
                            "tolerance",
                            [(rounds[0].Evaluations, 1), (result.Evaluations, 1)],
                            Charts.Guide,
                            IsDashed: true
                        ),
                    ]
                )
            );
    }

    /// <summary>Around the mean lie the outermost quantiles, or else the standard deviation.</summary>
    private static string OfCurve(OutputGroup curve, ILookup<OutputResult, double> limits)
    {
        Curve LineOf(string name, Func<OutputResult, double> value, bool isDashed = true) =>
            new(name, curve.Against!.Zip(curve.Points.Select(value)), isDashed ? 1 : 0, isDashed);
        Curve QuantileOf(double probability) =>
            LineOf(
                StatisticsSummary.Percent(probability),
                point => point.Quantiles.First(each => each.Probability == probability).Value
            );

        double[] asked = [.. curve.Points[0].Quantiles.Select(each => each.Probability).Order()];
        Curve[] around =
            asked.Length > 0 ? [.. new[] { asked[^1], asked[0] }.Distinct().Select(QuantileOf)]
            : curve.Points[0].Variance is null ? []
            :
            [
                LineOf("plus a deviation", point => point.Value + Math.Sqrt(point.Variance!.Value)),
                LineOf("less a deviation", point => point.Value - Math.Sqrt(point.Variance!.Value)),
            ];
        var ofLimits = curve
            .Points.SelectMany((point, k) => limits[point].Select(limit => (At: curve.Against![k], Limit: limit)))
            .GroupBy(each => each.Limit)
            .Select(same => new Curve($"limit {same.Key:G6}", same, 2, true));
        return HtmlReport.Section(
            $"The curve {curve.Name}",
            "The mean at each of its points.",
            Charts.Lines([LineOf("mean", point => point.Value, isDashed: false), .. around, .. ofLimits])
        );
    }

    private static string Of(OutputResult output, string whose, double[] limits) =>
        Indices(output, whose) + Pairs(output, whose) + Distribution(output, whose, limits);

    private static string Indices(OutputResult output, string whose)
    {
        var ranked = StatisticsSummary.Ranked(output);
        var shown = ranked.Take(StatisticsSummary.MostVariables).ToList();
        return shown.Count == 0
            ? ""
            : HtmlReport.Section(
                $"Sobol' indices{whose}",
                "The share of the variance that each variable explains alone (first-order), and that it has a part in (total). The whiskers are the error estimates."
                    + (ranked.Count > shown.Count ? $" These are the largest {shown.Count} of {ranked.Count:N0}." : ""),
                Charts.Shares(
                    [.. shown.Select(index => index.Variable)],
                    new Shares("first-order", shown.Select(index => (index.First, index.ErrorEstimate))),
                    new Shares("total", shown.Select(index => (index.Total, index.ErrorEstimate)))
                )
            );
    }

    private static string Pairs(OutputResult output, string whose) =>
        StatisticsSummary.Pairs(output) is [_, ..] pairs
            ? HtmlReport.Section(
                $"Strongest pairs{whose}",
                "The share of the variance that two variables explain together, and neither alone.",
                Charts.Shares(
                    [.. pairs.Select(pair => $"{pair.Variable}, {pair.Partner}")],
                    new Shares("", pairs.Select(pair => (pair.Value, pair.ErrorEstimate)))
                )
            )
            : "";

    private static string Distribution(OutputResult output, string whose, double[] limits) =>
        output.Histogram.Count < 2
            ? ""
            : HtmlReport.Section(
                $"Distribution{whose}",
                output.Quantiles.Count == 0
                    ? $"The share of the random sample in each range of values{(limits.Length > 0 ? ", with the limit marked" : "")}. For a finer plot, give --quantiles."
                    : $"The probability of each range of values, with the quantiles {(limits.Length > 0 ? "and the limit " : "")}marked. The bars add up to {Math.Floor((1000 * output.Histogram.Sum(bin => bin.Probability)) + 1e-6) / 10}%.",
                Charts.Histogram(
                    output.Histogram,
                    [
                        .. output
                            .Quantiles.Where(each => double.IsFinite(each.Value))
                            .Select(each => (StatisticsSummary.Percent(each.Probability), each.Value)),
                        .. limits.Select(limit => ($"limit {limit:G6}", limit)),
                    ]
                )
            );
}
