namespace Mdm

/// `Count` points of a grid, which knows nothing of the variables that it will be applied to. Point i has
/// the coordinates Columns[k][Start + i] and the weight Scale * Weights[WeightsStart + i], or just
/// Scale where Weights is empty. All the arrays are padded.
[<Struct; NoComparison; NoEquality>]
type internal Piece =
    {
        Columns: float[][]
        Weights: float[]
        Start: int
        WeightsStart: int
        Count: int
        Scale: float
    }

module internal Piece =

    /// All the points of some arrays.
    let ofGrid (columns: float[][]) (weights: float[]) (count: int) : Piece =
        {
            Columns = columns
            Weights = weights
            Start = 0
            WeightsStart = 0
            Count = count
            Scale = 1.0
        }

    /// `count` of its points, from number `first` on.
    let inline part (first: int) (count: int) (piece: Piece) : Piece =
        { piece with
            Start = piece.Start + first
            WeightsStart = piece.WeightsStart + first
            Count = count
        }

    /// Writes the points of a tensor product to `target` from `at` on: each point of a line, followed by each of `rest`.
    /// Their weights are written too, unless the target has none. A lane may overrun the end.
    let writeProduct (line: Piece) (rest: Piece) (target: Piece) (at: int) : unit =
        Lanes.optimiseAtOnce ()
        let nodes, size = line.Columns[0], rest.Count

        for k in 0 .. line.Count - 1 do
            let column, node = target.Columns[0], Lanes.splat nodes[line.Start + k]
            Lanes.each size (fun i -> Lanes.store column (at + k * size + i) node)

        for axis in 0 .. rest.Columns.Length - 1 do
            let column, source = target.Columns[axis + 1], rest.Columns[axis]

            for k in 0 .. line.Count - 1 do
                Lanes.each size (fun i -> Lanes.store column (at + k * size + i) (Lanes.load source i))

        for k in 0 .. (if target.Weights.Length > 0 then line.Count - 1 else -1) do
            let weights, source, weight =
                target.Weights, rest.Weights, Lanes.splat line.Weights[line.WeightsStart + k]

            Lanes.each size (fun i -> Lanes.store weights (at + k * size + i) (weight * Lanes.load source i))
