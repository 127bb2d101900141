/// Laws of the points that sampling uses.
module Mdm.Properties.NetProperties

open System
open Xunit
open Mdm
open Mdm.Properties.Generators

let private fractionOf (digits: uint64) =
    let lanes = Array.create 8 (BitConverter.UInt64BitsToDouble digits)
    Scramble.fractions lanes 0 8
    lanes[0]

let private polynomials = BinaryPolynomials.irreducible 70_000

/// Coordinate k of the first 2^m points of a net of some depth: as they are, and then in eight scrambles.
let private coordinates (depth: int) (seed: int64) (m: int) (k: int) =
    let net, values =
        Net([| polynomials[0]; polynomials[1]; polynomials[k] |], depth), Array.zeroCreate (8 <<< m)

    let place = min k 2
    Scramble.apply net (Scramble.keys seed 0 0) place 0L (1 <<< m) values 0

    [
        yield Array.init (1 <<< m) (fun i -> fractionOf (net.Digits(place, i)))
        for lane in 0..7 -> Array.init (1 <<< m) (fun i -> values[8 * i + lane])
    ]

let private cell (digits: int) (x: float) = int (Math.ScaleB(x, digits))

[<Fact>]
let ``the polynomials are the irreducible ones, each followed by its reciprocal`` () =
    Assert.Equal<int>([| 2; 3; 7; 11; 13; 19; 25; 31; 37; 41 |], polynomials[..9])

    // Gauss's count of them, by degree.
    Assert.Equal<int>(
        [|
            2
            1
            2
            3
            6
            9
            18
            30
            56
            99
            186
            335
            630
            1161
            2182
            4080
            7710
            14532
            27594
        |],
        polynomials
        |> Array.distinct
        |> Array.countBy BinaryPolynomials.degree
        |> Array.map snd
        |> Array.take 19
    )

[<Seeded>]
let ``each coordinate of 2^m points is stratified, scrambled or not``
    (seed: int64)
    (size: byte)
    (high: byte)
    (low: byte)
    =
    let m, k =
        int size % 11, pick (size / 11uy) [ int low % 8; int low; 256 * int high + int low ]

    for points in coordinates m seed m k do
        Assert.Equal<int>([| 0 .. (1 <<< m) - 1 |], points |> Array.map (cell m) |> Array.sort)

[<Seeded>]
let ``the first two coordinates form a (0, m, 2)-net, scrambled or not`` (seed: int64) (size: byte) =
    let m = int size % 10

    for first, second in List.zip (coordinates m seed m 0) (coordinates m seed m 1) do
        for digits in 0..m do
            let boxes = Array.map2 (fun x y -> cell digits x, cell (m - digits) y) first second
            Assert.Equal(1 <<< m, (Array.distinct boxes).Length)

[<Seeded>]
let ``a deeper net starts with the points of a shallower one`` (seed: int64) (size: byte) (more: byte) (k: byte) =
    let m = int size % 9
    Assert.Equal<float[]>(coordinates m seed m (int k), coordinates (m + 1 + int more % 40) seed m (int k))

[<Seeded>]
let ``points from any start are those of a run from the first`` (seed: int64) (start: byte) (k: byte) =
    let net, keys = Net(polynomials[..255], 9), Scramble.keys seed 3 1
    let whole, part = Array.zeroCreate (8 * 512), Array.zeroCreate (8 * 100)
    Scramble.apply net keys (int k) 0L 512 whole 0
    Scramble.apply net keys (int k) (int64 start) 100 part 0
    Assert.Equal<float>(whole[8 * int start .. 8 * int start + 799], part[..799])

[<Fact>]
let ``no coordinate is 0 or 1`` () =
    Assert.Equal(Math.ScaleB(1.0, -53), fractionOf 0UL)
    Assert.Equal(Math.BitDecrement 1.0, fractionOf UInt64.MaxValue)

/// One uniform point in each of n cells has that variance, and a kurtosis near 3. A linear scramble's is near n.
[<Fact>]
let ``the mean of x has the error of independent points in their cells`` () =
    let errors =
        [|
            for seed in 1L .. 500L do
                for points in List.tail (coordinates 8 seed 8 2) ->
                    (Array.average points - 0.5) * sqrt (12.0 * 256.0 ** 3.0)
        |]

    Assert.InRange(Array.average errors, -0.06, 0.06)
    Assert.InRange(errors |> Array.averageBy (fun error -> error ** 2.0), 0.9, 1.1)
    Assert.InRange(errors |> Array.averageBy (fun error -> error ** 4.0), 2.6, 3.5)

[<Seeded>]
let ``the normal quantile inverts the distribution, far into both tails`` (seed: int64) =
    let draw (i: int) =
        let small =
            RandomBits.uniform seed 0 i
            * Math.ScaleB(0.5, -(if i % 3 = 0 then i % 52 else 0))

        if i % 2 = 0 then small else min Scramble.Last (1.0 - small)

    let probabilities = Array.init 160 draw
    let quantiles = Array.append [| nan |] probabilities
    NormalQuantile.apply (quantiles.AsSpan 1)

    for p, z in Array.zip probabilities quantiles[1..] do
        Assert.Equal(p > 0.5, z > 0.0)
        Assert.Equal(1.0, MathNet.Numerics.SpecialFunctions.Erfc(abs z / sqrt 2.0) / 2.0 / min p (1.0 - p), 1e-13)

[<Seeded>]
let ``a rotation is orthogonal, and takes its first axis to its first direction``
    (seed: int64)
    (size: byte)
    (count: byte)
    (isRepeated: bool)
    =
    let d = 1 + int size % 24

    let random (k: int) =
        Array.init d (fun j -> RandomBits.uniform seed (if isRepeated then k / 2 else k) j - 0.5)

    let directions, axes =
        Array.init (1 + int count % 9) random, Array.init d id |> Array.sortBy (RandomBits.uniform seed -1)

    // Point i starts as axis i.
    let values = Array.init (24 * d) (fun at -> if at / 24 = at % 24 then 1.0 else 0.0)
    Rotation.apply (Rotation.toward axes directions) values 24 24

    let image (i: int) =
        Array.init d (fun j -> values[24 * j + i])

    for i, k in List.allPairs [ 0 .. d - 1 ] [ 0 .. d - 1 ] do
        close 1e-14 (if i = k then 1.0 else 0.0) (Vectors.dot (image i) (image k))

    close 1e-14 1.0 (abs (Vectors.dot (image axes[0]) (Vectors.normalised directions[0])))
