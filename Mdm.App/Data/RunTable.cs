using Mdm.App.Decks;
using Mdm.App.Input;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Data;

/// <summary>Runs that were made elsewhere. One that failed has NaN for some output, and one that is absent has no outputs.</summary>
internal sealed record MadeRuns(
    List<double[]> Points,
    List<double[]> Outputs,
    IReadOnlyList<string?> Names,
    Shape[]? Shapes = null
);

/// <summary>A table with a row for each run, and a column for each variable and each output.</summary>
internal sealed class RunTable
{
    private readonly VariableList inputs;
    private readonly Headings headings;

    /// <summary>By variable. A constant needs none.</summary>
    private readonly int?[] columns;

    /// <exception cref="InputException">It cannot be read, or lacks a variable.</exception>
    public RunTable(string path, VariableList inputs, IReadOnlyList<NamedOutput> outputs)
    {
        this.inputs = inputs;
        Table = CsvTable.Read(path, inputs.Names);
        headings = new(Table, [VariableList.IdHeading, .. inputs.Names, .. outputs.SelectMany(output => output.Names)]);
        columns = [.. inputs.Names.Select(headings.Find)];
        IdColumn = headings.Find(VariableList.IdHeading) is { } id && !columns.Contains(id) ? id : null;
        Require([.. inputs.Names.Where((_, place) => columns[place] is null && !inputs.IsConstant(place))], "variable");
    }

    public CsvTable Table { get; }

    public int? IdColumn { get; }

    /// <summary>By row: the values of the variables.</summary>
    public List<double[]> Points() => PointsOf(Table.Rows, Numbers.Read(Table, [.. columns.OfType<int>()]));

    /// <summary>Every column that is no variable is an output, unless some are chosen. A row with no output filled in is absent.</summary>
    public MadeRuns Runs(IReadOnlyList<NamedOutput> chosen, Action<LogLevel, string> say)
    {
        var outputs = chosen.Count > 0 ? Chosen(chosen) : Others(say);
        bool IsFilled(CsvRow row) => outputs.Exists(output => row[output.Column].Length > 0);
        var filled = Table.Rows.Count(IsFilled);
        if (filled == 0)
        {
            throw new InputException(
                $"The table {Table.Path} has no row with an output. Add a column for each output, and fill in the runs that have been made."
            );
        }

        if (filled < Table.Rows.Count)
        {
            say(
                LogLevel.Information,
                $"No output is filled in for {Table.Rows.Count - filled:N0} of the {Table.Rows.Count:N0} rows, so those are absent. If their runs failed, write NaN there."
            );
        }

        int[] own = [.. columns.OfType<int>()];
        List<CsvRow> rows =
        [
            .. Table.Rows.Where(row => IsFilled(row) || Array.TrueForAll(own, column => row[column].Length > 0)),
        ];
        RequireRuns(rows);
        var numbers = Numbers.Read(Table with { Rows = rows }, [.. own, .. outputs.Select(output => output.Column)]);
        var (points, values) = (PointsOf(rows, numbers), numbers[own.Length..]);
        var lacking = outputs
            .Select(
                (output, o) =>
                    (output.Name, Rows: filled - values[o].Count(value => double.IsFinite(value ?? double.NaN)))
            )
            .Where(each => each.Rows > 0)
            .ToList();
        if (lacking.FindAll(each => each.Rows == filled) is [_, ..] empty)
        {
            throw new InputException(
                $"The table {Table.Path} has no number in the column{(empty.Count > 1 ? "s" : "")} {Wording.Listed(empty.ConvertAll(each => each.Name))}. Choose the outputs with --outputs."
            );
        }

        if (lacking.Count > 0 && lacking.Count < outputs.Count)
        {
            say(
                LogLevel.Information,
                $"Some rows count as failed runs, for lack of a number in {Wording.Listed(lacking.ConvertAll(each => $"{each.Name} ({Wording.Counted(each.Rows, "row")})"))}. If that is no output, choose the outputs with --outputs."
            );
        }

        return new(
            points,
            [
                .. rows.Select(
                    (row, i) => IsFilled(row) ? Array.ConvertAll(values, column => column[i] ?? double.NaN) : []
                ),
            ],
            outputs.ConvertAll(output => output.Name)
        );
    }

    /// <summary>Among rows that are numbered, one that has a word instead is a spreadsheet's average or the like.</summary>
    private void RequireRuns(List<CsvRow> rows)
    {
        if (
            IdColumn is { } id
            && rows.FindAll(row => row[id].Length > 0 && !row[id].Any(char.IsDigit)) is [var first, ..] worded
            && 2 * worded.Count < rows.Count
        )
        {
            throw Table.Fault(
                first,
                $"the row {Wording.Quote(first[id], 60)} seems to be no run. Remove it, or give it a number."
            );
        }
    }

    /// <summary>The first of the columns of numbers are those of the variables.</summary>
    private List<double[]> PointsOf(IReadOnlyList<CsvRow> rows, double?[][] numbers)
    {
        List<double[]> points = [.. rows.Select(_ => new double[columns.Length])];
        for (int place = 0, read = 0; place < columns.Length; read += columns[place++] is null ? 0 : 1)
        {
            var (measure, name) = (inputs.MeasureOf(place), inputs.Names[place]);
            for (var i = 0; i < rows.Count; i++)
            {
                points[i][place] =
                    columns[place] is not { } column ? measure.Anchor
                    : numbers[read][i] is not { } value || double.IsNaN(value)
                        ? throw Table.Fault(
                            rows[i],
                            $"{name} has {(rows[i][column].Length == 0 ? "no value" : $"{Wording.Quote(rows[i][column], 60)}, which is no number")}. Every row below the header must be a run."
                        )
                    : measure.Contains(value) ? value
                    : throw Table.Fault(
                        rows[i],
                        $"{name} is {value}, which is outside the range of {measure}. State the distribution that the rows were drawn from."
                    );
            }
        }

        return points;
    }

    /// <summary>A name without a column of its own stands for the whole curve of that name.</summary>
    private List<(string Name, int Column)> Chosen(IReadOnlyList<NamedOutput> chosen)
    {
        IEnumerable<string> NamesOf(NamedOutput output) =>
            output.Length is null && headings.Find(output.Name) is null
                ? Enumerable
                    .Range(1, Model.MaxOutputs)
                    .Select(k => $"{output.Name}[{k}]")
                    .TakeWhile(name => headings.Find(name) is not null)
                    .DefaultIfEmpty(output.Name)
                : output.Names;

        var found = chosen
            .SelectMany(NamesOf)
            .Distinct()
            .Select(name => (Name: name, Column: headings.Find(name)))
            .ToList();
        Require(
            [.. found.Where(each => each.Column is null || columns.Contains(each.Column)).Select(each => each.Name)],
            "output"
        );
        return found.Count > Model.MaxOutputs
            ? throw TooWide()
            : found.ConvertAll(each => (each.Name, each.Column!.Value));
    }

    /// <summary>R and pandas write the numbers of the rows in a first column without a heading.</summary>
    private List<(string Name, int Column)> Others(Action<LogLevel, string> say)
    {
        var others = Table
            .Header.Cells.Select((name, column) => (Name: name, Column: column))
            .ExceptBy(columns.Append(IdColumn).OfType<int>(), each => each.Column)
            .ToList();
        static bool IsUnnamed((string Name, int Column) each) => each.Name.Length == 0 || each is ("Unnamed: 0", 0);
        foreach (
            var (_, column) in others.Where(each =>
                IsUnnamed(each) && Table.Rows.Any(row => row[each.Column].Length > 0)
            )
        )
        {
            say(LogLevel.Information, $"Column {column + 1} of the table has no heading, so it is left out.");
        }

        others.RemoveAll(IsUnnamed);
        var wordy = others.FindAll(each => !Table.Rows.Any(row => Numbers.MayBeOne(row[each.Column])));
        if (wordy.Count > 0)
        {
            say(
                LogLevel.Warning,
                $"These columns of the table have no number, so they are left out: {Wording.Listed(wordy.ConvertAll(each => each.Name))}."
            );
            others = [.. others.Except(wordy)];
        }

        return others.CountBy(each => each.Name).FirstOrDefault(each => each.Value > 1).Key is { } twice
                ? throw Table.Fault(Table.Header, $"two columns have the heading {Wording.Quote(twice)}. Rename one.")
            : others.Count > Model.MaxOutputs ? throw TooWide()
            : others;
    }

    private InputException TooWide() =>
        new($"The table {Table.Path} has more than {Model.MaxOutputs:N0} outputs, which is the limit.");

    private void Require(List<string> missing, string kind)
    {
        if (missing.Count > 0)
        {
            string[] free =
            [
                .. Table.Header.Cells.Where(
                    (cell, column) => cell.Length > 0 && !columns.Contains(column) && column != IdColumn
                ),
            ];
            var closest =
                Array.Find(
                    free,
                    heading =>
                        Headings.KeyOf(heading).StartsWith($"{Headings.KeyOf(missing[0])}.", StringComparison.Ordinal)
                ) ?? (missing[0].Length > 2 ? Wording.Closest(missing[0], free) : null);
            var advice = closest is not null
                ? $"If it is {Wording.Quote(closest)}, give that just this name."
                : $"Its headings are {Wording.Listed(Table.Header.Cells, 30)}.";
            throw new InputException(
                $"The table {Table.Path} has no column for the {kind}{(missing.Count > 1 ? "s" : "")} {Wording.Listed(missing)}. {advice}"
            );
        }
    }
}
