using Mdm.App.Support;

namespace Mdm.App.Models;

/// <summary>Presents a point model to the integrator.</summary>
internal class BatchAdapter : IModel
{
    private readonly IPointModel model;
    private readonly Action<double[]> answered;

    /// <summary>The first evaluations, until the integrator asks for them.</summary>
    private readonly List<(Point Point, double[] Outputs)> early = [];

    /// <summary>
    /// Only an answer tells the number of outputs. So this evaluates <paramref name="firstPoints"/>, which the
    /// integrator will need anyway, until a run succeeds.
    /// </summary>
    public BatchAdapter(
        IPointModel model,
        IEnumerable<Point> firstPoints,
        Action<double[]> answered,
        CancellationToken cancellation
    )
    {
        (this.model, this.answered) = (model, answered);
        foreach (var point in firstPoints)
        {
            early.Add((point, model.EvaluateOne(point, cancellation)));
            answered(early[^1].Outputs);
            if ((OutputCount = early[^1].Outputs.Length) > 0)
            {
                return;
            }
        }

        throw new ModelException(
            $"Every run has failed, after {early.Count:N0} of them. That is over a tenth, and too much to skip."
        );
    }

    public int OutputCount { get; }

    public void Evaluate(PointBatch batch, Span<double> results, CancellationToken cancellationToken)
    {
        Point[] points = [.. Enumerable.Range(0, batch.Count).Select(i => batch[i].Copy())];
        var answers = Array.ConvertAll(points, TakeEarly);
        int[] missing = [.. Enumerable.Range(0, points.Length).Where(i => answers[i] is null)];
        model.Evaluate(Array.ConvertAll(missing, i => points[i]), Keep, cancellationToken);

        results.Fill(double.NaN);
        for (var i = 0; i < points.Length; i++)
        {
            if (answers[i]!.Length is > 0 and var count && count != OutputCount)
            {
                throw new ModelException(
                    $"The model changed its number of outputs from {OutputCount} to {count} at {points[i]}."
                );
            }

            answers[i].CopyTo(results[(i * OutputCount)..]);
        }

        void Keep(int k, double[] outputs)
        {
            answers[missing[k]] = outputs;
            answered(outputs);
        }
    }

    private static bool AreSame(Point a, Point b) =>
        a.Count == b.Count
        && a.Named.ToArray().SequenceEqual(b.Named.ToArray())
        && a.ListedIndices().SequenceEqual(b.ListedIndices())
        && a.ListedValues().SequenceEqual(b.ListedValues());

    private double[]? TakeEarly(Point point)
    {
        lock (early)
        {
            var place = early.Count == 0 ? -1 : early.FindIndex(each => AreSame(each.Point, point));
            var outputs = place < 0 ? null : early[place].Outputs;
            early.RemoveRange(Math.Max(0, place), place < 0 ? 0 : 1);
            return outputs;
        }
    }
}

/// <summary>The same for a model that takes its points in batches, and so wants each round whole.</summary>
internal sealed class VectorisedAdapter(
    IPointModel model,
    IEnumerable<Point> firstPoints,
    Action<double[]> answered,
    CancellationToken cancellation
) : BatchAdapter(model, firstPoints, answered, cancellation), IVectorisedModel;
