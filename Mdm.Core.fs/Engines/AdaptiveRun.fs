// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// One run of an adaptive method, with one engine or both: it lets them take their rounds, reports each, and
/// makes the result. Nothing in it depends on the number of threads or on time.
[<Sealed>]
type internal AdaptiveRun
    (settings: Settings, only: IntegrationEngine option, model: IModel, cancellation: CancellationToken) =
    let outputs = Evaluator.OutputsOf model
    let seen, seenByGrid = Seen outputs, Ranges outputs

    let evaluatorFor (own: Ranges option) : Evaluator =
        Evaluator(seen.Watch(model, own), settings.Measure.Anchor, settings.Threads, cancellation)

    let forGrid, forSampling = evaluatorFor (Some seenByGrid), evaluatorFor None

    let spent () : int64 =
        forGrid.Evaluations + forSampling.Evaluations

    let left () : int64 = settings.MaxEvaluations - spent ()
    let history = List<IntegrationProgress>()

    /// Whether the grid gave up while most of the budget was left, and so for a reason of its own.
    let mutable hasGridGivenUp = false

    /// Shows the evaluations of a long round.
    let tick () : unit =
        if history.Count > 0 && spent () > history[history.Count - 1].Evaluations + 4096L then
            let last = history[history.Count - 1]

            settings.Report(
                IntegrationProgress(spent (), Nullable(), last.Value, last.ErrorEstimate, last.Engine, null)
            )

    let grid: Lazy<IEngine> =
        lazy (GridEngine(settings, forGrid, spent, cancellation) :> IEngine)

    let sampling: Lazy<IEngine> =
        lazy (SamplingEngine(settings, forSampling, seen, left, tick) :> IEngine)

    let engineOf (which: IntegrationEngine) : Lazy<IEngine> =
        if which = IntegrationEngine.Sampling then
            sampling
        else
            grid

    let outlookOf (engine: Lazy<IEngine>) : Outlook option =
        if engine.IsValueCreated then engine.Value.Outlook else None

    let decide () : Call =
        match only, outlookOf grid, outlookOf sampling with
        | Some which, _, _ ->
            match outlookOf (engineOf which) |> Option.bind _.Ending with
            | Some status -> Call.Finish(which, status)
            | None -> Call.Advance which
        | None, Some first, Some second ->
            Referee.decide
                {
                    Settings = settings
                    Left = float (left ())
                    Grid = first
                    Sampling = second
                    HasVaried = seen.Ranges.HasVaried
                    HasVariedOnGrid = seenByGrid.HasVaried
                }
        | None, Some first, None when Referee.isFirstSampleDue first -> Call.Advance IntegrationEngine.Sampling
        | None, _, _ -> Call.Advance IntegrationEngine.SparseGrid

    /// The engine whose value is the better one so far.
    let ahead () : IntegrationEngine =
        match outlookOf grid, outlookOf sampling with
        | Some first, second when second |> Option.forall (fun other -> first.Excess <= other.Excess) ->
            IntegrationEngine.SparseGrid
        | _ -> IntegrationEngine.Sampling

    let warning () : string | null =
        match Notices.outOfReach settings (spent ()) (List.choose outlookOf [ grid; sampling ]) with
        | Some text when history.TrueForAll(fun round -> isNull round.Warning) -> text
        | _ -> null

    let report () : unit =
        let which = ahead ()
        let outlook = (outlookOf (engineOf which)).Value

        let progress =
            IntegrationProgress(
                spent (),
                Nullable(),
                Nullable outlook.Values[0],
                Estimates.finite outlook.Estimates[0],
                Nullable which,
                warning ()
            )

        history.Add progress
        settings.Report progress

    let diagnosis (which: IntegrationEngine) (answer: Answer) : string =
        let output, cause = answer.Shortfall()

        let ofGrid =
            match outlookOf grid |> Option.bind _.Ending with
            | Some status when which = IntegrationEngine.Sampling && hasGridGivenUp ->
                " The sparse grid had stopped before. "
                + snd ((grid.Value.Conclude status).Shortfall())
            | _ -> ""

        "The tolerance was not reached"
        + (if outputs = 1 then
               ""
           else
               " for output " + string (output + 1))
        + ". "
        + cause
        + ofGrid

    let conclude (which: IntegrationEngine) (status: IntegrationStatus) : IntegrationResult =
        let answer = (engineOf which).Value.Conclude status

        let activeSet =
            if which = IntegrationEngine.Sampling && (outlookOf grid).IsSome then
                (grid.Value.Conclude IntegrationStatus.Cancelled).ActiveSet
            else
                answer.ActiveSet

        let findings =
            { answer.Findings with
                Diagnosis =
                    if status = IntegrationStatus.Converged || status = IntegrationStatus.Cancelled then
                        null
                    else
                        diagnosis which answer
                History = history.ToArray()
                Warnings =
                    if status = IntegrationStatus.Converged then
                        Option.toArray (Notices.flat settings seen outputs forSampling.Evaluations)
                    else
                        [||]
            }

        IntegrationResult(settings.Method, status, answer.Outputs, spent (), activeSet, answer.Amplification, findings)

    /// Every method starts at the anchor. Sampling has no need of a value there, if it has room for others.
    let visitAnchor () : unit =
        try
            forSampling.AtAnchor() |> ignore
        with :? IntegrandException as failure when isNull failure.InnerException && left () >= int64 Spread.Replicates ->
            ()

    let rec run () : IntegrationResult =
        match decide () with
        | Call.Finish(which, status) -> conclude which status
        | Call.Advance which ->
            (engineOf which).Value.Advance()

            if which = IntegrationEngine.SparseGrid && left () > settings.MaxEvaluations / 2L then
                hasGridGivenUp <-
                    grid.Value.Outlook.Value.Ending
                    |> Option.exists ((<>) IntegrationStatus.Converged)

            report ()
            run ()

    member _.Run() : IntegrationResult =
        try
            if only = Some IntegrationEngine.Sampling then
                visitAnchor ()

            run ()
        with :? OperationCanceledException when cancellation.IsCancellationRequested && history.Count > 0 ->
            raise (IntegrationCanceledException(conclude (ahead ()) IntegrationStatus.Cancelled, cancellation))
