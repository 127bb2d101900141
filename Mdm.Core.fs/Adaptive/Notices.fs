/// What a user should know beside the value and its estimate.
module internal Mdm.Notices

open System

/// Forecasts are believed from this many evaluations on, or from a fifth of a smaller budget.
[<Literal>]
let private Experience = 131072L

/// That no engine can hope for the tolerance within the budget, even at a third more than its rate so far.
/// They have made `own` evaluations, and `left` may still be made.
let outOfReach (settings: Settings) (own: int64, left: int64) (engines: Outlook list) : string option =
    let running, ahead =
        engines |> List.filter _.Ending.IsNone, List.minBy _.Excess engines

    let needed =
        float (settings.MaxEvaluations - left)
        + (running |> List.map _.Needs |> List.fold min infinity)

    let isHopeless (engine: Outlook) : bool =
        engine.Spent * ((1.0 + engine.Needs / engine.Spent) ** 0.75 - 1.0) > float left

    if
        own >= Math.Clamp(settings.MaxEvaluations / 5L, 200L, Experience)
        && Double.IsFinite needed
        && List.forall isHopeless running
        && ahead.Ending.IsNone
        && Double.IsFinite ahead.Excess
    then
        Some(
            "The tolerance seems to need about "
            + Require.text "0e0" needed
            + " evaluations, and the budget is "
            + Require.countText (float settings.MaxEvaluations)
            + ". The run goes on for the best value within it. Allow more evaluations, or raise the tolerance."
        )
    else
        None

/// The share of the space that some random points can miss, in words.
let private missed (points: float) : string =
    let share = min 1.0 (Tails.Missed / points)

    (if share >= 0.01 then
         Require.text "0" (100.0 * share) + "%"
     else
         Require.text "0e0" share)
    + " of the space"

/// Some outputs, of so many, as the subject of a sentence about the first.
let subject (outputs: int) (first: int) (others: int list) : string =
    if outputs = 1 then
        "The integrand"
    elif others.IsEmpty then
        "Output " + string (first + 1)
    else
        "Output " + string (first + 1) + ", like " + string others.Length + " more,"

/// That some outputs never varied by as much as their tolerance, and so have no error that the run could see.
let flat (settings: Settings) (seen: Seen) (values: float[]) (points: float) : string option =
    match
        List.init values.Length id
        |> List.filter (fun o -> seen.Ranges.Width o <= Settings.tolerance settings o values[o])
    with
    | first :: others ->
        Some(
            subject values.Length first others
            + " had the same value at every point"
            + (if seen.Ranges.Width first = 0.0 then
                   ""
               else
                   ", to within the tolerance")
            + ". A rare event or a narrow peak may have been missed: "
            + Require.countText points
            + " random points rule out one that takes more than about "
            + missed points
            + (if Settings.hasOnly settings (Moves.firstVariables settings) then
                   "."
               else
                   ", unless it is in the variables beyond "
                   + settings.Inputs.Name(Moves.firstVariables settings)
                   + ". Give the dimension if there is one.")
        )
    | [] -> None

/// For each distribution: that it has no mean or no variance, if that is so.
let heavyTails (settings: Settings) : string option list =
    [
        for name, measure in settings.Inputs.Measures ->
            let lacks (moment: string) (effect: string) : string option =
                Some(
                    "The distribution of "
                    + name
                    + ", "
                    + measure.ToString()
                    + ", has no "
                    + moment
                    + ". Unless the model damps its large values, "
                    + effect
                    + ". Truncate it with min= and max= if they cannot occur."
                )

            if measure.Distribution.Moments <= 1.0 then
                lacks "mean" "the integral does not exist"
            elif measure.Distribution.Moments <= 2.0 then
                lacks "variance" "the error falls slowly and its estimate is less sure"
            else
                None
    ]

/// That the model was not finite where that does not matter. `failure` is what made the grid give way.
let notFinite (seen: Seen) (failure: IntegrandException option) : string option =
    match failure with
    | Some failure ->
        Some(
            failure.Message
            + " That point has no weight to speak of, so sampling took over from the sparse grid."
        )
    | None when seen.HasLeftOut ->
        Some
            "The integrand was not finite at some points so far out that they have no weight to speak of. They were left out."
    | None -> None

/// That the grid has converged on a function that it does not suit, since sampling could not.
let unconfirmed (sampling: Outlook) : string =
    "The integrand seems to have a kink or a jump, across which the sparse grid's estimate is less reliable. "
    + "Sampling agrees with it, but only to within "
    + Require.text "0.0e0" (Array.max sampling.Estimates)
    + "."

/// What some random points can miss, as the end of a sentence.
let missable (points: float) : string =
    "; a feature can be missed if it is faint, or in less than about "
    + missed points

/// What `converged` rests on, and what can still fool it. `check` is whose random points filled the space.
let evidence (engine: IntegrationEngine) (check: Outlook) : string =
    let points, resolution =
        Require.countText check.Points + " random points", Require.text "0e0" (Array.max check.Estimates)

    (if engine = IntegrationEngine.Sampling then
         "the spread of "
         + string Spread.Replicates
         + " independent samples, of "
         + points
         + " in all"
     elif Option.contains IntegrationStatus.Converged check.Ending then
         "ever smaller corrections to the grid, and " + points + " that agree with it"
     else
         "ever smaller corrections to the grid, and "
         + points
         + " whose mean agrees to "
         + resolution)
    + missable check.Points
