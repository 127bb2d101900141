namespace Mdm.App.Output;

/// <summary>A probability and its regions, as lines of the summary.</summary>
internal static class ProbabilitySummary
{
    /// <summary>So many regions are printed, each with so many variables.</summary>
    public const int MostRegions = 6;

    private const int MostVariables = 6;

    public static IEnumerable<Fact> Of(ProbabilityEstimate probability, int mostRegions)
    {
        yield return new("probability", $"{probability.Condition}\n{ValueOf(probability)}");
        if (probability.Regions is [var first, ..] regions)
        {
            var more = regions.Skip(mostRegions).ToList();
            yield return new(
                first.Holds ? "holds at" : "fails at",
                string.Join(
                    '\n',
                    [
                        .. regions.Take(mostRegions).Select(LineOf),
                        .. more.Count > 0
                            ? [$"{Percent(more.Sum(region => region.Share))}  in {more.Count:N0} more"]
                            : Array.Empty<string>(),
                        "the share of each region, and about its most likely point",
                    ]
                )
            );
        }
    }

    private static string ValueOf(ProbabilityEstimate probability) =>
        probability switch
        {
            { Value: 0, ErrorEstimate: { } bound } => $"met by no random point, so below {Figures.Error(bound)}",
            { Value: 1, ErrorEstimate: { } bound } =>
                $"met by every random point, so within {Figures.Error(bound)} of 1",
            { ReliabilityIndex: { } index } => Figures.WithError(probability.Value, probability.ErrorEstimate)
                + (
                    probability.Value > 0.999
                        ? $", or 1 - {Figures.Rounded(1 - probability.Value, probability.ErrorEstimate)}"
                        : ""
                )
                + $", reliability index {index:0.00}",
            _ => "not known",
        };

    private static string Percent(double share) => (share < 0.005 ? "<1%" : $"{100 * share:0}%").PadLeft(4);

    private static string LineOf(FailureRegion region) =>
        $"{Percent(region.Share)}  "
        + (
            region.Variables.Count == 0
                ? "the medians"
                : string.Join(
                    ", ",
                    region
                        .Variables.Take(MostVariables)
                        .Select(each => $"{each.Key} = {Figures.Rounded(each.Value, null)}")
                ) + (region.Variables.Count > MostVariables ? ", and others nearer their medians" : "")
        );
}
