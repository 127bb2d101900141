// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// One adaptive run: the goals are reviewed, the scheduler picks an estimator, and that takes a step through the evaluator.
/// Nothing in it depends on the number of threads or on time.
module internal Mdm.AdaptiveRun

open System
open System.Threading

/// Until the budget is this many times what has been spent, it changes no step. So a run that converges in N evaluations
/// does so with a budget of 1.1 N too. The rest of the budget is for the checks that a run needs if it is cut short.
[<Literal>]
let private Slack = 1.1

/// A long step shows its progress every so many evaluations.
[<Literal>]
let private Tick = 4096L

[<NoComparison; NoEquality>]
type private State =
    {
        Estimators: Estimator list
        /// Those that take over if all that may answer have given way to failed runs.
        Successors: Estimator list
        /// The places of the estimators that had no step for a quantity, since they last took one.
        Finished: Set<int * Quantity>
        /// Whether the budget has begun to cut steps short.
        IsLast: bool
        /// The point at which the model was not finite, if an estimator gave way to that.
        Failure: IntegrandException option
        /// The goal of a step that has yet to be reported, and the reports so far, the latest first.
        Served: Goal option
        History: IntegrationProgress list
    }

/// By output, and last for the conditions: the appraisals of the goals. `finish` may change each estimate first.
let private appraisalsOf (evaluator: Evaluator) (finish: Goal -> Estimate -> Estimate) (state: State) : Appraisal[][] =
    let observed = evaluator.Observed

    let bidsOf (goal: Goal) : Bid list =
        Appraisal.bids (finish goal) (fun place -> state.Finished.Contains(place, goal.Quantity)) state.Estimators goal

    Appraisal.all evaluator.Settings observed evaluator.Left (snd (FailedRuns.bounds observed.Failed)) bidsOf

/// The reviews as the user is to see them.
let private whole (evaluator: Evaluator) : Appraisal[] -> Review[] =
    Array.map (FailureShare.whole evaluator.Observed evaluator.Left)

/// The error of an estimate at the end of a run, which is what its checks back. A claim that they do not back has none.
let private backed (goal: Goal) (estimate: Estimate) : Estimate =
    let ofDoubt (error: float) (doubt: Doubt) : float =
        match doubt with
        | Doubt.Unchecked backed when goal.Ratio(estimate.WithError(max error backed)) <= 1.0 -> infinity
        | Doubt.Unchecked backed -> max error backed
        | _ -> error

    let own =
        if Double.IsNaN estimate.Value then
            infinity
        else
            estimate.Error

    estimate.WithError(List.fold ofDoubt own estimate.Doubts)

/// A cancelled run gives the errors that it last showed, and so none while it was checking them.
let private shown (state: State) (review: Review) : Review =
    if
        state.History |> List.tryHead |> Option.exists _.IsChecking
        || Double.IsNaN review.Best.Estimate.Value
    then
        { review with
            Best.Estimate.Error = infinity
        }
    else
        review

let private lacksMean (review: Review) : bool =
    review.Goal.Quantity.IsMean && Double.IsNaN review.Best.Estimate.Value

/// If a run falls short, each estimator makes the most of the evaluations so far, for the goals that no other has met.
/// So it does for the means of a run that has not sought them.
let private concludedOnce (evaluator: Evaluator) (state: State) : State =
    let appraisals =
        Array.concat (appraisalsOf evaluator (fun _ estimate -> estimate) state)

    let reviews = whole evaluator appraisals

    let isMet (review: Review) : bool =
        Review.isMet review.Goal review.Best.Estimate

    let conclude (place: int) (estimator: Estimator) : Estimator =
        let goals =
            Array.zip reviews appraisals
            |> Array.filter (fun (each, _) -> each.Best.Place = place || not (isMet each))
            |> Array.map (snd >> _.Review.Goal)
            |> Array.filter (_.Quantity >> estimator.Serves)

        estimator.Conclude |> Option.fold (fun _ last -> last evaluator goals) estimator

    if
        evaluator.Settings.SeeksMeans
        && reviews |> Array.forall (fun each -> isMet each || not each.Goal.IsRequired)
    then
        state
    else
        { state with
            Estimators = List.mapi conclude state.Estimators
        }

/// That may change the deviations, by which other goals go. So it is done twice.
let private concluded (evaluator: Evaluator) : State -> State =
    concludedOnce evaluator >> concludedOnce evaluator

/// Asks an estimator for a step, and takes it if the budget allows.
let private advance
    (evaluator: Evaluator)
    (reach: float)
    (place: int, goal: Goal, goals: Goal[])
    (state: State)
    : State =
    let request =
        {
            Goal = goal
            Goals = goals
            Left = reach
            IsLast = state.IsLast
            Observed = evaluator.Observed
        }

    let isBeyondSlack (cost: float) : bool =
        Slack * (evaluator.Spent + cost) > float evaluator.Settings.MaxEvaluations + 0.5
        || cost > evaluator.Left

    match state.Estimators[place].Next request with
    | None ->
        let alike =
            goals |> Array.filter (fun each -> each.Quantity.Kind = goal.Quantity.Kind)

        { state with
            Finished = state.Finished + set [ for each in alike -> place, each.Quantity ]
        }
    | Some step when not state.IsLast && isBeyondSlack step.Cost ->
        { state with
            IsLast = true
            Finished = Set.empty
        }
    | Some step ->
        try
            { state with
                Estimators = List.updateAt place (step.Take evaluator) state.Estimators
                Finished = state.Finished |> Set.filter (fst >> (<>) place)
                Served = Some goal
            }
        with UnusablePointException failure ->
            let others = List.removeAt place state.Estimators

            match
                [ others; state.Successors ]
                |> List.tryFind (List.exists (fun each -> each.MayAnswer && each.Condition.IsNone))
            with
            | Some next ->
                { state with
                    Estimators = next
                    Successors = []
                    Finished = Set.empty
                    Failure = Some failure
                }
            | None -> raise failure

/// Adds so many points to the run's random sample, or as many as are left.
let private sampled (evaluator: Evaluator) (points: int) (state: State) : State =
    evaluator.ExtendSample(evaluator.Observed.RandomCount + int (min (float points) evaluator.Left), 0)
    { state with Finished = Set.empty }

/// `fit` is there if failed runs are skipped.
let execute
    (settings: Settings)
    (estimators: Estimator list, successors: Estimator list)
    (fit: StandInFit option)
    (model: IModel)
    (cancellation: CancellationToken)
    : IntegrationResult =
    let latest: IntegrationProgress option ref = ref None

    let show (progress: IntegrationProgress) : unit =
        latest.Value <- Some progress
        settings.Report progress

    let tick (spent: int64) : unit =
        latest.Value
        |> Option.filter (fun last -> spent > last.Evaluations + Tick)
        |> Option.iter (Progress.later spent >> show)

    let evaluator = Evaluator(settings, model, tick, cancellation, ?fit = fit)

    let reported (served: Goal option) (reviews: Review[]) (state: State) : State =
        let progress =
            Progress.report settings state.Estimators evaluator.Spent served state.History reviews

        show progress

        { state with
            Served = None
            History = progress :: state.History
        }

    let resultOf (isCancelled: bool) (reviews: Review[][]) (state: State) : IntegrationResult =
        let history = List.toArray (List.rev state.History)

        let warnings =
            match state.Failure with
            | _ when settings.Skips -> []
            | Some cause -> [ Messages.gaveWay cause ]
            | None when evaluator.Observed.HasLeftOut -> [ Messages.leftOut ]
            | None -> []

        Outcome.result settings evaluator.Observed state.Estimators reviews (isCancelled, warnings) history

    let finish (before: State) : IntegrationResult =
        let state = concluded evaluator before
        let last = appraisalsOf evaluator backed state |> Array.map (whole evaluator)

        if last[0] |> Array.forall (fun each -> Double.IsNaN each.Best.Estimate.Value) then
            try
                evaluator.Anchor() |> ignore
            with UnusablePointException failure ->
                raise failure

        resultOf false last (reported None (Array.concat last) state)

    let take (step: State -> State) (state: State) : State =
        try
            cancellation.ThrowIfCancellationRequested()
            step state
        with :? OperationCanceledException when cancellation.IsCancellationRequested ->
            let last = concluded evaluator state

            let soFar =
                appraisalsOf evaluator (fun _ estimate -> estimate) last
                |> Array.map (whole evaluator >> Array.map (shown last))

            if state.History.IsEmpty && Array.exists (Array.exists lacksMean) soFar then
                reraise ()
            else
                raise (IntegrationCanceledException(resultOf true soFar last, cancellation))

    let rec run (before: State) : IntegrationResult =
        let appraisals =
            Array.concat (appraisalsOf evaluator (fun _ estimate -> estimate) before)

        let reach =
            if before.IsLast then
                evaluator.Left
            else
                Settings.plannedEvaluations settings - evaluator.Spent

        let sampling (points: unit -> int) () : (State -> State) option =
            match
                if settings.Skips && evaluator.Left >= 1.0 then
                    points ()
                else
                    0
            with
            | wanted when wanted > 0 -> Some(sampled evaluator wanted)
            | _ -> None

        let step =
            sampling (fun () -> FailureShare.pointsFirst settings evaluator.Observed) ()
            |> Option.orElseWith (fun () ->
                appraisals
                |> Array.map _.Review
                |> Array.filter (fun review -> settings.SeeksMeans || review.Goal.IsRequired)
                |> Scheduler.schedule settings.Policy reach before.IsLast
                |> Option.map (advance evaluator reach))
            |> Option.orElseWith (sampling (fun () -> FailureShare.pointsLast settings evaluator.Observed appraisals))

        match step with
        | None -> finish before
        | Some step when before.Served.IsSome ->
            run (take step (reported before.Served (whole evaluator appraisals) before))
        | Some step -> run (take step before)

    run
        {
            Estimators = estimators
            Successors = successors
            Finished = Set.empty
            IsLast = false
            Failure = None
            Served = None
            History = []
        }
