/// What a user should know beside the value and its estimate.
module internal Mdm.Notices

open System

/// Forecasts are believed from this many evaluations on, or from a fifth of a smaller budget.
[<Literal>]
let private Experience = 131072L

/// That no engine can hope for the tolerance within the budget, even at a third more than its rate so far.
let outOfReach (settings: Settings) (spent: int64) (engines: Outlook list) : string option =
    let running, ahead =
        engines |> List.filter _.Ending.IsNone, List.minBy _.Excess engines

    let needed = float spent + (running |> List.map _.Needs |> List.fold min infinity)

    let isHopeless (engine: Outlook) : bool =
        engine.Spent * ((1.0 + engine.Needs / engine.Spent) ** 0.75 - 1.0) > float (settings.MaxEvaluations - spent)

    if
        spent >= Math.Clamp(settings.MaxEvaluations / 5L, 200L, Experience)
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

/// That some outputs never varied, and so have no error that the run could see. `sampled` counts
/// the evaluations by sampling, of which it takes half for the main sample's.
let flat (settings: Settings) (seen: Seen) (outputs: int) (sampled: int64) : string option =
    match List.init outputs id |> List.filter (fun o -> seen.Ranges.Width o = 0.0) with
    | first :: others when sampled > 0L ->
        let which =
            if outputs = 1 then
                "The integrand"
            elif others.IsEmpty then
                "Output " + string (first + 1)
            else
                "Output " + string (first + 1) + ", like " + string others.Length + " more,"

        Some(
            which
            + " had the same value at every point. A rare event or a narrow peak may have been missed, if its probability is below about "
            + Require.text "0e0" (min 1.0 (2.0 * Tails.Missed / float sampled))
            + (if not (Settings.hasOnly settings (Moves.firstVariables settings)) then
                   ", or a likelier one in the variables beyond x["
                   + string (Moves.firstVariables settings)
                   + "]. Give the dimension if there is one."
               else
                   ".")
        )
    | _ -> None
