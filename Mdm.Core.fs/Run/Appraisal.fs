namespace Mdm

/// A goal as the user has set it, and the review of that goal as the estimators know it: with room for an unknown part.
[<NoComparison; NoEquality>]
type internal Appraisal = { Asked: Goal; Review: Review }

/// Reviews all the goals of a run.
module internal Appraisal =

    /// By output, and last those of the conditions. `share` is the most probability that has no known values. `bidsOf` gives what the estimators have for a goal.
    let all
        (settings: Settings)
        (observed: Observed)
        (left: float)
        (share: float)
        (bidsOf: Goal -> Bid list)
        : Appraisal[][] =
        let appraise (basis: Review option) (asked: Goal) : Appraisal =
            let goal = UnknownPart.eased observed share asked

            {
                Asked = asked
                Review = Review.create settings.Policy left observed.Outputs basis goal (bidsOf goal)
            }

        let ofOutput (o: int) : Appraisal[] =
            let deviation =
                if settings.Statistics.IsAny then
                    Some(appraise None (Goal.deviation settings o))
                else
                    None

            let basis = deviation |> Option.map _.Review

            [|
                yield! Option.toList deviation

                for goal in Goal.others settings (basis |> Option.fold (fun _ -> _.Best.Estimate) Estimate.none) o do
                    appraise (if goal.Quantity.IsMean then None else basis) goal
            |]

        Array.append
            (Array.init observed.Outputs ofOutput)
            [|
                Array.init settings.Conditions.Length (Goal.event settings >> appraise None)
            |]

    /// What an estimator has for a goal. `finish` may change its estimate first.
    let private bid
        (finish: Estimate -> Estimate)
        (isFinished: bool)
        (goal: Goal)
        (place: int)
        (estimator: Estimator)
        : Bid =
        let estimate, forecast = estimator.Assess goal

        {
            Place = place
            IsUnbiased = estimator.IsUnbiased
            MayAnswer = estimator.MayAnswer
            Own = finish estimate
            Estimate = estimate
            Forecast = forecast
            IsFinished = isFinished
        }

    /// The bids for a goal of those estimators that serve it. `isFinished` is by their places.
    let bids
        (finish: Estimate -> Estimate)
        (isFinished: int -> bool)
        (estimators: Estimator list)
        (goal: Goal)
        : Bid list =
        [
            for place, estimator in List.indexed estimators do
                if estimator.Serves goal.Quantity then
                    bid finish (isFinished place) goal place estimator
        ]

    /// Whether an unknown part of this share takes up the tolerance by itself.
    let isTakenUp (observed: Observed) (share: float) ({ Asked = goal; Review = review }: Appraisal) : bool =
        UnknownPart.error observed share goal.Quantity review.Best.Estimate > goal.Tolerance review.Best.Estimate

    /// The review as the user is to see it, with the error of an unknown part. If that does not meet the goal, it has these doubts too.
    let whole
        (observed: Observed)
        (share: float)
        (doubts: Doubt list)
        ({ Asked = goal; Review = review }: Appraisal)
        : Review =
        let estimate = UnknownPart.widened observed share goal.Quantity review.Best.Estimate

        { review with
            Goal = goal
            Best.Estimate =
                { estimate with
                    Doubts =
                        if Review.isMet goal estimate then
                            estimate.Doubts
                        else
                            doubts @ estimate.Doubts
                }
        }
