using System.Buffers;
using System.Globalization;
using System.Text;
using Mdm.App.Models;
using Mdm.App.Support;

namespace Mdm.App.Checkpoints;

/// <summary>Of one copy of a program: its last answer, and the last that differed from that, which may be the same one.</summary>
internal sealed record Witness(Evaluation Last, Evaluation Earlier);

/// <summary>
/// After a stray line of numbers, each answer of a program belongs to the point before, and only the program's end can
/// show that. But it stays so, and so its last answers tell whether all the others are in step. They are kept in a file
/// beside the checkpoint until the run has ended properly, for a later run to evaluate again.
/// </summary>
internal sealed class Witnesses(string checkpoint, Action<string> warn)
{
    private readonly string path = $"{checkpoint}.unconfirmed";
    private readonly Dictionary<IPointModel, Witness> latest = [];
    private bool hasChanged;

    public IPointModel Watch(IPointModel worker) => new Watched(worker, this);

    /// <summary>The witnesses of a run that did not end properly, and the length of the checkpoint when that began.</summary>
    public (long Start, Witness[] All) Read(Point origin)
    {
        if (!File.Exists(path))
        {
            return (0, []);
        }

        using var stream = File.OpenRead(path);
        var (reader, found) = (new LineReader(stream, CheckpointFormat.LongestLine), new List<Evaluation>());
        var start = reader.TryRead(out var line) && long.TryParse(line, out var length) ? length : 0;
        while (
            reader.TryRead(out line)
            && CheckpointFormat.TryRead(line, origin, out var evaluation)
            && evaluation is { Point: not null, Outputs.Length: > 0 }
        )
        {
            found.Add(evaluation);
        }

        return (start, [.. found.Chunk(2).Select(pair => new Witness(pair[0], pair[^1]))]);
    }

    /// <summary>Comes before the answers that they vouch for are written. The file is replaced whole, so a kill cannot tear it.</summary>
    public void Save(long start)
    {
        var bytes = new ArrayBufferWriter<byte>();
        lock (latest)
        {
            if (!hasChanged)
            {
                return;
            }

            hasChanged = false;
            bytes.Write(Encoding.ASCII.GetBytes(start.ToString(CultureInfo.InvariantCulture) + "\n"));
            foreach (var witness in latest.Values)
            {
                CheckpointFormat.Write(bytes, witness.Last);
                CheckpointFormat.Write(bytes, witness.Earlier);
            }
        }

        try
        {
            File.WriteAllBytes($"{path}.new", bytes.WrittenSpan);
            File.Move($"{path}.new", path, overwrite: true);
        }
        catch (UnauthorizedAccessException)
        {
            warn(
                $"{path} cannot be written. If this run is cut short, the next cannot tell whether the program's answers were in step."
            );
        }
    }

    /// <summary>No answer in the checkpoint is in doubt any more.</summary>
    public void Clear()
    {
        lock (latest)
        {
            hasChanged = false;
            latest.Clear();
            foreach (var each in new[] { path, $"{path}.new" }.Where(File.Exists))
            {
                File.Delete(each);
            }
        }
    }

    private void Note(IPointModel worker, Evaluation answer)
    {
        lock (latest)
        {
            var before = latest.GetValueOrDefault(worker) ?? new(answer, answer);
            latest[worker] = new(
                answer,
                answer.Outputs.SequenceEqual(before.Last.Outputs) ? before.Earlier : before.Last
            );
            hasChanged = true;
        }
    }

    private sealed class Watched(IPointModel worker, Witnesses witnesses) : IPointModel
    {
        public void Start(CancellationToken cancellation) => worker.Start(cancellation);

        public void Evaluate(
            IReadOnlyList<Point> points,
            Action<int, double[]> answer,
            CancellationToken cancellation
        ) =>
            worker.Evaluate(
                points,
                (i, outputs) =>
                {
                    if (outputs.Length > 0)
                    {
                        witnesses.Note(worker, new(default, points[i], outputs));
                    }

                    answer(i, outputs);
                },
                cancellation
            );

        public void Finish(CancellationToken cancellation) => worker.Finish(cancellation);

        public void Dispose() => worker.Dispose();
    }
}
