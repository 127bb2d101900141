namespace Mdm

open System

/// What one estimator has for a goal.
[<NoComparison; NoEquality>]
type internal Bid =
    {
        /// The estimator's place in the run, and what it says of itself.
        Place: int
        IsUnbiased: bool
        MayAnswer: bool
        /// Its own estimate, and that as far as the other estimators bear it out.
        Own: Estimate
        Estimate: Estimate
        Forecast: Forecast
        /// Whether it has no further step for the goal.
        IsFinished: bool
    }

    /// Whether the others leave it a larger error than it claims.
    member this.IsOverruled: bool = this.Estimate.Error > this.Own.Error

[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Verdict =
    /// The goal is met, or no more work would meet it.
    | Settled
    /// An estimate waits for a check by this estimator.
    | Check of Bid
    | Open

/// A goal, with all that the estimators have for it.
[<NoComparison; NoEquality>]
type internal Review =
    {
        Goal: Goal
        Bids: Bid list
        Best: Bid
        Verdict: Verdict
    }

    member this.Ratio: float = this.Goal.Ratio this.Best.Estimate

/// Holds the estimates of one quantity against each other. One that extrapolates can be wrong however small its error
/// seems, so an unbiased one checks it: by agreeing, and where there is a doubt by resolving the value itself.
module internal Review =

    /// With fewer evaluations than these, an estimator has not adapted to the model, and its forecast is a guess.
    [<Literal>]
    let private Informed = 4096.0

    /// Across a kink, it goes on even if it needs this many times the evaluations that are left.
    [<Literal>]
    let private RoughReach = 10.0

    /// Values this many times further apart than an estimator has met show that it has missed something.
    [<Literal>]
    let private Wider = 2.0

    /// The grid may have found only this share of what lies beyond the sample.
    [<Literal>]
    let private FoundShare = 0.5

    let isRough (estimate: Estimate) : bool =
        List.exists (fun (doubt: Doubt) -> doubt.IsNonSmooth) estimate.Doubts

    let isUnchecked (estimate: Estimate) : bool =
        List.exists (fun (doubt: Doubt) -> doubt.IsUnchecked) estimate.Doubts

    let private isInfinite (doubt: Doubt) : bool =
        doubt.IsGrowsAtEnd || doubt.IsGrowsInTail

    let isMet (goal: Goal) (estimate: Estimate) : bool =
        goal.Ratio estimate <= 1.0 && not (isUnchecked estimate)

    /// Whether two values are further apart than both errors allow. Of a thousand outputs, some are beyond
    /// their errors by chance, and none beyond twice that.
    let private isApart (outputs: int) (own: Estimate) (check: Estimate) : bool =
        abs (own.Value - check.Value) > own.Error + (1.0 + log10 (float outputs) / 3.0) * check.Error

    /// Whether an estimator's own points prove little. The error of a mean is a forecast, which any roughness can
    /// spoil. That of a statistic is measured, and is spoilt only by values that its points have all missed.
    let private isDoubted (goal: Goal) (own: Estimate) (check: Estimate) : bool =
        let isRuledByFew (doubt: Doubt) : bool =
            match doubt with
            | Doubt.HeavyTail index -> index >= 1.0 && check.Range.Width > own.Range.Width
            | _ -> doubt.IsFlatPart

        // A mean that is sampled itself has nothing to learn from fewer points.
        not (own.Detail.IsStandardError && check.Points <= own.Points)
        && (check.Has Doubt.Gap
            || (check.Range.Width > Wider * own.Range.Width
                && (check.Has Doubt.Unresolved || own.Has Doubt.Constant))
            || (goal.Quantity.IsMean
                && (isRough own || own.Has Doubt.PoorFit || List.exists isRuledByFew check.Doubts)))

    /// An estimate with the error that the check vouches for. Indices have no one value to compare, so they get none.
    let private vouched (doubts: Doubt list) (own: Estimate) (check: Estimate) : Estimate =
        { own with
            Error =
                if own.Detail.IsIndices then
                    infinity
                else
                    Double.MinNumber(abs (own.Value - check.Value) + check.Error, infinity)
            Doubts = doubts @ own.Doubts
        }

    let private amended (outputs: int) (goal: Goal) (own: Estimate) (check: Estimate) : Estimate =
        let standsAlone =
            goal.Ratio own <= 1.0
            && check.Points > 0.0
            && not (check.Has Doubt.Unresolved || isMet goal check)

        if isApart outputs own check then
            vouched [ Doubt.Refuted ] own check
        elif
            (isDoubted goal own check && not standsAlone)
            || (own.Has Doubt.Constant && goal.Quantity.IsMean && goal.Tolerance own = 0.0)
        then
            vouched [] own check
        elif isUnchecked own && goal.Ratio(vouched [] own check) > 1.0 then
            List.minBy _.Error [ own; vouched [] own check ]
        else
            own

    /// A sampled deviation, with the part of the variance that another estimator has found beyond all its values.
    let private withFarMass (own: Estimate) (other: Estimate) : Estimate =
        match own.Detail, other.Detail with
        | Detail.Reach met, Detail.AxisNodes(mean, nodes) when own.Value > 0.0 ->
            let reach = max (met.Greatest - mean) (mean - met.Least)

            let share =
                nodes
                |> Array.sumBy (fun (change, weight) ->
                    weight * max 0.0 ((change / own.Value) ** 2.0 - (reach / own.Value) ** 2.0))

            let added = share / FoundShare * own.Value / 2.0

            { own with
                Error = own.Error + added
                Doubts =
                    (if added > own.Error then
                         Doubt.FarMass :: own.Doubts
                     else
                         own.Doubts)
            }
        | _ -> own

    /// Whether the check must go on before an estimate of another estimator counts.
    let private isCheckDue (policy: Policy) (left: float) (goal: Goal) (bid: Bid) (check: Bid) : bool =
        let own, sample = bid.Own, check.Estimate
        let isDoubted = isDoubted goal own sample
        let isThin = sample.Points = 0.0 || sample.Has Doubt.NotThorough

        let isWorthwhile =
            check.Forecast.Needs
            <= (if isRough own then
                    RoughReach * left
                else
                    min left policy.SecondOpinion)

        not (check.IsFinished || goal.Quantity.IsIndices)
        && if isDoubted || bid.Estimate.Has Doubt.Refuted then
               isThin
               || sample.Has Doubt.Unresolved
               || (not (isMet goal sample) && (check.Forecast.Spent < Informed || isWorthwhile))
           elif goal.Ratio own > 1.0 && isWorthwhile && not (isMet goal sample) then
               true
           else
               isThin
               && (policy.CheckWork > 0.0 || own.Has Doubt.Constant || goal.Ratio own > 1.0)

    /// The best of the estimates that meet the goal is the first with nothing left to check. Otherwise it has the least
    /// error, and of those with no bound it has the most random points. A handful of those do not replace
    /// a value that agrees with them, whose error they can only vouch for as up to twice their own.
    let private bestOf (goal: Goal) (bids: Bid list) : Bid =
        let rank ({ Estimate = estimate } as bid: Bid) : int * float * float =
            let isHandful = bid.IsUnbiased && estimate.Has Doubt.TooFewPoints

            if isMet goal estimate then
                (if estimate.Has Doubt.NotThorough then 1 else 0), (if isRough estimate then 1.0 else 0.0), 0.0
            elif Double.IsNaN estimate.Value then
                4, 0.0, 0.0
            elif Double.IsFinite estimate.Error && not (estimate.Has Doubt.NeverMet) then
                2, estimate.Error * (if isHandful then 2.0 else 1.0), 0.0
            else
                3, (if isHandful then 0.0 else -estimate.Points), -bid.Forecast.Spent

        bids |> List.filter _.MayAnswer |> List.minBy rank

    let private verdictOn (policy: Policy) (left: float) (goal: Goal) (bids: Bid list) (best: Bid) : Verdict =
        let isAtNoise (bid: Bid) : bool =
            bid.IsFinished && bid.Own.Doubts |> List.exists _.IsNoise

        let dueCheck (bid: Bid) : Bid option =
            if not bid.IsUnbiased && (isMet goal bid.Own || isAtNoise bid) then
                bids
                |> List.tryFind (fun check -> check.IsUnbiased && isCheckDue policy left goal bid check)
            else
                None

        // A value that has yet to be worked out waits for the check, which may make it needless.
        let isThin =
            isMet goal best.Estimate
            && best.Estimate.Has Doubt.NotThorough
            && not best.IsFinished

        // One claim that stands is enough.
        let stands (bid: Bid) : bool =
            not bid.IsUnbiased && isMet goal bid.Estimate && (dueCheck bid).IsNone

        match (if stands best then None else List.tryPick dueCheck bids) with
        | _ when List.exists isInfinite best.Estimate.Doubts -> Verdict.Settled
        | Some check when not isThin || Double.IsNaN best.Estimate.Value -> Verdict.Check check
        | _ when isThin -> Verdict.Check best
        | _ when isMet goal best.Estimate || isAtNoise best -> Verdict.Settled
        | _ -> Verdict.Open

    /// `basis` is the review of the deviation, for a goal that rests on that: what discredits the one discredits the other.
    let create
        (policy: Policy)
        (left: float)
        (outputs: int)
        (basis: Review option)
        (goal: Goal)
        (bids: Bid list)
        : Review =
        let withAllMass (bid: Bid) : Estimate =
            bids |> List.fold (fun own other -> withFarMass own other.Own) bid.Own

        let check =
            bids
            |> List.tryFind _.IsUnbiased
            |> Option.fold (fun _ -> withAllMass) Estimate.none

        let infinite =
            [
                yield! bids
                if goal.Quantity.IsIndices then
                    yield! basis.Value.Bids
            ]
            |> List.collect (_.Own.Doubts >> List.filter isInfinite)

        let isDiscredited (bid: Bid) : bool =
            basis
            |> Option.exists (_.Bids >> List.exists (fun each -> each.Place = bid.Place && each.IsOverruled))

        // An estimator that has made all its checks and found no bound, or no decay, has seen more than a small sample can.
        let hasFoundNoBound (bid: Bid) : bool =
            bid.Forecast.Trial.IsUsual
            && (bid.Own.Doubts |> List.exists _.IsNoDecay
                || (bid.IsFinished && bid.Own.Doubts.IsEmpty && Double.IsInfinity bid.Own.Error))

        let reviewed (bid: Bid) : Estimate =
            if not infinite.IsEmpty then
                { bid.Own with
                    Error = infinity
                    Doubts = infinite @ bid.Own.Doubts
                }
            elif bid.IsUnbiased then
                withAllMass bid
            elif
                not bid.Forecast.Trial.IsUsual
                && goal.Quantity.IsMean
                && isMet goal bid.Own
                && List.exists hasFoundNoBound bids
            then
                bid.Own.WithError infinity
            elif isDiscredited bid then
                vouched [ Doubt.Refuted ] bid.Own check
            else
                amended outputs goal bid.Own check

        let bids = bids |> List.map (fun bid -> { bid with Estimate = reviewed bid })
        let best = bestOf goal bids

        {
            Goal = goal
            Bids = bids
            Best = best
            Verdict = verdictOn policy left goal bids best
        }
