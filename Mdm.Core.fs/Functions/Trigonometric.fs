// A function is inlined into `map` only if it is written as a lambda.
// fsharplint:disable ReimplementsFunction
/// sin and cos, eight at a time, to two units in the last place.
module internal Mdm.Trigonometric

open System
open System.Runtime.Intrinsics
open Mdm.Lanes

/// (sin r / r - 1) / z, where z = r^2 and |r| is up to pi/4.
let inline private sinSeries (z: Pack) : Pack =
    splat (1.0 / 355687428096000.0)
    |> horner z (-1.0 / 1307674368000.0)
    |> horner z (1.0 / 6227020800.0)
    |> horner z (-1.0 / 39916800.0)
    |> horner z (1.0 / 362880.0)
    |> horner z (-1.0 / 5040.0)
    |> horner z (1.0 / 120.0)
    |> horner z (-1.0 / 6.0)

/// cos r.
let inline private cosSeries (z: Pack) : Pack =
    splat (1.0 / 20922789888000.0)
    |> horner z (-1.0 / 87178291200.0)
    |> horner z (1.0 / 479001600.0)
    |> horner z (-1.0 / 3628800.0)
    |> horner z (1.0 / 40320.0)
    |> horner z (-1.0 / 720.0)
    |> horner z (1.0 / 24.0)
    |> horner z (-1.0 / 2.0)
    |> horner z 1.0

/// sin(x + turns pi/2), from x = k pi/2 + r. Three parts of pi/2 leave r accurate however close x is to a multiple.
let inline private turned (turns: int64) (x: Pack) : Pack =
    let rounded = fma x (splat 0.6366197723675814) (splat Rounder)
    let minusK = splat Rounder - rounded

    let r =
        x
        |> fma minusK (splat 1.5707963267948966)
        |> fma minusK (splat 6.123233995736766e-17)
        |> fma minusK (splat -1.4973849048591698e-33)

    let z, quadrant = r * r, rounded.AsInt64() + Vector512.Create turns
    let isOdd = Vector512.Equals(quadrant &&& Vector512.One, Vector512.One).AsDouble()
    let sign = Vector512.ShiftLeft(quadrant, 62).AsDouble() &&& splat -0.0
    select isOdd (cosSeries z) (fma (r * z) (sinSeries z) r) ^^^ sign

let inline private isModerate (x: Pack) : Pack = isBelow 1e9 (Vector512.Abs x)

/// The reduction would turn -0 into 0.
let sin (values: Span<float>) : unit =
    map
        (fun x -> isModerate x)
        (fun x -> turned 0L (Vector512.Abs x) ^^^ (x &&& splat -0.0))
        (fun x -> Math.Sin x)
        values

let cos (values: Span<float>) : unit =
    map (fun x -> isModerate x) (fun x -> turned 1L x) (fun x -> Math.Cos x) values
