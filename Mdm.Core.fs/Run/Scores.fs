/// Points in independent standard normal variables, which is where events are sought whatever the measure.
module internal Mdm.Scores

open System

/// No variable goes to the model beyond so many deviations.
[<Literal>]
let Limit = 9

/// The same point in the standard form of the measure, within that limit. Rounding never takes it to an end.
let toStandard (settings: Settings) (scores: float[]) : float[] =
    if settings.Measure.IsNormal then
        if scores |> Array.exists (fun z -> abs z > float Limit) then
            Vectors.clamped (float Limit) scores
        else
            scores
    else
        scores
        |> Array.map (fun z -> Math.CopySign(Math.BitDecrement(0.5 - (Split.ofScore (abs z)).Above), z))

/// Points of the standard form as the model gets them. All have so many variables.
let presenter (settings: Settings) (variables: int) : float[] -> Point =
    let measure, indices = settings.Measure, [| 1..variables |]
    let isStandard = measure.IsNormal && measure.Anchor = 0.0 && measure.Scale = 1.0

    fun standard ->
        let values =
            if isStandard then
                standard
            else
                Array.map measure.FromStandard standard

        settings.Inputs.Present(Point([||], indices, values, 0, 1, variables, measure.Anchor))

let present (settings: Settings) (scores: float[]) : Point =
    presenter settings scores.Length (toStandard settings scores)
