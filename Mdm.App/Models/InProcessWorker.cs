namespace Mdm.App.Models;

/// <summary>A batch model as a worker, for when its points pass through a checkpoint or between ranks.</summary>
internal sealed class InProcessWorker(IModel model) : IPointModel
{
    public void Start(CancellationToken cancellation) { }

    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        var outputs = model.OutputCount;
        foreach (var group in Enumerable.Range(0, points.Count).GroupBy(i => points[i].Count))
        {
            int[] members = [.. group];
            var results = new double[members.Length * outputs];
            model.Evaluate(PointBatch.Create(Array.ConvertAll(members, i => points[i])), results, cancellation);
            for (var k = 0; k < members.Length; k++)
            {
                answer(members[k], results[(k * outputs)..((k + 1) * outputs)]);
            }
        }
    }

    public void Finish(CancellationToken cancellation) { }

    public void Dispose() { }
}
