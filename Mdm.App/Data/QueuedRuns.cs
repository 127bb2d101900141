using Mdm.App.Decks;
using Mdm.App.Input;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Data;

/// <summary>Reads the folders that mdm design has made, after a queue has run their scripts.</summary>
internal static class QueuedRuns
{
    /// <summary>A run that has not ended is absent. Of the others, those that differ from the commonest shape have failed.</summary>
    public static MadeRuns Read(
        string root,
        Request request,
        Action<LogLevel, string> say,
        CancellationToken cancellation
    )
    {
        var (points, folders) = Listed(root, request.VariableList);
        var ended = Enumerable.Range(0, folders.Count).Where(i => folders[i].Code is not null).ToList();
        var absent = Enumerable.Range(0, folders.Count).Except(ended).ToList();
        if (ended.Count == 0)
        {
            throw new InputException(
                $"None of the {Wording.Counted(folders.Count, "run")} in {root} has ended yet. Run {RunFolder.Script} in each folder, or hand those to a queue."
            );
        }

        string NamesOf(IEnumerable<int> runs) =>
            Wording.Listed([.. runs.Select(i => Path.GetFileName(folders[i].Path))]);
        if (absent.Count > 0)
        {
            say(
                LogLevel.Information,
                $"{absent.Count:N0} of the {folders.Count:N0} folders have not been run to their end, so those are absent: {NamesOf(absent)}."
            );
        }

        if (absent.FindAll(i => folders[i].HasStarted) is [_, ..] open)
        {
            say(
                LogLevel.Warning,
                $"These runs have started and not ended: {NamesOf(open)}. If they were killed, write 1 into their {RunFolder.ExitCode}, and they count as failed."
            );
        }

        if (StudyFolder.OtherInputs(root, Identity.OfStudy(request)) is { } other)
        {
            say(
                LogLevel.Warning,
                $"The runs in {root} were designed for other {other} than are stated now, so they may leave a part of the range without a run."
            );
        }

        var (rules, shapes) = (request.RulesInForce, new Shapes());
        var runs = ended.ConvertAll(i => Attempt(folders[i], rules, cancellation));
        var commonest = runs.Where(run => run.Fault is null)
            .GroupBy(run =>
                string.Join(' ', run.Readings.Select(reading => $"{reading.Shape.Length}{reading.Shape.Unit}"))
            )
            .MaxBy(alike => alike.Count());
        shapes.Learn(commonest?.First().Readings.Select(reading => reading.Shape).ToArray());
        runs = runs.ConvertAll(run =>
            run.Fault is null && shapes.Misfit(rules, run.Readings) is { } misfit
                ? new(run.Folder, [], run.Folder.Fault(misfit, RunFolder.Errors).Message)
                : run
        );

        var failed = runs.FindAll(run => run.Fault is not null);
        var report =
            failed.Count == 0
                ? null
                : $"These runs failed: {Wording.Listed(failed.ConvertAll(run => Path.GetFileName(run.Folder.Path)), 20)}. The first {failed[0].Fault}";
        if (failed.Count == runs.Count)
        {
            throw new ModelException($"No run in {root} has succeeded. {report}");
        }

        if (report is not null)
        {
            say(LogLevel.Warning, report);
        }

        var count = shapes.Known!.Sum(shape => shape.Length);
        double[] OutputsOf(Run run) =>
            run.Fault is null
                ? [.. run.Readings.SelectMany(reading => reading.Numbers).Select(number => number.Value)]
                : [.. Enumerable.Repeat(double.NaN, count)];
        return count > Model.MaxOutputs
            ? throw new InputException($"The runs gave {count:N0} outputs, and the limit is {Model.MaxOutputs:N0}.")
            : new(
                [.. ended.Concat(absent).Select(i => points[i])],
                [.. runs.Select(OutputsOf), .. absent.Select(_ => Array.Empty<double>())],
                OutputList.NamesOf(request, count, shapes.Known),
                shapes.Known
            );
    }

    private static (List<double[]> Points, List<RunFolder> Folders) Listed(string root, VariableList inputs)
    {
        var path = Path.Combine(root, StudyFolder.Points);
        if (StudyFolder.MadeBy(root) == StudyFolder.ByIntegrate)
        {
            throw new InputException(
                $"The folder {root} was kept by --runs. Not all its points were drawn at random, so they are no data. Use --checkpoint to reuse such runs."
            );
        }

        if (!File.Exists(path))
        {
            throw new InputException(
                $"The folder {root} has no {StudyFolder.Points}. Give --data a folder that mdm design has made, or a CSV file."
            );
        }

        var runs = new RunTable(path, inputs, []);
        var column =
            runs.IdColumn
            ?? throw new InputException(
                $"The table {path} has no column {VariableList.IdHeading}, which names the folder of each run."
            );
        RunFolder FolderOf(CsvRow row) =>
            long.TryParse(row[column], out var number) && number > 0
                ? new(Path.Combine(root, VariableList.IdOf(number)))
                : throw runs.Table.Fault(
                    row,
                    $"the {VariableList.IdHeading} {Wording.Quote(row[column], 60)} is not the number of a folder."
                );
        return (runs.Points(), [.. runs.Table.Rows.Select(FolderOf)]);
    }

    private static Run Attempt(RunFolder folder, IReadOnlyList<OutputRule> rules, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            return new(folder, folder.Read(rules), null);
        }
        catch (FormatException fault)
        {
            return new(folder, [], fault.Message);
        }
    }

    private sealed record Run(RunFolder Folder, Reading[] Readings, string? Fault);
}
