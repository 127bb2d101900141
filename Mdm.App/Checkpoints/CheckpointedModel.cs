using Mdm.App.Models;

namespace Mdm.App.Checkpoints;

/// <summary>A model that answers from a checkpoint where it can, and adds every new answer to it.</summary>
internal sealed class CheckpointedModel(IPointModel model, CheckpointFile file, double anchor, Action<string> note)
    : IPointModel
{
    /// <summary>How often a point that differs is evaluated, to tell a noisy model from a changed one.</summary>
    private const int NoiseSamples = 4;

    private readonly Dictionary<Point, double[]> stored = new(new SamePoint());
    private int outputCount;
    private long reused;

    public long Reused => Interlocked.Read(ref reused);

    public void Start(CancellationToken cancellation)
    {
        // The point that moves most variables shows most edits. The other is the last one stored.
        Point widest = default,
            last = default;
        file.Read(anchor, Keep, cancellation);
        model.Start(cancellation);
        if (stored.Count > 0)
        {
            RequireUnchanged([widest, last], cancellation);
        }

        if (file.HasTornEnd)
        {
            note("The last line of the checkpoint was cut short, and is dropped.");
        }

        file.BeginAppending();

        void Keep(Point point, double[] outputs)
        {
            (widest, last, outputCount) = (
                stored.Count == 0 || point.Count > widest.Count ? point : widest,
                point,
                outputs.Length
            );
            stored.TryAdd(point, outputs);
        }
    }

    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        var missing = new List<int>();
        for (var i = 0; i < points.Count; i++)
        {
            if (stored.TryGetValue(points[i], out var outputs))
            {
                Interlocked.Increment(ref reused);
                answer(i, outputs);
            }
            else
            {
                missing.Add(i);
            }
        }

        model.Evaluate(missing.ConvertAll(i => points[i]), Store, cancellation);

        void Store(int k, double[] outputs)
        {
            // An answer that ends the run as a failure must not end every later run too.
            Interlocked.CompareExchange(ref outputCount, outputs.Length, 0);
            if (outputs.Length == outputCount && Array.TrueForAll(outputs, double.IsFinite))
            {
                file.Append(points[missing[k]], outputs);
            }

            answer(missing[k], outputs);
        }
    }

    public void Finish(CancellationToken cancellation)
    {
        file.Flush();
        model.Finish(cancellation);
    }

    public void Dispose()
    {
        model.Dispose();
        file.Dispose();
    }

    private void RequireUnchanged(Point[] points, CancellationToken cancellation)
    {
        var answers = new double[points.Length][];
        model.Evaluate(points, (i, outputs) => answers[i] = outputs, cancellation);
        foreach (var (point, answer) in points.Zip(answers))
        {
            List<double[]> samples = [answer];
            while (FirstDifference(stored[point], samples) is { } difference)
            {
                if (samples.Count == NoiseSamples)
                {
                    throw file.Refusal($"was made by a model that has changed since: at {point} {difference}");
                }

                samples.Add(model.EvaluateOne(point, cancellation));
            }
        }
    }

    /// <summary>The first output that is further from the stored one than rounding and the samples' own spread explain.</summary>
    private static string? FirstDifference(double[] before, List<double[]> samples)
    {
        if (samples.Find(sample => sample.Length != before.Length) is { } other)
        {
            return $"it had {before.Length} outputs, and now has {other.Length}";
        }

        var rounding = 1e-15 * before.Max(Math.Abs);
        for (var k = 0; k < before.Length; k++)
        {
            var noise = samples.Max(sample => sample[k]) - samples.Min(sample => sample[k]);
            if (!(Math.Abs(samples[0][k] - before[k]) <= (1e-13 * Math.Abs(before[k])) + rounding + (30 * noise)))
            {
                return $"it gave {before[k]}, and now gives {samples[0][k]}";
            }
        }

        return null;
    }

    /// <summary>Points here list only the variables that are off the anchor, so equal points have equal lists.</summary>
    private sealed class SamePoint : IEqualityComparer<Point>
    {
        public bool Equals(Point a, Point b)
        {
            var same = a.Count == b.Count;
            for (var k = 0; same && k < a.Count; k++)
            {
                same = a.IndexAt(k) == b.IndexAt(k) && a.ValueAt(k) == b.ValueAt(k);
            }

            return same;
        }

        public int GetHashCode(Point point)
        {
            var hash = default(HashCode);
            for (var k = 0; k < point.Count; k++)
            {
                hash.Add(point.IndexAt(k));
                hash.Add(point.ValueAt(k));
            }

            return hash.ToHashCode();
        }
    }
}
