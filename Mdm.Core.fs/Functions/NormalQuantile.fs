// A function is inlined into `map` only if it is written as a lambda.
// fsharplint:disable ReimplementsFunction
/// The quantile of the standard normal distribution, eight at a time, by the three rational functions of
/// Wichura's algorithm AS 241 (1988). They are good to about 1e-16.
module internal Mdm.NormalQuantile

open System
open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.InteropServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop
open Mdm.Lanes

#nowarn "9"

/// The quantile over q = p - 1/2, for |q| up to 0.425 and x = 0.425^2 - q^2.
let inline private middle (x: Pack) : Pack =
    let above =
        splat 2509.0809287301227
        |> horner x 33430.57558358813
        |> horner x 67265.7709270087
        |> horner x 45921.95393154987
        |> horner x 13731.69376550946
        |> horner x 1971.5909503065513
        |> horner x 133.14166789178438
        |> horner x 3.3871328727963665

    let below =
        splat 5226.495278852854
        |> horner x 28729.085735721943
        |> horner x 39307.89580009271
        |> horner x 21213.794301586597
        |> horner x 5394.196021424751
        |> horner x 687.1870074920579
        |> horner x 42.31333070160091
        |> horner x 1.0

    above / below

/// Its size for r = sqrt(-log min(p, 1 - p)) up to 5, and x = r - 1.6.
let inline private tail (x: Pack) : Pack =
    let above =
        splat 0.0007745450142783414
        |> horner x 0.022723844989269184
        |> horner x 0.2417807251774506
        |> horner x 1.2704582524523684
        |> horner x 3.6478483247632045
        |> horner x 5.769497221460691
        |> horner x 4.630337846156546
        |> horner x 1.4234371107496835

    let below =
        splat 1.0507500716444169e-09
        |> horner x 0.0005475938084995345
        |> horner x 0.015198666563616457
        |> horner x 0.14810397642748008
        |> horner x 0.6897673349851
        |> horner x 1.6763848301838038
        |> horner x 2.053191626637759
        |> horner x 1.0

    above / below

/// The same beyond, for x = r - 5.
let inline private farTail (x: Pack) : Pack =
    let above =
        splat 2.0103343992922881e-07
        |> horner x 2.7115555687434876e-05
        |> horner x 0.0012426609473880784
        |> horner x 0.026532189526576124
        |> horner x 0.29656057182850487
        |> horner x 1.7848265399172913
        |> horner x 5.463784911164114
        |> horner x 6.657904643501103

    let below =
        splat 2.0442631033899397e-15
        |> horner x 1.421511758316446e-07
        |> horner x 1.8463183175100548e-05
        |> horner x 0.0007868691311456133
        |> horner x 0.014875361290850615
        |> horner x 0.1369298809227358
        |> horner x 0.599832206555888
        |> horner x 1.0

    above / below

/// Of any number. MathNet's has its own rounding.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let scalar (p: float) : float =
    if p >= 0.0 && p <= 1.0 then
        MathNet.Numerics.Distributions.Normal.InvCDF(0.0, 1.0, p)
    else
        nan

let private inTails (values: Span<float>) : unit =
    let inline distance (p: Pack) : Pack = Vector512.MinNative(p, Pack.One - p)

    let inline vector (p: Pack) : Pack =
        let r = Vector512.Sqrt(-(Exponential.logarithm (distance p)))
        let near, isFar = tail (r - splat 1.6), isAbove 5.0 r

        let size =
            if isFar.ExtractMostSignificantBits() = 0UL then
                near
            else
                select isFar (farTail (r - splat 5.0)) near

        Vector512.CopySign(size, p - splat 0.5)

    map (fun p -> isAbove 1e-300 (distance p)) (fun p -> vector p) (fun p -> scalar p) values

/// Up to so many numbers of the tails are gathered at a time.
[<Literal>]
let private Chunk = 512

/// Replaces a whole number of lanes of probabilities by their quantiles, or by NaN where they are none.
/// The tails take far longer and hold a seventh of the numbers, so those are gathered and done together.
[<SkipLocalsInit>]
let apply (values: Span<float>) : unit =
    let places = Span<int>(NativePtr.toVoidPtr (NativePtr.stackalloc<int> Chunk), Chunk)

    let tails =
        Span<float>(NativePtr.toVoidPtr (NativePtr.stackalloc<float>(Chunk + Width)), Chunk + Width)

    let packs = MemoryMarshal.Cast<float, Pack> values
    let mutable gathered = 0

    // The lanes of eight packs share a word, since each word costs a branch that no processor can predict.
    for word in 0 .. (packs.Length + 7) / 8 - 1 do
        let mutable inTail = 0UL

        for i in 8 * word .. min packs.Length (8 * word + 8) - 1 do
            let p = packs[i]
            let q = p - splat 0.5
            let isTail = isAbove 0.425 (Vector512.Abs q)
            inTail <- inTail ||| (isTail.ExtractMostSignificantBits() <<< Width * i)
            packs[i] <- select isTail p (q * middle (fma q -q (splat 0.180625)))

        while inTail <> 0UL do
            places[gathered] <- 64 * word + BitOperations.TrailingZeroCount inTail
            tails[gathered] <- values[places[gathered]]
            gathered <- gathered + 1
            inTail <- inTail &&& (inTail - 1UL)

        if gathered > Chunk - 64 || 8 * word + 8 >= packs.Length then
            (splat 0.05).CopyTo(tails.Slice gathered)
            inTails (tails.Slice(0, roundedUp gathered))

            for k in 0 .. gathered - 1 do
                values[places[k]] <- tails[k]

            gathered <- 0
