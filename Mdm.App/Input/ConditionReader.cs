using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Formulas;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>Compiles the conditions of --probability: first to find their faults before any run, and again once the model has shown its curves.</summary>
internal static class ConditionReader
{
    /// <summary>A variable that only a condition names is not unused.</summary>
    public static IReadOnlySet<string> WordsOf(Request request) =>
        request.ConditionTexts.SelectMany(ConditionFormula.WordsOf).ToHashSet();

    /// <summary>Without --outputs, the headings of some data name the outputs, and those have yet to be read.</summary>
    public static Validation<Error, Request> Check(Request request) =>
        request is { HasProbabilities: false } or { Data: not null, Outputs: [] }
            ? request
            : Compile(
                    request,
                    request.Outputs.Count > 0
                        ? [.. request.Outputs.SelectMany(output => output.Names)]
                        : request.DefinedNames,
                    [
                        .. request
                            .Outputs.Where(each =>
                                each.Length is null && (each.Rule is not null || request.Data is not null)
                            )
                            .Select(each => each.Name),
                    ]
                )
                .Map(_ => request);

    /// <summary>Compiles them for the names of the outputs in some options, and gives them to those and to the request.</summary>
    /// <exception cref="InputException">A condition does not fit the outputs.</exception>
    public static Request AddConditions(this Request request, IntegrationOptions options)
    {
        if (!request.HasProbabilities)
        {
            return request;
        }

        var conditions = Compile(request, options.OutputNames, [])
            .Match(
                all => all,
                faults => throw new InputException(string.Join('\n', faults.Map(fault => fault.Message)))
            );
        options.Probabilities = conditions.ConvertAll(each => each.Condition);
        options.ProbabilityTolerance = request.ProbabilityTolerance;
        return request with { Conditions = conditions };
    }

    private static Validation<Error, List<ConditionFormula>> Compile(
        Request request,
        IReadOnlyList<string?> outputs,
        string[] unsized
    ) =>
        request
            .ConditionTexts.ReadEach(text =>
                ConditionFormula.Compile(text, new(request.Vocabulary.Names, outputs, unsized))
            )
            .All();
}
