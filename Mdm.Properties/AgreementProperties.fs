// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The efficient forms give what the definition gives.
module Mdm.Properties.AgreementProperties

open System
open System.Collections.Concurrent
open System.Threading
open FsCheck.FSharp
open Xunit
open Mdm
open Mdm.Properties.Generators
open Mdm.Properties.ActiveSets

/// Up to three outputs, each with a shape of its own.
type Integrand =
    {
        Shapes: Shape * Shape * Shape
        Outputs: byte
    }

let private shapesOf (integrand: Integrand) =
    let first, second, third = integrand.Shapes
    Array.take (1 + int integrand.Outputs % 3) [| first; second; third |]

/// Integrates, and checks on the way that the plan's count is the integrand's.
let private run (options: IntegrationOptions) (levels: Levels) (shapes: Shape[]) =
    let plan, calls = Plan.Create(levels, options), ref 0L

    let evaluate (x: Point) (outputs: float[]) =
        Interlocked.Increment calls |> ignore
        shapes |> Array.iteri (fun o shape -> outputs[o] <- integrandOf shape x)

    let result = plan.Integrate(Model.FromFunction(shapes.Length, evaluate))
    Assert.Equal((plan.Evaluations, plan.Evaluations), (result.Evaluations, calls.Value))
    result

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

/// The test's output tells how many of the cases had each trait.
let private agree (first: IntegrationOptions) second (sets: Sets) (integrand: Integrand) =
    let levels, shapes = levelsFor first sets, shapesOf integrand

    for one, other in Seq.zip (run first levels shapes).Outputs (run second levels shapes).Outputs do
        close 1e-11 one.Value other.Value
        Assert.Equal(one.StandardError.HasValue, other.StandardError.HasValue)
        close 1e-11 (one.StandardError.GetValueOrDefault()) (other.StandardError.GetValueOrDefault())

    ("several outputs", shapes.Length > 1) :: traitsOf levels
    |> List.fold (fun property (name, holds) -> Prop.classify holds name property) (Prop.ofTestable true)

[<Seeded>]
let ``direct Smolyak equals its naive form`` (sets: Sets) (integrand: Integrand) (case: byte) =
    agree (grid IntegrationMethod.Smolyak case true) (grid IntegrationMethod.Smolyak case false) sets integrand

[<Seeded>]
let ``the combination technique equals its naive form`` (sets: Sets) (integrand: Integrand) (case: byte) =
    agree (grid IntegrationMethod.Combination case true) (grid IntegrationMethod.Combination case false) sets integrand

[<Seeded>]
let ``direct Smolyak equals the combination technique`` (sets: Sets) (integrand: Integrand) (case: byte) =
    agree (grid IntegrationMethod.Smolyak case false) (grid IntegrationMethod.Combination case false) sets integrand

[<Seeded>]
let ``QMC equals its naive form, shifted or not`` (sets: Sets) (integrand: Integrand) (shifts: byte) (seed: int64) =
    agree (lattice shifts seed true) (lattice shifts seed false) sets integrand

[<Fact>]
let ``those cases have every trait often enough`` () =
    let cases =
        ArbMap.defaults
        |> ArbMap.mergeArb (Lists.LevelledSets())
        |> ArbMap.generate<Sets>
        |> Gen.sampleWithSeed (FsCheck.Rnd 1UL) 50 200

    let options = grid IntegrationMethod.Smolyak 0uy false

    for name, outcomes in cases |> Seq.collect (levelsFor options >> traitsOf) |> Seq.groupBy fst do
        Assert.True(outcomes |> Seq.filter snd |> Seq.length >= 6, name)

[<Seeded>]
let ``direct Smolyak evaluates no point twice`` (sets: Sets) (case: byte) =
    let options, seen =
        grid IntegrationMethod.Smolyak case false, ConcurrentDictionary(HashIdentity.Structural)

    let visit (x: Point) =
        Assert.True(seen.TryAdd(Array.init x.Count (fun k -> struct (x.IndexAt k, x.ValueAt k)), 0))
        1.0

    close 1e-13 1.0 (Plan.Create(levelsFor options sets, options).Integrate(Model.FromFunction visit)).Value

[<Seeded>]
let ``the terms add up to the efficient value`` (sets: LevelledSet list) (shape: Shape) (shifts: byte) (seed: int64) =
    let options, levels = lattice shifts seed false, levelsOf IntegrationMethod.Qmc sets

    let terms =
        Plan.Create(levels, options).IntegrateTerms(Model.FromFunction(integrandOf shape))

    close 1e-11 (run options levels [| shape |]).Value (terms |> Seq.sumBy _.Outputs[0].Value)
    Assert.All(terms, fun term -> Assert.Equal(int shifts % 4 >= 2, term.Outputs[0].StandardError.HasValue))

[<Seeded>]
let ``the number of threads changes no bit`` (sets: Sets) (shape: Shape) (threads: byte) =
    let valueWith (count: int) =
        let options = lattice 1uy 7L false
        options.Threads <- count
        (run options (levelsFor options sets) [| shape |]).Value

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
        all |> Array.map (fun j -> 0.5 - abs (2.0 * RandomBits.uniform seed 0 j - 1.0))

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
let ``the coefficient tables are those of the pseudocodes`` (sets: Sets) (choice: byte) =
    let method =
        pick
            choice
            [
                IntegrationMethod.Smolyak
                IntegrationMethod.Combination
                IntegrationMethod.Qmc
            ]

    let levels = levelsFor (IntegrationOptions(Method = method)) sets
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
