using System.Globalization;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>An option as the user gave it, and the ways to read its text.</summary>
/// <param name="Name">Its long name, without the dashes.</param>
/// <param name="Values">One text, or several from a repeated option or an array.</param>
/// <param name="File">The problem file that it stands in, or null for the command line.</param>
internal sealed record Given(string Name, IReadOnlyList<string> Values, string? File = null)
{
    /// <summary>Whether a problem file has it as a list.</summary>
    public bool IsList { get; init; }

    /// <summary>The entries, if it is a table of a problem file.</summary>
    public IReadOnlyCollection<KeyValuePair<string, object>> Table { get; init; } = [];

    public string Label => File is null ? $"--{Name}" : $"{Name} in {File}";

    /// <summary>The folder that its paths and commands are relative to.</summary>
    public string Folder => File is null ? "" : Path.GetDirectoryName(Path.GetFullPath(File))!;

    public Validation<Error, T> Fault<T>(string what) => Error.New($"{Label} {what}");

    public Validation<Error, string> Text() =>
        Values is [var only] ? only : Fault<string>($"takes one value, but has {Values.Count}.");

    public Validation<Error, string> FilePath() => Text().Bind(PathOf);

    public Validation<Error, List<string>> FilePaths() =>
        Values.Count == 0
            ? Fault<List<string>>("must name one file or more.")
            : Values.ReadEach(PathOf).AllOrFirstFault();

    public Validation<Error, bool> Flag() =>
        Text()
            .Bind(text =>
                bool.TryParse(text, out var value)
                    ? value
                    : Fault<bool>($"must be true or false, not {Wording.Quote(text)}.")
            );

    public Validation<Error, double> Number(string text) =>
        double.TryParse(Plain(text), NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && double.IsFinite(value)
            ? value
            : Fault<double>(
                $"must be a finite number, such as 1e-6 or 2.5, not {Wording.Quote(text)}.{CommaHint(text)}"
            );

    /// <summary>A number strictly between two bounds.</summary>
    /// <param name="text">The number.</param>
    /// <param name="least">The lower bound.</param>
    /// <param name="most">The upper one, which may be infinite.</param>
    /// <param name="advice">A sentence for the user whose number is not.</param>
    public Validation<Error, double> Between(string text, double least, double most, string advice) =>
        Number(text)
            .Bind(value =>
                value > least && value < most
                    ? value
                    : Fault<double>(
                        $"must be above {least:G6}{(double.IsFinite(most) ? $" and below {most:G6}" : "")}, not {text.Trim()}. {advice}"
                    )
            );

    public Validation<Error, double> Positive() =>
        Text().Bind(text => Between(text, 0, double.PositiveInfinity, "Give a positive number, such as 1e-6 or 2.5."));

    /// <summary>A whole number, which may be written as 1e6.</summary>
    public Validation<Error, long> Whole(long least, long most) =>
        Text()
            .Bind(text =>
                decimal.TryParse(Plain(text), NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
                && decimal.IsInteger(value)
                && value >= least
                && value <= most
                    ? (long)value
                    : Fault<long>(
                        $"must be a whole number from {least} to {most}, not {Wording.Quote(text)}.{CommaHint(text)}"
                    )
            );

    /// <summary>One of some names, in capitals or not. The result is its place among them.</summary>
    public Validation<Error, long> Choice(string[] names) =>
        Text()
            .Bind(text =>
                Array.FindIndex(names, name => name.Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
                    is >= 0
                        and var place
                    ? place
                    : Fault<long>($"cannot be {Wording.Quote(text)}. {Wording.Suggest(text, names)}")
            );

    private Validation<Error, string> PathOf(string text) =>
        string.IsNullOrWhiteSpace(text) || text.Contains('\0', StringComparison.Ordinal)
            ? Fault<string>("must be the name of a file.")
            : Path.Combine(Folder, text);

    private static string Plain(string text) => text.Replace('−', '-').Trim();

    private static string CommaHint(string text) =>
        text.Contains(',', StringComparison.Ordinal)
            ? " Write a decimal point, not a decimal comma, and no thousands separators."
            : "";
}
