using Mdm.App.Support;

namespace Mdm.App.Models;

/// <summary>Presents a point model to the integrator.</summary>
internal class BatchAdapter : IModel
{
    private readonly IPointModel model;
    private readonly Action answered;
    private readonly double[] namedAtAnchor;

    /// <summary>The first evaluation, until the integrator asks for it.</summary>
    private double[]? atAnchor;

    /// <summary>Only an answer tells the number of outputs, so this evaluates the anchor, which every method needs.</summary>
    public BatchAdapter(IPointModel model, Point origin, Action answered, CancellationToken cancellation)
    {
        (this.model, this.answered, namedAtAnchor) = (model, answered, origin.Named.ToArray());
        atAnchor = model.EvaluateOne(origin, cancellation);
        OutputCount = atAnchor.Length;
        answered();
    }

    public int OutputCount { get; }

    public void Evaluate(PointBatch batch, Span<double> results, CancellationToken cancellationToken)
    {
        var first =
            batch.Order == 0 && batch[0].Named.ToArray().SequenceEqual(namedAtAnchor)
                ? Interlocked.Exchange(ref atAnchor, null)
                : null;
        var skipped = first is null ? 0 : 1;
        var points = Enumerable.Range(skipped, batch.Count - skipped).Select(i => batch[i].Copy()).ToArray();
        var answers = new double[points.Length][];
        model.Evaluate(points, Keep, cancellationToken);

        first.CopyTo(results);
        for (var i = 0; i < points.Length; i++)
        {
            if (answers[i].Length != OutputCount)
            {
                throw new ModelException(
                    $"The model changed its number of outputs from {OutputCount} to {answers[i].Length} at {points[i]}."
                );
            }

            answers[i].CopyTo(results[((skipped + i) * OutputCount)..]);
        }

        void Keep(int i, double[] outputs)
        {
            answers[i] = outputs;
            answered();
        }
    }
}

/// <summary>The same for a model that takes its points in batches, and so wants each round whole.</summary>
internal sealed class VectorisedAdapter(
    IPointModel model,
    Point origin,
    Action answered,
    CancellationToken cancellation
) : BatchAdapter(model, origin, answered, cancellation), IVectorisedModel;
