namespace Mdm

open System

/// An output's distribution, for a plot and for its quartiles. The first values choose the bins.
[<NoComparison; NoEquality>]
type internal Histogram =
    {
        /// The first values, until they have done that.
        First: Entry[]
        Lower: float
        Upper: float
        QuartileRange: float
        /// By bin, and last of the values outside them.
        Weights: int64[]
    }

module internal Histogram =

    [<Literal>]
    let private Bins = 48

    /// So many values choose the bins, and this share of them is left out at each end.
    [<Literal>]
    let private FirstValues = 1024

    [<Literal>]
    let private Outside = 0.002

    /// So many rows are enough for a plot.
    [<Literal>]
    let PlottedRows = 8192L

    let empty: Histogram =
        {
            First = [||]
            Lower = nan
            Upper = nan
            QuartileRange = nan
            Weights = Array.zeroCreate (Bins + 1)
        }

    /// Adds a value to the weights of a histogram that has its bins, in place.
    let count (histogram: Histogram) (weights: int64[]) (value: float) (weight: int64) : unit =
        let bin =
            if value < histogram.Lower || value > histogram.Upper then
                Bins
            elif value = histogram.Upper then
                Bins - 1
            else
                min (Bins - 1) (int ((value - histogram.Lower) / (histogram.Upper - histogram.Lower) * float Bins))

        weights[bin] <- weights[bin] + weight

    /// With bins that its first values have chosen, unless it has them already.
    let settled (histogram: Histogram) : Histogram =
        if histogram.First.Length = 0 then
            histogram
        else
            let all = histogram.First |> Array.sortBy _.At
            let sums = all |> Array.scan (fun sum each -> sum + float each.Weight) 0.0

            let quantile (p: float) : float =
                all[max 1 (Array.findIndex (fun sum -> sum >= p * Array.last sums) sums) - 1].At

            let isNearlyFlat = quantile Outside = quantile (1.0 - Outside)

            let binned =
                {
                    First = [||]
                    Lower = if isNearlyFlat then all[0].At else quantile Outside
                    Upper =
                        if isNearlyFlat then
                            (Array.last all).At
                        else
                            quantile (1.0 - Outside)
                    QuartileRange = quantile 0.75 - quantile 0.25
                    Weights = Array.zeroCreate (Bins + 1)
                }

            all |> Array.iter (fun each -> count binned binned.Weights each.At each.Weight)
            binned

    /// That of a plain sample.
    let ofValues (values: float[]) : Histogram =
        settled
            { empty with
                First = values |> Array.map (fun value -> Entry.Of(value, 0, 1L))
            }

    /// With more first values, of which it may keep `most`.
    let withFirst (most: float) (values: Entry[]) (histogram: Histogram) : Histogram =
        let longer =
            { histogram with
                First = Array.append histogram.First values
            }

        if float longer.First.Length >= min most (float FirstValues) then
            settled longer
        else
            longer

    let toBins (unsettled: Histogram) : HistogramBin[] =
        let own = settled unsettled
        let lower, upper, weights = own.Lower, own.Upper, own.Weights
        let total = Array.sum weights

        let edge (k: int) : float =
            Double.Lerp(lower, upper, float k / float Bins)

        [|
            for k in (if lower < upper then 0 else Bins - 1) .. (if total > 0L then Bins - 1 else -1) ->
                HistogramBin(edge k, edge (k + 1), float weights[k] / float total)
        |]
