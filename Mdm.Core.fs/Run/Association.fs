/// Finds the variables that some points go with. If a variable has no part in singling them out, its probabilities at them are uniform.
module internal Mdm.Association

open System

/// So many variables are named at most.
[<Literal>]
let private MostNamed = 4

/// The variables, the plainest first, each with its side: 1, -1, or 0 for both ends.
let private sides (falseAlarm: float) (inputs: Inputs) (points: Point[]) : (string * int) list =
    let numbered = points |> Array.fold (fun most point -> max most point.Count) 0

    let variables =
        [
            for k, variable in Array.indexed inputs.Variables do
                yield variable.Name, variable.Measure, (fun (point: Point) -> point.Named[k])
            for measure in Option.toList inputs.Numbered do
                for j in 1..numbered do
                    yield "x[" + string j + "]", measure, (fun (point: Point) -> point[j])
        ]
        |> List.filter (fun (_, measure, _) -> not measure.IsConstant)

    let score (uniform: float[]) : float =
        (Array.average uniform - 0.5) * sqrt (12.0 * float uniform.Length)

    let least =
        -NormalQuantile.scalar(falseAlarm / 3.0 / float (max 1 variables.Length))

    [
        for name, measure, valueAt in variables do
            // Points that share a value, as those for Sobol' indices do, count once.
            match points |> Array.map valueAt |> Array.distinct |> Array.map measure.Cumulative with
            | [||] -> ()
            | shares ->
                let side, ends =
                    score shares, score (shares |> Array.map (fun u -> abs (2.0 * u - 1.0)))

                if abs side > least then
                    abs side, (name, Math.Sign side)
                elif ends > least && Array.min shares < 0.5 && Array.max shares > 0.5 then
                    ends, (name, 0)
    ]
    |> List.sortByDescending fst
    |> List.map snd

/// Words such as "high values of a and b", if there are such variables. Of points that go with none, it finds some with the probability `falseAlarm`.
let find (falseAlarm: float) (inputs: Inputs) (points: Point[]) : string option =
    let words (side: int, named: (string * int) list) : string =
        (if side > 0 then "high values of "
         elif side < 0 then "low values of "
         else "both ends of ")
        + match List.rev (List.map fst named) with
          | last :: (_ :: _ as others) -> String.concat ", " (List.rev others) + " and " + last
          | only -> List.exactlyOne only

    match sides falseAlarm inputs points |> List.truncate MostNamed |> List.groupBy snd with
    | [] -> None
    | found -> Some(String.concat ", and with " (List.map words found))
