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
        /// The places of the estimators that had no step for a quantity, since they last took one.
        Finished: Set<int * Quantity>
        /// Whether the budget has begun to cut steps short.
        IsLast: bool
        /// The point of no weight at which the model was not finite, if an estimator gave way to that.
        Failure: IntegrandException option
        /// The goal of a step that has yet to be reported, and the reports so far, the latest first.
        Served: Goal option
        History: IntegrationProgress list
    }

/// By output: the reviews of its goals. `finish` may change each estimate first.
let private reviewsOf (evaluator: Evaluator) (finish: Goal -> Estimate -> Estimate) (state: State) : Review[][] =
    let settings = evaluator.Settings

    let review (basis: Review option) (goal: Goal) : Review =
        let bidOf (place: int) (estimator: Estimator) : Bid =
            let estimate, forecast = estimator.Assess goal

            {
                Place = place
                IsUnbiased = estimator.IsUnbiased
                MayAnswer = estimator.MayAnswer
                Own = finish goal estimate
                Estimate = estimate
                Forecast = forecast
                IsFinished = state.Finished.Contains(place, goal.Quantity)
            }

        Review.create settings.Policy evaluator.Left evaluator.Outputs basis goal (List.mapi bidOf state.Estimators)

    Array.init evaluator.Outputs (fun o ->
        let deviation =
            if settings.Statistics.IsAny then
                Some(review None (Goal.deviation settings o))
            else
                None

        [|
            yield! Option.toList deviation

            for goal in Goal.others settings (deviation |> Option.fold (fun _ -> _.Best.Estimate) Estimate.none) o do
                review (if goal.Quantity.IsMean then None else deviation) goal
        |])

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
let private concludedOnce (evaluator: Evaluator) (state: State) : State =
    let reviews = Array.concat (reviewsOf evaluator (fun _ estimate -> estimate) state)

    let isMet (review: Review) : bool =
        Review.isMet review.Goal review.Best.Estimate

    let conclude (place: int) (estimator: Estimator) : Estimator =
        let goals =
            reviews
            |> Array.filter (fun each -> each.Best.Place = place || not (isMet each))
            |> Array.map _.Goal

        estimator.Conclude |> Option.fold (fun _ last -> last evaluator goals) estimator

    if reviews |> Array.forall (fun each -> isMet each || not each.Goal.IsRequired) then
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
            match List.removeAt place state.Estimators with
            | others when others |> List.exists _.MayAnswer ->
                { state with
                    Estimators = others
                    Finished = Set.empty
                    Failure = Some failure
                }
            | _ -> raise failure

let execute
    (settings: Settings)
    (estimators: Estimator list)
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

    let evaluator = Evaluator(settings, model, tick, cancellation)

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
        Outcome.result evaluator state.Estimators reviews (isCancelled, state.Failure) history

    let rec run (before: State) : IntegrationResult =
        let reviews = Array.concat (reviewsOf evaluator (fun _ estimate -> estimate) before)

        let reach =
            if before.IsLast then
                evaluator.Left
            else
                Settings.plannedEvaluations settings - evaluator.Spent

        match Scheduler.schedule settings.Policy reach before.IsLast reviews with
        | None ->
            let state = concluded evaluator before
            let last = reviewsOf evaluator backed state

            if last[0] |> Array.forall (fun each -> Double.IsNaN each.Best.Estimate.Value) then
                try
                    evaluator.Anchor() |> ignore
                with UnusablePointException failure ->
                    raise failure

            resultOf false last (reported None (Array.concat last) state)
        | Some choice ->
            let state =
                if before.Served.IsSome then
                    reported before.Served reviews before
                else
                    before

            run (
                try
                    cancellation.ThrowIfCancellationRequested()
                    advance evaluator reach choice state
                with :? OperationCanceledException when cancellation.IsCancellationRequested ->
                    let last = concluded evaluator state

                    let soFar =
                        reviewsOf evaluator (fun _ estimate -> estimate) last
                        |> Array.map (Array.map (shown last))

                    if state.History.IsEmpty && Array.exists (Array.exists lacksMean) soFar then
                        reraise ()
                    else
                        raise (IntegrationCanceledException(resultOf true soFar last, cancellation))
            )

    run
        {
            Estimators = estimators
            Finished = Set.empty
            IsLast = false
            Failure = None
            Served = None
            History = []
        }
