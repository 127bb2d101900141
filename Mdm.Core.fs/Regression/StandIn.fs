/// What stands in for a failed run: the polynomial through the runs that succeeded, or failing that their mean.
module internal Mdm.StandIn

open System
open System.Threading

/// A `StandInFit`. A polynomial goes on beyond the values seen, as the model may, but by no more than their range.
let fit
    (settings: Settings)
    (cancellation: CancellationToken)
    (place: int -> int -> float)
    (outputs: int)
    (values: float[])
    : ((int -> float) -> float[]) option =
    let rows =
        Array.init (values.Length / outputs) id
        |> Array.filter (fun i -> Double.IsFinite values[i * outputs])
        |> Array.truncate (Regression.mostFitted settings outputs)

    let columns =
        Array.init outputs (fun o -> rows |> Array.map (fun i -> values[i * outputs + o]))

    if rows.Length = 0 then
        None
    elif
        rows.Length < snd Regression.leastPoints
        || outputs > RegressionEstimator.MostOutputs
    then
        let means = Array.map Replicates.mean columns
        Some(fun _ -> means)
    else
        let ranges = Array.init outputs (fun o -> ValueRange.Empty.With columns[o])

        let p =
            columns
            |> Fitting.fit settings.Threads cancellation (Regression.recurrences settings) (fun j i -> place j rows[i])
            |> Array.map _.Terms
            |> Terms.toPolynomial

        let limited (range: ValueRange) (value: float) : float =
            Math.Clamp(Double.MaxNumber(value, -infinity), range.Least - range.Width, range.Greatest + range.Width)

        Some(fun point -> Array.map2 limited ranges (Polynomial.values p 1 (fun j _ -> point j)))
