/// The example at the top of Paper/Steps.fs, table by table.
module Mdm.Properties.WorkedExample

open System
open System.Threading
open Xunit
open Mdm

let private levels =
    let sets =
        [ for j in 1..5 -> [| j |] ]
        @ [ for j in 2..5 -> [| 1; j |] ]
        @ [ [| 1; 2; 3 |] ]

    Levels.FromFunction(ActiveSet.FromSets sets, fun u -> if u = [| 1 |] || u = [| 1; 2 |] then 3 else 2)

/// As in Pseudocode 2A, a slot is a level.
let private byLevel =
    { Qmc.tally levels with
        ByPosition = false
    }

[<Fact>]
let ``the sets are three stems with five runs`` () =
    let tree = levels.Tree

    let actual =
        [
            for b in 0 .. tree.Branches.Length - 1 ->
                List.ofArray (tree.SetOf(b, 0)).[.. tree.Branches[b].StemSize - 1],
                [ for run in tree.RunsOf(b).ToArray() -> run.First, run.Last, run.Level ]
        ]

    Assert.Equal(11L, levels.ActiveSet.Count)
    Assert.Equal<_ list>([ [], [ 1, 1, 3; 2, 5, 2 ]; [ 1 ], [ 2, 2, 3; 3, 5, 2 ]; [ 1; 2 ], [ 3, 3, 2 ] ], actual)

[<Fact>]
let ``each stem has its steps`` () =
    let stems = Steps.fold byLevel levels.Tree CancellationToken.None

    let stepsOf (stem: int) (level: int) =
        [
            for k in stems.StepStarts[stem] .. stems.StepStarts[stem + 1] - 1 -> stems.Steps[k]
        ]
        |> List.filter (fun step -> step.Slot = level)
        |> List.groupBy _.Variable
        |> List.map (fun (j, steps) -> j, List.sumBy _.Change steps)
        |> List.filter (fun (_, change) -> change <> 0)
        |> List.sort

    let actual =
        [
            for s in 0 .. stems.Count - 1 ->
                List.ofArray stems.Variables[stems.StemStarts[s] .. stems.StemStarts[s + 1] - 1],
                stepsOf s 2,
                stepsOf s 3
        ]

    let expected =
        [
            [ 1; 2 ], [ 3, -1; 4, 1 ], []
            [ 1 ], [ 2, -1; 3, 2; 6, -1 ], [ 2, 1; 3, -1 ]
            [], [ 1, 2; 2, -3; 6, 1 ], []
        ]

    Assert.Equal<_ list>(expected, actual)

/// Each row is its first set v, its number of sets, and its levels m with c(v,m).
[<Fact>]
let ``the table has seven rows`` () =
    let row = Row byLevel.SlotCount

    let actual =
        [
            for page in ExtendedActiveSet.build byLevel levels (fun () _ -> 0L) 1 Int64.MaxValue CancellationToken.None do
                let mutable at = 0

                while at < page.Bytes.Length do
                    at <- page.Read(at, row)

                    List.ofArray row.Variables[.. row.Size - 1],
                    row.Sets,
                    List.sort (List.init row.Entries (fun k -> row.Slots[k], row.Counts[k]))
        ]

    let expected =
        [
            [ 1 ], 1, [ 2, -2 ]
            [ 2 ], 1, [ 2, 2; 3, -1 ]
            [ 3 ], 1, [ 2, 1 ]
            [ 1; 2 ], 1, [ 2, -1; 3, 1 ]
            [ 1; 4 ], 2, [ 2, 1 ]
            [ 2; 3 ], 1, [ 2, -1 ]
            [ 1; 2; 3 ], 1, [ 2, 1 ]
        ]

    Assert.Equal<_ list>(List.sort expected, List.sort actual)
