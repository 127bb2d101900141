/// Turns the estimate of a probability into its result, with the regions in the user's variables.
module internal Mdm.EventResult

open System.Collections.Generic

/// A region lists so many variables at most, and none that is nearer its median than this many deviations.
let private listed: int * float = 16, 0.05

let private regionOf (settings: Settings) (holds: bool) (region: RegionShare) : FailureRegion =
    let inputs = settings.Inputs
    let point = Scores.present settings region.Point

    let valueOf (variable: int) : float =
        if variable <= inputs.Named then
            point.Named[inputs.Name variable]
        else
            point[variable - inputs.Named]

    // A correlated variable is moved by the others too.
    let furthest =
        Array.init
            (if inputs.HasNumbered then
                 region.Point.Length
             else
                 min inputs.Named region.Point.Length)
            (fun k ->
                match inputs.OwnMeasure(k + 1) with
                | Some _ -> k + 1, abs region.Point[k]
                | None ->
                    k + 1, abs (inputs.Variables[inputs.Place(k + 1) - 1].Measure.Transport.Score(valueOf (k + 1))))
        |> Array.filter (fun (_, score) -> score >= snd listed)
        |> Array.sortBy (fun (variable, score) -> -score, variable)
        |> Array.truncate (fst listed)
        |> Array.map (fun (variable, _) -> KeyValuePair(inputs.Name variable, valueOf variable))

    FailureRegion(region.Share, holds, point, Vectors.norm region.Point, furthest)

let create (settings: Settings) (condition: Condition) (estimate: Estimate) : ProbabilityEstimate =
    let regions =
        match estimate.Detail with
        | Detail.Event shape -> shape.Regions.Value |> Array.map (regionOf settings shape.Holds)
        | _ -> [||]

    ProbabilityEstimate(condition.Name, estimate.Value, Estimate.finite estimate.Error, regions)
