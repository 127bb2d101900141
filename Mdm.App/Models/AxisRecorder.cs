namespace Mdm.App.Models;

/// <summary>
/// The paper's efficient forms never compute a single term. This estimates the first-order terms of the
/// first variables from the points on their axes that a run evaluates anyway.
/// </summary>
internal sealed class AxisRecorder(IModel model, Measure measure) : IModel
{
    private const int Variables = 100;

    /// <summary>By variable: the first output at each value of it.</summary>
    private readonly Dictionary<int, Dictionary<double, double>> axes = [];
    private double atAnchor;

    public int OutputCount => model.OutputCount;

    public void Evaluate(PointBatch batch, Span<double> results, CancellationToken cancellationToken)
    {
        model.Evaluate(batch, results, cancellationToken);
        if (batch.Order > 1)
        {
            return;
        }

        lock (axes)
        {
            for (var i = 0; i < batch.Count; i++)
            {
                if (batch.Order == 0)
                {
                    atAnchor = results[0];
                }
                else if (batch.Indices(0)[i] is <= Variables and var j)
                {
                    (axes.TryGetValue(j, out var axis) ? axis : axes[j] = [])[batch.Values(0)[i]] = results[
                        i * OutputCount
                    ];
                }
            }
        }
    }

    /// <summary>For each variable, about |E[f along its axis] - f(anchor)|, largest first.</summary>
    public List<(int Variable, double Magnitude)> FirstOrderTerms() =>
        [
            .. axes.Select(axis => (Variable: axis.Key, Magnitude: Math.Abs(Mean(axis.Value))))
                .OrderByDescending(each => each.Magnitude)
                .ThenBy(each => each.Variable),
        ];

    /// <summary>
    /// The trapezoidal rule by probability, after the chord between the outermost points is taken
    /// off: the chord's mean is known, and on uneven points it would swamp a small term.
    /// </summary>
    private double Mean(Dictionary<double, double> axis)
    {
        axis[measure.Anchor] = atAnchor;
        double[] nodes = [.. axis.Keys.Order()];
        var slope = nodes.Length < 2 ? 0 : (axis[nodes[^1]] - axis[nodes[0]]) / (nodes[^1] - nodes[0]);
        double[] edges =
        [
            0,
            .. nodes.Zip(nodes.Skip(1), (a, b) => (measure.Cumulative(a) + measure.Cumulative(b)) / 2),
            1,
        ];
        return nodes
            .Select((x, k) => (edges[k + 1] - edges[k]) * (axis[x] - atAnchor - (slope * (x - measure.Anchor))))
            .Sum();
    }
}
