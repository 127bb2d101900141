// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Buffers
open System.Collections.Generic

/// The variables First .. Last, which a probe moves together, as if they were one.
[<Struct>]
type internal Group = { First: int; Last: int }

/// Disjoint groups in increasing order. A cell stands for all the sets that meet each of its groups and
/// have no other variables.
type internal Cell =
    {
        Groups: Group list
        /// Which random point its probes go to.
        Draw: int
        /// Whether they go to the edge of the measure or close to the anchor, with only the variables that
        /// seem idle. Otherwise they move every variable about as far as the first rule does.
        IsUnusual: bool
        /// Whether they are repeated with every second variable mirrored. That cancels products of
        /// neighbours, such as x_j x_(j+1), which are large at a point and nothing in the mean.
        IsTwofold: bool
    }

/// Measures cells. Each group goes to a random point and to that point's mirror image, independently of
/// the other groups. The mixed difference of those values is, in the mean, about the cell's part of the integral.
[<Sealed>]
type internal Probes(settings: Settings, evaluator: Evaluator, ladder: Ladder, origin: float[]) =
    let anchor = settings.Measure.Anchor

    /// The mean of f - f(anchor) over the 2^k mirror images of a cell's point.
    let means = Dictionary<Cell, float[]>(HashIdentity.Structural)

    let firstNode, firstWeight =
        ladder.Rule(1).Nodes[1] - anchor, 2.0 * ladder.Rule(1).Weights[1]

    /// In units of the first rule's node: 3.6 deviations, or 97% of the way to the end.
    let edge = if settings.Measure.IsNormal then 2.08 else 1.25
    let mutable known = HashSet<int>()

    let rec parts (groups: Group list) : Group list list =
        match groups with
        | [] -> [ [] ]
        | group :: rest -> parts rest |> List.collect (fun part -> [ part; group :: part ])

    /// The probes of a cell, as keys of `means`. In a key, IsTwofold marks the repeat alone.
    let probesOf (cell: Cell) : Cell list =
        [
            for part in parts cell.Groups do
                if not part.IsEmpty then
                    for isRepeat in List.distinct [ false; cell.IsTwofold ] ->
                        { cell with
                            Groups = part
                            IsTwofold = isRepeat
                        }
        ]

    let missing (cells: Cell seq) : Cell[] =
        cells
        |> Seq.collect probesOf
        |> Seq.filter (means.ContainsKey >> not)
        |> Seq.distinct
        |> Seq.toArray

    let reachOf (cell: Cell) : float =
        if not cell.IsUnusual then 1.0
        elif cell.Draw % 2 = 0 then edge
        else [| 0.5; 0.25; 0.7; 0.12 |][cell.Draw / 2 % 4]

    /// Offsets have three or four digits, which keeps long points short for a program and a checkpoint.
    let digits = 10.0 ** Math.Clamp(2.0 - floor (log10 firstNode), -300.0, 300.0)

    let offsetOf (cell: Cell) (j: int) : float =
        let random = 2.0 * Draws.uniform settings.Seed cell.Draw j - 1.0

        let spread =
            if cell.IsUnusual then
                1.0 - 0.02 * abs random
            else
                0.8 + 0.4 * abs random

        Math.CopySign(round (firstNode * reachOf cell * spread * digits) / digits, random)

    /// Mirror image number `signs` of a cell's point.
    let write (cell: Cell) (signs: int) (writer: Writer) : unit =
        let most = cell.Groups |> List.sumBy (fun group -> group.Last - group.First + 1)

        let variables, values, count =
            ArrayPool<int>.Shared.Rent most, ArrayPool<float>.Shared.Rent most, ref 0

        cell.Groups
        |> List.iteri (fun g group ->
            for j in group.First .. group.Last do
                if not (cell.IsUnusual && known.Contains j) then
                    variables[count.Value] <- j

                    values[count.Value] <-
                        anchor
                        + float (Subsets.sign ((signs >>> g) + (if cell.IsTwofold then j else 0)))
                          * offsetOf cell j

                    count.Value <- count.Value + 1)

        writer.Block(count.Value).AddPoint(variables, values, Math.ScaleB(1.0, -cell.Groups.Length))
        ArrayPool<int>.Shared.Return variables
        ArrayPool<float>.Shared.Return values

    /// Names the variables that unusual probes leave at the anchor.
    member _.LeaveOut(variables: HashSet<int>) : unit =
        if not (known.SetEquals variables) then
            known <- variables

            for cell in means.Keys |> Seq.filter _.IsUnusual |> Seq.toArray do
                means.Remove cell |> ignore

    /// The evaluations that `Evaluate` would take.
    member _.Cost(cells: Cell seq) : int64 =
        missing cells |> Array.sumBy (fun cell -> 1L <<< cell.Groups.Length)

    member _.Evaluate(cells: Cell seq) : unit =
        let fresh = missing cells
        let sums = fresh |> Array.map (fun _ -> WeightedSum origin)

        // A long point is a task of its own, and the mirror images of a short one go together.
        let tasks =
            [|
                for k in 0 .. fresh.Length - 1 do
                    let count = 1 <<< fresh[k].Groups.Length
                    for signs in Array.chunkBySize (if fresh.Length < 64 then 1 else 8) [| 0 .. count - 1 |] -> k, signs
            |]

        let writeTask (task: int) (writer: Writer) : unit =
            let k, images = tasks[task]
            images |> Array.iter (fun signs -> write fresh[k] signs writer)

        evaluator.Run(
            tasks.Length,
            (fun _ -> WeightedSum origin),
            Placement.AsIs,
            writeTask,
            fun task sum -> sums[fst tasks[task]].Merge sum
        )

        Array.iter2 (fun cell (sum: WeightedSum) -> means[cell] <- sum.Sums |> Array.map _.Value) fresh sums

    /// What turns a cell's mixed difference into a part of the integral, for a function like x^2.
    member _.Scale(cell: Cell) : float =
        pown (firstWeight / max 1.0 (reachOf cell) ** 2.0) cell.Groups.Length

    /// The size of an evaluated cell's part of the integral, for each output.
    member this.Measured(cell: Cell) : float[] =
        let total, scale =
            Array.zeroCreate origin.Length, this.Scale cell / (if cell.IsTwofold then 2.0 else 1.0)

        for probe in probesOf cell do
            let sign, mean = float (Subsets.sign probe.Groups.Length), means[probe]

            for o in 0 .. total.Length - 1 do
                total[o] <- total[o] + sign * mean[o]

        total |> Array.map (fun difference -> scale * abs difference)
