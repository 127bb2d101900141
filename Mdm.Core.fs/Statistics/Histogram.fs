namespace Mdm

open System
open System.Collections.Generic

/// An output's distribution, for a plot. Its first values choose the bins. Weights are whole numbers, as in a `Window`.
[<Sealed>]
type internal Histogram() =
    [<Literal>]
    static let Bins = 48

    /// This share of the first values is left out at each end.
    [<Literal>]
    static let Tail = 0.002

    let first, weights = List<float * int64>(), Array.zeroCreate<int64> Bins
    let mutable lower, upper, total = nan, nan, 0L

    /// Not safe on several threads.
    member _.Add(value: float, weight: int64) : unit =
        if Double.IsNaN lower then
            first.Add(value, weight)
        else
            total <- total + weight

            if lower <= value && value <= upper then
                let bin =
                    if value = upper then
                        Bins - 1
                    else
                        min (Bins - 1) (int ((value - lower) / (upper - lower) * float Bins))

                weights[bin] <- weights[bin] + weight

    /// Ends the first values, unless that has been done.
    member this.Settle() : unit =
        if first.Count > 0 then
            let all = Seq.toArray (Seq.sort first)
            let sums = all |> Array.scan (fun sum (_, weight) -> sum + float weight) 0.0

            let quantile (p: float) : float =
                fst all[Array.findIndex (fun sum -> sum >= p * Array.last sums) sums - 1]

            let isNearlyFlat = quantile Tail = quantile (1.0 - Tail)
            lower <- if isNearlyFlat then fst all[0] else quantile Tail

            upper <-
                if isNearlyFlat then
                    fst (Array.last all)
                else
                    quantile (1.0 - Tail)

            first.Clear()
            first.TrimExcess()
            Array.iter this.Add all

    member _.ToArray() : HistogramBin[] =
        let edge (k: int) : float =
            Double.Lerp(lower, upper, float k / float Bins)

        [|
            for k in (if lower < upper then 0 else Bins - 1) .. (if total > 0L then Bins - 1 else -1) ->
                HistogramBin(edge k, edge (k + 1), float weights[k] / float total)
        |]
