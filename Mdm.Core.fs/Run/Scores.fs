/// Points in independent standard normal variables, which is where events are sought whatever the measure.
module internal Mdm.Scores

open System

/// The same point in the standard form of the measure. Rounding never takes it to an end.
let toStandard (settings: Settings) (scores: float[]) : float[] =
    if settings.Measure.IsNormal then
        scores
    else
        scores |> Array.map (fun z -> Math.CopySign(Math.BitDecrement(0.5 - (Split.ofScore (abs z)).Above), z))

/// A point of the standard form as the model gets it.
let present (settings: Settings) (standard: float[]) : Point =
    Point.Create(
        ReadOnlySpan(Array.init standard.Length ((+) 1)),
        ReadOnlySpan(Array.map settings.Measure.FromStandard standard),
        settings.Measure.Anchor
    )
    |> settings.Inputs.Present
