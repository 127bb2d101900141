using System.Text;
using Mdm.App.Models;
using Mdm.App.Support;

namespace Mdm.App.Decks;

/// <summary>How to run a solver once for each point.</summary>
/// <param name="Deck">What goes into a run's folder.</param>
/// <param name="Rules">Where the outputs are.</param>
/// <param name="Shapes">Their shapes, which all workers share.</param>
/// <param name="Timeout">The longest time for one run, in seconds.</param>
internal sealed record DeckSettings(Deck Deck, IReadOnlyList<OutputRule> Rules, Shapes Shapes, double Timeout);

/// <summary>Runs a solver in one folder after another, by the same script that a queue would run.</summary>
internal sealed class DeckWorker(
    DeckSettings settings,
    RunFolders folders,
    Guard guard,
    PrintedDigits digits,
    FailureHandler failures
) : IPointModel
{
    /// <summary>One shell starts all the runs, as it does that far more quickly than this process could. It reads each script itself, which saves starting another.</summary>
    private const string Starter = $$"""
        while read -r mdm_id; do (cd "./$mdm_id" && . ./{{RunFolder.Script}}) </dev/null >/dev/null 2>&1; echo; done
        """;

    private ChildProcess? starter;

    public void Start(CancellationToken cancellation) { }

    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        for (var i = 0; i < points.Count; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            answer(i, EvaluateAt(points[i], cancellation));
        }
    }

    public void Finish(CancellationToken cancellation) { }

    public void Dispose() => starter?.Dispose();

    private double[] EvaluateAt(Point point, CancellationToken cancellation)
    {
        var (folder, number) = folders.Create();
        settings.Deck.Write(folder.Path, number, point);
        try
        {
            Run(folder, cancellation);
            var readings = folder.Read(settings.Rules);
            if (settings.Shapes.Misfit(settings.Rules, readings) is { } misfit)
            {
                throw folder.Fault(misfit, RunFolder.Errors);
            }

            PrintedNumber[] numbers = [.. readings.SelectMany(reading => reading.Numbers)];
            if (numbers.Length > Model.MaxOutputs)
            {
                throw new InputException(
                    $"The run gave {numbers.Length:N0} outputs, and the limit is {Model.MaxOutputs:N0}."
                );
            }

            digits.Observe(numbers);
            folders.Release(folder);
            return Array.ConvertAll(numbers, each => each.Value);
        }
        catch (FormatException fault)
        {
            folders.Keep(folder);
            var parts = fault.Message.Split('\n', 2);
            var kept = failures.Skips ? $" The folders of all failed runs are kept in {folders.Root}." : "";
            return failures.AnswerTo(() => new($"The run {parts[0]}{kept}\n  point: {point}\n{parts[1]}"));
        }
    }

    private void Run(RunFolder folder, CancellationToken cancellation)
    {
        starter ??= new ChildProcess(guard, Starter, folders.Root);
        try
        {
            starter.Input.Write(Encoding.ASCII.GetBytes($"{Path.GetFileName(folder.Path)}\n"));
            starter.Input.Flush();
        }
        catch (IOException)
        {
            // The shell has been killed, and so the run has no exit code.
        }

        var limit = settings.Timeout < 2e6 ? (int)Math.Ceiling(1000 * settings.Timeout) : Timeout.Infinite;
        if (!starter.Lines.TryTake(out _, limit, cancellation))
        {
            var isLate = !starter.Lines.IsCompleted;
            starter.End();
            starter = null;
            if (isLate)
            {
                throw folder.Fault($"did not end within the --model-timeout of {settings.Timeout} s", RunFolder.Output);
            }
        }
    }
}
