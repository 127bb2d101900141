using System.Text.Json;
using Spectre.Console;

namespace Mdm.App.Output;

/// <summary>A column of a table.</summary>
/// <param name="Key">Its name in CSV and JSON.</param>
/// <param name="Heading">Its name on a terminal, or null to leave it out there.</param>
/// <param name="Value">A text, a number, or null.</param>
/// <param name="Format">How a terminal shows the number. Files have all its digits.</param>
internal sealed record Column<T>(string Key, string? Heading, Func<T, object?> Value, string Format = "");

/// <summary>Rows of figures, for a terminal, a CSV file or JSON.</summary>
internal sealed record DataTable<T>(IReadOnlyList<Column<T>> Columns, IReadOnlyList<T> Rows)
{
    public void Print(TextWriter output, string title)
    {
        var shown = Columns.Where(column => column.Heading is not null).ToList();
        var table = new Table().Border(TableBorder.Markdown);
        foreach (var column in shown)
        {
            var isText = Rows.Any(row => column.Value(row) is string);
            table.AddColumn(
                new TableColumn(new Text(column.Heading!)) { Alignment = isText ? Justify.Left : Justify.Right }
            );
        }

        foreach (var row in Rows)
        {
            table.AddRow(
                shown.Select(column => new Text(
                    column.Value(row) is IFormattable number
                        ? number.ToString(column.Format, null)
                        : $"{column.Value(row) ?? "-"}"
                ))
            );
        }

        // Rendered wide and plain, so that no figure is ever cut or folded.
        var text = new StringWriter();
        var console = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(text),
                Ansi = AnsiSupport.No,
                Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
            }
        );
        console.Profile.Width = 1000;
        console.Write(table);
        output.WriteLine($"{title}\n\n{text.ToString().Trim()}\n");
    }

    public string ToCsv() =>
        string.Concat(
            Rows.Select(row => Columns.Select(column => CsvField(column.Value(row))))
                .Prepend(Columns.Select(column => column.Key))
                .Select(fields => string.Join(',', fields) + "\n")
        );

    public void WriteJson(Utf8JsonWriter json, string name) =>
        JsonOutput.WriteObjects(
            json,
            name,
            Rows,
            row =>
            {
                foreach (var column in Columns)
                {
                    if (column.Value(row) is string text)
                    {
                        json.WriteString(column.Key, text);
                    }
                    else
                    {
                        JsonOutput.WriteNumber(
                            json,
                            column.Key,
                            column.Value(row) is { } number ? Convert.ToDouble(number) : null
                        );
                    }
                }
            }
        );

    private static string CsvField(object? value) =>
        value is string text && text.AsSpan().ContainsAny(",\"\n")
            ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : $"{value}";
}
