namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// One run of an adaptive method: it lets an engine take its rounds, reports each, and makes the result.
/// Nothing in it depends on the number of threads or on time.
[<Sealed>]
type internal AdaptiveRun(settings: Settings, model: IModel, cancellation: CancellationToken) =
    let evaluator =
        Evaluator(model, settings.Measure.Anchor, settings.Threads, cancellation)

    let spent () : int64 = evaluator.Evaluations
    let engine: IEngine = GridEngine(settings, evaluator, spent, cancellation)
    let history = List<IntegrationProgress>()

    let report (outlook: Outlook) : unit =
        let progress =
            IntegrationProgress(spent (), Nullable(), Nullable outlook.Values[0], Estimates.finite outlook.Estimates[0])

        history.Add progress
        settings.Report progress

    let conclude (status: IntegrationStatus) : IntegrationResult =
        let answer = engine.Conclude status

        let findings =
            { answer.Findings with
                History = history.ToArray()
            }

        IntegrationResult(
            settings.Method,
            status,
            answer.Outputs,
            spent (),
            answer.ActiveSet,
            answer.Amplification,
            findings
        )

    member _.Run() : IntegrationResult =
        try
            engine.Advance()

            while engine.Outlook.Value.Ending.IsNone do
                report engine.Outlook.Value
                engine.Advance()

            conclude engine.Outlook.Value.Ending.Value
        with :? OperationCanceledException when cancellation.IsCancellationRequested && engine.Outlook.IsSome ->
            raise (IntegrationCanceledException(conclude IntegrationStatus.Cancelled, cancellation))
