/// Decides which estimator works on which goal next. It counts, and knows neither the clock nor the model.
/// `reach` is the number of evaluations that the run may plan to make.
module internal Mdm.Scheduler

open System

/// A forecast can be far off, so an estimator that is not the favourite still gets this share of the favourite's cost.
[<Literal>]
let private Share = 0.03125

/// The error of one that extrapolates falls by leaps, as it finds what matters. So it gets a trial before any other
/// starts, and twice that unless the model seems rough.
[<Literal>]
let private Trial = 1000.0

/// Once the favourite's forecast is more than a guess, the share is of all that it expects to cost. But that counts as no
/// more than `Lead` times what it has cost, and the trial ends at `MostTrial` evaluations.
[<Literal>]
let private Lead = 128.0

[<Literal>]
let private MostTrial = 131072.0

/// Across a kink it always seems nearly done, so it is taken to need at least this many times what it has had.
[<Literal>]
let private Overrun = 3.0

/// Once it has seen a kink, its result will need a check as well. Its cost then counts this many times.
[<Literal>]
let private RoughHandicap = 16.0

let private cost (policy: Policy) (bid: Bid) (evaluations: float) : float =
    evaluations * (1.0 + policy.WorkCost * bid.Forecast.Work)

/// Less is better: the cost of the tolerance if that is within reach, and otherwise the error at the end of it, in tolerances.
let promise (policy: Policy) (reach: float) (goal: Goal) ({ Forecast = forecast } as bid: Bid) : int * float =
    let spent, needs, ratio = forecast.Spent, forecast.Needs, goal.Ratio bid.Estimate

    let hasCause =
        bid.Own.Doubts |> List.exists (fun doubt -> doubt.IsPole || doubt.IsNoDecay)

    let isOfUse = (Double.IsFinite ratio || hasCause) && not bid.IsOverruled

    let overrun = if bid.IsUnbiased then 0.0 else Overrun * spent
    let handicap = if Review.isRough bid.Own then RoughHandicap else 1.0

    match bid.IsFinished with
    | true when isOfUse -> 2, min ratio Double.MaxValue
    | true -> 3, 0.0
    | false when needs <= reach -> 1, handicap * cost policy bid (max needs overrun)
    | false when Double.IsFinite needs -> 2, ((spent + needs) / (spent + reach)) ** forecast.Rate
    | false -> 2, ratio

let favourite (policy: Policy) (reach: float) (review: Review) : Bid =
    review.Bids
    |> List.filter _.MayAnswer
    |> List.minBy (promise policy reach review.Goal)

/// Whether an estimator has had less than its share. At the end of the budget there are no trials.
let private isOwed (policy: Policy) (isLast: bool) (favourite: Bid) (bid: Bid) : bool =
    let { Spent = spent; Needs = needs } = favourite.Forecast

    let share (evaluations: float) : float =
        Share * cost policy favourite evaluations / cost policy bid 1.0

    let isOther, isThin = bid.Place <> favourite.Place, bid.Own.Has Doubt.NotThorough

    let trial =
        match favourite.Own with
        | _ when isThin -> infinity
        | own when not isOther || favourite.IsFinished || own.Has Doubt.FlatPart -> Trial
        | own when Review.isUnchecked own -> if Review.isRough bid.Own then Trial else 2.0 * Trial
        | _ -> Math.Clamp(share (min (spent + needs) (Lead * spent)), Trial, MostTrial)

    let isOnTrial = not (bid.IsUnbiased || isLast) && bid.Forecast.Spent < trial
    let isBehind = isOther && bid.Forecast.Spent + bid.Forecast.Next <= share spent
    let hasUse = bid.MayAnswer || isThin || bid.Own.Points = 0.0
    not bid.IsFinished && hasUse && (isOnTrial || isBehind)

/// The estimator that a goal rests with, unless it needs none, or the one that promises most can do no more.
let assign (policy: Policy) (reach: float) (isLast: bool) (review: Review) : Bid option =
    let spent = review.Bids |> List.sumBy _.Forecast.Spent

    match review.Verdict with
    | Verdict.Settled -> None
    | Verdict.Check bid -> Some bid
    | Verdict.Open when not review.Goal.IsRequired && spent > policy.SecondOpinion -> None
    | Verdict.Open ->
        let favourite = favourite policy reach review

        review.Bids
        |> List.tryFind (isOwed policy isLast favourite)
        |> Option.orElse (if favourite.IsFinished then None else Some favourite)

/// The place of the estimator that goes next, the goal whose turn it is, and all the goals that rest with that estimator.
/// Checks come last. Until then the goal that has had least goes first, and of equals the one that is hardest to meet.
let schedule (policy: Policy) (reach: float) (isLast: bool) (reviews: Review[]) : (int * Goal * Goal[]) option =
    let assigned =
        reviews
        |> Array.choose (fun review -> assign policy reach isLast review |> Option.map (fun bid -> review, bid))

    let turn (review: Review, bid: Bid) : bool * float * float =
        let counted = if review.Verdict.IsCheck then [ bid ] else review.Bids
        review.Verdict.IsCheck, counted |> List.sumBy _.Forecast.Spent, -(cost policy bid bid.Forecast.Needs)

    if assigned.Length = 0 then
        None
    else
        let first, chosen = Array.minBy turn assigned
        let own = assigned |> Array.filter (fun (_, bid) -> bid.Place = chosen.Place)
        Some(chosen.Place, first.Goal, own |> Array.map (fst >> _.Goal))
