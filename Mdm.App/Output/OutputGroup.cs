using Mdm.App.Support;

namespace Mdm.App.Output;

/// <summary>One output, or the points of a curve, as people are to see them.</summary>
/// <param name="Name">What to call it, or null for the only output, if that has no name.</param>
/// <param name="Points">Its outputs.</param>
/// <param name="Against">For a curve: what its points are plotted against, which is their numbers unless a rule says otherwise. Otherwise null.</param>
internal sealed record OutputGroup(string? Name, IReadOnlyList<OutputResult> Points, IReadOnlyList<double>? Against)
{
    /// <summary>Fewer outputs than this are shown one by one, whatever their names.</summary>
    private const int LeastCurve = 4;

    public static string? NameOf(IntegrationResult result, int k) =>
        result.Outputs[k].Name is { } name ? Wording.OneLine(name)
        : result.Outputs.Count > 1 ? $"output {k + 1}"
        : null;

    /// <summary>Outputs in a row that are called name[1], name[2] and so on are a curve.</summary>
    public static IEnumerable<OutputGroup> Of(RunState state, IntegrationResult result)
    {
        var (all, k) = (result.Outputs, 0);
        while (k < all.Count)
        {
            var (first, curve) = (k, all[k].Name is [_, .., '[', '1', ']'] name ? name[..^3] : null);
            while (curve is not null && k < all.Count && all[k].Name == $"{curve}[{k - first + 1}]")
            {
                k++;
            }

            if (k - first < LeastCurve)
            {
                k = first + 1;
                yield return new(NameOf(result, first), [all[first]], null);
                continue;
            }

            var rule = state.Request.RulesInForce.ToList().FindIndex(each => each.Name == curve);
            yield return new(
                Wording.OneLine(curve!),
                [.. all.Take(first..k)],
                rule >= 0 && state.Shapes?[rule].Against is { } against && against.Length == k - first
                    ? against
                    : [.. Enumerable.Range(1, k - first).Select(number => (double)number)]
            );
        }
    }
}
