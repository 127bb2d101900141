using System.Text.RegularExpressions;
using Mdm.App.Models;
using Mdm.App.Support;

namespace Mdm.App.Decks;

/// <summary>What must be the same in every run for an output's numbers to be comparable.</summary>
/// <param name="Length">How many numbers it has.</param>
/// <param name="Unit">The word after its number, such as dB or k, with a blank before it if it stands apart.</param>
/// <param name="Against">What a curve is plotted against, or nothing.</param>
internal sealed record Shape(int Length, string Unit, double[] Against);

/// <summary>What a rule has found.</summary>
internal sealed record Reading(PrintedNumber[] Numbers, Shape Shape)
{
    public static Reading Of(PrintedNumber[] numbers, string unit = "", double[]? against = null) =>
        new(numbers, new(numbers.Length, unit, against ?? []));
}

/// <summary>How an output is found in what a solver has written: an entry of the [outputs] table.</summary>
/// <param name="Name">The output.</param>
/// <param name="File">The file in the run's folder, or null for standard output.</param>
/// <param name="After">The text that stands before the number, or before the table.</param>
/// <param name="Pattern">A regular expression whose first group is the number.</param>
/// <param name="Column">The column of a table, from 1.</param>
/// <param name="Against">The column that it is plotted against.</param>
internal sealed partial record OutputRule(
    string Name,
    string? File,
    string? After,
    Regex? Pattern,
    int? Column,
    int? Against
)
{
    /// <summary>How many numbers it must find, if the user has said so.</summary>
    public int? Length { get; init; }

    /// <exception cref="ArgumentException">The text is no regular expression.</exception>
    public static Regex PatternOf(string text) =>
        new(text, RegexOptions.Multiline | RegexOptions.CultureInvariant, TimeSpan.FromSeconds(10));

    /// <exception cref="FormatException">The message says what the text has instead.</exception>
    public Reading Read(string text)
    {
        var rest = After is null ? text : text[EndOfLast(After, text)..];
        var reading =
            Column is { } column ? Curve(rest, column)
            : Pattern is not null ? Number(LastGroup(Pattern, rest))
            : After is not null ? Number(rest)
            : LastLine(rest);
        return reading.Numbers.Length == (Length ?? reading.Numbers.Length)
            ? reading
            : throw new FormatException(
                $"has {Wording.Counted(reading.Numbers.Length, "number")} for it, and --outputs says {Length:N0}"
            );
    }

    private static Reading LastLine(string text)
    {
        try
        {
            return Reading.Of(AnswerLine.Parse(text.TrimEnd().Split('\n')[^1]));
        }
        catch (FormatException)
        {
            throw new FormatException("does not end in a line of finite numbers");
        }
    }

    private static int EndOfLast(string after, string text)
    {
        var pattern = string.Join(@"[ \t]+", Blanks().Split(after.Trim(' ', '\t')).Select(Regex.Escape));

        // It is no part of a longer name, so stress is not found in max_stress, nor U1 in U12.
        pattern = $@"(?!(?<=[\p{{L}}_])\p{{L}}){pattern}(?!(?<=[0-9])[0-9]|(?<=[\p{{L}}0-9])[\p{{L}}_])";
        return Regex.Match(text, pattern, RegexOptions.RightToLeft) is { Success: true } match
            ? match.Index + match.Length
            : throw new FormatException($"has no {Wording.Quote(after, 80)}");
    }

    private static string LastGroup(Regex pattern, string text)
    {
        try
        {
            return pattern.Matches(text).LastOrDefault()?.Groups[1].Value ?? throw new FormatException(
                    $"has no match of {Wording.Quote(pattern.ToString(), 80)}"
                );
        }
        catch (RegexMatchTimeoutException)
        {
            throw new InputException(
                $"The regular expression {Wording.Quote(pattern.ToString(), 80)} takes too long. Make it simpler."
            );
        }
    }

    /// <summary>The number that a text starts with.</summary>
    private static Reading Number(string text)
    {
        var match = LeadingNumber().Match(text);
        var word = Wording.Quote(
            text.AsSpan().TrimStart() is var start ? start[..Math.Min(40, start.Length)].ToString().Split('\n')[0] : ""
        );
        return !match.Success
            || AnswerLine.TryParseNumber(match.Groups["number"].Value.Replace('−', '-')) is not { } number
                ? throw new FormatException($"has {word} where a finite number should be")
            : match.Groups["comma"].Success && !match.Groups["number"].Value.Contains('.', StringComparison.Ordinal)
                ? throw new FormatException(
                    $"has {word}, with what looks like a decimal comma. Run the solver with LC_ALL=C"
                )
            : Reading.Of([number], Blanks().Replace(match.Groups["unit"].Value, " "));
    }

    /// <summary>Commas are decimal ones where something else separates the numbers. A sign separates fields of a fixed width that touch.</summary>
    private static string[] FieldsOf(string line) =>
        line.Contains(';', StringComparison.Ordinal)
            ? DecimalComma().Replace(line, ".").Split(';', StringSplitOptions.TrimEntries)
        : line.Contains(',', StringComparison.Ordinal) && !BlankBetweenFields().IsMatch(line)
            ? line.Split(',', StringSplitOptions.TrimEntries)
        : Touching()
            .Replace(DecimalComma().Replace(line, "."), " ")
            .Split([' ', '\t', ','], StringSplitOptions.RemoveEmptyEntries);

    /// <summary>A row is a line that starts with a number. After a text, the table ends at the first other line with words.</summary>
    private Reading Curve(string text, int column)
    {
        static bool IsNumber(string word) =>
            AnswerLine.TryParseNumber(word) is not null || AnswerLine.IsNotFinite(word);
        static bool IsRunTogether(string word) =>
            word.Count(c => c == '.') > 1 || word.Contains("**", StringComparison.Ordinal);
        static bool IsRow(string[] fields) => fields.Length > 0 && IsNumber(fields[0]);

        // What is left of the line of the text is no row, and neither is a title that starts with a number.
        var lines = text.Split('\n')
            .Skip(After is null ? 0 : 1)
            .Where(line => !string.IsNullOrWhiteSpace(line))
            .Select(FieldsOf)
            .SkipWhile(fields =>
                !IsRow(fields)
                || fields.Skip(1).Any(word => word is [var first, ..] && char.IsLetter(first) && !IsNumber(word))
                    && !IsNumber(fields.ElementAtOrDefault(column - 1) ?? "")
            );
        var rows = (After is null ? lines.Where(IsRow) : lines.TakeWhile(IsRow)).ToList();
        PrintedNumber[] ColumnOf(int number) =>
            [
                .. rows.Select(row =>
                    (
                        row.Take(number).Any(IsRunTogether)
                            ? null
                            : AnswerLine.TryParseNumber(row.ElementAtOrDefault(number - 1) ?? "")
                    )
                    ?? throw new FormatException(
                        $"has no finite number in column {number} of the row {Wording.Quote(string.Join(' ', row), 80)}"
                    )
                ),
            ];

        return rows.Count == 0
            ? throw new FormatException("has no row of numbers")
            : Reading.Of(
                ColumnOf(column),
                "",
                Against is { } against ? Array.ConvertAll(ColumnOf(against), each => each.Value) : null
            );
    }

    [GeneratedRegex(@"[ \t]+")]
    private static partial Regex Blanks();

    [GeneratedRegex(@"(?<=[0-9])(?=[-+][0-9]*\.[0-9])")]
    private static partial Regex Touching();

    [GeneratedRegex(@"[^\s,][ \t]+[^\s,]")]
    private static partial Regex BlankBetweenFields();

    [GeneratedRegex(@"(?<=(?:^|[\s;])[-+]?[0-9]+),(?=[0-9]+(?:[eE][-+]?[0-9]+)?(?:$|[\s;]))")]
    private static partial Regex DecimalComma();

    /// <summary>Fortran drops the letter from an exponent of three digits.</summary>
    [GeneratedRegex(
        @"\A\s*(?:[=:]\s*)?(?<number>(?>[-+−]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdDqQ][-+−]?[0-9]+|(?<=\.[0-9]*)[-+][0-9]{3}(?![0-9.]))?))(?!#|\.[0-9])(?<comma>,[0-9])?(?<unit>[ \t]*[\p{L}%]{1,20})?"
    )]
    private static partial Regex LeadingNumber();
}
