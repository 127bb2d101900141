// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// Random active sets with their levels, and what each of them puts to the test.
module Mdm.Properties.ActiveSets

open System
open System.Threading
open Mdm
open Mdm.Properties.Generators

/// A stem with a run of up to 6,000 last variables, whose level changes every so often.
type LongRun =
    {
        Stem: byte * byte * byte
        Length: byte
        Period: byte
    }

type Sets =
    | Scattered of LevelledSet list
    /// What Pseudocode 1 and the formula for h_u give.
    | Weighted of WeightNumbers * effort: byte
    | Runs of LongRun * LongRun
    /// Two variables, with rules too large to be kept whole.
    | Deep of level: byte

/// The lowest threshold, by thirds, that leaves at most some hundred small sets. Then the least tolerance, by tenths,
/// whose levels the naive form can afford.
let private weighted (options: IntegrationOptions) (numbers: WeightNumbers) (effort: byte) =
    let weights = weightsOf numbers

    let activeSet =
        Seq.initInfinite (fun k -> ActiveSet.FromWeights(weights, weights.Weight [ 1 ] / 3.0 ** float k))
        |> Seq.takeWhile (fun sets -> sets.Count <= 30L + 2L * int64 effort && sets.SuperpositionDimension <= 4)
        |> Seq.last

    let levelsAt (k: int) =
        let asked =
            IntegrationOptions(Method = options.Method, Measure = options.Measure, Rule = options.Rule)

        asked.Weights <- weights
        asked.Tolerance <- 1e4 / 10.0 ** float k
        Levels.Compute(activeSet, asked)

    // The same for both Smolyak forms, so that they can be compared.
    let isAffordable (levels: Levels) =
        levels.MaxLevel <= 12
        && levels.Enumerate()
           |> Seq.sumBy (fun (KeyValue(u, m)) -> 2.0 ** float (m + 2 * u.Length))
            <
            1e5

    let rec tighten (k: int) (levels: Levels) =
        match levelsAt k with
        | finer when isAffordable finer && k < 20 -> tighten (k + 1) finer
        | _ -> levels

    tighten 1 (levelsAt 0)

let private runs (method: IntegrationMethod) (all: LongRun list) =
    let setsOf (run: LongRun) =
        let size, first, second = run.Stem
        let stem = setOf (List.take (int size % 3) [ first; second ])

        let length =
            pick run.Length [ 9; 40; 300; 700; 6000 ] / pown 6 (max 0 (stem.Length - 1))

        let period, least =
            pick run.Period [ 1; 1; 3; 64; 1000 ],
            if method = IntegrationMethod.Qmc then
                0
            else
                stem.Length + 1

        [
            for k in 1..length -> Array.append stem [| Array.fold max 0 stem + k |], least + (k / period) % 3
        ]

    let levelOf = all |> List.collect setsOf |> Map
    Levels.FromFunction(ActiveSet.FromSets levelOf.Keys, fun u -> levelOf[u])

let private deep (options: IntegrationOptions) (level: byte) =
    let top =
        if options.Rule = Nullable QuadratureRule.Gauss then
            20 + int level % 12
        else
            13 + int level % 5

    Levels.FromFunction(
        ActiveSet.FromSets [ [| 1 |]; [| 2 |]; [| 1; 2 |] ],
        fun u -> if u = [| 1 |] then top else top - 4
    )

let levelsFor (options: IntegrationOptions) (sets: Sets) =
    match sets with
    | Scattered few -> levelsOf options.Method.Value few
    | Weighted(numbers, effort) -> weighted options numbers effort
    | Runs(one, other) -> runs options.Method.Value [ one; other ]
    | Deep level -> deep options level

/// Each with whether the levels have it.
let traitsOf (levels: Levels) =
    let tree, tally = levels.Tree, Qmc.tally levels

    let pages =
        ExtendedActiveSet.build tally levels (fun () _ -> 0L) 1 Int64.MaxValue CancellationToken.None

    let changesLevel (branch: int) =
        tree.RunsOf(branch).ToArray()
        |> Array.pairwise
        |> Array.exists (fun (a, b) -> a.Last + 1 = b.First)

    [
        "a run of 32 or more", tree.Runs |> Seq.exists (fun run -> run.Last - run.First >= 31)
        "a level that changes along a run", Seq.exists changesLevel (seq { 0 .. tree.Branches.Length - 1 })
        "a page that is full", pages |> Array.exists (fun page -> page.Bytes.Length >= 16384)
        "100 sets or more", levels.ActiveSet.Count >= 100L
        "a set of 3 or more", levels.ActiveSet.SuperpositionDimension >= 3
        "a level of 15 or more", levels.MaxLevel >= 15
    ]
