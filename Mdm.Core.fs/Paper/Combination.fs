/// The Smolyak MDM by the combination technique (Section 4.2, Pseudocodes 2A' and 3A').
module internal Mdm.Combination

open System

/// Each node of each level in the first dimension, times the diagonal that is left for the others.
let private diagonal (rule: Rule) (others: Memo<Piece>) (d: int) (m: int) : Piece =
    let levels = if d = 1 then [| m |] else [| 1..m |]

    let count =
        levels
        |> Array.sumBy (fun level -> rule.Size level * others[m - level + 1].Count)

    let columns, weights =
        Array.init d (fun _ -> Lanes.padded<float> count), Lanes.padded<float> count

    let mutable at = 0

    for level in levels do
        let line, rest = rule.At[level], others[m - level + 1]

        for k in 0 .. line.Nodes.Length - 1 do
            for i in 0 .. rest.Count - 1 do
                columns[0][at + i] <- line.Nodes[k]
                weights[at + i] <- line.Weights[k] * rest.Weights[i]

            for c in 1 .. d - 1 do
                Array.Copy(rest.Columns[c - 1], 0, columns[c], at, rest.Count)

            at <- at + rest.Count

    {
        Columns = columns
        Weights = weights
        Start = 0
        Count = count
        Scale = 1.0
    }

/// By d and m, the tensor product rules with |i| = d + m - 1, one after the other: the paper's Q~_{d,m}.
let diagonals (rule: Rule) (levels: Levels) : Memo<Piece>[] =
    let point =
        {
            Columns = [||]
            Weights = [| 1.0 |]
            Start = 0
            Count = 1
            Scale = 1.0
        }

    (Memo(2, fun _ -> point), [| 1 .. levels.ActiveSet.SuperpositionDimension |])
    ||> Array.scan (fun others d -> Memo(levels.MaxLevel + 1, diagonal rule others d))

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

    let reader () : Action<Row, Pieces> =
        let coefficients: int64[] = Array.zeroCreate (maxLevel + 1)

        Action<Row, Pieces>(fun row pieces ->
            addCoefficients row coefficients

            for m in 1..maxLevel do
                if coefficients[m] <> 0L then
                    pieces.Add
                        { grids[row.Size][m] with
                            Scale = float coefficients[m]
                        }

                    coefficients[m] <- 0L)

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
