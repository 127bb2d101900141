/// The Smolyak MDM by the combination technique (Section 4.2, Pseudocodes 2A' and 3A').
module internal Mdm.Combination

open System
open System.Buffers

/// U_m.
let private lineOf (rule: Rule) (m: int) : Piece =
    let nodes, weights = Lanes.padded (rule.Size m), Lanes.padded (rule.Size m)

    for k in 0 .. rule.Size m - 1 do
        nodes[k] <- rule.Node m k
        weights[k] <- rule.Weight m k

    Piece.ofGrid [| nodes |] weights (rule.Size m)

/// By d from 1 and by m, the tensor product rules with |i| = d + m - 1, one after the other: the paper's Q~_{d,m}.
/// That is each U_i in the first dimension, times the diagonal that is left for the others.
let diagonals (rule: Rule) (levels: Levels) : Memo<Piece>[] =
    let maxSize = levels.ActiveSet.SuperpositionDimension
    let sizes = Rule.diagonalSizes rule maxSize
    let all = Array.create (maxSize + 1) (Memo(levels.MaxLevel + 1, lineOf rule))

    let diagonal (d: int) (m: int) : Piece =
        let count = int (sizes[d][m])

        let grid =
            Piece.ofGrid (Array.init d (fun _ -> Lanes.padded count)) (Lanes.padded count) count

        let mutable at = 0

        for i in 1..m do
            let line, rest = all[1][i], all[d - 1][m - i + 1]
            Piece.writeProduct line rest grid at
            at <- at + line.Count * rest.Count

        grid

    for d in 2..maxSize do
        all[d] <- Memo(levels.MaxLevel + 1, diagonal d)

    all

/// Adds Q~_{d,m} in parts. A large one serves so few sets that keeping it would take longer than making it for each.
let private addInParts (pieces: IPieces) (grids: Memo<Piece>[]) (d: int) (m: int) (scale: float) : unit =
    let pool, room =
        ArrayPool<float>.Shared, max Efficient.Chunk grids.[d - 1].[m].Count

    let rented = Array.init (d + 1) (fun _ -> pool.Rent(room + Lanes.Width))

    let space =
        { Piece.ofGrid rented[1..] rented[0] room with
            Scale = scale
        }

    for i in 1..m do
        let line, rest = grids[1][i], grids[d - 1][m - i + 1]
        let step = max 1 (Efficient.Chunk / rest.Count)

        for first in 0..step .. line.Count - 1 do
            let nodes = min step (line.Count - first)
            let part = Piece.part 0 (nodes * rest.Count) space

            if not (pieces.TrySkip part.Count) then
                Piece.writeProduct (Piece.part first nodes line) rest part 0
                pieces.Add &part

    for array in rented do
        pool.Return array

/// Lines 12 to 14 of Pseudocode 2A': adds c~(v,m) to coefficients[m], from a row of c(v,m).
/// The paper's loop starts at m_u - |v| + 1, even where that is below 1.
let addCoefficients (row: Row) (coefficients: int64[]) : unit =
    for k in 0 .. row.Entries - 1 do
        let level = row.Slots[k]
        let mutable factor = 1L

        for below in 0 .. min row.Size level - 1 do
            coefficients[level - below] <- coefficients[level - below] + factor * int64 row.Counts[k]
            factor <- -factor * int64 (row.Size - 1 - below) / int64 (below + 1)

let form (rule: Rule) (levels: Levels) : Form =
    let maxLevel, grids = levels.MaxLevel, diagonals rule levels

    let sizes = Rule.diagonalSizes rule levels.ActiveSet.SuperpositionDimension

    let reader () : Action<Row, IPieces> =
        let coefficients: int64[] = Array.zeroCreate (maxLevel + 1)

        Action<Row, IPieces>(fun row pieces ->
            addCoefficients row coefficients

            // Lines 3 to 6 of Pseudocode 3A'.
            for m in 1..maxLevel do
                let count, scale = int (sizes[row.Size][m]), float coefficients[m]
                coefficients[m] <- 0L

                if scale <> 0.0 && not (pieces.TrySkip count) then
                    if count > 4 * Efficient.Chunk && row.Size = 1 then
                        Efficient.addLine pieces rule m 0 true scale
                    elif count > 4 * Efficient.Chunk then
                        addInParts pieces grids row.Size m scale
                    else
                        let piece =
                            { grids[row.Size][m] with
                                Scale = scale
                            }

                        pieces.Add &piece)

    {
        Tally =
            {
                Slot = fun size level -> if Smolyak.contributes size level then level else -1
                SlotCount = maxLevel + 1
                ByPosition = false
            }
        Reader = reader
        Placement = fun _ -> Placement.asIs
    }
