using System.Runtime.CompilerServices;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>A command with its options as text, from the command line and the problem file together.</summary>
/// <param name="Verb">The command.</param>
/// <param name="Given">The options that count.</param>
/// <param name="ProblemPath">The problem file, if there is one.</param>
/// <param name="Errors">What is wrong so far.</param>
/// <param name="Notes">Which keys of the file were dropped.</param>
internal sealed record Invocation(
    Verb Verb,
    IReadOnlyList<Given> Given,
    string? ProblemPath,
    IReadOnlyList<Error> Errors,
    IReadOnlyList<string> Notes
)
{
    public Context Context => ContextOf(Verb, Given);

    public bool Has(OptionInfo option) => Given.Any(given => given.Name == option.Name);

    /// <summary>The command line overrides the file, and keys that it makes meaningless are dropped.</summary>
    public static Invocation Of(Verb verb, List<Given> typed, string? problemPath, IReadOnlyList<Error> errors)
    {
        var (stored, faults) = problemPath is null ? ([], []) : KeysOf(problemPath);
        var alone = ContextOf(Verb.Integrate, stored);
        stored.RemoveAll(UnusedBy(verb, typed, stored));
        Merge(Options.Variable, stored, typed);
        Merge(Options.Correlation, stored, typed);
        stored.RemoveAll(key => typed.Exists(given => given.Name == key.Name) || IsUnsetFlag(verb, key));
        typed.RemoveAll(given => IsUnsetFlag(verb, given));

        var notes = new List<string>();
        void Drop(Predicate<Given> isMeaningless, Func<Given, string> why)
        {
            notes.AddRange(stored.FindAll(isMeaningless).Select(key => $"{key.Label} is dropped: {why(key)}."));
            stored.RemoveAll(isMeaningless);
        }

        // With data, an example still gives the measure.
        Drop(
            key => NamesModel(key) && typed.Exists(given => NamesModel(given) && given.Name != Options.Data.Name),
            _ => "the command line names another model"
        );
        Drop(
            key =>
                key.Name == Options.Template.Name
                && typed.Exists(given => given.Name == Options.Format.Name)
                && !ContextOf(verb, [.. typed, .. stored]).HasRunFolders,
            _ => "the command line names another format"
        );
        var merged = ContextOf(verb, [.. typed, .. stored]);
        Drop(
            key => InfoOf(verb, key).Scope is { } scope && scope.Holds(alone) && !scope.Holds(merged),
            key => $"it is only for {InfoOf(verb, key).Scope!.Words}"
        );
        if (stored.Find(IsTolerance) is { } kept && typed.Exists(IsTolerance))
        {
            notes.Add($"{kept.Label} still holds, and the looser of the two tolerances counts.");
        }

        return new Invocation(verb, [.. typed, .. stored], problemPath, [.. errors, .. faults], notes);
    }

    public static OptionInfo InfoOf(Verb verb, Given given) =>
        given.Name == Options.Rules.Name ? Options.Rules : Options.For(verb).First(option => option.Name == given.Name);

    public static bool NamesModel(Given given) => Options.ForModels.Any(option => option.Name == given.Name);

    /// <summary>One file serves a study from its design to its data. So the keys that are for another step need no note.</summary>
    private static Predicate<Given> UnusedBy(Verb verb, List<Given> typed, List<Given> stored)
    {
        if (verb == Verb.Design)
        {
            return key => key.Name != Options.Rules.Name && !Options.For(verb).Any(option => option.Name == key.Name);
        }

        var models = (typed.Exists(NamesModel) ? typed : stored).FindAll(NamesModel);
        if (verb != Verb.Integrate || !models.Exists(model => model.Name == Options.Data.Name))
        {
            return _ => false;
        }

        var (alone, withData) = (
            ContextOf(verb, stored.FindAll(key => key.Name != Options.Data.Name)),
            ContextOf(verb, [new(Options.Data.Name, []), .. stored])
        );
        return key =>
            InfoOf(verb, key) is var option
            && (
                option.Evaluates
                || option == Options.OnFailure
                || (NamesModel(key) && option != Options.Data && option != Options.Example)
                || (option.Scope is { } scope && scope.Holds(alone) && !scope.Holds(withData))
            );
    }

    /// <summary>A method of its own, or its types would be loaded at every start.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (List<Given> Right, List<Error> Faults) KeysOf(string problemPath)
    {
        var keys = ProblemFile.Read(problemPath);
        return (keys.Values(), keys.All().Match(_ => [], faults => faults.ToList()));
    }

    /// <summary>An entry on the command line replaces the file's for the same name or pair, in its place, and leaves the others.</summary>
    private static void Merge(OptionInfo option, List<Given> stored, List<Given> typed)
    {
        List<Given> Take(List<Given> from)
        {
            List<Given> entries =
            [
                .. from.Where(given => given.Name == option.Name)
                    .SelectMany(given => given.Values, (given, entry) => given with { Values = [entry] }),
            ];
            from.RemoveAll(given => given.Name == option.Name);
            return entries;
        }

        var (kept, added) = (Take(stored), Take(typed));
        foreach (var entry in kept)
        {
            var place = added.FindIndex(other =>
                VariableReader.KeyOf(other.Values[0]) == VariableReader.KeyOf(entry.Values[0])
            );
            typed.Add(place < 0 ? entry : added[place]);
            added.RemoveRange(Math.Max(0, place), place < 0 ? 0 : 1);
        }

        typed.AddRange(added);
    }

    private static bool IsTolerance(Given given) =>
        given.Name == Options.Tolerance.Name || given.Name == Options.RelativeTolerance.Name;

    private static bool IsUnsetFlag(Verb verb, Given given) =>
        InfoOf(verb, given).ValueName is null
        && given.Values is [var text]
        && bool.TryParse(text, out var isSet)
        && !isSet;

    private static Context ContextOf(Verb verb, IReadOnlyList<Given> options)
    {
        string? TextOf(OptionInfo option) =>
            options.FirstOrDefault(given => given.Name == option.Name)?.Values is [var text] ? text.Trim() : null;
        var usual = verb is Verb.Integrate or Verb.Examples or Verb.Design
            ? IntegrationMethod.Adaptive
            : IntegrationMethod.Smolyak;
        var model = (
            options.FirstOrDefault(given => given.Name == Options.Data.Name) ?? options.FirstOrDefault(NamesModel)
        )?.Name;
        return new Context(
            verb,
            TextOf(Options.Method) is { } name ? Methods.Named(name) : usual,
            model,
            TextOf(Options.Example),
            model == Options.Exec.Name
                && (
                    TextOf(Options.Format)?.Equals("run", StringComparison.OrdinalIgnoreCase)
                    ?? options.Any(given => given.Name == Options.Template.Name)
                )
        );
    }
}
