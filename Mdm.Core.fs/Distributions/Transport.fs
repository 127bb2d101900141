namespace Mdm

open System

/// Takes a score z, the value of a standard normal variable, to the quantile of a law at the same probability.
/// A quantile can take microseconds, so the map is kept as short Chebyshev series, wherever those are as good.
[<Sealed>]
type internal Transport(law: Law) =
    /// The pieces have this many to a unit of z, and reach this far. Only 1e-15 lies beyond.
    [<Literal>]
    static let PerUnit = 8

    [<Literal>]
    static let Reach = 8

    [<Literal>]
    static let Terms = 12

    [<Literal>]
    static let Tolerance = 1e-13

    /// Beyond this score a probability underflows.
    [<Literal>]
    static let Farthest = 37.0

    static let cosines =
        Array.init Terms (fun k -> Array.init Terms (fun i -> cos (Math.PI * float k * (float i + 0.5) / float Terms)))

    let median = law.Quantile(Split.below 0.5)

    /// Rounding never takes a value to an end, where a model may be singular.
    let least, most =
        min median (Math.BitIncrement law.Lower), max median (Math.BitDecrement law.Upper)

    let exact (z: float) : float =
        law.Quantile(Split.ofScore (Math.Clamp(z, -Farthest, Farthest)))

    /// The coefficients for one piece, or none. The first value is taken off, since the others may differ little from it.
    let seriesOf (piece: int) : float[] =
        let scoreAt (t: float) : float =
            (float piece + (1.0 + t) / 2.0) / float PerUnit - float Reach

        let values = cosines[1] |> Array.map (scoreAt >> exact)
        let changes = values |> Array.map (fun x -> x - values[0])

        let series =
            cosines |> Array.map (fun row -> Vectors.dot row changes * 2.0 / float Terms)

        let hasKink =
            law.Kinks
            |> List.exists (fun x -> exact (scoreAt -1.0) < x && x < exact (scoreAt 1.0))

        if
            Vectors.norm series[Terms - 2 ..]
            <= Tolerance * Array.max (Array.map abs values)
            && not hasKink
        then
            Array.updateAt 0 (values[0] + series[0] / 2.0) series
        else
            [||]

    let pieces = Array.init (2 * Reach * PerUnit) seriesOf

    /// A series is kept if its last terms are below this share of its values.
    static member Precision: float = Tolerance

    member _.At(z: float) : float =
        let place = z * float PerUnit
        let start = floor place

        let series =
            if abs z < float Reach then
                pieces[int start + Reach * PerUnit]
            else
                [||]

        if z = 0.0 then
            median
        elif series.Length = 0 then
            Math.Clamp(exact z, least, most)
        else
            // Clenshaw's recurrence.
            let t = 2.0 * (place - start) - 1.0
            let mutable later = 0.0
            let mutable sum = 0.0

            for k in Terms - 1 .. -1 .. 1 do
                let next = (series[k] - later) + 2.0 * t * sum
                later <- sum
                sum <- next

            Math.Clamp(series[0] + (t * sum - later), least, most)

    /// The score of a value.
    member _.Score(x: float) : float =
        Math.Clamp(Split.score (Law.at law x), -Farthest, Farthest)

    /// `At` on a part of an array, in place.
    member this.Apply(values: float[], start: int, count: int) : unit =
        for i in start .. start + count - 1 do
            values[i] <- this.At values[i]
