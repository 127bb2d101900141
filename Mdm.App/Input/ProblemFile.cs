using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;
using Tomlyn;
using Tomlyn.Model;
using Tomlyn.Parsing;

namespace Mdm.App.Input;

/// <summary>A problem file: TOML whose keys are the long options.</summary>
internal static partial class ProblemFile
{
    private const string VariablesTable = "variables",
        OutputsTable = "outputs";

    /// <summary>Each key as an option, or what is wrong with it.</summary>
    public static Validation<Error, Given>[] Read(string path) =>
        TextFile
            .Read(path, "problem file")
            .Bind(text => Parse(text, path))
            .Match<Validation<Error, Given>[]>(
                keys =>
                    [
                        .. keys.SelectMany(entry =>
                            entry switch
                            {
                                { Key: VariablesTable, Value: TomlTable table } => table.Select(variable =>
                                    VariableOf(variable.Key, variable.Value, path)
                                ),
                                { Key: OutputsTable, Value: TomlTable table } =>
                                [
                                    new Given(Options.Rules.Name, [], path) { Table = [.. table] },
                                ],
                                _ => [GivenOf(entry.Key, entry.Value, path)],
                            }
                        ),
                    ],
                faults => [faults]
            );

    private static Validation<Error, TomlTable> Parse(string text, string path)
    {
        try
        {
            // Only the strict parser refuses a key that is given twice.
            SyntaxParser.ParseStrict(text);
            return TomlSerializer.Deserialize<TomlTable>(text) ?? new TomlTable();
        }
        catch (ArgumentOutOfRangeException)
        {
            return Error.New(
                $"The problem file {path} is not valid TOML: a text in it has a broken escape, as when the file ends after a backslash."
            );
        }
        catch (TomlException fault)
            when (fault.Line is null && fault.Message.Contains("depth", StringComparison.Ordinal))
        {
            return Error.New($"The problem file {path} nests lists or tables more than 64 deep, which is the limit.");
        }
        catch (TomlException fault)
        {
            var line = text.Split('\n').ElementAtOrDefault((fault.Line ?? 0) - 1) ?? "";
            var hint =
                DecimalComma().IsMatch(line)
                    ? " Write a decimal point, not a decimal comma; and put a list in quotes or brackets."
                : line.AsSpan().ContainsAny("“”„‘’") ? " Use plain quotes."
                : line.Contains('\u00A0', StringComparison.Ordinal) ? " It has a no-break space; use a plain one."
                : line.Contains('\\', StringComparison.Ordinal) ? " Put text with backslashes in single quotes."
                : line.Contains('=', StringComparison.Ordinal) && !line.AsSpan().ContainsAny("\"'")
                    ? " Text must stand in quotes, as in method = \"qmc\"."
                : "";
            var what = Wording.Quote(fault.Diagnostics.FirstOrDefault()?.Message ?? fault.Message);
            return Error.New(
                $"The problem file {path} is not valid TOML at line {fault.Line}, {Wording.Quote(Wording.WithoutSecret(line.Trim()))}: {what}.{hint}"
            );
        }
    }

    private static Validation<Error, Given> GivenOf(string key, object value, string path)
    {
        if (!Options.ForProblems.Any(option => option.Name == key))
        {
            var advice =
                value is TomlTable || key == VariablesTable
                    ? $"Keys stand at the top, with no [section] but [{VariablesTable}], which has lines such as a = \"normal:10,2\", and [{OutputsTable}]."
                    : Wording.Suggest(key, [.. Options.ForProblems.Select(option => option.Name)]);
            return Error.New($"The problem file {path} has the unknown key {Wording.Quote(key)}. {advice}");
        }

        Validation<Error, string> TextOf(object? item) =>
            item switch
            {
                string text => text,
                bool or long or double => Convert.ToString(item, CultureInfo.InvariantCulture)!,
                TomlTable table when key == Options.ModelConfig.Name => Failures.Checked(
                    $"{key} in {path} cannot be used.",
                    () => JsonOf(table)!.ToJsonString()
                ),
                _ => Error.New($"{key} in {path} must be a text, a number, true or false, or a list of those."),
            };

        var items = value is TomlArray list ? list.ToArray() : [value];
        return items
            .ReadEach(TextOf)
            .AllOrFirstFault()
            .Map(values => new Given(key, values, path) { IsList = value is TomlArray });
    }

    /// <summary>In TOML, every key below a section's heading is in that section.</summary>
    private static Validation<Error, Given> VariableOf(string name, object value, string path) =>
        (value, Options.ForProblems.Any(option => option.Name == name)) switch
        {
            (string text, var isOption)
                when !isOption || (name != Options.Measure.Name && Distributions.IsNamedIn(text)) => name.AsSpan()
                .ContainsAny("=:")
                ? Error.New(
                    $"The variable {Wording.Quote(name)} in {path} has no name that can be used. Use letters, digits and underscores."
                )
                : new Given(Options.Variable.Name, [$"{name}={text}"], path),
            (_, true) => Error.New(
                $"{name} in {path} stands below [{VariablesTable}], and so is taken for a variable. Move it above that line."
            ),
            _ => Error.New(
                $"The variable {Wording.Quote(name)} in {path} must have a distribution in quotes, such as \"normal:10,2\" or \"constant:9.81\"."
            ),
        };

    private static JsonNode? JsonOf(object? value) =>
        value switch
        {
            TomlTable table => new JsonObject(
                table.Select(entry => KeyValuePair.Create(entry.Key, JsonOf(entry.Value)))
            ),
            string text => text,
            bool flag => flag,
            long whole => whole,
            double number when double.IsFinite(number) => JsonNode.Parse(Wording.JsonReal(number)),
            IEnumerable<object?> list => new JsonArray([.. list.Select(JsonOf)]),
            _ => throw new FormatException($"It holds {value}, which JSON has no form for."),
        };

    [GeneratedRegex(@"=\s*[-+]?[\d.]+,\d")]
    private static partial Regex DecimalComma();
}
