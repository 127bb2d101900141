using LanguageExt;
using LanguageExt.Common;

namespace Mdm.App.Formulas;

/// <summary>A compiled formula.</summary>
/// <param name="Text">What the user wrote.</param>
/// <param name="Routine">What computes it.</param>
/// <param name="LastSingledOut">The last variable that it singles out, by number, by the end of a range or by a condition on an index.</param>
/// <param name="Reach">No later numbered variable can enter it.</param>
/// <param name="UsedNames">The places of the named variables that it uses.</param>
/// <param name="HasNestedSums">Whether a point costs the square of its variables or more.</param>
/// <param name="OutputNames">By output: the defined name that it just is, or null.</param>
internal sealed record Formula(
    string Text,
    Routine Routine,
    double LastSingledOut,
    double Reach,
    IReadOnlySet<int> UsedNames,
    bool HasNestedSums,
    IReadOnlyList<string?> OutputNames
)
{
    public static Validation<Error, Formula> Compile(string text, Vocabulary vocabulary)
    {
        try
        {
            var usage = new Usage(vocabulary.Dimension ?? double.PositiveInfinity);
            var script = ScriptParser.Parse(text, vocabulary);
            var routine = new Compiler(vocabulary, usage).Compile(Expander.OutputsOf(script));
            string?[] names =
            [
                .. script.Outputs.Select(output =>
                    output is Mention { Symbol: { IsSequence: false } symbol } ? symbol.Name : null
                ),
            ];
            return new Formula(
                text,
                routine,
                usage.LastSingledOut,
                usage.Reach,
                usage.UsedNames,
                usage.HasNestedSums,
                names
            );
        }
        catch (FormulaException fault)
        {
            return Error.New(Describe("formula", text, fault));
        }
    }

    /// <summary>The value of a formula that has no variables, such as pi/2. Null if the text is not that.</summary>
    public static double? ValueOf(string text)
    {
        try
        {
            return Expander.OutputsOf(ScriptParser.Parse(text, new([], null, null))) is [var only]
                ? new IndexMath(new Effort()).ValueOf(only)
                : null;
        }
        catch (FormulaException)
        {
            return null;
        }
    }

    /// <summary>The message, and under it the part of the line around the fault, with a mark.</summary>
    public static string Describe(string what, string text, FormulaException fault)
    {
        var before = text[..Math.Min(fault.Column - 1, text.TrimEnd('\r', '\n').Length)];
        var (number, at) = (before.Count(c => c == '\n'), before.Length - before.LastIndexOf('\n') - 1);
        var line = text.Split('\n')[number];
        var (start, end) = (Math.Max(0, at - 50), Math.Min(line.Length, at + 25));
        var shown = string.Concat(line[start..end].Select(c => char.IsControl(c) || char.IsSurrogate(c) ? ' ' : c));
        var hasDecimalComma = Enumerable
            .Range(1, Math.Max(0, line.Length - 2))
            .Any(k => line[k] == ',' && char.IsAsciiDigit(line[k - 1]) && char.IsAsciiDigit(line[k + 1]));
        var isAboutCommas = line[at..].StartsWith(',') || fault.Message.Contains("argument", StringComparison.Ordinal);
        var hint =
            hasDecimalComma && isAboutCommas
                ? " If a comma is meant as a decimal comma, write a point instead; if it separates, put a space after it."
                : "";
        var where = text.Contains('\n', StringComparison.Ordinal)
            ? $"line {number + 1}, column {at + 1}"
            : $"column {at + 1}";
        return $"In the {what}, at {where}: {fault.Message}{hint}\n    {shown}\n    {new string(' ', at - start)}^";
    }
}
