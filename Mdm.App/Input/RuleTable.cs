using System.Text.RegularExpressions;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Decks;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>Reads the [outputs] table of a problem file.</summary>
internal static class RuleTable
{
    private static readonly string[] Keys = ["after", "regex", "file", "column", "against"];

    public static Validation<Error, List<OutputRule>> ReadRules(this Given given) =>
        given.Table.Count == 0
            ? given.Fault<List<OutputRule>>(
                "is empty. Give it a line such as gain = { after = \"gain =\" }, or leave it out."
            )
            : given.Table.ToList().ReadEach(entry => RuleOf(entry.Key, entry.Value, given.File)).All();

    private static Validation<Error, OutputRule> RuleOf(string name, object value, string? path)
    {
        var subject = $"The output {Wording.Quote(name, 60)} in {path}";
        if (value is not IDictionary<string, object> rule)
        {
            return Error.New(
                Options.ForProblems.Any(option => option.Name == name)
                    ? $"{name} in {path} stands below [outputs], and so is taken for an output. Move it above that line."
                    : $"{subject} must have a rule, such as {{ after = \"gain =\" }}."
            );
        }

        return Failures.Checked($"{subject} has a rule that cannot be used.", () => Checked(name, rule));
    }

    private static OutputRule Checked(string name, IDictionary<string, object> keys)
    {
        string? Text(string key) =>
            !keys.TryGetValue(key, out var value) ? null
            : value is string text && !string.IsNullOrWhiteSpace(text) ? text
            : throw new FormatException($"Its {key} must be a text in quotes, and not empty.");

        int? Column(string key) =>
            !keys.TryGetValue(key, out var value) ? null
            : value is long and >= 1 and <= int.MaxValue ? (int)(long)value
            : throw new FormatException($"Its {key} must be the number of a column, from 1.");

        if (keys.Keys.FirstOrDefault(key => !Keys.Contains(key)) is { } unknown)
        {
            throw new FormatException(
                $"It has the unknown key {Wording.Quote(unknown, 60)}. {Wording.Suggest(unknown, Keys)}"
            );
        }

        var rule = new OutputRule(
            name,
            Text("file"),
            Text("after"),
            PatternOf(Text("regex")),
            Column("column"),
            Column("against")
        );
        var fault = rule switch
        {
            _ when string.IsNullOrWhiteSpace(name) => "Its name is empty.",
            _ when keys.Count == 0 => "It is empty. Give after, regex or file.",
            { Pattern: not null } and ({ After: not null } or { Column: not null }) =>
                "A regex finds the number by itself, and takes neither after nor column.",
            { Against: not null, Column: null } => "It has against, and no column to plot against that.",
            { File: { } file }
                when Path.IsPathRooted(file)
                    || file.Split('/', '\\').Contains("..")
                    || file.Contains('\0', StringComparison.Ordinal) =>
                "Its file must lie within the run's folder, and be named from there.",
            _ => null,
        };
        return fault is null ? rule : throw new FormatException(fault);
    }

    private static Regex? PatternOf(string? text)
    {
        try
        {
            var pattern = text is null ? null : OutputRule.PatternOf(text);
            return pattern?.GetGroupNumbers().Contains(1) == false
                ? throw new FormatException(
                    @"Its regular expression has no group. Put the number in parentheses, as in 'flo\s*=\s*(\S+)'."
                )
                : pattern;
        }
        catch (RegexParseException fault)
        {
            throw new FormatException($"Its regular expression is not valid: {Wording.OneLine(fault.Message)}");
        }
    }
}
