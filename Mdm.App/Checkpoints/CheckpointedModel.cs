using Mdm.App.Models;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Checkpoints;

/// <summary>
/// A model that answers from a checkpoint where it can, and adds every new answer to it. With
/// <paramref name="usesDigests"/>, a long point is stored as its digest, so that the file stays small. A model that
/// <paramref name="canChange"/> is tried at some stored points. A formula is not: its text is in the file, and another release
/// or machine may round it differently.
/// </summary>
internal sealed class CheckpointedModel(
    IPointModel model,
    CheckpointFile file,
    Witnesses witnesses,
    Point origin,
    bool usesDigests,
    bool canChange,
    Action<LogLevel, string> say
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
        if (file.LockWarning is { } unlocked)
        {
            say(LogLevel.Warning, unlocked);
        }

        var samples = Load(cancellation);
        var (start, doubtful) = stored.Count == 0 ? (0, []) : OnFile(() => witnesses.Read(origin));
        model.Start(cancellation);
        if (AreShifted(doubtful, cancellation))
        {
            say(
                LogLevel.Warning,
                $"The last run's program was out of step, after a stray line of numbers. Its answers are not reused, and were moved to {file.SetAside(start)}."
            );
            samples = Load(cancellation);
        }

        if (canChange && Array.Find(Changes(samples, cancellation), change => change is not null) is { } first)
        {
            throw Changed(first);
        }

        if (file.HasTornEnd)
        {
            say(LogLevel.Information, "The last line of the checkpoint was cut short, and is dropped.");
        }

        Confirm();
        file.BeginAppending();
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

        InStep(() => model.Evaluate(missing.ConvertAll(each => points[each.Place]), Store, cancellation));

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
        file.Sync();
        InStep(() => model.Finish(cancellation));
        Confirm();
    }

    public void Dispose()
    {
        model.Dispose();
        file.Dispose();
    }

    private T OnFile<T>(Func<T> use)
    {
        try
        {
            return use();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw file.Refusal($"has a file beside it that cannot be used: {failure.Message.TrimEnd('.')}");
        }
    }

    private void Confirm() => OnFile(LanguageExt.Prelude.fun(witnesses.Clear));

    /// <summary>Nobody can tell when a program fell out of step, so none of this run's answers stays in the file.</summary>
    private void InStep(Action work)
    {
        try
        {
            work();
        }
        catch (OutOfStepException failure)
        {
            var aside = file.Withdraw();
            Confirm();
            throw new ModelException(
                $"{failure.Message}\n  checkpoint: this run's answers will not be reused, and were moved to {aside}"
            );
        }
    }

    /// <summary>Reads the file, and gives two of its evaluations to repeat: the last that is listed, and the one that moves most variables and f with them, which shows most edits.</summary>
    private Evaluation[] Load(CancellationToken cancellation)
    {
        Evaluation? widest = null,
            last = null;
        stored.Clear();
        (outputCount, digests, widestListed, firstOutputs) = (0, 0, 0, null);
        file.Read(origin, Keep, cancellation);
        return last is { } latest ? [widest ?? latest, latest] : [];

        void Keep(Evaluation evaluation)
        {
            (outputCount, last) = (evaluation.Outputs.Length, evaluation.Point is null ? last : evaluation);
            stored.TryAdd(evaluation.Digest, evaluation.Outputs);
            digests += evaluation.Point is null ? 1 : 0;
            if (HasVaried(evaluation.Outputs) && evaluation.Point is { } listed && SizeOf(listed) > widestListed)
            {
                (widest, widestListed) = (evaluation, SizeOf(listed));
            }
        }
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

    private InputException Changed(Change change) =>
        file.Refusal($"was made by a model that has changed since: at {change.Point} {change.Words}");

    /// <summary>
    /// Whether a program's earlier point now has the answer that its last one got. Any other difference is taken for an
    /// edit, unless it is in a last answer alone, which may be the stray line itself.
    /// </summary>
    private bool AreShifted(Witness[] doubtful, CancellationToken cancellation)
    {
        var changes = Changes(
            [.. doubtful.SelectMany(witness => new[] { witness.Last, witness.Earlier })],
            cancellation
        );
        var isShifted = doubtful
            .Select(
                (witness, k) =>
                    changes[(2 * k) + 1] is { } earlier
                        ? FirstDifference(witness.Last.Outputs, earlier.Samples) is null
                        : changes[2 * k] is not null
            )
            .Contains(true);
        return isShifted
            || (Array.Find(changes, change => change is not null) is { } first ? throw Changed(first) : false);
    }

    /// <summary>Evaluates the points again. Each has null if it still gives its outputs.</summary>
    private Change?[] Changes(Evaluation[] before, CancellationToken cancellation)
    {
        var (points, answers) = (Array.ConvertAll(before, each => each.Point!.Value), new double[before.Length][]);
        model.Evaluate(points, (i, outputs) => answers[i] = outputs, cancellation);
        Change? ChangeAt(int i)
        {
            List<double[]> samples = [answers[i]];
            while (FirstDifference(before[i].Outputs, samples) is { } difference)
            {
                if (samples.Count == NoiseSamples)
                {
                    return new(points[i], samples, difference);
                }

                samples.Add(model.EvaluateOne(points[i], cancellation));
            }

            return null;
        }

        return [.. Enumerable.Range(0, before.Length).Select(ChangeAt)];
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

    /// <summary>A point whose new answers, the samples, differ from the stored one.</summary>
    private sealed record Change(Point Point, List<double[]> Samples, string Words);
}
