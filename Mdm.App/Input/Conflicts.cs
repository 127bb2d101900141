using Mdm.App.Decks;
using Mdm.App.Models;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>What is wrong with options together, though each is right by itself.</summary>
internal static class Conflicts
{
    public static IEnumerable<string> Of(Request request, Invocation invocation)
    {
        var models = invocation
            .Given.Where(Invocation.NamesModel)
            .Where(given => request.Data is null || given is not { Name: "example", File: not null })
            .Select(given => given.Label)
            .ToList();

        // A problem file that could not be read may well have had what seems to be missing.
        var isWhole = invocation.Errors.Count == 0;
        if (models.Count > 1)
        {
            yield return $"Give one model, not {string.Join(" and ", models)}.";
        }

        if (models.Count == 0 && invocation.Verb == Verb.Integrate && isWhole)
        {
            yield return "There is nothing to integrate. Give --formula, --example, --exec, --umbridge, --data or a problem file.";
        }

        if (invocation.Verb == Verb.Plan && invocation.Context.Method?.Info() is { IsPlanned: false } unplanned)
        {
            yield return $"The {unplanned.Name} method cannot be planned, as it learns from its evaluations. Give --method smolyak, combination or qmc.";
        }

        if (request.IsPlanned && !invocation.Has(Options.Weights) && request.Example != Examples.Reciprocal && isWhole)
        {
            yield return $"The method {request.MethodName} needs --weights C1,C2,B1,B2. Without weights, use mdm integrate --method adaptive.";
        }

        if (request.IsPlanned && invocation.Has(Options.Variable))
        {
            yield return $"The paper's methods, such as {request.MethodName}, take no named variables. Use mdm integrate --method adaptive.";
        }

        if (request is { IsPlanned: true, Measure: { IsNormal: false, IsUniform: false } })
        {
            yield return $"The paper's methods, such as {request.MethodName}, take only a uniform or a normal measure, not {request.Measure}. Use mdm integrate --method adaptive.";
        }

        if (request.Sobol && request.Correlations.FirstOrDefault(each => each.Coefficient != 0) is { } correlation)
        {
            yield return $"--sobol needs independent variables, and {correlation.First} and {correlation.Second} are correlated: their indices would mean something else. Use --variance, or leave out the correlation.";
        }

        if (
            request.StatisticsTolerance is not null
            && !request.HasStatistics
            && !Options.ForStatistics.Any(invocation.Has)
            && isWhole
        )
        {
            yield return "--statistics-tolerance has no meaning without --variance, --sobol or --quantiles. Add one, or use --tolerance for the mean.";
        }

        if (request.ProbabilityTolerance is not null && !invocation.Has(Options.Probability) && isWhole)
        {
            yield return "--probability-tolerance has no meaning without --probability. Add a condition, or use --tolerance for the mean.";
        }

        if (request.Formulas.Sum(formula => formula.Routine.OutputCount) is var outputs && outputs > Model.MaxOutputs)
        {
            yield return $"The formulas have {outputs:N0} outputs, and the limit is {Model.MaxOutputs:N0}.";
        }

        if (request.Measure.IsNormal && request.Rule is { } rule && rule != QuadratureRule.Gauss)
        {
            yield return $"The rule {Options.RuleNames[(int)rule]} is for a uniform measure. For a normal one, use --rule gauss.";
        }

        if (request.Measure.IsNormal && request.Shifts == 0)
        {
            yield return "The unshifted lattice has points at infinity under a normal measure. Give --shifts 1 or more.";
        }

        if (
            request is { ExecFormat: ExecFormat.Dense or ExecFormat.Batch, HasNumbered: true }
            && !(request.Dimension <= UmBridgeModel.MaxInputs)
        )
        {
            yield return $"--exec-format {request.ExecFormat.ToString().ToLowerInvariant()} needs --dimension, the length of a line, of at most {UmBridgeModel.MaxInputs:N0}.";
        }

        if (
            request.IsAdaptive
            && request.Formulas.FirstOrDefault(formula => formula.LastSingledOut > IntegrationOptions.MaxHorizon)
                is { } far
        )
        {
            yield return $"The formula uses x[{far.LastSingledOut}], and an adaptive method reaches x[{IntegrationOptions.MaxHorizon}]. Number the variables closer together.";
        }

        if (
            request is { Method: IntegrationMethod.Sampling, Dimension: > 0 and var dimension }
            && dimension > IntegrationOptions.MaxHorizon
        )
        {
            yield return $"--method sampling takes a --dimension of at most {IntegrationOptions.MaxHorizon:N0}, not {dimension:N0}. Leave it out if the variables fade.";
        }

        if (
            request.Report is { } report
            && OutputFile.WhyNotWritable(
                report,
                [invocation.ProblemPath, request.Checkpoint, request.Data, .. request.Templates]
            )
                is { } why
        )
        {
            yield return $"The report {report} cannot be written: {why}.";
        }

        foreach (var conflict in OfOutputs(request).Concat(OfRuns(request, invocation, isWhole)))
        {
            yield return conflict;
        }
    }

    private static IEnumerable<string> OfOutputs(Request request)
    {
        if (
            request is { Formulas.Count: > 0, Outputs.Count: > 0 }
            && request.Formulas.Count == request.FormulaTexts.Count
            && OutputList.Misfit(request.Outputs, request.Formulas.Sum(formula => formula.Routine.OutputCount))
                is { } misfit
        )
        {
            yield return misfit;
        }

        foreach (
            var output in request.Outputs.Where(output =>
                request.Variables.Any(variable => variable.Name == output.Name)
            )
        )
        {
            yield return $"{output.Name} is the name of a variable, and of an output too. Rename one.";
        }
    }

    /// <summary>Of runs in folders, of runs that are made elsewhere, and of those that fail.</summary>
    private static IEnumerable<string> OfRuns(Request request, Invocation invocation, bool isWhole)
    {
        var isDesign = invocation.Verb == Verb.Design;
        var listing =
            isDesign ? "mdm design"
            : request.Data is not null ? "--data"
            : request.ExecFormat == ExecFormat.Run ? "A run in a folder"
            : null;
        if (
            listing is not null
            && request.HasNumbered
            && !(request.Dimension <= IntegrationOptions.MaxHorizon - request.Variables.Count)
            && isWhole
        )
        {
            yield return $"{listing} needs a list of the variables. Name them with --variable, or give numbered ones a --dimension of at most {IntegrationOptions.MaxHorizon:N0}.";
        }

        if (isDesign && !invocation.Has(Options.Count))
        {
            yield return "mdm design needs --count, the number of runs.";
        }

        if (request is { Templates.Count: > 0, ExecFormat: not ExecFormat.Run })
        {
            yield return "--template is for --exec-format run, which it implies. Leave out the other format.";
        }

        if (request.Deck is not null && !isDesign && OperatingSystem.IsWindows())
        {
            yield return "A run in a folder needs /bin/sh, which Windows lacks. Use WSL, or mdm design and --data.";
        }

        if (request is { Skips: true, IsPlanned: true })
        {
            yield return $"--on-failure skip needs an error estimate, which the method {request.MethodName} lacks. Use --method adaptive.";
        }

        if (request is { Data: not null, OnFailure: FailureHandling.Stop })
        {
            yield return "--on-failure stop has no meaning with --data, whose failed runs are always skipped.";
        }

        if (request is { Data: not null, Method: not (IntegrationMethod.Adaptive or IntegrationMethod.Sampling) })
        {
            yield return $"--data takes the rows that there are, and the method {request.MethodName} needs points of its own. Use --method adaptive.";
        }

        foreach (
            var written in new[] { request.Out, request.Runs, request.Checkpoint, request.Report }.OfType<string>()
        )
        {
            if (request.Templates.FirstOrDefault(template => IsWithin(written, template)) is { } outer)
            {
                yield return $"{written} lies within the template {outer}, so each run would get a copy of it. Put it elsewhere.";
            }
        }

        if (
            request is { Runs: { } runs, Deck: not null }
            && StudyFolder.Misfit(runs, StudyFolder.ByIntegrate, Identity.OfStudy(request)) is { } misfit
        )
        {
            yield return StudyFolder.Refusal(runs, misfit);
        }
    }

    private static bool IsWithin(string path, string folder) =>
        Path.GetRelativePath(folder, path) is var way
        && !Path.IsPathRooted(way)
        && way.Split(Path.DirectorySeparatorChar)[0] != "..";
}
