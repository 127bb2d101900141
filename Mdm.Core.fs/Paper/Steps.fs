// How `CoefficientTable` computes the table of Pseudocode 2A,
//
//     c(v,m) = the sum of (-1)^(|u|-|v|) over the active sets u that contain v and have m_u = m,
//
// without going through the subsets of each u. The efficient forms take the same steps. In this example, to which
// Mdm.Properties/WorkedExample.fs holds the code, the active sets are
//
//        {};  at level 3: {1}, {1,2};  at level 2: {2}, {3}, {4}, {5}, {1,3}, {1,4}, {1,5}, {1,2,3}.
//
// 1. SetTree.fs and Levels.fs. Write a set as p + {j}: its stem p and its last variable j. A run is an interval of j
//    at one level. These sets are three stems with five runs.
//
//        stem p     runs
//        {}         j = 1 at level 3;  j = 2..5 at level 2
//        {1}        j = 2 at level 3;  j = 3..5 at level 2
//        {1,2}      j = 3 at level 2
//
// 2. This file. If v ends in j, what u has beyond j changes only the sign and the level. So sum that out, once for all v:
//    F_p(j,m) is the sum of (-1)^|u| over the u that begin with p + {j} and have m_u = m. It is the stem's own runs, plus
//    at each j the total of the stem p + {j}. As a function of j it is kept as steps: "3: -1, 4: +1" falls by one
//    at j = 3, and rises by one at j = 4.
//
//        stem p     F_p(j,2)                          its steps                     F_p(j,3)
//        {1,2}      -1 at j = 3                       3: -1, 4: +1
//        {1}        -1 at j = 2;  +1 at j = 3..5      2: -1, 3: +2, 6: -1           +1 at j = 2
//        {}         +2 at j = 1;  -1 at j = 2..5      1: +2, 2: -3, 6: +1           -1 + 1 = 0 at j = 1
//
// 3. ExtendedActiveSet.fs. For v = s + {j}, c(v,m) is (-1)^|v| times the sum of F_p(j,m) over the stems p that contain s.
//    Adding their steps gives every j at once, and each stretch between two steps is a row of the table.
//
//        s          stems p              rows: v                c(v,2)   c(v,3)
//        {}         {}, {1}, {1,2}       {1}                    -2
//                                        {2}                    +2       -1
//                                        {3}                    +1
//        {1}        {1}, {1,2}           {1,2}                  -1       +1
//                                        {1,4} to {1,5}         +1
//        {2}        {1,2}                {2,3}                  -1
//        {1,2}      {1,2}                {1,2,3}                +1
//
//    {2,3} is in the extended active set though it is not active. {4}, {5} and {1,3} cancel, and have no row.
//
// Page.fs only packs the rows, and Efficient.fs walks through them for Pseudocode 3A. Each form says in a `Tally` what
// it keeps apart. Combination.fs counts by level, as here. Qmc.fs also keeps the position u|v, for Pseudocode 2B. Smolyak.fs
// also keeps |u|. The two Smolyak forms leave out the sets with m_u <= |u|, whose terms are zero: here the last four.
namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// What the coefficient tables of a method record about the supersets u of each set v.
/// Every table entry is a sum of (-1)^(|u|-|v|) over the supersets that share a slot.
[<NoComparison; NoEquality>]
type internal Tally =
    {
        /// The slot of a set, from its size and level; or -1 to leave the set out.
        Slot: int -> int -> int
        SlotCount: int
        /// Whether supersets are also told apart by the position u|v.
        ByPosition: bool
    }

/// From `Variable` on, the count in `Slot` is higher by `Change`.
[<Struct>]
type internal Step =
    {
        Variable: int
        Slot: int
        Change: int
    }

/// Adds up steps, given in any order, and reads their sum back as intervals of variables.
[<Sealed>]
type internal Sweep(lastVariable: int, slotCount: int) =
    // The steps at each variable form a linked list, and a bit marks each list that is not empty.
    let heads: int[] = Array.zeroCreate (lastVariable + 2)
    let marks: uint64[] = Array.zeroCreate ((lastVariable + 2) / 64 + 1)
    let mutable links: Step[] = Array.zeroCreate 256
    let mutable used = 0
    let mutable lowWord = Int32.MaxValue
    let mutable highWord = -1

    let counts: int[] = Array.zeroCreate slotCount
    let listed: bool[] = Array.zeroCreate slotCount
    let slots: int[] = Array.zeroCreate slotCount
    let mutable slotsInUse = 0

    /// The slots whose count is not zero, in the interval that `Advance` last entered.
    member _.Slots: ReadOnlySpan<int> = ReadOnlySpan(slots, 0, slotsInUse)

    member _.Counts: int[] = counts

    member _.Add(variable: int, slot: int, change: int) : unit =
        used <- used + 1

        if used = links.Length then
            Array.Resize(&links, 2 * used)

        // In a link, Variable is the place of the next link.
        links[used] <-
            {
                Variable = heads[variable]
                Slot = slot
                Change = change
            }

        heads[variable] <- used
        let word = variable >>> 6
        marks[word] <- marks[word] ||| (1UL <<< variable)
        lowWord <- min lowWord word
        highWord <- max highWord word

    /// The next variable at which there are steps, or 0 when none is left.
    member _.Next() : int =
        while lowWord <= highWord && marks[lowWord] = 0UL do
            lowWord <- lowWord + 1

        if lowWord <= highWord then
            64 * lowWord + Numerics.BitOperations.TrailingZeroCount marks[lowWord]
        else
            used <- 0
            lowWord <- Int32.MaxValue
            highWord <- -1
            0

    /// Takes the steps at the variable that `Next` gave.
    member _.Advance(variable: int) : unit =
        marks[lowWord] <- marks[lowWord] &&& (marks[lowWord] - 1UL)
        let mutable link = heads[variable]
        heads[variable] <- 0

        while link <> 0 do
            let step = links[link]
            counts[step.Slot] <- counts[step.Slot] + step.Change

            if not listed[step.Slot] then
                listed[step.Slot] <- true
                slots[slotsInUse] <- step.Slot
                slotsInUse <- slotsInUse + 1

            link <- step.Variable

        let mutable kept = 0

        for k in 0 .. slotsInUse - 1 do
            let slot = slots[k]
            listed[slot] <- counts[slot] <> 0

            if listed[slot] then
                slots[kept] <- slot
                kept <- kept + 1

        slotsInUse <- kept

/// The step functions F_p: for each stem p and each j, the sum of (-1)^|u|, slot by slot, over the active sets u
/// that begin with p + {j}. Stem number s has Variables[StemStarts[s] ..] and Steps[StepStarts[s] ..],
/// each up to the start of the next. Stems whose function is zero are left out.
[<NoComparison; NoEquality>]
type internal Stems =
    {
        StemStarts: int[]
        Variables: int[]
        StepStarts: int[]
        Steps: Step[]
    }

    member this.Count: int = this.StemStarts.Length - 1

    member this.SizeOf(stem: int) : int =
        this.StemStarts[stem + 1] - this.StemStarts[stem]

/// Part 2 of the example above.
module internal Steps =

    let fold (tally: Tally) (tree: SetTree) (cancellation: CancellationToken) : Stems =
        let stemStarts, stepStarts, variables, steps =
            List<int>(), List<int>(), List<int>(), List<Step>()

        let stem: int[] = Array.zeroCreate SetTree.MaxSetSize
        let totals: int[] = Array.zeroCreate tally.SlotCount

        // In reverse depth-first order, a stem comes right after its children. These are their sums.
        let fromChildren = Array.init (SetTree.MaxSetSize + 1) (fun _ -> List<Step>())

        // With the loop over runs, this is line 3 of Pseudocodes 2A, 2A' and 2B: each active set u, once.
        for b in tree.Branches.Length - 1 .. -1 .. 0 do
            cancellation.ThrowIfCancellationRequested()
            let branch, firstStep = tree.Branches[b], steps.Count
            let size = branch.StemSize + 1

            let inline add (first: int) (last: int) (slot: int) (count: int) : unit =
                steps.Add
                    {
                        Variable = first
                        Slot = slot
                        Change = count
                    }

                steps.Add
                    {
                        Variable = last + 1
                        Slot = slot
                        Change = -count
                    }

                totals[slot] <- totals[slot] + count * (last - first + 1)

            for run in tree.RunsOf b do
                let slot = tally.Slot size run.Level

                if slot >= 0 then
                    add run.First run.Last slot (Subsets.sign size)

            // The sets that go on beyond j.
            for child in fromChildren[size] do
                add child.Variable child.Variable child.Slot child.Change

            fromChildren[size].Clear()

            // The total of this stem, for its parent.
            for k in firstStep .. steps.Count - 1 do
                let slot = steps[k].Slot

                if totals[slot] <> 0 then
                    fromChildren[size - 1].Add
                        {
                            Variable = branch.Variable
                            Slot = slot
                            Change = totals[slot]
                        }

                    totals[slot] <- 0

            if steps.Count > firstStep then
                stemStarts.Add variables.Count
                stepStarts.Add firstStep
                tree.CopyStem(b, stem, 0)

                for k in 0 .. branch.StemSize - 1 do
                    variables.Add stem[k]

        stemStarts.Add variables.Count
        stepStarts.Add steps.Count

        {
            StemStarts = stemStarts.ToArray()
            Variables = variables.ToArray()
            StepStarts = stepStarts.ToArray()
            Steps = steps.ToArray()
        }
