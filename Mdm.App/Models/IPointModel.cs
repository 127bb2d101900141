namespace Mdm.App.Models;

/// <summary>
/// A model that answers point by point, so that each answer can be stored or sent on as soon as it is
/// there. Workers are of this kind, and so are the pool that shares points among them and the checkpoint.
/// </summary>
internal interface IPointModel : IDisposable
{
    /// <summary>Gets ready, before the first point.</summary>
    void Start(CancellationToken cancellation);

    /// <summary>Calls <paramref name="answer"/> once for each point with its number and outputs, in any order and from any thread. A run that is skipped has no outputs.</summary>
    void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation);

    /// <summary>Ends a run that went well, and throws if something shows only now that it did not.</summary>
    void Finish(CancellationToken cancellation);
}

internal static class PointModels
{
    public static double[] EvaluateOne(this IPointModel model, Point point, CancellationToken cancellation)
    {
        double[] outputs = [];
        model.Evaluate([point], (_, answer) => outputs = answer, cancellation);
        return outputs;
    }

    public static int[] ListedIndices(this Point point)
    {
        var indices = new int[point.Count];
        for (var k = 0; k < indices.Length; k++)
        {
            indices[k] = point.IndexAt(k);
        }

        return indices;
    }

    public static double[] ListedValues(this Point point)
    {
        var values = new double[point.Count];
        for (var k = 0; k < values.Length; k++)
        {
            values[k] = point.ValueAt(k);
        }

        return values;
    }

    /// <summary>The values of the named variables, and then of the first <paramref name="dimension"/> numbered ones.</summary>
    public static double[] ToDense(this Point point, int dimension)
    {
        var dense = new double[point.Named.Count + dimension];
        point.Named.ToArray().CopyTo(dense, 0);
        point.CopyTo(dense.AsSpan(point.Named.Count));
        return dense;
    }
}
