using Mdm.App.Models;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Checkpoints;

/// <summary>
/// A model that answers from a checkpoint where it can, and adds every new answer to it. With
/// <paramref name="usesDigests"/>, a long point is stored as its digest, so that the file stays small. A model that
/// <paramref name="canChange"/> is tried at some stored points. A formula is not: its text is in the file, and another release
/// or machine may round it differently. A stored failure is reused only by a run that <paramref name="skips"/> those.
/// </summary>
internal sealed class CheckpointedModel(
    IPointModel model,
    CheckpointFile file,
    Witnesses witnesses,
    Point origin,
    bool usesDigests,
    bool canChange,
    bool skips,
    Action<LogLevel, string> say
) : IPointModel
{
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

        var (samples, recheck) = (Load(long.MaxValue, cancellation), new Recheck(model, origin, cancellation));
        var (start, doubtful) = stored.Count == 0 ? (0, []) : OnFile(() => witnesses.Read(origin));
        model.Start(cancellation);
        if (AreShifted(recheck, start, doubtful, cancellation))
        {
            say(
                LogLevel.Warning,
                $"The last run's program was out of step, after a stray line of numbers, or has been changed since. Its answers are not reused, and were moved to {file.SetAside(start)}."
            );
            samples = Load(long.MaxValue, cancellation);
        }

        if (canChange && Array.Find(recheck.Changes(samples.Telling), change => change is not null) is { } first)
        {
            throw Changed(first);
        }

        if (stored.Values.Count(outputs => outputs.Length == 0) is > 0 and var failed)
        {
            say(
                LogLevel.Information,
                $"The checkpoint remembers {Wording.Counted(failed, "failed run")}, which --on-failure skip does not try again. If the cause is mended, run with --on-failure stop."
            );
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

            // Nor must a run that was killed by the signal which stops this one.
            if (
                outputs.Length == 0
                    ? !cancellation.IsCancellationRequested
                    : (outputs.Length == outputCount && Array.TrueForAll(outputs, double.IsFinite))
            )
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

    /// <summary>Reads the file, and picks samples from its lines before a place.</summary>
    private Samples Load(long end, CancellationToken cancellation)
    {
        var samples = new Samples(null, null, null);
        stored.Clear();
        (outputCount, digests, widestListed, firstOutputs) = (0, 0, 0, null);
        file.Read(origin, Keep, cancellation);
        return samples;

        void Keep(Evaluation evaluation)
        {
            digests += evaluation.Point is null ? 1 : 0;
            if (evaluation.Outputs.Length == 0)
            {
                _ = skips && stored.TryAdd(evaluation.Digest, []);
                return;
            }

            // A point that failed once may have succeeded since.
            outputCount = evaluation.Outputs.Length;
            stored[evaluation.Digest] = stored.GetValueOrDefault(evaluation.Digest) is [_, ..] known
                ? known
                : evaluation.Outputs;
            var hasVaried = HasVaried(evaluation.Outputs);
            if (evaluation.Point is { } listed)
            {
                var isWidest = hasVaried && SizeOf(listed) > widestListed;
                var sample = new Sample(evaluation, samples.Last?.Stored.Point);
                widestListed = isWidest ? SizeOf(listed) : widestListed;
                samples =
                    file.LineStart >= end
                        ? samples
                        : new(samples.First ?? (hasVaried ? sample : null), isWidest ? sample : samples.Widest, sample);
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
            var isWitness =
                outputs.Length > 0
                && HasVaried(outputs)
                && SizeOf(point) >= 2 * widestListed
                && SizeOf(point) <= digests;
            widestListed = isWitness ? SizeOf(point) : widestListed;
            digests += IsLong(point) && !isWitness ? 1 : 0;
            return isWitness || !IsLong(point);
        }
    }

    private InputException Changed(Change change) =>
        file.Refusal($"was made by a model that has changed since: at {change.Point} {change.Words}");

    /// <summary>
    /// Whether the last answers of the run from <paramref name="start"/> on differ, though the model seems the same. It does
    /// if the earlier of two has moved on to the later, or if only a last one differs, which may be the stray line itself. After
    /// several stray lines it does if it still gives the answers of the runs before, or failing those an early answer of that run.
    /// </summary>
    /// <exception cref="InputException">They differ, and the model has changed.</exception>
    private bool AreShifted(Recheck recheck, long start, Witness[] doubtful, CancellationToken cancellation)
    {
        var changes = recheck.Changes(
            [.. doubtful.SelectMany(witness => new Sample[] { new(witness.Last, null), new(witness.Earlier, null) })]
        );
        if (Array.Find(changes, change => change is not null) is not { } first)
        {
            return false;
        }

        bool IsOneLate(Witness witness, int k) =>
            changes[(2 * k) + 1] is { } earlier
                ? Answers.Difference(witness.Last.Outputs, earlier.Answers) is null
                : changes[2 * k] is not null;

        bool IsUnchanged() =>
            Load(start, cancellation).Telling is [_, ..] confirmed
                ? Array.TrueForAll(recheck.Changes(confirmed), change => change is null)
                : Load(long.MaxValue, cancellation).First is { } early
                    && (
                        recheck.Changes([early])[0] is not { } moved
                        || stored.Values.Any(outputs =>
                            outputs.Length > 0 && Answers.Difference(outputs, moved.Answers) is null
                        )
                    );

        return doubtful.Where(IsOneLate).Any() || IsUnchanged() ? true : throw Changed(first);
    }

    /// <summary>Of the listed evaluations: the first that moves f, the one that moves most variables and f with them, and the last.</summary>
    private sealed record Samples(Sample? First, Sample? Widest, Sample? Last)
    {
        /// <summary>The two that show most edits.</summary>
        public Sample[] Telling => Last is null ? [] : [Widest ?? Last, Last];
    }
}
