/// The MDM on an extensible lattice sequence (Pseudocodes 2B and 3B), shifted or not (3B').
module internal Mdm.Qmc

open System
open System.Numerics
open System.Runtime.Intrinsics

/// The shift Delta_j of variable j in replicate q, or 0 for the unshifted rule.
let shift (settings: Settings) (q: int) (j: int) : float =
    if settings.Shifts = 0 then
        0.0
    else
        Draws.uniform settings.Seed q j

/// The fractional part of shifted coordinates, and then the tent transform (Section 7.3).
let private tent (values: float[]) (start: int) (count: int) : unit =
    Lanes.each count (fun i ->
        let shifted = Lanes.load values (start + i)
        let t = shifted - Vector512.Floor shifted
        Lanes.store values (start + i) (Vector512.One - Vector512.Abs(t + t - Vector512.One)))

/// Steps 16 and 17 of Pseudocode 2B. The coefficient c(v,w,m) changes only at the levels that some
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

let tally (levels: Levels) : Tally =
    {
        Slot = fun _ level -> level
        SlotCount = levels.MaxLevel + 1
        ByPosition = true
    }

let form (settings: Settings) (levels: Levels) : Form =
    let maxLevel, maxSize = levels.MaxLevel, levels.ActiveSet.SuperpositionDimension
    let unit = Math.ScaleB(1.0, -maxLevel)

    let finish (values: float[]) (start: int) (count: int) : unit =
        tent values start count
        settings.Measure.Quantiles(values, start, count)

    // With no shift to add, they can be finished once and for all.
    let coordinates =
        Array.init maxSize (fun position ->
            let count = 1 <<< levels.HighestFrom(position + 1)
            let column = Lanes.padded<float> count

            for i in 0 .. count - 1 do
                column[i] <- settings.Lattice.Coordinate(position, i)

            if settings.Shifts = 0 then
                finish column 0 count

            column)

    let reader () : Action<Row, Pieces> =
        let counts, columns, picked =
            Array.zeroCreate (maxLevel + 1), Array.copy coordinates, ref 0

        Action<Row, Pieces>(fun row pieces ->
            if row.Positions <> picked.Value then
                Subsets.pickInto columns row.Positions coordinates
                picked.Value <- row.Positions

            eachRange row maxLevel counts (fun lowest highest coefficient ->
                let start = (1 <<< lowest) >>> 1

                pieces.Add
                    {
                        Columns = columns
                        Weights = [||]
                        Start = start
                        Count = (1 <<< highest) - start
                        Scale = float coefficient * unit
                    }))

    let placement (q: int) : Placement =
        if settings.Shifts = 0 then
            Placement.AsIs
        else
            {
                Offsets = Array.init (levels.ActiveSet.TruncationDimension + 1) (shift settings q)
                Finish = finish
            }

    {
        Tally = tally levels
        Reader = reader
        Placement = placement
    }
