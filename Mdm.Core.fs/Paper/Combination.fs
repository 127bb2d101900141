/// The Smolyak MDM by the combination technique (Section 4.2, Pseudocodes 2A' and 3A').
module internal Mdm.Combination

open System
open System.Buffers

/// Writes the points of Q~_{d,m} to `space`: each node of each level in the first dimension, times the diagonal that is
/// left for the others. `flush count` is called whenever the space is full, and at the end.
let private writeDiagonal
    (rule: Rule)
    (others: Memo<Piece>)
    (d: int)
    (m: int)
    (space: Piece)
    (flush: int -> unit)
    : unit =
    let mutable at = 0

    for level in (if d = 1 then m else 1) .. m do
        let rest = others[m - level + 1]

        for k in 0 .. rule.Size level - 1 do
            if at + rest.Count > space.Count then
                flush at
                at <- 0

            Piece.prepend (rule.Node level k) rest.Columns rest.Count space.Columns at
            let weight = rule.Weight level k

            for i in 0 .. rest.Count - 1 do
                space.Weights[at + i] <- weight * rest.Weights[i]

            at <- at + rest.Count

    flush at

/// By d and m, the tensor product rules with |i| = d + m - 1, one after the other: the paper's Q~_{d,m}.
let diagonals (rule: Rule) (levels: Levels) : Memo<Piece>[] =
    let maxSize = levels.ActiveSet.SuperpositionDimension
    let sizes = Rule.diagonalSizes rule maxSize

    let diagonal (others: Memo<Piece>) (d: int) (m: int) : Piece =
        let count = int (sizes[d][m])

        let space =
            Piece.ofGrid (Array.init d (fun _ -> Lanes.padded count)) (Lanes.padded count) count

        writeDiagonal rule others d m space ignore
        space

    let all =
        Array.create (maxSize + 1) (Memo(2, fun _ -> Piece.ofGrid [||] [| 1.0 |] 1))

    for d in 1..maxSize do
        all[d] <- Memo(levels.MaxLevel + 1, diagonal all[d - 1] d)

    all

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
    let maxLevel, grids = levels.MaxLevel, diagonals rule levels

    let sizes = Rule.diagonalSizes rule levels.ActiveSet.SuperpositionDimension

    // A large grid serves so few sets that keeping it would take longer than making it for each.
    let addLarge (pieces: IPieces) (d: int) (m: int) (scale: float) : unit =
        let pool, room =
            ArrayPool<float>.Shared, max Efficient.Chunk (if d = 1 then 1 else int (sizes[d - 1][m]))

        let rented = Array.init (d + 1) (fun _ -> pool.Rent(room + Lanes.Width))

        let space =
            { Piece.ofGrid rented[1..] rented[0] room with
                Scale = scale
            }

        writeDiagonal rule grids[d - 1] d m space (fun count ->
            let piece = Piece.part 0 count space
            pieces.Add &piece)

        rented |> Array.iter (fun array -> pool.Return array)

    let reader () : Action<Row, IPieces> =
        let coefficients: int64[] = Array.zeroCreate (maxLevel + 1)

        Action<Row, IPieces>(fun row pieces ->
            addCoefficients row coefficients

            for m in 1..maxLevel do
                let count, scale = int (sizes[row.Size][m]), float coefficients[m]
                coefficients[m] <- 0L

                if scale <> 0.0 && not (pieces.TrySkip count) then
                    if count > 4 * Efficient.Chunk then
                        addLarge pieces row.Size m scale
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
