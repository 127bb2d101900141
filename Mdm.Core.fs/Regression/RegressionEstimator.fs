// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// Regression as an estimator: a polynomial that is fitted to the run's random sample, and judged by cross-validation.
/// Every point both builds it and checks it, so it tells the most from a few evaluations.
module internal Mdm.RegressionEstimator

open System
open System.Threading

/// The points of the first round, and those that a result rests on at least.
let points: int * int = 32, 64

/// For a mean it gets so many points, before sampling goes on.
[<Literal>]
let private MeanTrial = 128.0

/// A round adds between these shares of the points so far, and aims this many times beyond the forecast.
let private roundShares: float * float * float = 0.25, 1.0, 1.1

/// The points that a round adds to so many, if some more are needed.
let roundOf (count: int) (needed: float) : float =
    let least, greatest, aim = roundShares
    Math.Clamp(aim * needed, least * float count, greatest * float count)

/// It is not used for more outputs than this, since each takes some hundredths of a second.
[<Literal>]
let MostOutputs = 4096

/// Of many outputs, only so many are fitted in each round, as long as one of those needs more points.
[<Literal>]
let private Watched = 8

/// If none does, this many times as many follow, and so on.
[<Literal>]
let private Growth = 4

/// Until its checks are made, a mean's error is taken as this many tolerances at least.
[<Literal>]
let Unchecked = 2.0

/// Once the run has made this many times as many evaluations as the sample has, a last fit has nothing to add.
[<Literal>]
let private Outgrown = 32.0

/// What stays the same throughout a run.
[<NoComparison; NoEquality>]
type private Plan =
    {
        Settings: Settings
        Probes: Lazy<Probes>
        ForMeans: Trial
    }

let private probesCost (plan: Plan) : float =
    float plan.Probes.Value.Places.Length + TailProbes.cost

let private assess ({ Settings = settings } as plan: Plan) (state: Regression) (goal: Goal) : Estimate * Forecast =
    let own, parts = Regression.estimate settings state goal
    let count = float state.Points.Length
    let isUnchecked = state.Probes.IsNone && goal.Ratio own <= 1.0
    let fixedPart = parts |> Option.fold (fun _ -> _.Fixed) 0.0

    let doubts =
        [
            if isUnchecked then
                Doubt.NotThorough
            if
                fixedPart > max (goal.Tolerance own) (own.Error / 2.0)
                && state.Beyond.Value[goal.Quantity.Output] > 0.0
            then
                Doubt.SlowDecay(Settings.firstHorizon settings)
        ]

    { own with
        Error =
            if isUnchecked && goal.Quantity.IsMean then
                Unchecked * goal.Tolerance own
            else
                own.Error
        Doubts = doubts @ own.Doubts
    },
    {
        Spent = count
        Next = count
        Needs =
            max (RegressionForecast.pointsFor settings state goal) (float (snd points) - count)
            + (if state.Probes.IsNone then probesCost plan else 0.0)
        Rate = RegressionForecast.errorRate state goal.Quantity.Output
        Work = Forecast.pointWork (Settings.mainVariables settings)
        Trial =
            if goal.Quantity.IsMean then
                plan.ForMeans
            else
                Trial.First RegressionForecast.FirstTrial
    }

let private outputsOf (goals: Goal[]) : int[] =
    goals |> Array.map _.Quantity.Output |> Array.distinct

/// So many of some outputs at most, from all along a curve.
let private spread (count: int) (outputs: int[]) : int[] =
    if outputs.Length <= count then
        outputs
    else
        Array.init count (fun k -> outputs[k * (outputs.Length - 1) / (count - 1)])

/// The outputs to fit after a round: all that are asked for, or of many those that have seemed hardest.
let private watched (settings: Settings) (request: Request) (state: Regression) : int[] =
    let all = outputsOf request.Goals

    if
        all.Length <= 2 * Watched
        || float state.Points.Length >= RegressionForecast.FirstTrial
        || not settings.Statistics.IsAny
    then
        all
    else
        match all |> Array.filter (fun o -> state.Outputs[o].IsSome) with
        | [||] -> spread Watched all
        | fitted ->
            fitted
            |> Array.sortBy (fun o -> -state.Outputs[o].Value.Figures.Size / state.Outputs[o].Value.Figures.Deviation)
            |> Array.truncate Watched

let private next
    ({ Settings = settings } as plan: Plan)
    (state: Regression)
    (request: Request)
    : Move<Regression> option =
    let count, limit =
        state.Points.Length, RegressionForecast.room settings state.Outputs.Length

    let needs = request.Goals |> Array.map (RegressionForecast.pointsFor settings state)

    // By output that has an up-to-date fit: whether it needs more points.
    let isShort =
        Array.zip request.Goals needs
        |> Array.groupBy (fun (goal, _) -> goal.Quantity.Output)
        |> Array.filter (fun (o, _) -> not (Regression.isStale settings state o))
        |> Array.map (snd >> Array.exists (fun (_, more) -> more > 0.0))

    let stale =
        outputsOf request.Goals |> Array.filter (Regression.isStale settings state)

    let takeIn (evaluator: Evaluator) (before: Regression) : Regression =
        let after = Regression.withPoints settings evaluator.Observed limit before
        Regression.refit settings evaluator.Observed evaluator.Cancellation (watched settings request after) after

    let extend () : Move<Regression> option =
        let total =
            if count < snd points then
                float (
                    if count < fst points && (settings.Statistics.IsAny || plan.ForMeans.IsFirst) then
                        fst points
                    else
                        snd points
                )
            else
                float count + roundOf count (Array.fold max 0.0 needs)

        let late =
            if state.Beyond.IsNone then
                Probes.lateCost settings
            else
                0.0

        let reserved =
            if request.Left >= late + float (fst points) / 2.0 then
                late
            else
                0.0

        match floor (List.min [ total - float count; request.Left - reserved; float (limit - count) ]) with
        | added when added >= 1.0 ->
            Move.within request (added + reserved) (fun evaluator ->
                evaluator.ExtendSample(count + int added, 0)

                takeIn
                    evaluator
                    (if reserved > 0.0 then
                         { state with
                             Beyond = Some(Probes.beyondHorizon evaluator)
                         }
                     else
                         state))
        | _ -> None

    let due =
        Array.zip request.Goals needs
        |> Array.filter (fun (goal, more) -> more = 0.0 && Regression.isUnsampled state goal)
        |> Array.map fst

    Move.first
        [
            if state.Beyond.IsNone && request.Observed.RandomCount > 1 then
                fun () ->
                    Move.within request (Probes.lateCost settings) (fun evaluator ->
                        takeIn
                            evaluator
                            { state with
                                Beyond = Some(Probes.beyondHorizon evaluator)
                            })
            if count < min limit request.Observed.RandomCount then
                fun () -> Move.within request 0.0 (fun evaluator -> takeIn evaluator state)
            if state.Probes.IsNone && count >= snd points && Array.contains false isShort then
                fun () ->
                    Move.within request (probesCost plan) (fun evaluator ->
                        Regression.withProbes evaluator plan.Probes.Value state)
            if not (Array.contains true isShort) && stale.Length > 0 then
                fun () ->
                    Move.within request 0.0 (fun evaluator ->
                        Regression.refit
                            settings
                            evaluator.Observed
                            evaluator.Cancellation
                            (spread (Growth * max Watched isShort.Length) stale)
                            state)
            if due.Length > 0 && state.Probes.IsSome then
                fun () ->
                    Move.within request 0.0 (fun evaluator ->
                        Regression.withQuantiles settings evaluator.Cancellation due state)
            if count < snd points || state.Probes.IsNone || Array.exists ((<) 0.0) needs then
                extend
        ]

/// Fits every point that there is, or if that is done samples the quantiles. Nothing cancels either.
let private conclude
    ({ Settings = settings } as plan: Plan)
    (state: Regression)
    (evaluator: Evaluator)
    (goals: Goal[])
    : Regression =
    let all =
        Regression.withPoints settings evaluator.Observed (RegressionForecast.room settings evaluator.Outputs) state

    let isIdle =
        state.Points.Length = 0
        && not (settings.Statistics.IsAny || plan.ForMeans.IsFirst)

    if
        isIdle
        || (settings.SeeksMeans && evaluator.Spent > Outgrown * float all.Points.Length)
    then
        state
    elif evaluator.Outputs > MostOutputs then
        all
    elif
        all.Points.Length = state.Points.Length
        && not (Array.exists (Regression.isStale settings state) (outputsOf goals))
    then
        Regression.withQuantiles settings CancellationToken.None goals state
    else
        Regression.refit settings evaluator.Observed CancellationToken.None (outputsOf goals) all

let rec private ofState ({ Settings = settings } as plan: Plan) (state: Regression) : Estimator =
    {
        Engine = IntegrationEngine.Sampling
        IsUnbiased = false
        MayAnswer = true
        Condition = None
        Assess = assess plan state
        Next = next plan state >> Option.map (Move.map (ofState plan))
        Conclude = Some(fun evaluator -> conclude plan state evaluator >> ofState plan)
        Describe = fun () -> RegressionDescription.create settings state
    }

/// Whether a fit is worth its time. A cheap model's result waits for a thorough sample anyway, if the budget has room for one.
let isWorthFitting (settings: Settings) (outputs: int) : bool =
    settings.Policy.WorkCost = 0.0
    || float settings.MaxEvaluations <
        min
            (Outgrown * RegressionForecast.FirstTrial)
            (Sampling.checkPoints settings (Settings.mainVariables settings) outputs)

let suits (settings: Settings) (outputs: int) : bool =
    outputs <= MostOutputs
    && (settings.Method = IntegrationMethod.Adaptive
        || (settings.Method = IntegrationMethod.Sampling && settings.Statistics.IsAny))
    && isWorthFitting settings outputs

/// A mean with a tolerance of its own is left to another estimator first, if the budget has the `least` evaluations that it needs.
let create (settings: Settings) (outputs: int) (least: float) : Estimator =
    let isLeft =
        settings.Tolerance + settings.RelativeTolerance > 0.0
        && float settings.MaxEvaluations >= least

    ofState
        {
            Settings = settings
            Probes = lazy (Probes.plan settings (Regression.variables settings))
            ForMeans =
                if isLeft then
                    Trial.BeforeSampling MeanTrial
                else
                    Trial.First RegressionForecast.FirstTrial
        }
        (Regression.empty settings outputs)
