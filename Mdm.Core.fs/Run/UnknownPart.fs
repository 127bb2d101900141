/// What it does to a figure that the model's values are not known in some share of the probability, as where its runs fail.
/// The estimators work on a model that has stand-ins there. The true values may lie anywhere in the range of those seen.
module internal Mdm.UnknownPart

open System

/// Where the part leaves room within the tolerance, an estimator need not get its own error below this share of the part's.
[<Literal>]
let LeastRoom = 0.05

/// The quantile of some values in increasing order, between its neighbours.
let private interpolated (sorted: float[]) (probability: float) : float =
    let at = Math.Clamp(probability, 0.0, 1.0) * float (sorted.Length - 1)
    Double.Lerp(sorted[int at], sorted[int (ceil at)], at - floor at)

let private ofEvent (share: float) (estimate: Estimate) : float =
    match estimate.Detail with
    | Detail.Event { CountsFailures = true } -> 0.0
    | _ -> share

let private ofOutput (observed: Observed) (share: float) (quantity: Quantity) : Estimate -> float =
    let range, values =
        observed.ByChance[quantity.Output], Vectors.column observed.Outputs observed.Random quantity.Output

    if share = 0.0 || range.Width = 0.0 || values.Length = 0 then
        fun _ -> 0.0
    else
        let width, mean = range.Width, Array.sumBy (fun y -> y / float values.Length) values

        let deviation =
            Vectors.norm (values |> Array.map (fun y -> y - mean))
            / sqrt (float values.Length)

        let reachFrom (value: float) : float =
            max (range.Greatest - value) (value - range.Least)

        match quantity with
        | Quantity.Mean o ->
            let farthest =
                Array.tryItem o observed.Failed.StandIns
                |> Option.fold (fun _ -> reachFrom) width

            fun _ -> share * farthest
        | Quantity.Deviation _ ->
            // The variance changes by the squares about the mean, and by the square of the mean's change.
            let root = Double.Hypot(sqrt share * reachFrom mean, share * width)
            fun estimate -> root / (2.0 * estimate.Value) * root
        // A part of the variance changes by a cross term, of at most twice this, and by the square of the change.
        | Quantity.Indices _ -> fun _ -> min 1.0 (3.0 * share * (width / deviation) ** 2.0)
        | quantile ->
            let sorted, probability = Array.sort values, quantile.Probability

            // It moves to the quantile of a probability that is off by the share. A small sample may not resolve that, but the slope does.
            let towards (limit: float) (other: float) (estimate: Estimate) : float =
                let room = abs (limit - estimate.Value)

                match estimate.Detail with
                | _ when other <= 0.0 || other >= 1.0 -> room
                | Detail.Shape shape when Double.IsFinite shape.Slope ->
                    min
                        room
                        (shape.Slope
                         * abs (NormalQuantile.scalar other - NormalQuantile.scalar probability))
                | _ -> 0.0
                |> max (abs (interpolated sorted other - interpolated sorted probability))

            fun estimate ->
                max
                    (towards range.Least (probability - share) estimate)
                    (towards range.Greatest (probability + share) estimate)

/// How far a quantity could move, given its estimate.
let error (observed: Observed) (share: float) (quantity: Quantity) : Estimate -> float =
    if quantity.IsEvent then
        ofEvent share
    else
        ofOutput observed share quantity

/// The goal for the estimators: what the part leaves of the tolerance, or if it leaves nothing an error that is small beside its own.
let eased (observed: Observed) (share: float) (goal: Goal) : Goal =
    if share = 0.0 then
        goal
    else
        let errorOf = error observed share goal.Quantity

        { goal with
            Tolerance =
                fun estimate ->
                    match goal.Tolerance estimate, errorOf estimate with
                    | whole, part when part < whole -> max (whole - part) (LeastRoom * part)
                    | whole, part when Double.IsFinite part -> max whole (Estimate.Settled * part)
                    | whole, _ -> whole
        }

/// An estimate with the part's error in it.
let widened (observed: Observed) (share: float) (quantity: Quantity) (estimate: Estimate) : Estimate =
    let part =
        if share = 0.0 then
            0.0
        else
            Double.MinNumber(error observed share quantity estimate, infinity)

    let ofIndex (index: IndexPair) : IndexPair =
        { index with
            Error = min (index.Error + part) (max index.Error (max index.Total (1.0 - index.First)))
        }

    { estimate with
        Error = estimate.Error + part
        Detail =
            match estimate.Detail with
            | Detail.Indices table when part > 0.0 ->
                Detail.Indices(
                    lazy
                        {
                            Singles = Array.map ofIndex table.Value.Singles
                            Pairs =
                                table.Value.Pairs
                                |> Array.map (fun (a, b, value, own) -> a, b, value, own + part)
                        }
                )
            | other -> other
    }
