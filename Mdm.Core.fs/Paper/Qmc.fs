/// The MDM on an extensible lattice sequence (Pseudocodes 2B and 3B), shifted or not (3B').
module internal Mdm.Qmc

open System
open System.Numerics

/// Line 4 of Pseudocode 3B': the shift Delta_j of variable j in replicate q, or 0 for the unshifted rule.
let shift (rules: ShiftedLattice) (q: int) (j: int) : float =
    if rules.Shifts = 0 then
        0.0
    else
        RandomBits.uniform rules.Seed q j

/// The points of replicate q. Under a normal measure the tent gives probabilities, whose quantiles come next.
let private placement (rules: ShiftedLattice) (lastVariable: int) (q: int) : Placement =
    let measure = rules.Measure

    let shifted =
        { Placement.asIs with
            Shifts = Array.init (lastVariable + 1) (shift rules q)
        }

    // Stored values are found by the bits of their points, so those of an expensive model must never change.
    let oneByOne (values: float[]) (start: int) (count: int) : unit =
        for i in start .. start + count - 1 do
            values[i] <- measure.Quantile values[i]

    let inLanes (values: float[]) (start: int) (count: int) : unit =
        measure.StandardQuantiles(values, start, count)
        measure.FromStandards(values, start, count)

    if measure.IsNormal then
        { shifted with
            Finish = Action<_, _, _>(if rules.IsCheap then inLanes else oneByOne)
        }
    else
        { shifted with Onto = measure }

/// Lines 17 and 18 of Pseudocode 2B, and 4 and 5 of 3B. The coefficient c(v,w,m) changes only at the levels that some
/// superset has, so this calls `visit lowest highest c` for each range of m that shares one.
/// `counts` is all zero before and after.
let inline eachRange
    (row: Row)
    (maxLevel: int)
    (counts: int[])
    ([<InlineIfLambda>] visit: int -> int -> int64 -> unit)
    : unit =
    let mutable present = 0u
    let mutable coefficient = 0L

    for k in 0 .. row.Entries - 1 do
        counts[row.Slots[k]] <- row.Counts[k]
        present <- present ||| (1u <<< row.Slots[k])

    while present <> 0u do
        let level = BitOperations.Log2 present
        present <- present ^^^ (1u <<< level)
        coefficient <- coefficient + (int64 counts[level] <<< (maxLevel - level))
        counts[level] <- 0

        if coefficient <> 0L then
            visit (32 - BitOperations.LeadingZeroCount present) level coefficient

/// Line 12 of Pseudocode 2B tells the supersets of v apart by its position in them.
let tally (levels: Levels) : Tally =
    {
        Slot = fun _ level -> level
        SlotCount = levels.MaxLevel + 1
        ByPosition = true
    }

let form (rules: ShiftedLattice) (threads: int) (levels: Levels) : Form =
    let maxLevel, maxSize = levels.MaxLevel, levels.ActiveSet.SuperpositionDimension
    let twoToMinusMax, noWeights = Math.ScaleB(1.0, -maxLevel), [||]

    let coordinates =
        Array.init maxSize (fun position ->
            let count = 1 <<< levels.HighestFrom(position + 1)
            let column = Lanes.padded<float> count

            Tasks.each threads 16384 count (fun i ->
                let t = rules.Lattice.Coordinate(position, i)

                // With no shift to add, it can be placed once and for all.
                column[i] <-
                    if rules.Shifts = 0 then
                        rules.Measure.Quantile(1.0 - abs (2.0 * t - 1.0))
                    else
                        t)

            column)

    let reader () : Action<Row, IPieces> =
        let counts, columns, picked =
            Array.zeroCreate (maxLevel + 1), Array.copy coordinates, ref 0

        Action<Row, IPieces>(fun row pieces ->
            if row.Positions <> picked.Value then
                Subsets.pickInto columns row.Positions coordinates
                picked.Value <- row.Positions

            eachRange row maxLevel counts (fun lowest highest coefficient ->
                // Lines 6 and 7 of 3B. Each S_{v,w,m} takes the points that level m adds, in the coordinates w.
                let start = (1 <<< lowest) >>> 1

                let piece =
                    {
                        Columns = columns
                        Weights = noWeights
                        Start = start
                        WeightsStart = 0
                        Count = (1 <<< highest) - start
                        Scale = float coefficient * twoToMinusMax
                    }

                pieces.Add &piece))

    {
        Tally = tally levels
        Reader = reader
        Placement =
            if rules.Shifts = 0 then
                fun _ -> Placement.asIs
            else
                placement rules levels.ActiveSet.TruncationDimension
    }
