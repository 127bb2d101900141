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

    /// <summary>A variable whose distribution is wrong is kept, so that what uses its name is no further fault.</summary>
    public static Request Read(Request request, IReadOnlyList<Given> options, List<Error> errors)
    {
        IEnumerable<T> Each<T>(OptionInfo option, Func<Given, string, IEnumerable<T>> read) =>
            options.Where(given => given.Name == option.Name).SelectMany(given => read(given, given.Text));

        Option<T> Attempt<T>(Func<T> read) =>
            Failures
                .Attempt(read)
                .Match(
                    Prelude.Some,
                    faults =>
                    {
                        errors.AddRange(faults);
                        return Option<T>.None;
                    }
                );

        NamedVariable[] variables =
        [
            .. Each(
                Options.Variable,
                (given, entry) =>
                    from parts in Attempt(() => Halves(given, entry, "NAME=DISTRIBUTION, such as a=normal:10,2"))
                    let subject = $"The variable {Wording.Quote(parts.Left, 60)}{Origin(given)}"
                    let measure = Attempt(() => Distributions.Read(parts.Right, subject)).IfNone(Measure.Default)
                    from variable in Attempt(() =>
                        Failures.Checked(
                            $"{subject} has no name that can be used.",
                            () => new NamedVariable(parts.Left, measure)
                        )
                    )
                    select variable
            ),
        ];
        Correlation[] correlations =
        [
            .. Each(Options.Correlation, (given, entry) => Attempt(() => CorrelationOf(given, entry))),
        ];
        var together = new IntegrationOptions { Variables = variables, Correlations = correlations }.CheckVariables();
        errors.AddRange(together.Select(fault => Error.New(Wording.Printable(fault))));
        return request with { Variables = variables, Correlations = correlations };
    }

    private static Correlation CorrelationOf(Given given, string entry)
    {
        const string Form = "A,B=R, with the names of two variables and a number";
        var (pair, number) = Halves(given, entry, Form);
        return pair.Split(',', StringSplitOptions.TrimEntries) is [{ Length: > 0 } first, { Length: > 0 } second]
            ? Failures.Checked(
                $"The correlation {Wording.Quote(entry)}{Origin(given)} cannot be used.",
                () => new Correlation(first, second, Distributions.NumberOf(number))
            )
            : throw given.Fault($"must be {Form}, not {Wording.Quote(entry)}.");
    }

    /// <summary>An = after a colon belongs to a parameter, so the name is missing then.</summary>
    private static (string Left, string Right) Halves(Given given, string entry, string form) =>
        entry.Split('=', 2, StringSplitOptions.TrimEntries) is [var left, var right]
        && !left.Contains(':', StringComparison.Ordinal)
            ? (left, right)
            : throw given.Fault($"must be {form}, not {Wording.Quote(entry)}.");

    private static string Origin(Given given) => given.File is null ? "" : $" in {given.File}";
}
