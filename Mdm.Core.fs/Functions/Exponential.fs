// A function is inlined into `map` only if it is written as a lambda.
// fsharplint:disable ReimplementsFunction
/// exp, log and powers, eight at a time, to about one unit in the last place.
module internal Mdm.Exponential

open System
open System.Numerics
open System.Runtime.InteropServices
open System.Runtime.Intrinsics
open Mdm.Lanes

/// log 2 in two parts. The first has 42 bits, so its product with an exponent is exact.
[<Literal>]
let private Log2High = 0.6931471805598903

[<Literal>]
let private Log2Low = 5.497923018708371e-14

/// Up to this size of x, exp x and exp -x are normal numbers.
[<Literal>]
let private Reach = 700.0

/// What rounding took from `sum = a + b`, where a is the larger or 0.
let inline private dropped (a: Pack) (b: Pack) (sum: Pack) : Pack = (a - sum) + b

/// (exp r - 1 - r) / r^2 for |r| up to log(2) / 2. The odd and the even terms go apart, so that neither waits for the other.
let inline private expSeries (r: Pack) (square: Pack) : Pack =
    let odd =
        splat (1.0 / 6227020800.0)
        |> horner square (1.0 / 39916800.0)
        |> horner square (1.0 / 362880.0)
        |> horner square (1.0 / 5040.0)
        |> horner square (1.0 / 120.0)
        |> horner square (1.0 / 6.0)

    let even =
        splat (1.0 / 479001600.0)
        |> horner square (1.0 / 3628800.0)
        |> horner square (1.0 / 40320.0)
        |> horner square (1.0 / 720.0)
        |> horner square (1.0 / 24.0)
        |> horner square (1.0 / 2.0)

    fma odd r even

/// x / log 2 as the nearest whole k, with `Rounder` added.
let inline private doublings (x: Pack) : Pack =
    fma x (splat 1.4426950408889634) (splat Rounder)

/// y 2^k for such a k.
let inline private scaled (rounded: Pack) (y: Pack) : Pack =
    (y.AsInt64() + Vector512.ShiftLeft(rounded.AsInt64(), 52)).AsDouble()

/// exp x as 2^k exp r, for |x| up to `Reach`.
let inline exponential (x: Pack) : Pack =
    let rounded = doublings x
    let k = rounded - splat Rounder
    let r = fma k (splat -Log2Low) (fma k (splat -Log2High) x)
    let square = r * r
    scaled rounded (Pack.One + fma square (expSeries r square) r)

/// exp(high + low) for a tiny `low`. It is rounded just once, but for a tenth of a unit.
let inline ofSum (high: Pack) (low: Pack) : Pack =
    let rounded = doublings high
    let k = rounded - splat Rounder
    let r, rest = fma k (splat -Log2High) high, fma k (splat -Log2Low) low
    let square, head = r * r, Pack.One + r
    let tail = fma square (expSeries r square) (dropped Pack.One r head)
    scaled rounded (head + fma (head + tail) rest tail)

/// The k in x = 2^k m, for m between sqrt(1/2) and sqrt 2 and a positive normal x.
let inline private exponentOf (x: Pack) : Pack =
    let biased =
        Vector512.ShiftRightLogical(x.AsInt64() + Vector512.Create 0x00095F619980C433L, 52)

    (biased + (splat Rounder).AsInt64()).AsDouble() - splat (Rounder + 1023.0)

let inline private mantissaOf (x: Pack) : Pack =
    let least = Vector512.Create 0x3FE6A09E667F3BCDL
    (((x.AsInt64() - least) &&& Vector512.Create 0x000FFFFFFFFFFFFFL) + least).AsDouble()

/// With s = (m - 1) / (m + 1) and z = s^2, log m is 2 s + 2/3 s^3 + s^5 times this.
let inline private logSeries (z: Pack) : Pack =
    splat (2.0 / 23.0)
    |> horner z (2.0 / 21.0)
    |> horner z (2.0 / 19.0)
    |> horner z (2.0 / 17.0)
    |> horner z (2.0 / 15.0)
    |> horner z (2.0 / 13.0)
    |> horner z (2.0 / 11.0)
    |> horner z (2.0 / 9.0)
    |> horner z (2.0 / 7.0)
    |> horner z (2.0 / 5.0)

/// Of a positive normal number. 2 s is f - s f, which keeps the rounding of s out of the leading term.
let inline logarithm (x: Pack) : Pack =
    let k, m = exponentOf x, mantissaOf x
    let f = m - Pack.One
    let s = f / (m + Pack.One)
    let z = s * s
    let ofMantissa = fma s (fma z (logSeries z |> horner z (2.0 / 3.0)) -f) f
    fma k (splat Log2High) (fma k (splat Log2Low) ofMantissa)

let inline private isPositiveNormal (x: Pack) : Pack = isAbove 1e-300 x &&& isBelow 1e300 x

let exp (values: Span<float>) : unit =
    map (fun x -> isBelow Reach (Vector512.Abs x)) (fun x -> exponential x) (fun x -> Math.Exp x) values

let log (values: Span<float>) : unit =
    map (fun x -> isPositiveNormal x) (fun x -> logarithm x) (fun x -> Math.Log x) values

/// log x to 63 bits, as high + low. A power multiplies the error of its logarithm by up to `Reach`.
let inline private longLogarithm (x: Pack) : Pack * Pack =
    let k, m = exponentOf x, mantissaOf x
    let f, divisor = m - Pack.One, m + Pack.One
    let inverse = Pack.One / divisor
    let s = f * inverse
    let sLow = -(fma s (dropped Pack.One m divisor) (fma s divisor -f)) * inverse
    let z = s * s
    let cube, twoThirds = s * z, splat (2.0 / 3.0)
    let cubeLow = fma s (fma s s -z) (fma s z -cube)
    let second = twoThirds * cube

    let secondLow =
        fma twoThirds cubeLow (fma (splat 3.700743415417188e-17) cube (fma twoThirds cube -second))

    let rest =
        fma (cube * z) (logSeries z) (fma (sLow + sLow) (fma z z z + Pack.One) secondLow)

    let whole, first = k * splat Log2High, s + s
    let ofMantissa = first + second
    let sum = whole + ofMantissa

    let small =
        fma k (splat Log2Low) (rest + dropped first second ofMantissa + dropped whole ofMantissa sum)

    let high = sum + small
    high, dropped sum small high

/// bases = bases ^ exponents. A power that a double can hold, such as 3^5, is exact.
let power (bases: Span<float>) (exponents: ReadOnlySpan<float>) : unit =
    optimiseAtOnce ()
    let xs = MemoryMarshal.Cast<float, Pack> bases
    let ys = MemoryMarshal.Cast<float, Pack> exponents

    for i in 0 .. xs.Length - 1 do
        let x, y, size = xs[i], ys[i], Vector512.Abs xs[i]
        let high, low = longLogarithm size
        let product, rounded = y * high, y + splat Rounder

        let isWhole =
            Vector512.Equals(rounded - splat Rounder, y) &&& isBelow 1e15 (Vector512.Abs y)

        let sign = x &&& Vector512.ShiftLeft(rounded.AsInt64(), 63).AsDouble()

        let ordinary =
            isPositiveNormal size
            &&& isBelow Reach (Vector512.Abs product)
            &&& (isAbove 0.0 x ||| isWhole)

        let mutable others = ordinary.ExtractMostSignificantBits() ^^^ 0xFFUL
        xs[i] <- select ordinary (ofSum product (fma y low (fma y high -product)) ||| sign) x

        while others <> 0UL do
            let at = i * Width + BitOperations.TrailingZeroCount others
            bases[at] <- Math.Pow(bases[at], exponents[at])
            others <- others &&& (others - 1UL)
