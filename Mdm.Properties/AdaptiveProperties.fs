/// Laws of the adaptive method. Its honesty on larger families is tested in Mdm.Tests.
module Mdm.Properties.AdaptiveProperties

open System.Threading
open Xunit
open Mdm
open Mdm.Properties.Generators

let private decaying (shape: Shape) (x: Point) =
    cos (
        6.0 * fraction shape.Phase
        + x.Sum(fun j xj -> (1.0 + fraction shape.Frequency) * xj / (float j * float j * float j))
    )

[<Seeded(MaxTest = 20)>]
let ``the budget is never exceeded, and every call is counted`` (shape: Shape) (budget: byte) =
    let calls, most = ref 0L, 1L + int64 budget * int64 budget / 10L

    let counted (x: Point) =
        Interlocked.Increment &calls.contents |> ignore
        decaying shape x

    let result =
        Integrator.Integrate(counted, IntegrationOptions(Tolerance = 1e-8, MaxEvaluations = most))

    Assert.Equal(calls.Value, result.Evaluations)
    Assert.InRange(result.Evaluations, 1L, most)

[<Seeded(MaxTest = 15)>]
let ``the number of threads changes nothing`` (shape: Shape) (threads: byte) =
    let run (count: int) =
        let result =
            Integrator.Integrate(decaying shape, IntegrationOptions(Tolerance = 1e-8, Threads = count))

        result.Value, result.ErrorEstimate, result.Evaluations

    Assert.Equal(run 1, run (2 + int threads % 6))

/// Any few monomials in any variables: gaps, late variables and hidden interactions all at once.
[<Seeded(MaxTest = 20)>]
let ``a sum of monomials converges to its integral`` (monomials: byte list list) =
    let sets = monomials |> List.truncate 3 |> List.map (setOf >> Array.truncate 3)

    let result =
        Integrator.Integrate(fun (x: Point) ->
            sets |> List.sumBy (Array.fold (fun product j -> product * x[j] * x[j]) 1.0))

    Assert.Equal(IntegrationStatus.Converged, result.Status)
    close 1e-6 (sets |> List.sumBy (fun set -> pown (1.0 / 12.0) set.Length)) result.Value
