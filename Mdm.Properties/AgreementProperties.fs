// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The efficient forms give what the definition gives.
module Mdm.Properties.AgreementProperties

open System
open System.Collections.Concurrent
open Xunit
open Mdm
open Mdm.Properties.Generators

/// Integrates, and checks on the way that the plan's count is the integrand's.
let private run (options: IntegrationOptions) (sets: LevelledSet list) (shape: Shape) =
    let plan, seen =
        Plan.Create(levelsOf options.Method.Value sets, options), ConcurrentBag<Point>()

    let result =
        plan.Integrate(
            Model.FromFunction(fun x ->
                seen.Add(x.Copy())
                integrandOf shape x)
        )

    Assert.Equal(plan.Evaluations, result.Evaluations)
    Assert.Equal(plan.Evaluations, int64 seen.Count)
    result, seen

let private grid (method: IntegrationMethod) (case: byte) (naive: bool) =
    let measure, rule = pick case ruleCases
    IntegrationOptions(Method = method, Measure = measure, Rule = rule, Naive = naive)

let private lattice (shifts: byte) (seed: int64) (naive: bool) =
    let count = int shifts % 4

    let measure =
        if count = 3 then
            Measure.Normal(0.5, 0.4)
        else
            Measure.Uniform(-1.0, 0.5)

    IntegrationOptions(Method = IntegrationMethod.Qmc, Measure = measure, Shifts = count, Seed = seed, Naive = naive)

let private agree first second sets shape =
    let one, other = fst (run first sets shape), fst (run second sets shape)
    close 1e-11 one.Value other.Value
    Assert.Equal(one.StandardError.HasValue, other.StandardError.HasValue)
    close 1e-11 (one.StandardError.GetValueOrDefault()) (other.StandardError.GetValueOrDefault())

[<Seeded>]
let ``direct Smolyak equals its naive form`` (sets: LevelledSet list) (shape: Shape) (case: byte) =
    agree (grid IntegrationMethod.Smolyak case true) (grid IntegrationMethod.Smolyak case false) sets shape

[<Seeded>]
let ``the combination technique equals its naive form`` (sets: LevelledSet list) (shape: Shape) (case: byte) =
    agree (grid IntegrationMethod.Combination case true) (grid IntegrationMethod.Combination case false) sets shape

[<Seeded>]
let ``direct Smolyak equals the combination technique`` (sets: LevelledSet list) (shape: Shape) (case: byte) =
    agree (grid IntegrationMethod.Smolyak case false) (grid IntegrationMethod.Combination case false) sets shape

[<Seeded>]
let ``QMC equals its naive form, shifted or not`` (sets: LevelledSet list) (shape: Shape) (shifts: byte) (seed: int64) =
    agree (lattice shifts seed true) (lattice shifts seed false) sets shape

[<Seeded>]
let ``direct Smolyak evaluates no point twice`` (sets: LevelledSet list) (shape: Shape) (case: byte) =
    let _, seen = run (grid IntegrationMethod.Smolyak case false) sets shape
    Assert.Equal(seen.Count, seen |> Seq.distinctBy string |> Seq.length)

[<Seeded>]
let ``the terms add up to the efficient value`` (sets: LevelledSet list) (shape: Shape) (shifts: byte) (seed: int64) =
    let options = lattice shifts seed false

    let terms =
        Plan.Create(levelsOf IntegrationMethod.Qmc sets, options).IntegrateTerms(Model.FromFunction(integrandOf shape))

    close 1e-11 (fst (run options sets shape)).Value (terms |> Seq.sumBy _.Outputs[0].Value)
    Assert.All(terms, fun term -> Assert.Equal(int shifts % 4 >= 2, term.Outputs[0].StandardError.HasValue))

[<Seeded>]
let ``the number of threads changes no bit`` (sets: LevelledSet list) (shape: Shape) (threads: byte) =
    let valueWith (count: int) =
        let options = lattice 2uy 7L false
        options.Threads <- count
        (fst (run options sets shape)).Value

    Assert.Equal(valueWith 1, valueWith (2 + int threads % 6))

/// A lattice rule of one point evaluates each anchored term at that point, so the MDM is their sum there.
[<Seeded>]
let ``the anchored terms add up to f`` (variables: byte list) (shape: Shape) (seed: int64) (naive: bool) =
    let all = setOf variables

    let levels =
        Levels.FromFunction(ActiveSet.FromSets(subsetsOf (List.ofArray all) |> List.map List.toArray), fun _ -> 0)

    let options =
        IntegrationOptions(Method = IntegrationMethod.Qmc, Shifts = 1, Seed = seed, Naive = naive)

    let values =
        all |> Array.map (fun j -> 0.5 - abs (2.0 * Draws.uniform seed 0 j - 1.0))

    let expected = integrandOf shape (Point.Create(all, values, 0.0))
    close 1e-13 expected (Plan.Create(levels, options).Integrate(Model.FromFunction(integrandOf shape))).Value

/// What one superset adds to the coefficients of a subset, by level, as Pseudocodes 2A, 2A' and 2B have it.
let private share (method: IntegrationMethod) (highest: int) (size: int) (level: int) =
    let rec binomial n k =
        if k = 0 then
            1L
        else
            binomial (n - 1) (k - 1) * int64 n / int64 k

    match method with
    | IntegrationMethod.Smolyak -> [ level, 1L ]
    | IntegrationMethod.Combination ->
        [
            for m in max 1 (level - size + 1) .. level -> m, pown -1L (level - m) * binomial (size - 1) (level - m)
        ]
    | _ -> [ for m in 0..level -> m, pown 2L (highest - level) ]

[<Seeded>]
let ``the coefficient tables are those of the pseudocodes`` (sets: LevelledSet list) (choice: byte) =
    let method =
        pick
            choice
            [
                IntegrationMethod.Smolyak
                IntegrationMethod.Combination
                IntegrationMethod.Qmc
            ]

    let levels = levelsOf method sets
    let table = CoefficientTable.Create(levels, IntegrationOptions(Method = method))

    let updatesOf (u: int[]) (level: int) (v: int list) =
        let positions =
            if method = IntegrationMethod.Qmc then
                v |> List.map (fun j -> 1 + Array.IndexOf(u, j))
            else
                []

        [
            for m, value in share method levels.MaxLevel v.Length level ->
                (v, positions, m), pown -1L (u.Length - v.Length) * value
        ]

    let expected =
        [
            for KeyValue(u, level) in levels.Enumerate() do
                yield!
                    subsetsOf (List.ofArray u)
                    |> List.filter (List.isEmpty >> not)
                    |> List.collect (updatesOf u level)
        ]
        |> List.groupBy fst
        |> List.map (fun (key, updates) -> key, List.sumBy snd updates)
        |> List.filter (fun (_, value) -> value <> 0L)

    let actual =
        [
            for c in table.Enumerate() -> (List.ofSeq c.Variables, List.ofSeq c.Positions, c.Level), c.Value
        ]

    Assert.Equal<_ list>(List.sort expected, List.sort actual)
    Assert.Equal(levels.ActiveSet.EnumerateSets() |> Seq.sumBy (fun u -> pown -1L u.Length), table.AnchorCoefficient)
