using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;
using Mdm.App.Support;

namespace Mdm.App.Data;

/// <summary>A row of a table, with the line that it starts in.</summary>
internal sealed record CsvRow(int Line, string[] Cells)
{
    /// <summary>A short row has empty cells at its end.</summary>
    public string this[int column] => column < Cells.Length ? Cells[column] : "";
}

/// <summary>A table as people save it: with any common separator and encoding, a title above its header, and empty rows.</summary>
internal sealed record CsvTable(string Path, char Separator, CsvRow Header, IReadOnlyList<CsvRow> Rows)
{
    /// <summary>The header is among so many rows at the top.</summary>
    private const int SearchedRows = 200;

    private static readonly char[] Separators = [',', ';', '\t', '|', ' '];

    /// <summary>The header is the first row that has most of the headings that are wanted, under whichever separator that is.</summary>
    /// <exception cref="InputException">The file is no table with any of those.</exception>
    public static CsvTable Read(string path, IReadOnlyList<string> wanted)
    {
        var text = TextFile.Bytes(path, "table", TextFile.Large).Map(TextFile.Decode).OrThrow();
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw new InputException($"The table {path} is not a text file. If it is a spreadsheet, save it as CSV.");
        }

        var keys = wanted.Select(Headings.KeyOf).ToHashSet();
        var candidates = Separators
            .SelectMany(separator =>
                RowsOf(text, separator).Take(SearchedRows).Select(row => (Separator: separator, Row: row))
            )
            .ToList();
        int Found(CsvRow row) => row.Cells.Select(Headings.KeyOf).Distinct().Count(keys.Contains);
        if (candidates.Count == 0)
        {
            throw new InputException($"The table {path} is empty.");
        }

        var (separator, header) = candidates.MaxBy(each => Found(each.Row));
        if (Found(header) == 0)
        {
            throw new InputException(
                $"The table {path} has no column for {Wording.Listed(wanted)}. A row near its top must have their names. It starts with {Wording.Quote(string.Join(separator, header.Cells), 100)}."
            );
        }

        // NumPy writes its header as a comment. Files that were joined have the header again.
        string[] headings =
        [
            .. header
                .Cells.Skip(separator == ' ' && header.Cells[0] == "#" ? 1 : 0)
                .Select(
                    (cell, k) => k == 0 && cell.StartsWith("# ", StringComparison.Ordinal) ? cell[2..].Trim() : cell
                ),
        ];
        List<CsvRow> rows =
        [
            .. RowsOf(text, separator)
                .Where(row => row.Line > header.Line && !row.Cells.SequenceEqual(header.Cells))
                .Where(row => row.Cells is not [['#', ' ', ..], ..] and not ["#", ..]),
        ];

        // R's write.table numbers the rows, and gives that column no heading.
        if (
            rows.Count > 1
            && rows.Index()
                .All(each =>
                    each.Item.Cells.Length == headings.Length + 1
                    && each.Item[0] == $"{each.Index + 1}"
                    && each.Item.Cells[^1].Length > 0
                )
        )
        {
            headings = ["", .. headings];
        }

        var table = new CsvTable(path, separator, header with { Cells = headings }, rows);
        rows.ForEach(table.RequireWhole);
        return table;
    }

    public InputException Fault(CsvRow row, string what) => new($"In the table {Path}, line {row.Line:N0}, {what}");

    /// <summary>Those that are not empty. Under a blank for a separator, so is a run of blanks.</summary>
    private static IEnumerable<CsvRow> RowsOf(string text, char separator)
    {
        using var parser = new CsvParser(
            new StringReader(text),
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = $"{separator}",
                NewLine = "\n",
                IgnoreBlankLines = false,
                BadDataFound = null,
                TrimOptions = separator == ' ' ? TrimOptions.None : TrimOptions.Trim,
                WhiteSpaceChars = separator == ' ' ? [] : [' '],
            }
        );
        for (var line = 1; parser.Read(); line += Math.Max(1, parser.RawRecord.AsSpan().Count('\n')))
        {
            string[] cells =
            [
                .. parser.Record!.Select(cell => cell.Trim()).Where(cell => separator != ' ' || cell.Length > 0),
            ];
            if (Array.Exists(cells, cell => cell.Length > 0))
            {
                var isOpen =
                    parser.RawRecord.AsSpan().Count('"') % 2 == 1
                    && parser.RawRecord.AsSpan().TrimEnd('\n').Contains('\n');
                yield return new(line, isOpen ? [] : cells);
            }
        }
    }

    private void RequireWhole(CsvRow row)
    {
        if (row.Cells.Length == 0)
        {
            throw Fault(row, "a quote is opened and never closed.");
        }

        if (row.Cells.Skip(Header.Cells.Length).Any(cell => cell.Length > 0))
        {
            var hint =
                Separator == ',' ? " If its numbers have decimal commas, save it with semicolons between them." : "";
            throw Fault(
                row,
                $"there are {row.Cells.Length:N0} cells, and only {Header.Cells.Length:N0} headings.{hint}"
            );
        }
    }
}
