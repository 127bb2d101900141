using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>Reads the named variables and their correlations. Each entry has its own faults, so that all can be listed.</summary>
internal static class VariableReader
{
    /// <summary>What tells an entry from the others: the name of a variable, or the pair of a correlation.</summary>
    public static string KeyOf(string entry) =>
        string.Join(',', entry.Split('=')[0].Split(',', StringSplitOptions.TrimEntries).Order(StringComparer.Ordinal));

    /// <summary>The request with as much of them as can be read, and the same if that is all.</summary>
    public static (Request Draft, Validation<Error, Request> Whole) Read(Request request, Invocation invocation) =>
        invocation.Has(Options.Variable) || invocation.Has(Options.Correlation)
            ? ReadEntries(request, invocation)
            : (request, request);

    /// <summary>A variable whose distribution is wrong stays in the draft, so that what uses its name is no further fault.</summary>
    private static (Request Draft, Validation<Error, Request> Whole) ReadEntries(Request request, Invocation invocation)
    {
        List<Given> Entries(OptionInfo option) => [.. invocation.Given.Where(given => given.Name == option.Name)];

        var variables = Entries(Options.Variable).ConvertAll(VariableOf);
        var correlations = Entries(Options.Correlation).ReadEach(CorrelationOf);
        var draft = request with
        {
            Variables = variables.ReadEach(variable => variable.Named).Values(),
            Correlations = correlations.Values(),
            HasNumbered =
                variables.Count == 0
                || invocation.Has(Options.Measure)
                || invocation.Has(Options.Dimension)
                || invocation.Has(Options.Example),
        };
        var faults = new IntegrationOptions
        {
            Variables = draft.Variables,
            Correlations = draft.Correlations,
        }.CheckVariables();
        var together = draft.Unless([.. faults.Select(fault => Error.New(Wording.Printable(fault)))]);
        return (
            draft,
            (variables.ReadEach(variable => variable.Whole).All(), correlations.All(), together).Apply(
                (_, _, valid) => valid
            )
        );
    }

    private static Declaration VariableOf(Given given)
    {
        if (Halves(given) is not [var name, var distribution])
        {
            var fault = Misshapen<NamedVariable>(given, "NAME=DISTRIBUTION, such as a=normal:10,2");
            return new(fault, fault);
        }

        var subject = $"The variable {Wording.Quote(name, 60)}{Origin(given)}";
        var measure = Distributions.Read(distribution, subject);
        var named = Failures.Checked(
            $"{subject} has no name that can be used.",
            () => new NamedVariable(name, measure.Or(Measure.Default))
        );
        return new(named, (measure, named).Apply((_, variable) => variable));
    }

    private static Validation<Error, Correlation> CorrelationOf(Given given) =>
        Halves(given) is [var pair, var number]
        && pair.Split(',', StringSplitOptions.TrimEntries) is [{ Length: > 0 } first, { Length: > 0 } second]
            ? Failures.Checked(
                $"The correlation {Wording.Quote(given.Values[0])}{Origin(given)} cannot be used.",
                () => new Correlation(first, second, Distributions.NumberOf(number))
            )
            : Misshapen<Correlation>(given, "A,B=R, with the names of two variables and a number");

    /// <summary>What stands on both sides of the first =. One after a colon belongs to a parameter, so the name is missing then.</summary>
    private static string[] Halves(Given entry) =>
        entry.Values[0].Split('=', 2, StringSplitOptions.TrimEntries) is var parts
        && !parts[0].Contains(':', StringComparison.Ordinal)
            ? parts
            : [];

    private static Validation<Error, T> Misshapen<T>(Given entry, string form) =>
        entry.Fault<T>($"must be {form}, not {Wording.Quote(entry.Values[0])}.");

    private static string Origin(Given given) => given.File is null ? "" : $" in {given.File}";

    /// <summary>A variable as far as its name goes, and with its distribution.</summary>
    private sealed record Declaration(Validation<Error, NamedVariable> Named, Validation<Error, NamedVariable> Whole);
}
