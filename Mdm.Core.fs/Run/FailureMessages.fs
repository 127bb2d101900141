/// Puts failed runs into words.
module internal Mdm.FailureMessages

open System

/// A variable that has nothing to do with the failures is named with about this probability.
[<Literal>]
let private FalseAlarm = 0.05

/// With fewer failed random points than this, a cause may well not show.
[<Literal>]
let Telling = 8.0

let percent (share: float) : string =
    Require.text
        (if share < 1e-5 then "0.0e0"
         elif share < 0.1 then "G2"
         else "0")
        (100.0 * share)
    + "%"

let private causes (inputs: Inputs) (failed: FailedRuns) : string =
    match Association.find FalseAlarm inputs failed.Points with
    | Some words -> "The failures go with " + words + "."
    | None when float failed.Points.Length < Telling -> "They are too few to tell which variables they go with."
    | None -> "They go with no one variable."

let private example (failed: FailedRuns) : string =
    match failed.Thrown, Array.tryHead failed.Points |> Option.orElse failed.Chosen with
    | Some words, _ -> " " + words
    | None, Some point -> " One was at " + point.ToString() + "."
    | None, None -> ""

/// The warning of a run that has skipped some of so many evaluations.
let skipped (settings: Settings) (spent: float) (failed: FailedRuns) : string =
    Require.countText (float failed.Count)
    + " of "
    + Require.counted (int64 spent) "run"
    + " failed ("
    + percent (float failed.Count / spent)
    + "). "
    + (if failed.Share > 0.0 then
           "The model fails with a probability of about "
           + percent failed.Share
           + ". "
           + causes settings.Inputs failed
           + " A polynomial stands in for them, and each error estimate allows for any value in the range of the others."
       elif settings.Conditions.Length > 0 then
           "They were checks, or far out in the tails. The error estimate of a probability has their weight in it."
       else
           "No figure rests on them, as they were checks or had no weight. No other failed, in "
           + Require.counted (int64 failed.Tried) "random point"
           + ".")
    + example failed

let private failure (settings: Settings) (failed: FailedRuns) (message: string) : IntegrandException =
    let point =
        Array.tryHead failed.Points
        |> Option.defaultWith (fun () ->
            settings.Inputs.Present(Point.Create(ReadOnlySpan(), ReadOnlySpan(), settings.Measure.Anchor)))

    IntegrandException(message + example failed, point, null)

/// Ends a run in which too much of the probability fails.
let requireFew (settings: Settings) (failed: FailedRuns) : unit =
    if FailedRuns.areTooMany failed then
        "The model fails with a probability of about "
        + percent (min 1.0 failed.Share)
        + ", by "
        + Require.counted (int64 failed.Tried) "random point"
        + ". That is over a tenth, and too much to skip. "
        + causes settings.Inputs failed
        + " Mend the model, or narrow the distributions."
        |> failure settings failed
        |> raise

/// For a condition that is NaN at a plain random point.
let undecided (condition: Condition) (point: Point) : IntegrandException =
    IntegrandException(
        "The condition "
        + condition.Name
        + " is NaN at "
        + point.ToString()
        + ", though the model's outputs are finite. Make it true or false there, as y > 0 and log(y) < 1 is for any y.",
        point,
        null
    )

/// For runs that fail where only the search for an event has gone. `point` is a likely one.
let inTails (condition: Condition) (probability: float) (point: Point) : IntegrandException =
    IntegrandException(
        "The model or the condition is not finite at "
        + point.ToString()
        + ". Such points have a probability of up to "
        + Require.text "0.0e0" probability
        + ", which matters beside that of "
        + condition.Name
        + ". Mend the model, truncate a distribution, or skip failed runs.",
        point,
        null
    )

let noneSucceeded (settings: Settings) (failed: FailedRuns) : IntegrandException =
    failure settings failed "Every run failed, so nothing can stand in for them."
