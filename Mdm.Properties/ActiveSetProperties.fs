/// The threshold, the active set and the levels, against brute force.
module Mdm.Properties.ActiveSetProperties

open Xunit
open Mdm
open Mdm.Properties.Generators

let private setsOf (activeSet: ActiveSet) =
    activeSet.EnumerateSets() |> Seq.map List.ofArray |> Seq.sort |> List.ofSeq

let private equalsFilter (weights: PodWeights) (exponent: byte) (dimension: byte) =
    let threshold, last =
        10.0 ** (1.0 - 8.0 * fraction (exponent * 29uy)), 1 + int dimension % 10

    let activeSet = ActiveSet.FromWeights(weights, threshold, last)

    let expected =
        subsetsOf [ 1..last ]
        |> List.filter (fun u -> u.IsEmpty || weights.Weight u > threshold)
        |> List.sort

    let ofSize size =
        expected |> List.filter (fun u -> u.Length = size)

    let sizes = [ 1 .. expected |> List.map List.length |> List.max ]
    Assert.Equal<int list list>(expected, setsOf activeSet)
    Assert.Equal<int64>(sizes |> List.map (ofSize >> List.length >> int64), activeSet.SetsBySize)
    Assert.Equal<int>(sizes |> List.map (ofSize >> List.map List.max >> List.max), activeSet.TruncationDimensionsBySize)
    Assert.Equal(List.fold max 0 (List.concat expected), activeSet.TruncationDimension)

[<Seeded>]
let ``the active set is a filter by weight`` (numbers: WeightNumbers) (exponent: byte) (dimension: byte) =
    equalsFilter (weightsOf numbers) exponent dimension

[<Seeded>]
let ``so it is for any sequences, with plateaus and zeros`` (steps: byte list) (exponent: byte) (dimension: byte) =
    let products =
        steps
        |> List.scan (fun omega step -> omega * pick step [ 1.0; 0.9; 0.3 ]) 0.5
        |> List.toArray

    let product j =
        if j <= products.Length then products[j - 1] else 0.0

    let order size = 0.1 * pown 1.9 size
    equalsFilter (PodWeights.FromSequences(order, product)) exponent dimension

[<Seeded>]
let ``an explicit active set keeps its sets`` (sets: byte list list) =
    let given = sets |> List.map setOf
    let expected = [] :: List.map List.ofArray given |> List.distinct |> List.sort
    Assert.Equal<int list list>(expected, setsOf (ActiveSet.FromSets(given |> List.map Array.rev)))

/// The sums over |u| = 0, 1, ..., 40 of the product of j^-b, for u within the first 2,000 variables.
let private partialSums (b: float) =
    let sums = Array.init 41 (fun size -> if size = 0 then 1.0 else 0.0)

    for j in 1..2000 do
        let term = float j ** -b

        for size in 40..-1..1 do
            sums[size] <- sums[size] + term * sums[size - 1]

    sums

let private partialSeries (a: float) (b: float) (c: float) =
    let logFactorial = SeriesBounds.logFactorials 40

    partialSums b
    |> Array.mapi (fun size sum -> exp (a * logFactorial[size]) * c ** float size * sum)
    |> Array.sum

[<Seeded>]
let ``Lemma 2 lies above the partial sums`` (decay: byte) (size: byte) =
    let b, count = 1.05 + 3.0 * fraction (decay * 41uy), 1 + int size % 12
    Assert.InRange(partialSums(b).[count], 0.0, exp (SeriesBounds.ofSize (SeriesBounds.logFactorials 40) b count))

/// With so few terms, it is the tail E_{s,t} that must make up the rest.
[<Seeded>]
let ``Lemma 3 lies above the partial sums`` (numbers: WeightNumbers) (terms: byte) =
    let a, b, c =
        0.1 + 0.8 * fraction (numbers.Growth * 43uy),
        1.1 + 2.0 * fraction numbers.Decay,
        0.1 + 2.0 * fraction (numbers.Factor * 37uy)

    let t = 0.1 + 0.8 * fraction (numbers.Scale * 53uy)

    Assert.InRange(
        partialSeries a b c,
        0.0,
        exp (SeriesBounds.ofPod (SeriesBounds.logFactorials (1 + int terms % 4)) t a b c)
    )

[<Seeded>]
let ``the bound on the weights lies above their partial sums`` (numbers: WeightNumbers) (place: byte) =
    let c1, c2, b1, b2 = parametersOf numbers
    let alpha = max 1.0 b1 + (b2 - max 1.0 b1) * (0.05 + 0.9 * fraction (place * 31uy))

    let partial =
        c1 ** (1.0 / alpha)
        * partialSeries (b1 / alpha) (b2 / alpha) (c2 ** (1.0 / alpha))

    Assert.InRange(partial, 0.0, Threshold.SumBound(weightsOf numbers, alpha))

[<Seeded>]
let ``levels are the least that give h_u points`` (numbers: WeightNumbers) (order: byte) (growth: byte) =
    let weights, q, tolerance =
        weightsOf numbers, 1.5 + 2.0 * fraction (order * 47uy), 0.1

    let constant (size: int) = (0.5 + fraction growth) ** float size
    let activeSet = ActiveSet.FromWeights(weights, 1e-2, 8)

    let options =
        IntegrationOptions(
            Method = IntegrationMethod.Qmc,
            Weights = weights,
            Tolerance = tolerance,
            ConvergenceOrder = q,
            ErrorConstant = constant
        )

    let cost (u: int[]) =
        max 1.0 (2.0 ** float u.Length * float u.Length)

    let bound (u: int[]) =
        constant u.Length * weights.Weight u * 12.0 ** (float u.Length / 2.0)

    let total =
        activeSet.EnumerateSets()
        |> Seq.sumBy (fun v -> cost v ** (q / (q + 1.0)) * bound v ** (1.0 / (q + 1.0)))

    for KeyValue(u, level) in Levels.Compute(activeSet, options).Enumerate() do
        let points =
            (2.0 / tolerance * total) ** (1.0 / q) * (bound u / cost u) ** (1.0 / (q + 1.0))

        Assert.Equal(max 0 (int (ceil (System.Math.Log2 points))), level)
