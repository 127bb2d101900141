/// Laws of every adaptive run, whatever its model, its method, its cost and its goals. Those that are rates are in Mdm.Tests.
module Mdm.Properties.RunLaws

open System
open System.Collections.Concurrent
open Xunit
open FsCheck
open FsCheck.FSharp
open Mdm
open Mdm.Properties.Generators

/// A sum and a product of functions of a few variables, smooth or not, with an output that may be constant beside it.
type Problem =
    {
        Terms: (int * float) list
        Joint: float
        Beside: float option
        Measure: string
        IsEndless: bool
        Method: IntegrationMethod
        Statistics: int
        Seed: int
    }

    member this.At(x: Point) : float =
        let term (k: int) (shape: int, size: float) =
            let t = x[k + 1]

            size
            * [|
                t
                sin (2.0 * t + 0.3)
                exp (t / 3.0)
                abs (t - 0.1)
                (if t > 0.2 then 1.0 else 0.0)
            |][shape]

        let terms = List.mapi term this.Terms

        List.sum terms
        + this.Joint
          * List.fold (fun product each -> product * (1.0 + each / 2.0)) 1.0 terms

type Problems =
    static member Problems() : Arbitrary<Problem> =
        gen {
            let! count = Gen.choose (1, 5)
            let! roughest = Gen.elements [ 2; 2; 3; 4 ]

            let! terms =
                Gen.listOfLength count (Gen.zip (Gen.choose (0, roughest)) (Gen.elements [ 0.2; 0.5; 1.0; -1.0 ]))

            let! joint = Gen.elements [ 0.0; 0.3; 1.0 ]
            let! beside = Gen.elements [ None; None; None; Some 0.0; Some 1.0 ]
            let! measure = Gen.elements [ "uniform"; "normal"; "triangular:-1,0,2" ]
            let! isEndless = Gen.elements [ false; false; true ]

            let! method =
                Gen.elements
                    [
                        IntegrationMethod.Adaptive
                        IntegrationMethod.Adaptive
                        IntegrationMethod.Sampling
                    ]

            let! statistics = Gen.choose (0, 4)
            let! seed = Gen.choose (1, 1000)

            return
                {
                    Terms = terms
                    Joint = joint
                    Beside = beside
                    Measure = measure
                    IsEndless = isEndless
                    Method = method
                    Statistics = statistics
                    Seed = seed
                }
        }
        |> Arb.fromGen

/// The output is scale * f + shift. `note` sees every point.
let private run
    (problem: Problem)
    (scale: float, shift: float)
    (choose: IntegrationOptions -> unit)
    (note: Point -> unit)
    =
    let options =
        IntegrationOptions(
            Measure = Measure.Parse problem.Measure,
            Dimension =
                (if problem.IsEndless then
                     Nullable()
                 else
                     Nullable problem.Terms.Length),
            Horizon = 300,
            Method = problem.Method,
            Seed = int64 problem.Seed,
            Tolerance = 3e-3 * abs scale,
            Variance = (problem.Statistics = 2),
            Sobol = (problem.Statistics = 3),
            Quantiles = (if problem.Statistics = 4 then [| 0.3 |] else [||]),
            StatisticsTolerance = (if problem.Statistics > 1 then Nullable 0.04 else Nullable())
        )

    let evaluate (x: Point) (outputs: float[]) =
        note x
        outputs[0] <- scale * problem.At x + shift
        problem.Beside |> Option.iter (fun value -> outputs[1] <- scale * value + shift)

    choose options
    Integrator.Integrate(Model.FromFunction(1 + Option.count problem.Beside, Action<_, _> evaluate), options)

let private plain = 1.0, 0.0

/// Rounding differs, which now and then tips a decision. So the costs are compared over several problems.
[<Seeded(MaxTest = 4, Arbitrary = [| typeof<Problems> |])>]
let ``a constant or a scale changes the answer alike, and neither the verdict nor the cost``
    (problems: Problem * Problem * Problem * Problem * Problem * Problem)
    (choice: byte)
    =
    let scale, shift = pick choice [ 1.0, 2.0; 1.0, -1e4; 1e-60, 0.0; 3e20, 1e21 ]
    let a, b, c, d, e, f = problems

    let costRatio (problem: Problem) =
        let before, after =
            run problem plain ignore ignore, run problem (scale, shift) ignore ignore

        Assert.Equal(before.Status, after.Status)
        close 6e-3 before.Value ((after.Value - shift) / scale)
        abs (log (float after.Evaluations / float before.Evaluations))

    Assert.InRange((List.sort (List.map costRatio [ a; b; c; d; e; f ]))[4], 0.0, 0.1)

[<Seeded(MaxTest = 30, Arbitrary = [| typeof<Problems> |])>]
let ``an expensive model is never asked for one point twice`` (problem: Problem) =
    let points = ConcurrentBag<float list>()

    let result =
        run problem plain (fun options -> options.MaxEvaluations <- 60_000L) (fun x ->
            points.Add(
                x.Sum(fun j xj -> (xj - x.Anchor) * sqrt (float j))
                :: List.init 5 (fun k -> x[k + 1])
            ))

    Assert.Equal((result.Evaluations, result.Evaluations), (int64 points.Count, int64 (set points).Count))

[<Seeded(MaxTest = 100, Arbitrary = [| typeof<Problems> |])>]
let ``the budget is never exceeded, and every run ends``
    (problem: Problem)
    (size: byte)
    (isCheap: bool)
    (isGridAlone: bool)
    =
    let calls, budget = ref 0L, int64 (20_000.0 ** fraction size)

    let choose (options: IntegrationOptions) =
        options.MaxEvaluations <- budget
        options.Tolerance <- 1e-7
        options.ModelCost <- if isCheap then ModelCost.Cheap else ModelCost.Expensive

        if isGridAlone && problem.Method = IntegrationMethod.Adaptive then
            options.Method <- IntegrationMethod.SparseGrid

    let result =
        run problem plain choose (fun _ -> Threading.Interlocked.Increment &calls.contents |> ignore)

    Assert.Equal(calls.Value, result.Evaluations)
    Assert.InRange(result.Evaluations, 1L, budget)
    Assert.Equal(result.Status = IntegrationStatus.Converged, isNull result.Diagnosis)

[<Seeded(MaxTest = 40, Arbitrary = [| typeof<Problems> |])>]
let ``a run that converges in N evaluations does so with a budget of 1.1 N`` (problem: Problem) (choice: byte) =
    let within (budget: int64 option) =
        run
            problem
            plain
            (fun options ->
                options.MaxEvaluations <- Option.toNullable budget

                options.ModelCost <-
                    pick
                        choice
                        [
                            ModelCost.Expensive
                            ModelCost.Expensive
                            ModelCost.Expensive
                            ModelCost.Cheap
                        ])
            ignore

    let free = within None

    free.Status = IntegrationStatus.Converged
    ==> lazy ((within (Some(int64 (ceil (1.1 * float free.Evaluations))))).Status = IntegrationStatus.Converged)
