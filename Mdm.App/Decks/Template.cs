using System.Text;
using System.Text.RegularExpressions;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Decks;

/// <summary>A placeholder: its first byte and the one after its last, and the place of its variable among the inputs.</summary>
internal sealed record Placeholder(int Start, int End, int Place, NumberFormat Format);

/// <summary>A text with placeholders. All its other bytes stay as they are, whatever its encoding and its line ends.</summary>
internal sealed partial class Template(byte[] bytes, Encoding encoding, IReadOnlyList<Placeholder> placeholders)
{
    /// <summary>So many faults of one text are listed.</summary>
    private const int MostFaults = 10;

    public IReadOnlyList<Placeholder> Placeholders => placeholders;

    /// <summary>Text has no control characters but those of layout, escapes and an old editor's end mark.</summary>
    public static bool IsBinary(byte[] bytes) =>
        UnitsOf(bytes, TextFile.EncodingOf(bytes))
            .Any(unit => unit is < '\b' or (> '\r' and < '\u001A') or (> '\u001B' and < ' '));

    /// <param name="bytes">The text.</param>
    /// <param name="whose">What a message calls it.</param>
    /// <param name="inputs">The variables that it may name.</param>
    public static Validation<Error, Template> Parse(byte[] bytes, string whose, VariableList inputs)
    {
        var encoding = TextFile.EncodingOf(bytes);
        var (units, width) = (UnitsOf(bytes, encoding), encoding.GetByteCount("0"));
        var places = inputs
            .Names.Index()
            .DistinctBy(each => each.Item)
            .ToDictionary(each => each.Item, each => each.Index);
        var (found, faults) = (new List<Placeholder>(), new Dictionary<string, Error>());
        for (var match = Braces().Match(units); match.Success && faults.Count < MostFaults; match = match.NextMatch())
        {
            var inner = encoding.GetString(bytes, width * (match.Index + 2), width * (match.Length - 4)).Trim();

            // Double braces around numbers or quotes are the solver's own.
            if (inner is not [var first, ..] || !(char.IsLetter(first) || first == '_'))
            {
                continue;
            }

            var parts = inner.Split(':', 2, StringSplitOptions.TrimEntries);
            var format = parts.Length == 1 ? NumberFormat.Exact : NumberFormat.TryParse(parts[1]);
            if (places.TryGetValue(parts[0], out var place) && format is not null)
            {
                found.Add(new(width * match.Index, width * (match.Index + match.Length), place, format));
            }
            else if (!faults.ContainsKey(inner))
            {
                var before = units.AsSpan(0, match.Index);
                var line = 1 + Math.Max(before.Count('\n'), before.Count('\r'));
                var why = places.ContainsKey(parts[0])
                    ? "has a format that cannot be used. Write %e, %f or %g, with any width and precision, as in %.6e or %12.4f."
                    : Unknown(parts[0], inputs);
                faults[inner] = Error.New(
                    $"In {whose}, line {line}, the placeholder {Wording.Quote($"{{{{{inner}}}}}", 80)} {why}"
                );
            }
        }

        return new Template(bytes, encoding, found).Unless(faults.Values);
    }

    public byte[] Fill(double[] values)
    {
        var (filled, done) = (new MemoryStream(bytes.Length), 0);
        foreach (var each in placeholders)
        {
            filled.Write(bytes, done, each.Start - done);
            filled.Write(encoding.GetBytes(each.Format.Write(values[each.Place])));
            done = each.End;
        }

        filled.Write(bytes, done, bytes.Length - done);
        return filled.ToArray();
    }

    private static string Unknown(string name, VariableList inputs) =>
        !name.StartsWith("x[", StringComparison.Ordinal)
            ? $"names no variable. {(inputs.Names.Count > 0 ? Wording.Suggest(name, inputs.Names) : "Give it a distribution with --variable.")}"
        : inputs.Numbered == 0 ? "is a numbered variable, which needs a --dimension."
        : $"names no variable. The numbered ones are x[1] to x[{inputs.Numbered}], by the --dimension.";

    /// <summary>One character for each unit of the encoding, which is the right one if that is ASCII. So a place in it gives a place in the bytes.</summary>
    private static string UnitsOf(byte[] bytes, Encoding encoding)
    {
        var width = encoding.GetByteCount("0");
        var lowest = encoding.GetBytes("0").AsSpan().IndexOf((byte)'0');
        return width == 1
            ? Encoding.Latin1.GetString(bytes)
            : string.Concat(
                bytes
                    .Chunk(width)
                    .Where(unit => unit.Length == width)
                    .Select(unit => unit.Sum(each => each) == unit[lowest] ? (char)unit[lowest] : '\uFFFD')
            );
    }

    [GeneratedRegex(@"\{\{[^{}\r\n]{1,400}\}\}")]
    private static partial Regex Braces();
}
