using System.Text.RegularExpressions;
using Mdm.App.Models;
using Mdm.App.Support;

namespace Mdm.App.Data;

/// <summary>Reads the numbers of a table, with a decimal point or a decimal comma. 1,234 can be either, so other cells must tell.</summary>
internal static partial class Numbers
{
    /// <summary>By column and row. An empty cell is null. One with NaN, infinity, a word or a spreadsheet's error is NaN.</summary>
    /// <exception cref="InputException">A cell is none of those, or it is in doubt.</exception>
    public static double?[][] Read(CsvTable table, IReadOnlyList<int> columns)
    {
        char[][] marks =
        [
            .. columns.Select(column =>
                table.Rows.Select(row => MarkOf(row[column])).OfType<char>().Distinct().ToArray()
            ),
        ];
        char? usual = marks.SelectMany(own => own).Distinct().ToList() switch
        {
            [var only] => only,
            [] when table.Separator == ',' => '.',
            _ => null,
        };
        return
        [
            .. columns.Select(
                (column, k) => table.Rows.Select(row => ValueOf(table, row, column, marks[k], usual)).ToArray()
            ),
        ];
    }

    /// <summary>Whether a cell starts as a number does, or is NaN or infinity.</summary>
    public static bool MayBeOne(string cell) =>
        cell.TrimStart('-', '+', '−', '.', ',', '(') is [>= '0' and <= '9', ..] || AnswerLine.IsNotFinite(cell);

    /// <summary>The decimal mark that a number shows beyond doubt, if any.</summary>
    private static char? MarkOf(string cell) =>
        cell.AsSpan().LastIndexOfAny('.', ',') is >= 0 and var last
        && !Grouped().IsMatch(cell)
        && AnswerLine.TryParseNumber(Plain(cell, cell[last])) is not null
            ? cell[last]
            : null;

    /// <summary>With a decimal point for the mark, and without what separates thousands.</summary>
    private static string Plain(string cell, char mark) =>
        cell.AsSpan().ContainsAnyExcept("0123456789+-eE.") || mark != '.'
            ? (
                Thousands().Match(cell) is { Success: true } whole && whole.Groups["by"].Value[0] != mark
                    ? whole.Value.Replace(whole.Groups["by"].Value, "", StringComparison.Ordinal) + cell[whole.Length..]
                    : cell
            )
                .Replace(mark, '.')
                .Replace('−', '-')
            : cell;

    private static double? ValueOf(CsvTable table, CsvRow row, int column, char[] own, char? usual)
    {
        var cell = row[column];
        InputException Fault(string what) =>
            table.Fault(row, $"column {Wording.Quote(table.Header[column], 60)} has {Wording.Quote(cell, 60)}, {what}");

        // A lone mark before three digits is a decimal one if its column or its table has that, and separates thousands if its column has the other.
        var last = cell.AsSpan().LastIndexOfAny('.', ',');
        var mark =
            last < 0 ? '.'
            : !Grouped().IsMatch(cell) ? cell[last]
            : cell.IndexOf(cell[last], StringComparison.Ordinal) < last ? (cell[last] == '.' ? ',' : '.')
            : own is [var only] ? only
            : own.Length == 0 && usual == cell[last] ? cell[last]
            : throw Fault(
                $"in which {Wording.Quote($"{cell[last]}")} may be a decimal mark or separate thousands, and no other cell tells which. Save the table with more digits, or without thousands separators."
            );
        return cell.Length == 0 ? null
            : AnswerLine.TryParseNumber(Plain(cell, mark)) is { } number ? number.Value
            : cell[0] == '#' || !cell.Any(char.IsDigit) || AnswerLine.IsNotFinite(cell) ? double.NaN
            : throw Fault("which is no number. Leave out any unit, or choose the outputs with --outputs.");
    }

    [GeneratedRegex(@"\A[-+−]?[1-9][0-9]{0,2}(?<by>[.,])[0-9]{3}(\k<by>[0-9]{3})*\z")]
    private static partial Regex Grouped();

    [GeneratedRegex(@"\A[-+−]?[1-9][0-9]{0,2}(?<by>[.,'’ \u00A0\u2009\u202F])[0-9]{3}(\k<by>[0-9]{3})*(?![0-9])")]
    private static partial Regex Thousands();
}
