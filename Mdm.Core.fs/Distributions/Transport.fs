namespace Mdm

open System
open System.Runtime.CompilerServices

/// Short polynomials that stand for a smooth function on [-1, 1].
module internal Chebyshev =

    [<Literal>]
    let Terms = 12

    /// T_k at the nodes, by k.
    let private cosines: float[][] =
        Array.init Terms (fun k -> Array.init Terms (fun i -> cos (Math.PI * float k * (float i + 0.5) / float Terms)))

    let nodes: float[] = cosines[1]

    /// The coefficients of T_k in the powers of t, by k.
    let private powers: float[][] =
        let unit (k: int) : float[] =
            Array.init Terms (fun i -> if i = k then 1.0 else 0.0)

        let next (before: float[], last: float[]) : (float[] * (float[] * float[])) option =
            Some(before, (last, Array.init Terms (fun i -> (if i = 0 then 0.0 else 2.0 * last[i - 1]) - before[i])))

        Seq.unfold next (unit 0, unit 1) |> Seq.take Terms |> Seq.toArray

    /// The polynomial through values at the nodes, in powers of t, and about its error. The first value is taken off
    /// meanwhile, since the others may differ little from it.
    let through (values: float[]) : float[] * float =
        let changes, polynomial =
            values |> Array.map (fun x -> x - values[0]), Array.zeroCreate Terms

        let series =
            cosines
            |> Array.mapi (fun k row -> Vectors.dot row changes * (if k = 0 then 1.0 else 2.0) / float Terms)

        Array.iter2 (fun coefficient row -> Vectors.accumulate coefficient row polynomial) series powers
        polynomial[0] <- polynomial[0] + values[0]
        polynomial, Vectors.norm series[Terms - 2 ..]

    /// By Estrin's scheme, whose steps need not wait for each other.
    let inline at (c: float[]) (t: float) : float =
        let square = t * t
        let fourth = square * square
        let high = (c[11] * t + c[10]) * square + (c[9] * t + c[8])
        let middle = (c[7] * t + c[6]) * square + (c[5] * t + c[4])

        c[0]
        + ((high * fourth + middle) * fourth + ((c[3] * t + c[2]) * square + c[1] * t))

/// Takes a score z, the value of a standard normal variable, to the quantile of a distribution at the same probability.
/// A quantile can take microseconds, so the map is kept as polynomials on short pieces, wherever those are as good.
/// A score of 0 gives the `median` to the last bit.
[<Sealed>]
type internal Transport(distribution: Distribution, median: float) =
    /// The pieces have this many to a unit of z, and reach this far. Only 1e-15 lies beyond.
    [<Literal>]
    static let PerUnit = 8.0

    [<Literal>]
    static let Reach = 8.0

    [<Literal>]
    static let Tolerance = 1e-13

    /// Beyond this score a probability underflows.
    [<Literal>]
    static let Farthest = 37.0

    /// Rounding never takes a value to an end, where a model may be singular.
    let least, most =
        min median (Math.BitIncrement distribution.Lower), max median (Math.BitDecrement distribution.Upper)

    let exact (z: float) : float =
        if z = 0.0 then
            median
        else
            distribution.Quantile(Split.ofScore (Math.Clamp(z, -Farthest, Farthest)))

    /// The polynomial of a piece, or none.
    let polynomialOf (piece: int) : float[] =
        let at (t: float) : float =
            exact ((float piece + (1.0 + t) / 2.0) / PerUnit - Reach)

        let values = Array.map at Chebyshev.nodes
        let polynomial, error = Chebyshev.through values
        let hasKink = distribution.Kinks |> List.exists (fun x -> at -1.0 < x && x < at 1.0)

        if error <= Tolerance * Array.max (Array.map abs values) && not hasKink then
            polynomial
        else
            [||]

    let pieces = Array.init (int (2.0 * Reach * PerUnit)) polynomialOf

    /// The score that stands for an end of a distribution.
    static member Edge: float = Reach

    /// A polynomial is kept if its error is below this share of its values.
    static member Precision: float = Tolerance

    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member _.At(z: float) : float =
        let start = floor (z * PerUnit)
        let piece = Double.ConvertToIntegerNative<int>(start + Reach * PerUnit)

        let x =
            if uint32 piece < uint32 pieces.Length && pieces[piece].Length > 0 && z <> 0.0 then
                Chebyshev.at pieces[piece] (2.0 * (z * PerUnit - start) - 1.0)
            else
                exact z

        Double.ClampNative(x, least, most)

    /// The score of a value.
    member _.Score(x: float) : float =
        Math.Clamp(Split.score (Distribution.at distribution x), -Farthest, Farthest)

    /// `At` on a part of an array, in place.
    member this.Apply(values: float[], start: int, count: int) : unit =
        for i in start .. start + count - 1 do
            values[i] <- this.At values[i]
