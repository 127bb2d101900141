namespace Mdm

open System.Runtime.Intrinsics

/// Points Start .. Start + Count - 1 of a grid, which knows nothing of the variables that it will be
/// applied to. Point i has the coordinates Columns[k][i] and the weight Scale * Weights[i], or just
/// Scale where Weights is empty. All the arrays are padded.
[<Struct; NoComparison; NoEquality>]
type internal Piece =
    {
        Columns: float[][]
        Weights: float[]
        Start: int
        Count: int
        Scale: float
    }

/// How the coordinates of a grid become values of variables: Offsets[j] is added for variable j
/// (unless Offsets is empty), and then `Finish values start count` maps a whole column in place.
[<NoComparison; NoEquality>]
type internal Placement =
    {
        Offsets: float[]
        Finish: float[] -> int -> int -> unit
    }

    /// For grids whose coordinates are values already.
    static member AsIs: Placement =
        {
            Offsets = [||]
            Finish = fun _ _ _ -> ()
        }

/// A batch of weighted points that is being filled. All list equally many variables.
/// `evaluate` is called whenever the block is full, and must empty it.
[<Sealed; AllowNullLiteral>]
type internal Block(evaluate: Block -> unit) =
    let mutable order = -1
    let mutable capacity = 0
    let mutable stride = 0
    let mutable indices: int[] = [||]
    let mutable values: float[] = [||]
    let weights: float[] = Lanes.padded Block.MostPoints
    let mutable count = 0

    /// Enough to make the cost of a call small, and few enough for the columns to stay in the cache.
    static member MostPoints: int = 512

    /// Readies an empty block for up to `points` points that list `variables` variables each.
    member _.Shape(variables: int, points: int) : unit =
        order <- variables
        capacity <- points

        // Only the pieces of grids overrun a column, and those have few variables. Dense points have `DenseBlock`.
        stride <- points + (if variables < 32 then Lanes.Width else 0)

        if indices.Length < order * stride then
            indices <- Array.zeroCreate (order * stride)
            values <- Array.zeroCreate (order * stride)

    member _.Order: int = order
    member _.Count: int = count
    member _.Weights: float[] = weights

    /// Empties the block, and gives the points that it had. They are valid until the next is added.
    member _.Take(placement: Placement, anchor: float) : PointBatch =
        for k in 0 .. order - 1 do
            placement.Finish values (k * stride) count

        let batch = PointBatch([||], indices, values, stride, order, count, anchor, false)
        count <- 0
        batch

    member this.AddPoint(variables: int[], coordinates: float[], weight: float) : unit =
        for k in 0 .. order - 1 do
            indices[k * stride + count] <- variables[k]
            values[k * stride + count] <- coordinates[k]

        weights[count] <- weight
        count <- count + 1

        if count = capacity then
            evaluate this

    /// Adds a piece for each of `sets` sets: `variables`, and those that follow it when its last
    /// variable is increased. `variables` is left as it was.
    member this.Add(variables: int[], sets: int, piece: inref<Piece>, offsets: float[]) : unit =
        let columns, source, scale = piece.Columns, piece.Weights, Lanes.splat piece.Scale
        let indices, values, weights = indices, values, weights
        let order, capacity, stride = order, capacity, stride

        for set in 0 .. sets - 1 do
            let mutable start = piece.Start
            let stop = start + piece.Count

            while start < stop do
                let from, filled = start, count
                let length = min (stop - from) (capacity - filled)

                for k in 0 .. order - 1 do
                    let j = if k = order - 1 then variables[k] + set else variables[k]
                    let index = Vector256.Create j
                    let offset = Lanes.splat (if offsets.Length = 0 then 0.0 else offsets[j])
                    let column, at = columns[k], k * stride + filled

                    Lanes.each length (fun i ->
                        Lanes.storeIndices indices (at + i) index
                        Lanes.store values (at + i) (Lanes.load column (from + i) + offset))

                if source.Length = 0 then
                    Lanes.each length (fun i -> Lanes.store weights (filled + i) scale)
                else
                    Lanes.each length (fun i -> Lanes.store weights (filled + i) (scale * Lanes.load source (from + i)))

                start <- from + length
                count <- filled + length

                if count = capacity then
                    evaluate this
