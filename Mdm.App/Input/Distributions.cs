using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Formulas;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>Reads the text of a distribution, whose parameters may be constant formulas.</summary>
internal static class Distributions
{
    private static readonly char[] AfterName = [':', ',', '[', '('];

    private static readonly ILookup<string, string> Forms = Measure.Forms.ToLookup(NameIn);

    /// <summary>Whether a text starts with the name of a distribution.</summary>
    public static bool IsNamedIn(string text) => Forms.Contains(NameIn(text));

    /// <param name="text">Such as gumbel:1013,558,min=500.</param>
    /// <param name="subject">What it is the distribution of, as a message starts.</param>
    public static Validation<Error, Measure> Read(string text, string subject)
    {
        var what = $"{subject} cannot be {Wording.Quote(text)}.";
        Error Fault(string why) => Error.New($"{what} {why}");

        var name = NameIn(text);
        if (!Forms.Contains(name))
        {
            return Fault(
                Formula.ValueOf(text) is not null
                    ? $"For a fixed value, write constant:{Wording.Printable(text.Trim())}."
                    : $"There is no such distribution. {Wording.Suggest(name, [.. Forms.Select(family => family.Key)])}"
            );
        }

        return text.TrimStart()[name.Length..].TrimStart() is ['(' or '[', ..]
            ? Fault($"Write {string.Join(" or ", Forms[name])}, with a colon.")
            : Failures.Checked(what, () => Measure.Parse(text, NumberOf));
    }

    /// <exception cref="FormatException">The text is no finite number, and no formula for one.</exception>
    public static double NumberOf(string text) =>
        Formula.ValueOf(text) is { } value && double.IsFinite(value)
            ? value
            : throw new FormatException(
                $"{Wording.Quote(text.Trim())} is not a finite number, such as 1e-6, 2.5 or pi/2."
            );

    private static string NameIn(string text) => text.Split(AfterName)[0].Trim().ToLowerInvariant();
}
