using Mdm.App.Models;

namespace Mdm.App.Checkpoints;

/// <summary>
/// A model that answers from a checkpoint where it can, and adds every new answer to it. With
/// <paramref name="usesDigests"/>, a long point is stored as its digest, so that no line is long.
/// </summary>
internal sealed class CheckpointedModel(
    IPointModel model,
    CheckpointFile file,
    double anchor,
    bool usesDigests,
    Action<string> note
) : IPointModel
{
    /// <summary>How often a point that differs is evaluated, to tell a noisy model from a changed one.</summary>
    private const int NoiseSamples = 4;

    private readonly Dictionary<UInt128, double[]> stored = [];
    private int outputCount;
    private long reused;

    /// <summary>The outputs on the first line, for as long as a point with a digest is still to be checked.</summary>
    private double[]? untilChecked;

    public long Reused => Interlocked.Read(ref reused);

    public void Start(CancellationToken cancellation)
    {
        // The point that moves most variables shows most edits. The other is the last one stored, or if there are
        // digests one of theirs. That is known only when the run asks for it, as it does before any new point.
        Point? widest = null,
            last = null;
        double[]? first = null;
        file.Read(anchor, Keep, cancellation);
        model.Start(cancellation);
        Point?[] witnesses = untilChecked is null ? [widest, last] : [widest];
        RequireUnchanged([.. witnesses.OfType<Point>()], cancellation);
        if (file.HasTornEnd)
        {
            note("The last line of the checkpoint was cut short, and is dropped.");
        }

        file.BeginAppending();

        void Keep(Evaluation evaluation)
        {
            first ??= evaluation.Outputs;
            outputCount = evaluation.Outputs.Length;
            stored.TryAdd(evaluation.Digest, evaluation.Outputs);
            if (evaluation.Point is { } point)
            {
                (widest, last) = (point.Count <= widest?.Count ? widest : point, point);
            }
            else
            {
                untilChecked = first;
            }
        }
    }

    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        var missing = new List<(int Place, UInt128 Digest)>();
        for (var i = 0; i < points.Count; i++)
        {
            var digest = stored.Count > 0 || IsDigested(points[i]) ? CheckpointFormat.DigestOf(points[i]) : default;
            if (stored.TryGetValue(digest, out var outputs))
            {
                CheckIfDue(points[i], outputs, cancellation);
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
                file.Append(new Evaluation(digest, IsDigested(points[place]) ? null : points[place], outputs));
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

    private bool IsDigested(Point point) => usesDigests && point.Count > CheckpointFormat.MostListed;

    /// <summary>Where a payoff has its flat value, no edit would show. So this waits for a point that has another.</summary>
    private void CheckIfDue(Point point, double[] outputs, CancellationToken cancellation)
    {
        if (
            untilChecked is { } first
            && point.Count > CheckpointFormat.MostListed
            && !outputs.SequenceEqual(first)
            && Interlocked.Exchange(ref untilChecked, null) is not null
        )
        {
            RequireUnchanged([point], cancellation);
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
