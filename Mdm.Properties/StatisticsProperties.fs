/// Laws of the variance, the indices and the quantiles. Their honesty on larger families is tested in Mdm.Tests.
module Mdm.Properties.StatisticsProperties

open System
open FsCheck
open FsCheck.FSharp
open Mdm
open Mdm.Properties.Generators

/// A function of a few variables: a sum of one term in each, and a multiple of a product. Some have kinks or a jump.
type Case =
    {
        Shapes: (int * float) list
        Joint: float
        IsNormal: bool
        Method: IntegrationMethod
        Seed: int
    }

    member this.At(x: Point) : float =
        let terms =
            this.Shapes
            |> List.mapi (fun k (shape, size) ->
                let t = x[k + 1]

                size
                * match shape with
                  | 0 -> t
                  | 1 -> sin (2.0 * t + 0.3)
                  | 2 -> t * t
                  | 3 -> abs (t - 0.1)
                  | _ -> if t > 0.2 then 1.0 else 0.0)

        List.sum terms
        + this.Joint
          * (terms |> List.fold (fun product term -> product * tanh (3.0 * term)) 1.0)

type Cases =
    static member Cases() : Arbitrary<Case> =
        gen {
            let! count = Gen.choose (1, 4)
            let! roughest = Gen.elements [ 2; 2; 4 ]

            let! shapes =
                Gen.listOfLength count (Gen.zip (Gen.choose (0, roughest)) (Gen.elements [ 0.2; 0.5; 1.0; -1.0 ]))

            let! joint = Gen.elements [ 0.3; 1.0; -2.0 ]
            let! isNormal = Gen.elements [ false; true ]
            let! method = Gen.elements [ IntegrationMethod.Adaptive; IntegrationMethod.Sampling ]
            let! seed = Gen.choose (1, 1000)

            return
                {
                    Shapes = shapes
                    Joint = joint
                    IsNormal = isNormal
                    Method = method
                    Seed = seed
                }
        }
        |> Arb.fromGen

let private runAt (cost: ModelCost) (case: Case) (change: float -> float) : OutputResult =
    let options =
        IntegrationOptions(
            Measure = (if case.IsNormal then Measure.Normal() else Measure.Default),
            Dimension = case.Shapes.Length,
            Method = case.Method,
            Seed = int64 case.Seed,
            ModelCost = cost,
            Sobol = true,
            Quantiles = [| 0.3 |],
            StatisticsTolerance = 0.04,
            MaxEvaluations = 400_000L
        )

    Integrator.Integrate(Func<Point, float>(case.At >> change), options).Outputs[0]

let private run = runAt ModelCost.Expensive

let private errorOf (index: SobolIndex) : float = index.ErrorEstimate.Value + 1e-12

let private variance (output: OutputResult) : VarianceEstimate = nonNull output.Variance

[<Seeded(MaxTest = 20, Arbitrary = [| typeof<Cases> |])>]
let ``indices are shares, and first-order ones are at most the total ones and add up to at most 1``
    (case: Case)
    : bool =
    let indices = (run case id).Sobol

    indices.Count = case.Shapes.Length
    && indices
       |> Seq.forall (fun each -> 0.0 <= each.First && each.First <= each.Total + 1e-12 && each.Total <= 1.0)
    && indices |> Seq.sumBy (fun each -> each.First - errorOf each) <= 1.0
    && indices |> Seq.sumBy (fun each -> each.Total + errorOf each) >= 1.0

[<Seeded(MaxTest = 20, Arbitrary = [| typeof<Cases> |])>]
let ``an additive model has them equal`` (case: Case) : bool =
    // The grid and sampling find no interaction at all. Regression may fit a small one to what it cannot resolve.
    (runAt ModelCost.Cheap { case with Joint = 0.0 } id).Sobol
    |> Seq.forall (fun each -> each.Total - each.First <= 1e-9)
    && (run { case with Joint = 0.0 } id).Sobol
       |> Seq.forall (fun each -> each.Total - each.First <= errorOf each)

[<Seeded(MaxTest = 20, Arbitrary = [| typeof<Cases> |])>]
let ``scaling and shifting the output change no index, and the other statistics as they should``
    (case: Case)
    (NonNegativeInt pick)
    : bool =
    let scale, shift = [| 1e-100, 0.0; 3.0, 1e9; 1e40, -2e41; -0.7, 5.0 |][pick % 4]
    let plain, changed = run case id, run case (fun y -> scale * y + shift)

    let isNear (a: float, errorOfA: Nullable<float>) (b: float, errorOfB: Nullable<float>) (unit: float) : bool =
        abs (a - b / unit) <= errorOfA.Value + errorOfB.Value / unit + 1e-6

    (plain.Sobol, changed.Sobol)
    ||> Seq.forall2 (fun a b ->
        max (abs (a.First - b.First)) (abs (a.Total - b.Total))
        <= errorOf a + errorOf b + 1e-6)
    && isNear
        ((variance plain).Value, (variance plain).ErrorEstimate)
        ((variance changed).Value, (variance changed).ErrorEstimate)
        (scale * scale)
    && (scale < 0.0
        || isNear
            (plain.Quantiles[0].Value, plain.Quantiles[0].ErrorEstimate)
            (changed.Quantiles[0].Value - shift, changed.Quantiles[0].ErrorEstimate)
            scale)

[<Seeded(MaxTest = 20, Arbitrary = [| typeof<Cases> |])>]
let ``a window gives the quantile of all the values, however it has narrowed``
    (NonNegativeInt seed)
    (NonNegativeInt percent)
    (hasTies: bool)
    : bool =
    let probability, random, all =
        (0.5 + float (percent * 7 % 100)) / 100.0 + 1e-7, Random seed, ResizeArray<float>()

    let extended (window: Window) (rows: int) =
        let tally = WindowTally window

        for i in 0 .. rows * Replicates.Count - 1 do
            all.Add(
                if hasTies then
                    float (random.Next 7)
                else
                    random.NextDouble()
            )

            tally.Add(all[all.Count - 1], i % Replicates.Count, int64 Entry.One)

        let after =
            Window.close (int64 rows) (Array.create Replicates.Count (int64 rows * int64 Entry.One)) (tally.ToWindow())

        Xunit.Assert.Equal((Array.sort (all.ToArray()))[int (ceil (probability * float all.Count)) - 1], after.Value)
        after

    (List.fold extended (Window.create probability) [ 16; 16; 32; 64; 128 ]).Entries.Length < all.Count / 3
