using Mdm.App.Models;

namespace Mdm.App.Checkpoints;

/// <summary>
/// A model that answers from a checkpoint where it can, and adds every new answer to it. With
/// <paramref name="usesDigests"/>, a long point is stored as its digest, so that the file stays small.
/// </summary>
internal sealed class CheckpointedModel(
    IPointModel model,
    CheckpointFile file,
    Point origin,
    bool usesDigests,
    Action<string> note
) : IPointModel
{
    /// <summary>How often a point that differs is evaluated, to tell a noisy model from a changed one.</summary>
    private const int NoiseSamples = 4;

    private readonly Dictionary<UInt128, double[]> stored = [];
    private int outputCount;
    private long reused;

    /// <summary>Guards the choice of the long points that are listed.</summary>
    private readonly Lock listing = new();
    private double[]? firstOutputs;
    private int widestListed;
    private long digests;

    public long Reused => Interlocked.Read(ref reused);

    public void Start(CancellationToken cancellation)
    {
        // The point that moves most variables, and f with them, shows most edits. The other is the last one listed.
        Point? widest = null,
            last = null;
        file.Read(origin, Keep, cancellation);
        model.Start(cancellation);
        if (last is { } latest)
        {
            RequireUnchanged([widest ?? latest, latest], cancellation);
        }

        if (file.HasTornEnd)
        {
            note("The last line of the checkpoint was cut short, and is dropped.");
        }

        file.BeginAppending();

        void Keep(Evaluation evaluation)
        {
            (outputCount, last) = (evaluation.Outputs.Length, evaluation.Point ?? last);
            stored.TryAdd(evaluation.Digest, evaluation.Outputs);
            digests += evaluation.Point is null ? 1 : 0;
            if (HasVaried(evaluation.Outputs) && evaluation.Point is { } listed && SizeOf(listed) > widestListed)
            {
                (widest, widestListed) = (listed, SizeOf(listed));
            }
        }
    }

    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        var missing = new List<(int Place, UInt128 Digest)>();
        for (var i = 0; i < points.Count; i++)
        {
            var digest = stored.Count > 0 || IsLong(points[i]) ? CheckpointFormat.DigestOf(points[i]) : default;
            if (stored.TryGetValue(digest, out var outputs))
            {
                Interlocked.Increment(ref reused);
                answer(i, outputs);
            }
            else
            {
                missing.Add((i, digest));
            }
        }

        model.Evaluate(missing.ConvertAll(each => points[each.Place]), Store, cancellation);

        void Store(int k, double[] outputs)
        {
            var (place, digest) = missing[k];

            // An answer that ends the run as a failure must not end every later run too.
            Interlocked.CompareExchange(ref outputCount, outputs.Length, 0);
            if (outputs.Length == outputCount && Array.TrueForAll(outputs, double.IsFinite))
            {
                file.Append(new Evaluation(digest, IsListed(points[place], outputs) ? points[place] : null, outputs));
            }

            answer(place, outputs);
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

    private bool IsLong(Point point) =>
        usesDigests && (point.Count > CheckpointFormat.MostListed || point.Named.Count > CheckpointFormat.MostNamed);

    private static int SizeOf(Point point) => point.Named.Count + point.Count;

    /// <summary>Where a payoff has its flat value, no edit would show.</summary>
    private bool HasVaried(double[] outputs) => !outputs.SequenceEqual(firstOutputs ??= outputs);

    /// <summary>
    /// A digest cannot be evaluated again, so a few long points are listed all the same: each twice as long as the
    /// last, and with at most one variable for each digest so far. Together they add at most some 60 bytes to each.
    /// </summary>
    private bool IsListed(Point point, double[] outputs)
    {
        if (!usesDigests)
        {
            return true;
        }

        lock (listing)
        {
            var isWitness = HasVaried(outputs) && SizeOf(point) >= 2 * widestListed && SizeOf(point) <= digests;
            widestListed = isWitness ? SizeOf(point) : widestListed;
            digests += IsLong(point) && !isWitness ? 1 : 0;
            return isWitness || !IsLong(point);
        }
    }

    private void RequireUnchanged(Point[] points, CancellationToken cancellation)
    {
        var answers = new double[points.Length][];
        model.Evaluate(points, (i, outputs) => answers[i] = outputs, cancellation);
        foreach (var (point, answer) in points.Zip(answers))
        {
            List<double[]> samples = [answer];
            while (FirstDifference(stored[CheckpointFormat.DigestOf(point)], samples) is { } difference)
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
}
