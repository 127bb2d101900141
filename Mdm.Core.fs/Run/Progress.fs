/// What a run shows of itself after each step.
module internal Mdm.Progress

open System

/// Forecasts are believed from a fifth of the budget on, but between these numbers of evaluations.
let private experience: float * float = 200.0, 131072.0

/// A goal is out of reach if it is so even at a third more than the rate so far.
[<Literal>]
let private Hope = 0.75

/// The evaluations that a goal seems to need in all, if no estimator can hope for it within the budget.
let private outOfReach (settings: Settings) (spent: float) (review: Review) : float option =
    let budget = float settings.MaxEvaluations

    let running =
        review.Bids
        |> List.filter (fun bid -> bid.MayAnswer && not bid.IsFinished)
        |> List.map _.Forecast

    let needs = running |> List.fold (fun least each -> min least each.Needs) infinity

    let isHopeless (forecast: Forecast) : bool =
        forecast.Spent * ((1.0 + forecast.Needs / forecast.Spent) ** Hope - 1.0) > budget - spent

    if
        spent >= Math.Clamp(budget / 5.0, fst experience, snd experience)
        && review.Goal.Quantity.IsMean
        && review.Verdict.IsOpen
        && not review.Best.IsFinished
        && Double.IsFinite(needs + review.Ratio)
        && List.forall isHopeless running
    then
        Some(spent + needs)
    else
        None

/// An error within the tolerance is a claim, which is not shown while the run goes on to check it. `served` is the
/// goal of the last step, or None once the run is over. `earlier` has the reports so far.
let report
    (settings: Settings)
    (estimators: Estimator list)
    (spent: float)
    (served: Goal option)
    (earlier: IntegrationProgress list)
    (reviews: Review[])
    : IntegrationProgress =
    let mean = (reviews |> Array.find _.Goal.Quantity.IsMean).Best
    let worst = reviews |> Array.filter _.Goal.IsRequired |> Array.maxBy _.Ratio
    let isChecking = worst.Ratio <= 1.0 && served.IsSome
    let isForStatistics = served |> Option.exists (fun goal -> not goal.Quantity.IsMean)

    IntegrationProgress(
        int64 spent,
        Nullable(),
        Estimate.finite mean.Estimate.Value,
        (if isChecking || isForStatistics then
             Nullable()
         else
             Estimate.finite mean.Estimate.Error),
        (if isChecking then
             Nullable()
         else
             Estimate.finite worst.Ratio),
        isChecking,
        Nullable estimators[mean.Place].Engine,
        outOfReach settings spent worst
        |> Option.filter (fun _ -> earlier |> List.forall (fun each -> isNull each.Warning))
        |> Option.map (Messages.outOfReach settings)
        |> Option.toObj
    )

/// The same report after more evaluations, during a long step.
let later (evaluations: int64) (last: IntegrationProgress) : IntegrationProgress =
    IntegrationProgress(
        evaluations,
        Nullable(),
        last.Value,
        last.ErrorEstimate,
        last.EstimateOverTolerance,
        last.IsChecking,
        last.Engine,
        null
    )
