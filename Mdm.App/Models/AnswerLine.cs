using System.Globalization;

namespace Mdm.App.Models;

/// <summary>A number as a program printed it.</summary>
/// <param name="Value">The number.</param>
/// <param name="Digits">How many significant digits were printed.</param>
/// <param name="LastPlace">The power of ten of the last of them.</param>
internal readonly record struct PrintedNumber(double Value, int Digits, int LastPlace);

/// <summary>A word is NaN or infinity, and so stands where a number should.</summary>
internal sealed class NotFiniteException(string message) : FormatException(message);

/// <summary>Reads a program's answer: one or more numbers, as C, Fortran or Python print them.</summary>
internal static class AnswerLine
{
    private static readonly char[] Separators = [' ', '\t', '\r', ',', '\uFEFF'];

    /// <exception cref="FormatException">The message says what is wrong with the line.</exception>
    public static PrintedNumber[] Parse(string line)
    {
        RequireSeparatingCommas(line);
        var words = line.Split(Separators, StringSplitOptions.RemoveEmptyEntries);
        if (words.Length == 0)
        {
            throw new FormatException("gave an empty line");
        }

        return words.Length <= Model.MaxOutputs
            ? Array.ConvertAll(words, ParseNumber)
            : throw new Support.InputException(
                $"The program gave {words.Length:N0} outputs, and the limit is {Model.MaxOutputs:N0}."
            );
    }

    /// <summary>A comma separates numbers only beside a space, or in a line that also has a decimal point.</summary>
    private static void RequireSeparatingCommas(string line)
    {
        var hasPoint = line.Contains('.', StringComparison.Ordinal);
        for (var at = line.IndexOf(',', StringComparison.Ordinal); at >= 0; at = line.IndexOf(',', at + 1))
        {
            var besideSpace =
                (at > 0 && char.IsWhiteSpace(line[at - 1]))
                || (at + 1 < line.Length && char.IsWhiteSpace(line[at + 1]));
            if (
                !hasPoint
                && !besideSpace
                && line.All(c =>
                    char.IsAsciiDigit(c) || char.IsWhiteSpace(c) || "+-,eEdD".Contains(c, StringComparison.Ordinal)
                )
            )
            {
                throw new FormatException(
                    "printed what looks like a decimal comma. Print a decimal point (run it with LC_ALL=C), and put spaces between outputs"
                );
            }

            if (line.AsSpan(at + 1).TrimStart() is [',', ..] || line.AsSpan(0, at).IsWhiteSpace())
            {
                throw new FormatException("left out a number beside a comma");
            }
        }
    }

    /// <summary>Null unless the word is a finite number.</summary>
    public static PrintedNumber? TryParseNumber(string word)
    {
        if (word.Length == 0)
        {
            return null;
        }

        // Fortran writes 1.5D+00, and drops the letter from a long exponent: 1.5-100.
        var end = word.AsSpan(1).IndexOfAny("eEdDqQ+-") + 1;
        var mantissa = end > 0 ? word.AsSpan(0, end) : word;
        var exponent = end > 0 ? word.AsSpan(char.IsAsciiLetter(word[end]) ? end + 1 : end) : "0";
        var point = mantissa.IndexOf('.');
        var isBare = end > 0 && !char.IsAsciiLetter(word[end]);
        if (
            int.TryParse(exponent, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var power)
            && (!isBare || (point >= 0 && exponent.Length == 4))
            && double.TryParse(
                end > 0 ? $"{mantissa}e{exponent}" : word,
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out var value
            )
            && double.IsFinite(value)
        )
        {
            var significant = mantissa.TrimStart("+-0.");
            return new(
                value,
                significant.Length - significant.Count('.'),
                power - (point < 0 ? 0 : mantissa.Length - point - 1)
            );
        }

        return null;
    }

    /// <summary>Whether a word that is no finite number is NaN or infinity.</summary>
    public static bool IsNotFinite(string word) =>
        word.TrimStart('+', '-').ToLowerInvariant() is var letters
        && (
            letters.StartsWith("nan", StringComparison.Ordinal)
            || letters is "inf" or "infinity"
            || double.TryParse(letters.Replace('d', 'e'), NumberStyles.Float, CultureInfo.InvariantCulture, out _)
        );

    private static PrintedNumber ParseNumber(string word) =>
        TryParseNumber(word)
        ?? throw (
            IsNotFinite(word)
                ? new NotFiniteException(
                    word.Contains("nan", StringComparison.OrdinalIgnoreCase) ? "answered NaN" : "answered infinity"
                )
                : new FormatException(
                    word.ToLowerInvariant() is "true" or "false"
                        ? "answered with a truth value. Print 1 or 0"
                        : "printed something that is not a line of numbers. Its standard output must hold answers alone: send other text to standard error"
                )
        );
}
