// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic

/// A run with statistics. They go first, with up to half the evaluations, since the tolerance of the mean may depend on
/// them. The mean then has a run of its own, as it would alone. Last, the statistics get whatever is left.
[<Sealed>]
type internal StatisticsRun(study: Study, only: IntegrationEngine option) =
    let settings, wanted, ledger = study.Settings, study.Wanted, study.Ledger
    let stages, history = Stages(study, only), List<IntegrationProgress>()
    let mutable mean: IntegrationResult option = None

    /// The evaluations at the last report, and the report for any number of them.
    let mutable shown = 0L

    let mutable latest: int64 -> IntegrationProgress =
        fun spent -> IntegrationProgress(spent, Nullable(), Nullable(), Nullable(), Nullable(), false, Nullable(), null)

    let deviations () : Deviation[] =
        stages.Deviations
        |> Option.fold (fun _ -> _.ByOutput) (Array.create study.Outputs Deviation.Unknown)

    let engine () : Nullable<IntegrationEngine> =
        match stages.Deviations with
        | Some found when found.Source = Study.Grid -> Nullable IntegrationEngine.SparseGrid
        | _ -> Nullable IntegrationEngine.Sampling

    let show () : unit =
        shown <- ledger.Spent
        settings.Report(latest shown)

    /// An error within the tolerance is a claim, until the whole run bears it out.
    let report () : unit =
        let value, excess, engine =
            mean |> Option.fold (fun _ -> _.Value) (deviations ()).[0].Mean, stages.Excess, engine ()

        let ratio = if excess > 1.0 then Estimates.finite excess else Nullable()

        latest <-
            fun spent ->
                IntegrationProgress(
                    spent,
                    Nullable(),
                    Estimates.finite value,
                    Nullable(),
                    ratio,
                    excess <= 1.0,
                    engine,
                    null
                )

        show ()

    let work (reserve: int64) : unit =
        study.Reserve <- reserve

        while stages.TryAdvance() do
            study.Cancellation.ThrowIfCancellationRequested()
            report ()
            history.Add(latest ledger.Spent)

    /// Where the standard deviation is 0 or unknown, the size of the values stands in.
    let settingsOfMean () : Settings =
        let unitOf (o: int) (deviation: Deviation) : float =
            List.find
                (fun size -> size > 0.0)
                [
                    deviation.Least
                    study.Seen.Ranges.Width o / 100.0
                    Double.MaxNumber(1.0, abs deviation.Mean)
                ]

        if wanted.RulesMean then
            { settings with
                Tolerance = wanted.MeanTolerance
                Unit = Array.get (Array.mapi unitOf (deviations ()))
            }
        else
            settings

    /// Whether the statistics have since found a smaller deviation than the mean went by, or one that it took for 0.
    let isOutdated (result: IntegrationResult) : bool =
        wanted.RulesMean
        && result.Status = IntegrationStatus.Converged
        && deviations ()
           |> Seq.exists2
               (fun (output: OutputResult) deviation ->
                   deviation.Size > 0.0
                   && output.ErrorEstimate.Value > wanted.MeanTolerance * deviation.Size)
               result.Outputs

    let restated
        (status: IntegrationStatus)
        (diagnosis: string | null)
        (result: IntegrationResult)
        : IntegrationResult =
        IntegrationResult(
            result.Method,
            status,
            Seq.toArray result.Outputs,
            ledger.Spent,
            result.ActiveSet,
            result.NoiseAmplification,
            { result.Findings with
                Diagnosis = diagnosis
            }
        )

    /// The polynomial's mean, with as many check points as that turns out to need.
    let rec tryFitted (own: Settings) (paused: IntegrationResult) : IntegrationResult option =
        stages.Fitted
        |> Option.bind (fun now ->
            match FittedMean.tryResult study own paused now, FittedMean.pointsFor study own now with
            | None, Some count when stages.TryCheck count -> tryFitted own paused
            | found, _ -> found)

    /// The mean's own run goes first, for as many evaluations as the polynomial's mean would take.
    let runMean () : IntegrationResult =
        let own = settingsOfMean ()
        let run = AdaptiveRun(own, only, study.Model, ledger, study.Cancellation)

        let rival = stages.Fitted |> Option.bind (FittedMean.pointsFor study own)

        let continued (patience: int64) : IntegrationResult =
            let result = run.Run patience

            for o in 0 .. study.Outputs - 1 do
                run.Seen.ByChance.Ends o
                |> List.iter (fun value -> study.Seen.ByChance.Add(o, value))

            result

        let first =
            continued (rival |> Option.fold (fun _ count -> ledger.Spent + int64 count) Int64.MaxValue)

        study.Reserve <- ledger.Left / 2L
        stages.Confront first

        if first.Status = IntegrationStatus.Cancelled then
            tryFitted own first |> Option.defaultWith (fun () -> continued Int64.MaxValue)
        else
            first

    let rec withMean () : IntegrationResult =
        let before = ledger.Spent
        let result = runMean ()
        let cost = ledger.Spent - before
        mean <- Some result
        history.AddRange result.History
        stages.Confront result
        work 0L

        if not (isOutdated result) then
            result
        elif ledger.Left > 2L * cost then
            withMean ()
        else
            restated IntegrationStatus.BudgetExhausted Study.TooFew result

    /// What the statistics know of the mean, before it has had a run of its own.
    let provisional () : IntegrationResult option =
        let outputs =
            deviations ()
            |> Array.map (fun each -> OutputResult(each.Mean, Nullable(), Nullable()))

        if outputs |> Array.forall (fun each -> Double.IsFinite each.Value) then
            Some(
                IntegrationResult(
                    settings.Method,
                    IntegrationStatus.Cancelled,
                    outputs,
                    ledger.Spent,
                    ActiveSet(SetTree.ofSets [||], Nullable()),
                    1.0,
                    { Findings.Nothing with
                        Engine = engine ()
                    }
                )
            )
        else
            None

    member _.Run() : IntegrationResult =
        study.Tick <-
            fun () ->
                if ledger.Spent > shown + 4096L then
                    show ()

        try
            work (settings.MaxEvaluations - settings.MaxEvaluations / 2L)
            let result = withMean ()
            report ()
            stages.Finish()
            StatisticsOutcome.result study stages result (history.ToArray())
        with :? OperationCanceledException as stop when study.Cancellation.IsCancellationRequested ->
            let partial =
                match stop with
                | :? IntegrationCanceledException as own ->
                    history.AddRange own.PartialResult.History
                    Some own.PartialResult
                | _ ->
                    mean
                    |> Option.map (restated IntegrationStatus.Cancelled null)
                    |> Option.orElseWith provisional

            match partial with
            | Some result ->
                raise (
                    IntegrationCanceledException(
                        StatisticsOutcome.result study stages result (history.ToArray()),
                        study.Cancellation
                    )
                )
            | None -> reraise ()
