/// How many points regression may take, and how many it expects a goal to need.
module internal Mdm.RegressionForecast

open System

/// For statistics it goes first, up to so many points.
[<Literal>]
let FirstTrial = 512.0

/// It takes at most so many points, so many coordinates of those, and so many values.
let private most: float * float * float = 65536.0, 268435456.0, 4e6

/// The polynomial may take this share of a quantile's tolerance. The rest is for sampling it.
[<Literal>]
let private QuantileShare = 0.85

/// The residuals are taken to fall like points^-r, for an r between these.
let private rates: float * float = 0.1, 3.0

/// Until a second fit shows it, it is this.
[<Literal>]
let private FirstRate = 0.5

/// The most points that its sample may have.
let room (settings: Settings) (outputs: int) : int =
    let inAll, coordinates, values = most

    List.min
        [
            inAll
            max FirstTrial (coordinates / float (Settings.firstHorizon settings))
            min values (Settings.gridMemory settings / 128.0) / float outputs
        ]
    |> int

/// The r with which an output's residuals have fallen, since it had a quarter of the points or else since its first fit.
let private rateOf (own: Regressed) : float =
    let count, size = own.History.Head

    let before, larger =
        own.History
        |> List.tryFind (fun (earlier, _) -> 4.0 * earlier <= count)
        |> Option.defaultValue (List.last own.History)

    match log (larger / size) / log (count / before) with
    | rate when Double.IsFinite rate -> Math.Clamp(rate, fst rates, snd rates)
    | _ -> FirstRate

/// The r with which an output's errors are expected to fall like points^-r.
let errorRate (state: Regression) (o: int) : float =
    0.5 + (state.Outputs[o] |> Option.fold (fun _ -> rateOf) 0.0)

/// The further points that would bring a goal within its tolerance, if there is room for them.
let pointsFor (settings: Settings) (state: Regression) (goal: Goal) : float =
    match Regression.estimate settings state goal, state.Outputs[goal.Quantity.Output] with
    | (estimate, _), _ when goal.Ratio estimate <= 1.0 -> 0.0
    | (estimate, Some parts), Some own ->
        let count, outputs = float state.Points.Length, state.Outputs.Length

        let allowed =
            goal.Tolerance estimate
            * (if goal.Quantity.IsQuantile then QuantileShare else 1.0)

        let fitted, limit =
            float own.Fitted.HeldOut.Length, float (Regression.mostFitted settings outputs)

        let errorAt (total: float) : float =
            parts.After(
                (if total = count then
                     1.0
                 else
                     (min total limit / fitted) ** -(rateOf own)),
                total / count
            )

        // Only a quantile that has yet to be sampled can get there without more points.
        Seq.initInfinite (fun k -> count * 2.0 ** (float k / 8.0))
        |> Seq.skip (if Regression.isUnsampled state goal then 0 else 1)
        |> Seq.takeWhile (fun total -> total <= max count (float (room settings outputs)))
        |> Seq.tryFind (fun total -> errorAt total <= allowed)
        |> Option.fold (fun _ total -> total - count) infinity
    | _ -> infinity
