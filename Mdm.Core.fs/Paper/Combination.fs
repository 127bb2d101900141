/// The Smolyak MDM by the combination technique (Section 4.2, Pseudocodes 2A' and 3A').
module internal Mdm.Combination

open System

/// The tensor product rules with |i| = d + m - 1, one after the other: the paper's Q~_{d,m}.
let diagonal (rule: Rule) (d: int) (m: int) : Piece =
    let count = int ((Rule.diagonalSizes rule d).[d].[m])
    let columns, weights = Array.init d (fun _ -> Lanes.padded<float> count), Lanes.padded<float> count
    let point, written = Array.zeroCreate<float> d, ref 0

    let rec fill (axis: int) (spare: int) (weight: float) : unit =
        if axis = d then
            for k in 0 .. d - 1 do
                columns[k][written.Value] <- point[k]

            weights[written.Value] <- weight
            written.Value <- written.Value + 1
        else
            for level in (if axis = d - 1 then spare + 1 else 1) .. spare + 1 do
                let line = rule.At[level]

                for k in 0 .. line.Nodes.Length - 1 do
                    point[axis] <- line.Nodes[k]
                    fill (axis + 1) (spare - level + 1) (weight * line.Weights[k])

    fill 0 (m - 1) 1.0
    { Columns = columns; Weights = weights; Start = 0; Count = count; Scale = 1.0 }

/// Steps 12 to 14 of Pseudocode 2A': adds c~(v,m) to coefficients[m], from a row of c(v,m).
/// The paper's loop starts at m_u - |v| + 1, even where that is below 1.
let addCoefficients (row: Row) (coefficients: int64[]) : unit =
    for k in 0 .. row.Entries - 1 do
        let level = row.Slots[k]
        let mutable factor = 1L

        for below in 0 .. min row.Size level - 1 do
            coefficients[level - below] <- coefficients[level - below] + factor * int64 row.Counts[k]
            factor <- -factor * int64 (row.Size - 1 - below) / int64 (below + 1)

let form (rule: Rule) (levels: Levels) : Form =
    let maxLevel = levels.MaxLevel

    let grids =
        Array.init (levels.ActiveSet.SuperpositionDimension + 1) (fun d -> Memo(maxLevel + 1, diagonal rule d))

    let reader () : Action<Row, Pieces> =
        let coefficients: int64[] = Array.zeroCreate (maxLevel + 1)

        Action<Row, Pieces>(fun row pieces ->
            addCoefficients row coefficients

            for m in 1..maxLevel do
                if coefficients[m] <> 0L then
                    pieces.Add { grids[row.Size][m] with Scale = float coefficients[m] }
                    coefficients[m] <- 0L)

    { Tally =
        { Slot = fun size level -> if Smolyak.contributes size level then level else -1
          SlotCount = maxLevel + 1
          ByPosition = false }
      Reader = reader
      Placement = fun _ -> Placement.AsIs }
