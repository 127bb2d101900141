using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Decks;
using Mdm.App.Formulas;
using Mdm.App.Models;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>
/// Reads the options into a request, or lists everything that is wrong with them. What depends on other options is read
/// against a draft, which has those that are right: so one fault hides no other.
/// </summary>
internal static class RequestReader
{
    public static Validation<Error, Request> Read(Invocation invocation)
    {
        var context = invocation.Context;
        var settings = invocation.Given.ReadEach(given => SettingOf(given, context));
        var usual = new Request { Method = context.Method ?? IntegrationMethod.Adaptive };
        var draft = settings.Values().Aggregate(usual, (request, set) => set(request));
        var options = (draft.Unless(invocation.Errors), settings.All()).Apply((valid, _) => valid);
        return invocation.Verb is Verb.Integrate or Verb.Plan or Verb.Design
            ? (options, ProblemOf(draft, invocation)).Apply((_, problem) => problem)
            : options;
    }

    private static Validation<Error, Setting> SettingOf(Given given, Context context)
    {
        var option = Invocation.InfoOf(context.Verb, given);
        return option.Scope is { } scope && !scope.Holds(context)
                ? given.Fault<Setting>($"has no meaning here: it is only for {scope.Words}.")
            : option.Evaluates && context.IsOfData
                ? given.Fault<Setting>("has no meaning with --data, which evaluates nothing.")
            : option.Read(given);
    }

    private static Validation<Error, Request> ProblemOf(Request draft, Invocation invocation)
    {
        var example = WithExample(draft, invocation);
        var (named, variables) = VariableReader.Read(example.Or(draft), invocation);
        var vocabulary = named.Vocabulary;
        var formulas = (named.Data is null ? named.FormulaTexts : []).ReadEach(text =>
            Formula.Compile(text, vocabulary)
        );
        var request = named with { Formulas = formulas.Values() };
        var solver = request is { Command: null, Outputs: [], Rules: [] } ? request : WithSolver(request, invocation);
        request = solver.Or(request);

        // Data of which nothing else is asked gives the variance.
        request = request is { Data: not null, AsksNothing: true } ? request with { Variance = true } : request;
        var whole = request.Unless([.. Conflicts.Of(request, invocation).Select(Error.New)]);
        var problem = (example, variables, formulas.All(), solver, whole).Apply((_, _, _, _, valid) => valid);

        // After another fault, a name may only seem to be unknown.
        return invocation.Errors.Count == 0 ? problem.Bind(ConditionReader.Check) : problem;
    }

    /// <summary>Reads the templates, and gives each output its rule.</summary>
    private static Validation<Error, Request> WithSolver(Request request, Invocation invocation)
    {
        var withDeck =
            request is { ExecFormat: ExecFormat.Run, Command: { } command } && invocation.Errors.Count == 0
                ? Deck.Read(command, request.CommandFolder, request.Templates, request.Rules, request.VariableList)
                    .Map(deck =>
                        request with
                        {
                            Deck = deck,
                            Warnings = [.. request.Warnings, .. deck.Warnings(ConditionReader.WordsOf(request))],
                        }
                    )
            : request.Variables.FirstOrDefault(variable =>
                request.Command?.Contains($"{{{{{variable.Name}}}}}", StringComparison.Ordinal) == true
            )
                is { } meant
                ? request with
                {
                    Warnings =
                    [
                        .. request.Warnings,
                        $"The command has {{{{{meant.Name}}}}}, which is filled in only under --exec-format run.",
                    ],
                }
            : request;
        return (withDeck, OutputList.Joined(request)).Apply((read, outputs) => read with { Outputs = outputs });
    }

    /// <summary>An example brings its formula, measure and dimension, and the paper's one its weights.</summary>
    private static Validation<Error, Request> WithExample(Request request, Invocation invocation)
    {
        if (request.Example is not { } example)
        {
            return request;
        }

        if (invocation.Has(Options.Measure) && request.Measure.ToString() != example.Measure.ToString())
        {
            return Error.New(
                $"The example {example.Name} brings its own measure, {example.Measure}. For another, use --formula {Wording.Quote(example.Formula)}."
            );
        }

        var isPapers = example == Examples.Reciprocal;
        var filled = request with
        {
            FormulaTexts = [isPapers ? Examples.ReciprocalFormula(request.Beta) : example.Formula],
            Measure = example.Measure,
            Dimension = request.Dimension ?? example.Dimension,
        };
        return isPapers && request is { IsPlanned: true, Weights: null }
            ? Examples.WeightsAt(request.Beta).Map(weights => filled with { Weights = weights })
            : filled;
    }
}
