namespace Mdm

open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The first 2^depth points of Niederreiter's sequence in base 2, with a coordinate for each irreducible
/// polynomial. Its rows are ordered so that it is a Sobol' sequence (Faure and Lemieux, 2019).
/// A coordinate is held as its binary digits, the most significant in bit 0.
[<Sealed>]
type internal Net(polynomials: int[], depth: int) =

    /// Column c of the generating matrix of coordinate k, at place k * depth + c.
    let columns: uint64[] = Array.zeroCreate (polynomials.Length * depth)

    // For p of degree e, row r = q e + u is the expansion of x^(e-1-u) / p(x)^(q+1) in powers of t = 1/x.
    // That is t^(r+1) over the (q+1)-th power of the reciprocal of p, so a row is a series shifted by r.
    do
        for k in 0 .. polynomials.Length - 1 do
            let divisor = uint64 (BinaryPolynomials.reciprocal polynomials[k])
            let degree = BinaryPolynomials.degree polynomials[k]
            let mutable series = 1UL

            for row in 0 .. depth - 1 do
                if row % degree = 0 then
                    for power in 0 .. depth - 1 do
                        series <- series ^^^ (((series >>> power) &&& 1UL) * (divisor - 1UL) <<< power)

                for c in row .. depth - 1 do
                    columns[k * depth + c] <- columns[k * depth + c] ||| (((series >>> (c - row)) &&& 1UL) <<< row)

    /// Coordinate k of a point. They are numbered by a Gray code, so the first 2^m are a net for every m.
    member _.Digits(k: int, point: int64) : uint64 =
        let mutable digits, code = 0UL, point ^^^ (point >>> 1)

        while code <> 0L do
            digits <- digits ^^^ columns[k * depth + BitOperations.TrailingZeroCount code]
            code <- code &&& (code - 1L)

        digits

    /// Which of its digits differ from those of the point before.
    [<MethodImpl(MethodImplOptions.AggressiveInlining)>]
    member _.Change(k: int, point: int64) : uint64 =
        columns[k * depth + BitOperations.TrailingZeroCount point]

/// Nested scrambling (Owen, 1995), of eight replicates at a time: whether a digit is flipped is a random function
/// of the digits before it. In a sum or a product, a bit depends on the lower bits alone, so a few of those serve
/// as that function (as in Laine and Karras, 2011). The first line of `apply` alone gives every pair of points
/// the distribution that Owen's scrambling does. The others bring a replicate's error close to normal.
module internal Scramble =

    /// The greatest coordinate, 1 - 2^-53.
    [<Literal>]
    let Last = 0.99999999999999989

    let inline private times (factor: uint64) (x: Vector512<uint64>) : Vector512<uint64> = x * Vector512.Create factor

    let inline private folded (shift: int) (x: Vector512<uint64>) : Vector512<uint64> =
        x ^^^ Vector512.ShiftRightLogical(x, shift)

    /// Number n of each lane's random stream, by SplitMix64 as in `RandomBits`.
    let inline draw (keys: Vector512<uint64>) (n: int) : Vector512<uint64> =
        keys + Vector512.Create(uint64 n * 0x9E3779B97F4A7C15UL)
        |> folded 30
        |> times 0xBF58476D1CE4E5B9UL
        |> folded 27
        |> times 0x94D049BB133111EBUL
        |> folded 31

    /// Exchanges the bits in `mask` with those that are `shift` places higher.
    let inline private swapped (shift: int) (mask: uint64) (x: Vector512<uint64>) : Vector512<uint64> =
        Vector512.ConditionalSelect(
            Vector512.Create mask,
            Vector512.ShiftRightLogical(x, shift),
            Vector512.ShiftLeft(x, shift)
        )

    /// The bytes of each lane in reverse order. A shuffle is quick only where the processor has one of that width.
    let inline private bytesReversed (x: Vector512<uint64>) : Vector512<uint64> =
        if Vector512.IsHardwareAccelerated then
            let order = Vector512.Create<byte> 7uy ^^^ Vector512<byte>.Indices
            Vector512.Shuffle(x.AsByte(), order).AsUInt64()
        else
            x
            |> swapped 8 0x00FF00FF00FF00FFUL
            |> swapped 16 0x0000FFFF0000FFFFUL
            |> swapped 32 0x00000000FFFFFFFFUL

    /// The middle of the cell that the first 52 digits name, and so never 0 or 1.
    let inline fraction (digits: Vector512<uint64>) : Lanes.Pack =
        let reversed =
            digits
            |> swapped 1 0x5555555555555555UL
            |> swapped 2 0x3333333333333333UL
            |> swapped 4 0x0F0F0F0F0F0F0F0FUL
            |> bytesReversed

        let aboveOne =
            Vector512.ShiftRightLogical(reversed, 12) ||| Lanes.Pack.One.AsUInt64()

        aboveOne.AsDouble() - Lanes.splat Last

    /// Replaces digits, which are held as the bits of floats, by their fractions.
    let fractions (target: float[]) (at: int) (count: int) : unit =
        Lanes.optimiseAtOnce ()
        Lanes.each count (fun i -> Lanes.store target (at + i) (fraction ((Lanes.load target (at + i)).AsUInt64())))

    /// The keys of replicates 8 g to 8 g + 7 of a stream.
    let keys (seed: int64) (stream: int) (group: int) : uint64[] =
        Array.init Lanes.Width (fun lane -> RandomBits.bits seed stream (group * Lanes.Width + lane))

    /// Writes coordinate k of `points` points from `first` on, each as a lane for each replicate.
    /// One loop for both halves would be so long that the processor could not overlap its turns.
    let apply (net: Net) (keys: uint64[]) (k: int) (first: int64) (points: int) (target: float[]) (at: int) : unit =
        Lanes.optimiseAtOnce ()
        let mutable digits = net.Digits(k, first)
        let keys = Vector512.Create<uint64> keys
        let factor, shift = draw keys (4 * k) ||| Vector512.One, draw keys (4 * k + 1)
        let lastFactor = draw keys (4 * k + 2) ||| Vector512.One

        for i in 0 .. points - 1 do
            if i > 0 then
                digits <- digits ^^^ net.Change(k, first + int64 i)

            let x = Vector512.Create digits * factor + shift
            let x = (x ^^^ times 0xBF58476D1CE4E5BAUL x) * lastFactor
            let x = (x ^^^ times 0x9E3779B97F4A7C16UL x) + factor
            Lanes.store target (at + i * Lanes.Width) ((x ^^^ times 0x94D049BB133111EEUL x).AsDouble())

        fractions target at (points * Lanes.Width)

    /// Coordinate k of one point, under the scramble of one key.
    let one (net: Net) (key: uint64) (k: int) (point: int) : float =
        let lanes = Lanes.padded Lanes.Width
        apply net (Array.create Lanes.Width key) k (int64 point) 1 lanes 0
        lanes[0]
