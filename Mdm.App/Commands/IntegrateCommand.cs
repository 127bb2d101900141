using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Data;
using Mdm.App.Formulas;
using Mdm.App.Input;
using Mdm.App.Models;
using Mdm.App.Mpi;
using Mdm.App.Output;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Commands;

internal sealed class IntegrateCommand(
    RunState state,
    ModelFactory models,
    MessageLog log,
    ILogger<IntegrateCommand> logger
) : SimpleCommand
{
    private const int SpareThreads = 64;

    /// <summary>Integrates with the workers of this process, and those of the other ranks if there is a job.</summary>
    public Outcome Run(Request request, MpiJob? job, CancellationToken cancellation)
    {
        if (request.Data is { } data)
        {
            return Analyse(state.Request = request, data, cancellation);
        }

        request = state.Request = models.Resolve(request, cancellation);
        var shared = models.CreateShared(request, job, cancellation);
        var options = request.ToOptions();
        options.Progress = state;
        state.Warn = warning => logger.Say(LogLevel.Warning, warning);
        foreach (
            var variable in request.Variables.Where(
                (variable, place) =>
                    request.Formulas.Count > 0
                    && !ConditionReader.WordsOf(request).Contains(variable.Name)
                    && !request.Formulas.Any(formula => formula.UsedNames.Contains(place))
            )
        )
        {
            state.Warn($"The formula never uses the variable {variable.Name}. Remove it, or check its spelling.");
        }

        if (shared is not null)
        {
            // These threads only wait for answers. There are enough of them for a whole round to be in one batch,
            // and for each to have so few points that an interruption loses next to no answers.
            options.Threads ??= Math.Min(
                IntegrationOptions.MaxThreads,
                SpareThreads + (2 * ModelFactory.WorkersOf(request, job) * (job?.Size ?? 1))
            );
        }

        // A plan that is too large is refused before a program starts. So it is made again if a rule then finds a curve.
        var plannedNames = options.OutputNames =
            request.Outputs.Count > 0
                ? [.. request.Outputs.SelectMany(output => output.Names).Distinct()]
                : request.DefinedNames;
        var plan = request.IsPlanned ? PaperStages.PlanOf(request, options, state, cancellation) : null;
        var model = shared is null
            ? new FormulaModel(request.Formulas)
            : state.Time(RunState.ModelStart, () => models.Start(shared, request, cancellation));
        options.OutputNames = OutputList.NamesOf(request, model.OutputCount, state.Shapes = models.Shapes.Known);
        request = state.Request = request.AddConditions(options);
        if (plan is not null && !plannedNames.SequenceEqual(options.OutputNames))
        {
            plan = Plan.Create(plan.Levels, options, cancellation);
        }

        var axes = request.Report is not null && plan is not null ? AxisRecorder.Create(model, request.Measure) : null;
        var result = state.Time(
            RunState.Evaluation,
            () => plan?.Integrate(axes ?? model, cancellation) ?? Adapt(model, options, cancellation)
        );
        var isInterrupted = result.Status == IntegrationStatus.Cancelled || !TryFinish(shared, cancellation);
        var outcome = Conclude(request, result, axes);
        return isInterrupted && outcome.Code != ExitCode.BadInput
            ? outcome with
            {
                Code = ExitCode.Interrupted,
            }
            : outcome;
    }

    protected override Outcome Run(Request request, CancellationToken cancellation)
    {
        if (Launcher.Size > 1)
        {
            logger.Say(
                LogLevel.Warning,
                $"A launcher has started {Launcher.Size} processes, and each does the whole job. Give --mpi to share one job among them."
            );
        }

        return Run(request, null, cancellation);
    }

    private Outcome Analyse(Request request, string data, CancellationToken cancellation)
    {
        var runs = state.Time(
            RunState.Reading,
            () =>
                Directory.Exists(data)
                    ? QueuedRuns.Read(data, request, logger.Say, cancellation)
                    : new RunTable(data, request.VariableList, request.Outputs).Runs(request.Outputs, logger.Say)
        );
        runs.Outputs.FindAll(outputs => outputs.Length > 0).ForEach(state.CountAnswer);
        var options = request.ToOptions();
        (options.OutputNames, state.Shapes) = (runs.Names, runs.Shapes);
        return Conclude(
            state.Request = request.AddConditions(options),
            state.Time(RunState.Evaluation, () => Integrator.Analyse(runs.Points, runs.Outputs, options, cancellation)),
            null
        );
    }

    private static IntegrationResult Adapt(IModel model, IntegrationOptions options, CancellationToken cancellation)
    {
        try
        {
            return Integrator.Integrate(model, options, cancellation);
        }
        catch (IntegrationCanceledException cancelled)
        {
            return cancelled.PartialResult;
        }
    }

    /// <summary>The result stands even if the wait for a program's end is interrupted.</summary>
    private bool TryFinish(IPointModel? shared, CancellationToken cancellation)
    {
        try
        {
            shared?.Finish(cancellation);
            return true;
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            logger.Say(LogLevel.Warning, "Interrupted while waiting for the model to end. The result is complete.");
            return false;
        }
    }

    private Outcome Conclude(Request request, IntegrationResult result, AxisRecorder? axes)
    {
        var digits = request.Command is null ? null : models.Digits.Warning(result, request.ToleranceOf);
        string?[] warnings = [result.Diagnosis, .. result.Warnings, digits];
        foreach (var warning in warnings.OfType<string>())
        {
            logger.Say(LogLevel.Warning, Wording.Printable(warning));
        }

        if (result.Status == IntegrationStatus.Converged && result.History.Any(round => round.Warning is not null))
        {
            logger.Say(LogLevel.Information, "The tolerance was reached after all.");
        }

        if (
            result.Status is IntegrationStatus.BudgetExhausted or IntegrationStatus.PrecisionLimit
            && request.AsksNothing
        )
        {
            logger.Say(
                LogLevel.Information,
                $"No tolerance was given, so it was an absolute {Figures.Tolerance(request.AbsoluteTolerance)}. For four digits, give --relative-tolerance 1e-4."
            );
        }

        var code = result.Status is IntegrationStatus.Converged or IntegrationStatus.Completed
            ? ExitCode.Success
            : ExitCode.ToleranceNotReached;

        // The result is printed even if the report cannot be written.
        if (request.Report is { } path && WriteReport(path, result, axes) is { IsFail: true } unwritten)
        {
            unwritten.IfFail(errors => errors.Iter(error => logger.Say(LogLevel.Error, error.Message)));
            code = ExitCode.BadInput;
        }

        return new Outcome(
            code,
            output => Summary.Print(output, Summary.OfRun(state, result)),
            json => JsonOutput.WriteRun(json, state, Summary.StatusName(result.Status), result, log.Messages)
        );
    }

    private Validation<Error, Unit> WriteReport(string path, IntegrationResult result, AxisRecorder? axes) =>
        Failures.Attempt(
            Prelude.fun(() => OutputFile.Write(path, HtmlReport.Render(state, result, log.Messages, axes)))
        );
}
