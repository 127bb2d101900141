using System.Globalization;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>An option as the user gave it, and the ways to read its text. Each throws <see cref="InputException"/>.</summary>
/// <param name="Name">Its long name, without the dashes.</param>
/// <param name="Values">One text, or several from a repeated option or an array.</param>
/// <param name="File">The problem file that it stands in, or null for the command line.</param>
internal sealed record Given(string Name, IReadOnlyList<string> Values, string? File = null)
{
    public string Label => File is null ? $"--{Name}" : $"{Name} in {File}";

    /// <summary>The folder that its paths and commands are relative to.</summary>
    public string Folder => File is null ? "" : Path.GetDirectoryName(Path.GetFullPath(File))!;

    public string Text =>
        Values is [var only] ? only : throw new InputException($"{Label} takes one value, but has {Values.Count}.");

    public InputException Fault(string what) => new($"{Label} {what}");

    public string FilePath() =>
        string.IsNullOrWhiteSpace(Text) || Text.Contains('\0', StringComparison.Ordinal)
            ? throw Fault("must be the name of a file.")
            : Path.Combine(Folder, Text);

    public bool Flag() =>
        bool.TryParse(Text, out var value) ? value : throw Fault($"must be true or false, not {Wording.Quote(Text)}.");

    public double Number() => Number(Text);

    public double Positive() =>
        Number() is > 0 and var value
            ? value
            : throw Fault($"must be above 0, not {Text.Trim()}. Give a positive number, such as 1e-6 or 2.5.");

    /// <summary>A number strictly between 0 and 1.</summary>
    public double Fraction(string text, string example) =>
        Number(text) is > 0 and < 1 and var value
            ? value
            : throw Fault($"must be above 0 and below 1, not {text.Trim()}. Write {example}.");

    /// <summary>A whole number, which may be written as 1e6.</summary>
    public long Whole(long least, long most) =>
        decimal.TryParse(Plain(Text), NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && decimal.IsInteger(value)
        && value >= least
        && value <= most
            ? (long)value
            : throw Fault(
                $"must be a whole number from {least} to {most}, not {Wording.Quote(Text)}.{CommaHint(Text)}"
            );

    /// <summary>A list with commas, such as the weights.</summary>
    public double[] Numbers(string text, int count, string form)
    {
        var parts = text.Split(',');
        return parts.Length == count
            ? Array.ConvertAll(parts, Number)
            : throw Fault(
                $"must be {form}, not {Wording.Quote(text)}.{(parts.Length > count ? " Commas separate the numbers: write a decimal point, not a decimal comma." : "")}"
            );
    }

    /// <summary>One of some names, in capitals or not. The result is its place among them.</summary>
    public int Choice(IReadOnlyList<string> names) => Choice(Text, names);

    public int Choice(string text, IReadOnlyList<string> names) =>
        names.ToList().FindIndex(name => name.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
            is >= 0
                and var place
            ? place
            : throw Fault($"cannot be {Wording.Quote(text)}. {Wording.Suggest(text, names)}");

    /// <summary>Turns the library's complaint about a value into one about this option.</summary>
    public T Checked<T>(Func<T> create) => Failures.Checked($"{Label} cannot be used.", create);

    private double Number(string text) =>
        double.TryParse(Plain(text), NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && double.IsFinite(value)
            ? value
            : throw Fault($"must be a finite number, such as 1e-6 or 2.5, not {Wording.Quote(text)}.{CommaHint(text)}");

    private static string Plain(string text) => text.Replace('−', '-').Trim();

    private static string CommaHint(string text) =>
        text.Contains(',', StringComparison.Ordinal)
            ? " Write a decimal point, not a decimal comma, and no thousands separators."
            : "";
}
