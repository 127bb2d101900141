/// The error that failed runs leave goes by the probability of a failure, and a few random points tell that only roughly.
/// This decides how far the run's random sample is taken to measure it.
module internal Mdm.FailureShare

/// The stand-in is fitted to the first number of points at least. The second is spent before a rare failure is left
/// unmeasured, and before a probability that seems too high is let pass.
let private points: int * int = 64, 256

/// A probability is known well enough once its bound is within this many times itself.
[<Literal>]
let private Close = 1.1

/// For its sake the sample gets at most so many coordinates, and so many values.
let private most: float * float = 268435456.0, 4e6

let private doubled (settings: Settings) (observed: Observed) (limit: int) : int =
    let room =
        min (fst most / float (Settings.firstHorizon settings)) (snd most / float observed.Outputs)

    List.min
        [
            max (fst points / 2) (2 * observed.RandomCount)
            limit
            max (snd points) (int room)
        ]
    - observed.RandomCount

/// The points to add before the estimators go on.
let pointsFirst (settings: Settings) (observed: Observed) : int =
    if observed.Failed.Count > 0L then
        doubled settings observed (fst points)
    else
        0

/// The points to add once the estimators are done.
let pointsLast (settings: Settings) (observed: Observed) (appraisals: Appraisal[]) : int =
    let failed = observed.Failed
    let least, most = FailedRuns.bounds failed

    let unmet () : Appraisal[] =
        appraisals
        |> Array.filter (fun each ->
            let whole = Appraisal.whole observed most [] each
            each.Asked.IsRequired && not (Review.isMet whole.Goal whole.Best.Estimate))

    let isEarly = failed.Tried < float (snd points)

    let isWanted =
        if failed.Share = 0.0 then
            failed.Chosen.IsSome && isEarly
        elif isEarly && failed.Share > FailedRuns.MostShare then
            true
        else
            match unmet () with
            | [||] -> false
            | _ when isEarly && failed.Effective < FailureMessages.Telling -> true
            | unmet ->
                most > Close * failed.Share
                && not (Array.exists (Appraisal.isTakenUp observed least) unmet)
                && unmet
                   |> Array.forall (fun each -> Review.isMet each.Review.Goal each.Review.Best.Estimate)

    if isWanted then
        doubled settings observed Stream.MostRandomPoints
    else
        0

/// A review with the error that the failed runs leave. They are to blame if they take up the tolerance, or if
/// the estimators have done their part though evaluations are `left`.
let whole (observed: Observed) (left: float) (appraisal: Appraisal) : Review =
    let share, review = observed.Failed.Share, appraisal.Review

    if share = 0.0 then
        review
    else
        let isToBlame =
            Appraisal.isTakenUp observed share appraisal
            || (left >= 1.0 && Review.isMet review.Goal review.Best.Estimate)

        Appraisal.whole
            observed
            (snd (FailedRuns.bounds observed.Failed))
            [
                if isToBlame then
                    Doubt.FailedRuns share
            ]
            appraisal
