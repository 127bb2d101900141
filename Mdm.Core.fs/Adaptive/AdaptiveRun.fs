// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// One run of an adaptive method for the mean, with one engine or both: it lets them take their rounds, reports each, and
/// makes the result. Nothing in it depends on the number of threads or on time. The model is one of the engines' variables.
[<Sealed>]
type internal AdaptiveRun
    (settings: Settings, only: IntegrationEngine option, model: IModel, ledger: Ledger, cancellation: CancellationToken)
    =
    let seen, pardon = Seen model.OutputCount, Pardon settings
    let forSampling = ledger.Evaluator(seen.Watch model)

    let forGrid =
        seen.Watch(ledger.Recalling model)
        |> (if settings.IsCheap && only.IsNone then pardon.Watch else id)
        |> ledger.Evaluator

    let spent () : int64 = ledger.Spent
    let left () : int64 = ledger.Left
    let history = List<IntegrationProgress>()

    /// Whether the grid gave up while most of the budget was left, and so for a reason of its own.
    let mutable hasGridGivenUp = false

    /// The harmless failure at one of the grid's points that has put it out of the run.
    let mutable failure: IntegrandException option = None

    /// Shows the evaluations of a long round.
    let tick () : unit =
        if history.Count > 0 && spent () > history[history.Count - 1].Evaluations + 4096L then
            let last = history[history.Count - 1]

            settings.Report(
                IntegrationProgress(
                    spent (),
                    Nullable(),
                    last.Value,
                    last.ErrorEstimate,
                    last.EstimateOverTolerance,
                    last.IsChecking,
                    last.Engine,
                    null
                )
            )

    let grid: Lazy<IEngine> =
        lazy (GridEngine(settings, forGrid, ledger, cancellation) :> IEngine)

    let sampling: Lazy<IEngine> =
        lazy (SamplingEngine(settings, forSampling, seen, left, tick) :> IEngine)

    let engineOf (which: IntegrationEngine) : Lazy<IEngine> =
        if which = IntegrationEngine.Sampling then
            sampling
        else
            grid

    let outlookOf (engine: Lazy<IEngine>) : Outlook option =
        if engine.IsValueCreated && not (engine = grid && failure.IsSome) then
            engine.Value.Outlook
        else
            None

    let contest () : Contest option =
        (outlookOf grid, outlookOf sampling)
        ||> Option.map2 (fun first second ->
            {
                Settings = settings
                Left = float (left ())
                Grid = first
                Sampling = second
            })

    let decide () : Call =
        match outlookOf grid, contest () with
        | _ when Option.contains IntegrationEngine.Sampling only || failure.IsSome ->
            outlookOf sampling
            |> Option.bind _.Ending
            |> Option.fold
                (fun _ status -> Call.Finish(IntegrationEngine.Sampling, status))
                (Call.Advance IntegrationEngine.Sampling)
        | None, _ -> Call.Advance IntegrationEngine.SparseGrid
        | Some first, None -> Referee.opening settings first
        | _, Some both ->
            if only.IsSome then
                Referee.decideAlone both
            else
                Referee.decide both

    /// Whether the grid keeps its value where sampling has the last word, as it does if it was asked for alone.
    let isGridKept (both: Contest) : bool =
        only.IsSome || Referee.isSampleTooSmall both

    /// The outlook that the run reports as an engine's.
    let reported (which: IntegrationEngine) : Outlook option =
        match contest () with
        | Some both when which = IntegrationEngine.Sampling && isGridKept both -> Some(Referee.vouched both)
        | _ -> outlookOf (engineOf which)

    /// The engine whose estimate is the better one so far.
    let ahead () : IntegrationEngine =
        match contest () with
        | Some both when
            both.Grid.Excess > (reported IntegrationEngine.Sampling).Value.Excess
            || Referee.isGridRefuted both
            ->
            IntegrationEngine.Sampling
        | _ when (outlookOf grid).IsNone -> IntegrationEngine.Sampling
        | _ -> IntegrationEngine.SparseGrid

    let warning () : string | null =
        match
            Notices.outOfReach
                settings
                (forGrid.Evaluations + forSampling.Evaluations, left ())
                (List.choose
                    outlookOf
                    (if Option.contains IntegrationEngine.SparseGrid only then
                         [ grid ]
                     else
                         [ grid; sampling ]))
        with
        | Some text when history.TrueForAll(fun round -> isNull round.Warning) -> text
        | _ -> null

    /// An estimate within the tolerance is a claim, which is not shown while the run goes on to check it.
    let report (next: Call) : unit =
        let which, isOver =
            match next with
            | Call.Finish(which, _) -> which, true
            | Call.Advance _ -> ahead (), false

        for outlook in Option.toList (reported which) do
            let isChecking = outlook.Excess <= 1.0 && not isOver

            let shown (figure: float) : Nullable<float> =
                Estimates.finite (if isChecking then infinity else figure)

            let value, engine = Nullable outlook.Values[0], Nullable(defaultArg only which)

            history.Add(
                IntegrationProgress(
                    spent (),
                    Nullable(),
                    value,
                    shown outlook.Estimates[0],
                    shown outlook.Excess,
                    isChecking,
                    engine,
                    warning ()
                )
            )

            settings.Report history[history.Count - 1]

    let answerOf (which: IntegrationEngine) (status: IntegrationStatus) : Answer =
        match contest () with
        | Some both when which = IntegrationEngine.Sampling ->
            let ofGrid =
                grid.Value.Conclude(defaultArg both.Grid.Ending IntegrationStatus.BudgetExhausted)

            if isGridKept both then
                Outcome.vouched (Referee.vouched both) ofGrid
            else
                Outcome.after ofGrid hasGridGivenUp (sampling.Value.Conclude status)
        | _ -> (engineOf which).Value.Conclude status

    let tails: Lazy<FarTails.Tail list> =
        lazy (FarTails.visit settings (ledger.Evaluator model))

    /// Why an output has no bound after all.
    let farCause (outlook: Outlook) (output: int) : string option =
        let value = outlook.Values[output]
        let width = outlookOf grid |> Option.fold (fun _ own -> own.Widths[output]) 0.0

        tails.Value
        |> List.tryFind (FarTails.outgrows (Settings.tolerance settings output value) value width output)
        |> Option.map (FarTails.explain settings)

    let conclude (which: IntegrationEngine) (ending: IntegrationStatus) : IntegrationResult =
        let outlook, check = (reported which).Value, outlookOf sampling
        let own = answerOf which ending

        let status, answer =
            if ending <> IntegrationStatus.Cancelled && left () >= FarTails.cost settings then
                Outcome.unbounded (farCause outlook) own
                |> Option.fold (fun _ other -> IntegrationStatus.BudgetExhausted, other) (ending, own)
            else
                ending, own

        let widest = outlook :: Option.toList check |> List.maxBy _.Points

        let warnings =
            [
                yield! Notices.heavyTails settings
                Notices.notFinite seen failure

                if status = IntegrationStatus.Converged then
                    Notices.flat settings seen outlook.Values widest.Points

                    check
                    |> Option.filter (fun _ -> which = IntegrationEngine.SparseGrid && outlook.IsRough)
                    |> Option.map Notices.unconfirmed
            ]

        Outcome.result settings status answer (spent ()) widest (List.choose id warnings) (history.ToArray())

    /// Every method starts at the anchor. Sampling has no need of a value there, if it has room for others.
    let visitAnchor () : unit =
        try
            forSampling.AtAnchor() |> ignore
        with :? IntegrandException as failure when isNull failure.InnerException && left () >= int64 Spread.Replicates ->
            ()

    let advanceGrid () : unit =
        let hasFailed () : bool =
            failure <- pardon.Harmless(forSampling, left () > int64 Spread.Replicates)
            failure.IsSome

        let engine = grid.Value

        if not (hasFailed ()) then
            engine.Advance()

            if not (hasFailed ()) && left () > settings.MaxEvaluations / 2L then
                hasGridGivenUp <- engine.Outlook.Value.Ending |> Option.exists ((<>) IntegrationStatus.Converged)

    let rec run (patience: int64) (call: Call) : IntegrationResult =
        match call with
        | Call.Finish(which, status) -> conclude which status
        | Call.Advance _ when ledger.Spent > patience && (reported (ahead ())).IsSome ->
            conclude (ahead ()) IntegrationStatus.Cancelled
        | Call.Advance which ->
            if which = IntegrationEngine.Sampling then
                sampling.Value.Advance()
            else
                advanceGrid ()

            let next = decide ()
            report next
            run patience next

    member _.Seen: Seen = seen

    /// Once the ledger is past `patience`, it gives its best result as cancelled. A further call goes on from there.
    member _.Run(patience: int64) : IntegrationResult =
        try
            if Option.contains IntegrationEngine.Sampling only && history.Count = 0 then
                visitAnchor ()

            run patience (decide ())
        with :? OperationCanceledException when cancellation.IsCancellationRequested && (reported (ahead ())).IsSome ->
            raise (IntegrationCanceledException(conclude (ahead ()) IntegrationStatus.Cancelled, cancellation))
