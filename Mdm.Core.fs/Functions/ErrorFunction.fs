// A function is inlined into `map` only if it is written as a lambda.
// fsharplint:disable ReimplementsFunction
/// erf, erfc and the normal distribution function, eight at a time, to four units in the last place, also far out in a tail.
module internal Mdm.ErrorFunction

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open Mdm.Lanes

/// The series serves below this size of x, and the tail from it on.
[<Literal>]
let private Near = 0.5

/// Beyond this, erfc x is below 1e-304, and soon no longer a normal number.
[<Literal>]
let private Far = 26.4

/// erf x by its Taylor series, whose term n is 2/sqrt(pi) (-1)^n x^(2n+1) / (n! (2n+1)).
let inline private series (x: Pack) : Pack =
    let z = x * x

    let rest =
        splat (-1.0 / 918086400.0)
        |> horner z (1.0 / 76204800.0)
        |> horner z (-1.0 / 6894720.0)
        |> horner z (1.0 / 685440.0)
        |> horner z (-1.0 / 75600.0)
        |> horner z (1.0 / 9360.0)
        |> horner z (-1.0 / 1320.0)
        |> horner z (1.0 / 216.0)
        |> horner z (-1.0 / 42.0)
        |> horner z (1.0 / 10.0)
        |> horner z (-1.0 / 3.0)

    fma x (fma (z * splat 1.1283791670955126) rest (splat 0.1283791670955126)) x

/// erfc a from `Near` to `Far`, given a^2 as high + low. The polynomial is the Chebyshev interpolant of
/// (1 + 2a) exp(a^2) erfc a in t = (a - 4) / (a + 4), for 0.49 <= a <= 27, where it errs by less than 4e-17.
let inline private tail (a: Pack) (high: Pack) (low: Pack) : Pack =
    let t = (a - splat 4.0) / (a + splat 4.0)

    let scaled =
        splat -8.17391278929899e-09
        |> horner t 7.443054864453155e-08
        |> horner t 5.595969232785507e-08
        |> horner t -7.825111471295831e-07
        |> horner t 3.123775709907543e-07
        |> horner t 5.679841935088498e-06
        |> horner t -1.12329346553794e-05
        |> horner t -2.438624994750057e-05
        |> horner t 0.00015062565725375415
        |> horner t -0.0001992602786772981
        |> horner t -0.0007577742005345532
        |> horner t 0.005031970603131718
        |> horner t -0.016197733929883048
        |> horner t 0.03716751547159026
        |> horner t -0.06633036582253692
        |> horner t 0.09373283500218521
        |> horner t -0.10103906603588234
        |> horner t 0.06809705425458984
        |> horner t 0.015379652102613077
        |> horner t -0.1396211168405617
        |> horner t 1.2329951186255526

    scaled / (a + a + Pack.One) * Exponential.ofSum -high -low

/// erfc(factor x), where factor^2 is `square`, a power of two. The exponent then has none of the product's rounding.
let inline private complement (factor: float) (square: float) (x: Pack) : Pack =
    let y, scaled = splat factor * x, splat square * x
    let size, high = Vector512.Abs y, scaled * x
    let far = tail size high (fma scaled x -high) &&& isBelow Far size
    select (isBelow Near size) (Pack.One - series y) (select (isAbove 0.0 y) far (splat 2.0 - far))

// Apart, so that MathNet is loaded only when it is needed.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let private scalarErfc (x: float) : float =
    if Double.IsNaN x then
        x
    else
        MathNet.Numerics.SpecialFunctions.Erfc x

let erf (values: Span<float>) : unit =
    let inline vector (x: Pack) : Pack =
        let size, high = Vector512.Abs x, x * x
        let far = Pack.One - (tail size high (fma x x -high) &&& isBelow Far size)
        select (isBelow Near size) (series x) (Vector512.CopySign(far, x))

    map (fun x -> Vector512.Equals(x, x)) (fun x -> vector x) id values

let erfc (values: Span<float>) : unit =
    map (fun x -> isBelow Far x) (fun x -> complement 1.0 1.0 x) (fun x -> scalarErfc x) values

let normalCdf (values: Span<float>) : unit =
    map
        (fun x -> isAbove (-1.414 * Far) x)
        (fun x -> splat 0.5 * complement -0.7071067811865476 0.5 x)
        (fun x -> scalarErfc (-x / sqrt 2.0) / 2.0)
        values
