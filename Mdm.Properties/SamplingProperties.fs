/// Laws of the sampling engine and the parts of its estimate. Its honesty on whole families is tested in Mdm.Tests.
module Mdm.Properties.SamplingProperties

open System
open System.Collections.Concurrent
open System.Threading
open Xunit
open Mdm
open Mdm.Properties.Generators

let private kinked (shape: Shape) (x: Point) =
    max
        0.0
        (x[1]
         + x[2] * fraction shape.Frequency
         + x[7] * x[3] * fraction shape.Curvature
         + x[70] / 50.0
         - fraction shape.Phase / 2.0)

let private optionsFor (choice: byte) =
    IntegrationOptions(
        Method = pick choice [ IntegrationMethod.Sampling; IntegrationMethod.Adaptive ],
        Measure = pick (choice / 2uy) [ Measure.Default; Measure.Normal() ],
        ModelCost = pick (choice / 4uy) [ ModelCost.Cheap; ModelCost.Expensive ],
        Dimension = pick (choice / 8uy) [ Nullable 7; Nullable() ],
        Horizon = 300
    )

[<Seeded(MaxTest = 40)>]
let ``a budget is spent, never exceeded, and every call is counted`` (shape: Shape) (choice: byte) (budget: byte) =
    let calls, options = ref 0L, optionsFor choice
    options.MaxEvaluations <- 1L + int64 (float budget ** 2.0 / 4.0)
    options.Tolerance <- 1e-9

    let counted (x: Point) =
        Interlocked.Increment &calls.contents |> ignore
        kinked shape x

    let result, most =
        Integrator.Integrate(counted, options), options.MaxEvaluations.Value

    Assert.Equal(calls.Value, result.Evaluations)

    Assert.InRange(
        result.Evaluations,
        (if result.Engine.Value = IntegrationEngine.Sampling then
             most - 15L
         else
             1L),
        most
    )

[<Seeded(MaxTest = 12)>]
let ``the number of threads changes no bit`` (shape: Shape) (choice: byte) (threads: byte) =
    let run (count: int) =
        let options = optionsFor choice
        options.Threads <- count
        options.MaxEvaluations <- 30_000L
        let result = Integrator.Integrate(kinked shape, options)
        result.Value, result.ErrorEstimate, result.StandardError, result.Evaluations

    Assert.Equal(run 1, run (2 + int threads % 6))

[<Seeded(MaxTest = 8)>]
let ``a longer run has all the points of a shorter one`` (shape: Shape) (choice: byte) =
    let pointsFor (tolerance: float) =
        let points, options = ConcurrentDictionary<_, _>(), optionsFor choice
        options.Method <- IntegrationMethod.Sampling
        options.ModelCost <- ModelCost.Expensive
        options.Tolerance <- tolerance * (if options.Measure.IsNormal then 8.0 else 1.0)

        let noted (x: Point) =
            points[(x.Count, x[1], x[7], x[max 1 x.Count])] <- 0
            kinked shape x

        Assert.Equal(IntegrationStatus.Converged, Integrator.Integrate(noted, options).Status)
        points

    let shorter, longer = pointsFor 2e-3, pointsFor 1e-4
    Assert.True(shorter.Count < longer.Count && Seq.forall longer.ContainsKey shorter.Keys)

/// Order, widths, rotation, cells, centre and bends all at once, and none of them suited to the integrand.
[<Seeded(MaxTest = 30)>]
let ``no proposal changes the integral`` (seed: int64) (isNormal: bool) =
    let measure =
        if isNormal then
            Measure.Normal(1.0, 0.5)
        else
            Measure.Uniform(-1.0, 3.0)

    let draw, settings =
        RandomBits.uniform seed,
        Settings.create (
            IntegrationOptions(
                Method = IntegrationMethod.Sampling,
                Measure = measure,
                Seed = seed,
                Dimension = 4,
                ModelCost = ModelCost.Cheap
            )
        )

    let model = Model.FromFunction(fun x -> x[1] * x[2] + x[3] * x[3] + x[4])
    let order = [| 0..3 |] |> Array.sortBy (draw 0)

    let proposal =
        { Proposal.plain [| 5.0 * draw 1 0 |] 4 with
            Order = order
        }
        |> fun plain ->
            if isNormal then
                { plain with
                    Widths = Array.init 2 (fun k -> 1.0 + draw 2 k)
                    Reflections = Rotation.toward order (Array.init 2 (fun k -> Array.init 4 (draw (3 + k))))
                }
            else
                { plain with
                    Cells = Array.init 4 (fun k -> Candidates.cellsOf (draw 5 k - 0.5) (draw 6 k - 0.5))
                }

    let integrands = Integrands.create false [||] [| ValueRange.Empty |] [| [| 0.0 |] |]

    let mean =
        (Sample.whole integrands proposal (Stream.Net 0) [||]
         |> Sample.extendTo (Evaluator(settings, model, ignore, CancellationToken.None)) 2048L)
            .Means[0]

    Assert.Equal(3.0 + settings.Measure.Deviation ** 2.0, mean.Value, min 0.05 (6.0 * mean.StandardError))

[<Seeded>]
let ``the extremes are the largest sizes, in any order`` (seed: int64) (count: byte) =
    let sizes, extremes =
        Array.init (int count) (RandomBits.uniform seed 0), Extremes(Array.zeroCreate TailIndex.Kept)

    Array.iter extremes.Add sizes
    let kept = min sizes.Length TailIndex.Kept
    Assert.Equal<float>((Array.sortDescending sizes)[.. kept - 1], extremes.ToArray()[.. kept - 1])

[<Seeded>]
let ``the mass beyond the largest value of a power is covered`` (power: byte) =
    let xi, count = 0.05 + 0.9 * fraction power, 100_000
    let largest = Array.init 33 (fun i -> ((float i + 0.5) / float count) ** -xi)

    let index, beyond =
        TailIndex.index largest count, (0.5 / float count) ** (1.0 - xi) * xi / (1.0 - xi)

    Assert.InRange(index, xi, 1.6 * xi)
    Assert.InRange(TailIndex.unseen index largest count, beyond, (if xi < 0.4 then 40.0 else 400.0) * beyond)

[<Fact>]
let ``a few hits are a heavy tail, and many equal ones are none`` () =
    let hits (count: int) =
        TailIndex.index (Array.init 33 (fun i -> if i < count then 1.0 else 0.0)) 100_000L

    Assert.Equal<float>([ 0.0; infinity; infinity; 0.0 ], List.map hits [ 0; 1; 8; 9 ])

[<Fact>]
let ``a spread that is small by luck is not believed`` () =
    Assert.Equal(1.0, Replicates.cautious [| 16.0; 8.0; 4.0; 2.0; 0.7 |], 1e-12)
    Assert.Equal(0.17, Replicates.cautious [| 16.0; 8.0; 4.0; 2.0; 0.1 |], 1e-12)
    Assert.Equal(3.0, Replicates.cautious [| 16.0; 8.0; 4.0; 2.0; 3.0 |])
