/// Decides which estimator works on which goal next. It counts, and knows neither the clock nor the model.
/// `reach` is the number of evaluations that the run may plan to make.
module internal Mdm.Scheduler

open System

/// A forecast can be far off, so an estimator that is not the favourite still gets this share of the favourite's cost.
[<Literal>]
let private Share = 0.03125

/// The error of one that extrapolates falls by leaps, as it finds what matters. So it gets a trial before an
/// unbiased one starts.
[<Literal>]
let private LeastTrial = 1000.0

/// A fast oscillation looks like a kink until two more rules have resolved it. So a rough model still gets this trial.
[<Literal>]
let private RoughTrial = 256.0

/// Once the favourite's forecast is more than a guess, the share is of all that it expects to cost. But that counts as no
/// more than `Lead` times what it has cost, and the trial ends at `MostTrial` evaluations.
[<Literal>]
let private Lead = 128.0

[<Literal>]
let private MostTrial = 131072.0

/// A favourite with a trial of its own has measured its needs already. Of those, the trial of one that extrapolates takes
/// at most the first share. An unbiased one gets the second for a mean, since its forecast is a guess until then.
let private trialShares: float * float = 0.25, 0.125

/// Such a favourite learns its rate from a few small samples, which flatter. So its needs count this many times.
[<Literal>]
let private EarlyHandicap = 2.0

/// Across a kink it always seems nearly done, so it is taken to need at least this many times what it has had.
[<Literal>]
let private Overrun = 3.0

/// Once it has seen a kink, its result will need a check as well. Its cost then counts this many times.
[<Literal>]
let private RoughHandicap = 16.0

let private cost (policy: Policy) (bid: Bid) (evaluations: float) : float =
    evaluations * (1.0 + policy.WorkCost * bid.Forecast.Work)

/// Whether a mean's integrand has shown a kink, or is constant on a good part of the space.
let private isRough (review: Review) : bool =
    review.Goal.Quantity.IsMean
    && review.Bids
       |> List.exists (fun bid -> Review.isRough bid.Own || bid.Own.Has Doubt.FlatPart)

/// Less is better: the cost of the tolerance if that is within reach, and otherwise the error at the end of it, in tolerances.
let promise (policy: Policy) (reach: float) (review: Review) ({ Forecast = forecast } as bid: Bid) : int * float =
    let spent, needs, ratio =
        forecast.Spent, forecast.Needs, review.Goal.Ratio bid.Estimate

    let hasCause =
        bid.Own.Doubts |> List.exists (fun doubt -> doubt.IsPole || doubt.IsNoDecay)

    let isOfUse = (Double.IsFinite ratio || hasCause) && not bid.IsOverruled

    let overrun, handicap =
        if bid.IsUnbiased then
            0.0, 1.0
        elif forecast.Trial.IsUsual then
            Overrun * spent, (if isRough review then RoughHandicap else 1.0)
        else
            0.0, EarlyHandicap

    match bid.IsFinished with
    | true when isOfUse -> 2, min ratio Double.MaxValue
    | true -> 3, 0.0
    | false when needs <= reach -> 1, handicap * cost policy bid (max needs overrun)
    | false when Double.IsFinite needs -> 2, ((spent + needs) / (spent + reach)) ** forecast.Rate
    | false -> 2, ratio

let favourite (policy: Policy) (reach: float) (review: Review) : Bid =
    review.Bids
    |> List.filter _.MayAnswer
    |> List.minBy (promise policy reach review)

/// An estimator's share, in its own evaluations, of so many of the favourite's.
let private share (policy: Policy) (favourite: Bid) (bid: Bid) (evaluations: float) : float =
    Share * cost policy favourite evaluations / cost policy bid 1.0

/// Whether an estimator has yet to finish a trial that comes before any other.
let private isOpening (bid: Bid) : bool =
    match bid.Forecast.Trial with
    | Trial.First evaluations -> bid.Forecast.Spent < evaluations
    | _ -> false

/// The evaluations for a goal that an estimator should have had, whatever it promises. `isSpared` is for a rough model.
let private trial (policy: Policy) (isSpared: bool) (review: Review) (favourite: Bid) (bid: Bid) : float =
    let { Spent = spent; Needs = needs } = favourite.Forecast
    let isOther = bid.Place <> favourite.Place && not favourite.IsFinished
    let isCut = isOther && not favourite.Forecast.Trial.IsUsual

    if bid.IsUnbiased then
        (if isCut && review.Goal.Quantity.IsMean then
             min LeastTrial (snd trialShares * needs)
         else
             0.0)
    elif bid.Own.Has Doubt.NotThorough then
        infinity
    elif isSpared then
        RoughTrial
    elif isCut then
        min LeastTrial (fst trialShares * needs)
    elif
        not isOther
        || favourite.Own.Has Doubt.FlatPart
        || Review.isUnchecked favourite.Own
    then
        LeastTrial
    else
        Math.Clamp(share policy favourite bid (min (spent + needs) (Lead * spent)), LeastTrial, MostTrial)

/// Whether an estimator has had less than its trial or its share. At the end of the budget only a first trial goes on,
/// and nothing interrupts a favourite with a trial of its own in its last doubling. One that extrapolates has no share
/// in a rough model that the favourite can finish.
let private isOwed (policy: Policy) (reach: float) (isLast: bool) (review: Review) (favourite: Bid) (bid: Bid) : bool =
    let { Spent = spent; Next = next } = bid.Forecast
    let isThin, ahead = bid.Own.Has Doubt.NotThorough, favourite.Forecast

    let isNearlyDone =
        not (ahead.Trial.IsUsual || favourite.IsFinished) && ahead.Needs <= ahead.Spent

    let isSpared = not bid.IsUnbiased && isRough review && ahead.Needs <= reach
    let isOnTrial = not isLast && spent < trial policy isSpared review favourite bid

    let isBehind =
        bid.Place <> favourite.Place
        && not isSpared
        && spent + next <= share policy favourite bid ahead.Spent

    not bid.IsFinished
    && match bid.Forecast.Trial with
       | Trial.Usual ->
           (bid.MayAnswer || isThin || bid.Own.Points = 0.0)
           && not isNearlyDone
           && (isOnTrial || isBehind)
       | Trial.First _ -> isOpening bid
       | Trial.BeforeSampling evaluations -> not isLast && favourite.IsUnbiased && spent < evaluations

/// The estimator that a goal rests with, unless it needs none, or the one that promises most can do no more.
let assign (policy: Policy) (reach: float) (isLast: bool) (review: Review) : Bid option =
    let spent = review.Bids |> List.sumBy _.Forecast.Spent

    match review.Verdict with
    | Verdict.Settled -> None
    // One with a trial of its own may meet the goal for less than the check would take.
    | Verdict.Check check when check.IsUnbiased && policy.CheckWork = 0.0 ->
        check :: review.Bids
        |> List.filter (fun bid ->
            bid.Place = check.Place
            || (not (bid.Forecast.Trial.IsUsual || bid.IsOverruled || bid.IsFinished)
                && review.Goal.Ratio bid.Own > 1.0
                && bid.Forecast.Needs <= reach))
        |> List.minBy (promise policy reach review)
        |> Some
    | Verdict.Check bid -> Some bid
    | Verdict.Open when not review.Goal.IsRequired && spent > policy.SecondOpinion -> None
    | Verdict.Open ->
        let favourite = favourite policy reach review

        review.Bids
        |> List.sortBy (isOpening >> not)
        |> List.tryFind (isOwed policy reach isLast review favourite)
        |> Option.orElse (if favourite.IsFinished then None else Some favourite)

/// The place of the estimator that goes next, the goal whose turn it is, and all the goals that rest with that estimator.
/// Checks come last. Until then the goal that has had least goes first, and of equals the one that is hardest to meet.
let schedule (policy: Policy) (reach: float) (isLast: bool) (reviews: Review[]) : (int * Goal * Goal[]) option =
    let assigned =
        reviews
        |> Array.choose (fun review -> assign policy reach isLast review |> Option.map (fun bid -> review, bid))

    let turn (review: Review, bid: Bid) : int * float * float =
        let counted = if review.Verdict.IsCheck then [ bid ] else review.Bids

        (if review.Verdict.IsCheck then 2
         elif isOpening bid then 0
         else 1),
        counted |> List.sumBy _.Forecast.Spent,
        -(cost policy bid bid.Forecast.Needs)

    if assigned.Length = 0 then
        None
    else
        let first, chosen = Array.minBy turn assigned
        let own = assigned |> Array.filter (fun (_, bid) -> bid.Place = chosen.Place)
        Some(chosen.Place, first.Goal, own |> Array.map (fst >> _.Goal))
