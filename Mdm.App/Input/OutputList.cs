using System.Text.RegularExpressions;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Decks;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>An entry of --outputs or of the [outputs] table.</summary>
/// <param name="Name">The output, or the curve.</param>
/// <param name="Length">The points of a curve, if the user has given them.</param>
/// <param name="Rule">How it is found in a run's folder.</param>
internal sealed record NamedOutput(string Name, int? Length = null, OutputRule? Rule = null)
{
    public IReadOnlyList<string> Names => Length is { } length ? Model.CurveNames(Name, length) : [Name];
}

/// <summary>Reads --outputs, and names a model's outputs by it.</summary>
internal static partial class OutputList
{
    /// <summary>An item of a problem file's list is one name, even if it has a comma.</summary>
    public static Validation<Error, List<NamedOutput>> ReadOutputs(this Given given)
    {
        List<string> items =
        [
            .. given.Values.SelectMany(text => given.IsList ? [text] : text.Split(',')).Select(text => text.Trim()),
        ];
        return items.Count == 0
            ? given.Fault<List<NamedOutput>>("must have one name or more. Give some, or leave it out.")
            : items
                .ReadEach(item => OutputOf(item, given))
                .AllOrFirstFault()
                .Bind(all =>
                    all.Sum(each => (long)(each.Length ?? 1)) > Model.MaxOutputs
                        ? given.Fault<List<NamedOutput>>(
                            $"names more than {Model.MaxOutputs:N0} outputs, which is the limit."
                        )
                    : Twice(all.Select(each => each.Name)) is { } twice
                        ? given.Fault<List<NamedOutput>>(
                            $"has {Wording.Quote(twice)} twice. Give each output a name of its own."
                        )
                    : all
                );
    }

    /// <summary>Joins --outputs to the rules, of which it picks some. A table of data has columns, and needs no rules.</summary>
    public static Validation<Error, IReadOnlyList<NamedOutput>> Joined(Request request)
    {
        string[] known = [.. request.Rules.Select(rule => rule.Name)];
        Validation<Error, NamedOutput> Picked(NamedOutput output) =>
            request.Rules.FirstOrDefault(rule => rule.Name == output.Name) is { } rule
                ? output with
                {
                    Rule = rule with { Length = output.Length },
                }
            : known.Length == 0 || (request.Data is { } data && !Directory.Exists(data)) ? output
            : Error.New(
                $"--outputs has {Wording.Quote(output.Name)}, and the [outputs] table has no rule for that. {Wording.Suggest(output.Name, known)}"
            );

        return (request.Outputs.Count > 0 ? request.Outputs : [.. known.Select(name => new NamedOutput(name))])
            .ReadEach(Picked)
            .All()
            .Map<IReadOnlyList<NamedOutput>>(all => all);
    }

    /// <summary>Why the names do not fit a model with so many outputs, or null if they do or there are none.</summary>
    public static string? Misfit(IReadOnlyList<NamedOutput> outputs, int count) =>
        outputs.Sum(each => each.Length ?? 1) is > 0 and var named && named != count
            ? $"--outputs names {Wording.Counted(named, "output")}, but the model has {count:N0}. Give a name for each, and write a curve of {Math.Max(2, count)} points as name[{Math.Max(2, count)}]."
            : null;

    /// <summary>The name of each of so many outputs, or none. The shapes are those that the rules have found.</summary>
    /// <exception cref="InputException">The names do not fit.</exception>
    public static IReadOnlyList<string?> NamesOf(Request request, int count, Shape[]? shapes)
    {
        if (request.Outputs.Count == 0)
        {
            return request.DefinedNames;
        }

        List<NamedOutput> outputs =
        [
            .. request.Outputs.Select(
                (output, k) => output.Rule is null || shapes is null ? output : Sized(output, shapes[k])
            ),
        ];
        List<string> names = [.. outputs.SelectMany(each => each.Names)];
        return Misfit(outputs, count) is { } misfit ? throw new InputException(misfit)
            : Twice(names) is { } twice
                ? throw new InputException($"Two outputs are called {Wording.Quote(twice)}. Rename one.")
            : names;
    }

    private static NamedOutput Sized(NamedOutput output, Shape shape) =>
        output with
        {
            Length = shape is { Length: 1, Against: [] } ? output.Length : shape.Length,
        };

    private static string? Twice(IEnumerable<string> names) =>
        names.CountBy(name => name).FirstOrDefault(each => each.Value > 1).Key;

    private static Validation<Error, NamedOutput> OutputOf(string item, Given given) =>
        item.Length == 0 ? given.Fault<NamedOutput>("has an empty name. Write a list such as gain,cutoff,bode[41].")
        : Curve().Match(item) is not { Success: true, Groups: var parts } ? new NamedOutput(item)
        : int.TryParse(parts[2].Value, out var length) && length >= 1 && length <= Model.MaxOutputs
            ? new NamedOutput(parts[1].Value.Trim(), length)
        : given.Fault<NamedOutput>(
            $"has the curve {Wording.Quote(item)}, whose length must be from 1 to {Model.MaxOutputs:N0}."
        );

    [GeneratedRegex(@"\A(.+)\[ *(-?[0-9]+) *\]\z", RegexOptions.Singleline)]
    private static partial Regex Curve();
}
