/// The vector functions against the scalar ones, and against values of more digits where those are not exact enough.
module Mdm.Properties.VectorMathProperties

open System
open FsCheck.Xunit
open MathNet.Numerics
open Xunit
open Mdm
open Mdm.Properties.Generators

let private special =
    [|
        for size in
            [
                0.0
                Double.Epsilon
                1e-310
                1e-300
                0.5
                1.0
                2.0
                3.0
                26.5
                38.0
                709.0
                745.0
                1e9
                1e22
                1e300
                infinity
            ] do
            size
            -size
        nan
    |]

/// Numbers near 1, of every size, in (0, 1) and close to its ends, next to multiples of pi/2, whole ones, and the special ones.
let private numbers (seed: int64) (stream: int) (count: int) =
    Array.init count (fun i ->
        let u, v =
            RandomBits.uniform seed stream (2 * i), RandomBits.uniform seed stream (2 * i + 1)

        let signed (size: float) = Math.CopySign(size, v - 0.5)

        match RandomBits.bits seed (stream + 1) i % 10UL with
        | 0UL -> signed (1.5 * u)
        | 1UL -> signed (40.0 * u)
        | 2UL -> signed (2000.0 * u)
        | 3UL -> signed (2.0 ** (80.0 * u - 40.0))
        | 4UL -> signed (2.0 ** (2100.0 * u - 1075.0))
        | 5UL -> u
        | 6UL -> 1.0 - 2.0 ** (-53.0 * u)
        | 7UL -> signed (floor (2.0 ** (30.0 * u)) * Math.PI / 2.0)
        | 8UL -> signed (floor (20.0 * u))
        | _ -> special[int (u * float special.Length)])

let private assertWithin (units: float) (expected: float) (actual: float) (argument: obj) =
    let isRight =
        if Double.IsFinite expected && expected <> 0.0 then
            abs (actual - expected)
            <= units * (Math.BitIncrement(abs expected) - abs expected)
        else
            expected.Equals actual
            && (Double.IsNaN expected || Double.IsNegative expected = Double.IsNegative actual)

    if not isRight then
        Assert.Fail $"At {argument}: {actual:R}, and not {expected:R}"

let private orNaN (f: float -> float) (x: float) = if Double.IsNaN x then x else f x

/// Each with its scalar form, and the units in the last place that may lie between the two.
/// MathNet rounds x^2 before it takes the exponential, so its tails lose that many.
let private functions: Map<string, (float[] -> unit) * (float -> float) * (float -> float)> =
    Map
        [
            "exp", ((fun xs -> VectorMath.Exp(Span xs)), exp, fun _ -> 1.0)
            "log", ((fun xs -> VectorMath.Log(Span xs)), log, fun _ -> 1.0)
            "sin", ((fun xs -> VectorMath.Sin(Span xs)), sin, fun _ -> 2.0)
            "cos", ((fun xs -> VectorMath.Cos(Span xs)), cos, fun _ -> 2.0)
            "erf",
            ((fun xs -> VectorMath.Erf(Span xs)),
             (fun x -> Math.CopySign(orNaN SpecialFunctions.Erf x, x)),
             fun _ -> 4.0)
            "erfc", ((fun xs -> VectorMath.Erfc(Span xs)), orNaN SpecialFunctions.Erfc, fun x -> 6.0 + x * x)
            "normcdf",
            ((fun xs -> VectorMath.NormalCdf(Span xs)),
             orNaN (fun x -> SpecialFunctions.Erfc(-x / sqrt 2.0) / 2.0),
             fun x -> 6.0 + 2.0 * x * x)
            "norminv",
            ((fun xs -> VectorMath.NormalQuantile(Span xs)), (fun p -> NormalQuantile.scalar p + 0.0), fun _ -> 8.0)
        ]

let private applied (apply: float[] -> unit) (xs: float[]) =
    let results = Array.copy xs
    apply results
    results

[<Seeded>]
let ``each function is within a few units of its scalar form, whatever its neighbours`` (seed: int64) (count: byte) =
    let xs = Array.append special (numbers seed 0 (20 * int count))

    for KeyValue(name, (apply, scalar, units)) in functions do
        let results = applied apply xs

        for x, result in Array.zip xs results do
            assertWithin (min 3000.0 (units x)) (scalar x) result (name, x)

        for x, result in Array.zip xs results |> Array.truncate 100 do
            assertWithin 0.0 result (applied apply [| x |]).[0] (name, x)

[<Seeded>]
let ``so is a power`` (seed: int64) (count: byte) =
    let drawn =
        Array.zip (numbers seed 0 (20 * int count)) (numbers seed 2 (20 * int count))

    // These come close to overflow, where the logarithm's error counts most.
    let extreme =
        drawn
        |> Array.mapi (fun i (x, _) -> x, (1440.0 * RandomBits.uniform seed 4 i - 720.0) / log (abs x))

    let xs, ys =
        Array.unzip (Array.concat [ Array.allPairs special special; drawn; extreme ])

    for x, y, result in Array.zip3 xs ys (xs |> applied (fun all -> VectorMath.Pow(Span all, ReadOnlySpan ys))) do
        assertWithin 2.0 (Math.Pow(x, y)) result (x, y)

[<Fact>]
let ``a power that a double can hold is exact, and so is its root`` () =
    let cases =
        [|
            for x in -300 .. 300 do
                for n in 0 .. int (52.9 / Math.Log2(max 2.0 (abs (float x)))) do
                    float x, float n, float (pown (int64 x) n)

                float (x * x), 0.5, abs (float x)
                2.0, float x, Math.ScaleB(1.0, x)
        |]

    let xs, ys, expected = Array.unzip3 cases
    VectorMath.Pow(Span xs, ReadOnlySpan ys)
    Assert.Equal<float>(expected, xs)

[<Fact>]
let ``a power needs as many exponents as bases`` () =
    Assert.Throws<ArgumentException>(fun () -> VectorMath.Pow(Span [| 1.0; 2.0 |], ReadOnlySpan [| 1.0 |]))
    |> ignore

/// The values are mpmath's.
[<Theory>]
[<InlineData("erfc", 0.51, 0.4707563801588296)>]
[<InlineData("erfc", 1.7, 0.01620954140922544)>]
[<InlineData("erfc", 5.3, 6.613081850340811e-14)>]
[<InlineData("erfc", 13.1, 1.2694671364910779e-76)>]
[<InlineData("erfc", 26.3, 8.590249058794049e-303)>]
[<InlineData("normcdf", -0.8, 0.21185539858339666)>]
[<InlineData("normcdf", -3.3, 0.0004834241423837775)>]
[<InlineData("normcdf", -11.7, 6.372674915686161e-32)>]
[<InlineData("normcdf", -37.1, 1.4047119663106221e-301)>]
[<InlineData("norminv", 0.3, -0.5244005127080408)>]
[<InlineData("norminv", 1e-05, -4.264890793922825)>]
[<InlineData("norminv", 1e-200, -30.20559417957964)>]
let ``the tails keep their digits`` (name: string) (x: float) (expected: float) =
    let apply, _, _ = functions[name]
    assertWithin 4.0 expected (applied apply [| x |]).[0] x
