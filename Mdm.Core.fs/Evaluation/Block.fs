namespace Mdm

open System.Runtime.Intrinsics

/// A batch of weighted points that is being filled. All list equally many variables.
/// `evaluate` is called whenever the block is full, and must empty it.
[<Sealed; AllowNullLiteral>]
type internal Block(anchor: float, evaluate: Block -> unit) =
    let mutable order = -1
    let mutable capacity = 0
    let mutable stride = 0
    let mutable indices: int[] = [||]
    let mutable values: float[] = [||]
    let mutable weights: float[] = Lanes.padded Block.MostPoints
    let mutable count = Counter()
    let mutable batches = 0

    /// The full block as a batch. Making one each time would take as long as some models do.
    let mutable full = Unchecked.defaultof<PointBatch>

    let batchOf (points: int) : PointBatch =
        PointBatch([||], indices, values, stride, order, points, anchor, false)

    /// Small arrays lie among those of other threads, which slows all of them by a fifth. From 85,000 bytes on
    /// an array has pages of its own, so a block that proves busy moves to such arrays while it is empty.
    let moveApart () : unit =
        indices <- Array.zeroCreate (indices.Length + 22_000)
        values <- Array.zeroCreate (values.Length + 11_000)
        weights <- Array.zeroCreate (weights.Length + 11_000)
        full <- batchOf capacity

    /// Enough to make the cost of a call small, and few enough for the columns to stay in the cache.
    static member MostPoints: int = 512

    /// Readies an empty block for up to `points` points that list `variables` variables each.
    member _.Shape(variables: int, points: int) : unit =
        order <- variables
        capacity <- points

        // Only the pieces of grids overrun a column, and those have few variables. Dense points have `DenseBlock`.
        stride <- points + (if variables < 32 then Lanes.Width else 0)

        if values.Length < order * stride then
            indices <- Array.zeroCreate (order * stride)
            values <- Array.zeroCreate (order * stride)

        full <- batchOf capacity

    member _.Order: int = order
    member _.Count: int = int count.Value
    member _.Weights: float[] = weights

    /// Empties the block, and gives the points that it had. They are valid until the next is added.
    member this.Take(placement: Placement) : PointBatch =
        for k in 0 .. order - 1 do
            placement.Finish.Invoke(values, k * stride, this.Count)

        let batch = if this.Count = capacity then full else batchOf this.Count
        count.Value <- 0L
        batch

    member this.AddPoint(variables: int[], coordinates: float[], weight: float) : unit =
        for k in 0 .. order - 1 do
            indices[k * stride + this.Count] <- variables[k]
            values[k * stride + this.Count] <- coordinates[k]

        weights[this.Count] <- weight
        count.Value <- count.Value + 1L

        if this.Count = capacity then
            evaluate this

    /// Writes `length` points of a piece, after `skipped` others, for each of `sets` sets, whose last variable counts up from `last`.
    /// A lane may overrun into the next set's points, so each loop writes those later.
    member private this.Write
        (variables: int[], last: int, sets: int, piece: inref<Piece>, skipped: int, length: int, placement: Placement)
        : unit =
        Lanes.optimiseAtOnce ()
        let indices, values, weights = indices, values, weights
        let shifts, onto, from = placement.Shifts, placement.Onto, piece.Start + skipped

        for k in 0 .. order - 2 do
            let column, j, first = piece.Columns[k], variables[k], k * stride + this.Count
            let stop = first + sets * length

            Lanes.eachBack length (fun i ->
                let x = Placement.place shifts onto j (Lanes.load column (from + i))
                let mutable at = first + i

                while at < stop do
                    Lanes.storeIndices indices at (Vector256.Create j)
                    Lanes.store values at x
                    at <- at + length)

        for set in 0 .. (if order > 0 then sets - 1 else -1) do
            let column, j, first =
                piece.Columns[order - 1], last + set, (order - 1) * stride + this.Count + set * length

            Lanes.each length (fun i ->
                Lanes.storeIndices indices (first + i) (Vector256.Create j)
                Lanes.store values (first + i) (Placement.place shifts onto j (Lanes.load column (from + i))))

        let source, from, scale, first =
            piece.Weights, piece.WeightsStart + skipped, Lanes.splat piece.Scale, this.Count

        if source.Length = 0 then
            Lanes.each (sets * length) (fun i -> Lanes.store weights (first + i) scale)
        else
            for set in 0 .. sets - 1 do
                Lanes.each length (fun i ->
                    Lanes.store weights (first + set * length + i) (scale * Lanes.load source (from + i)))

        count.Value <- int64 (first + sets * length)

    /// Adds a piece for each of `sets` sets: `variables`, and those that follow it when its last variable is increased.
    member this.Add(variables: int[], sets: int, piece: inref<Piece>, placement: Placement) : unit =
        let last = if order > 0 then variables[order - 1] else 0
        let mutable set, written = 0, 0

        // As many whole sets as there is room for, or else a part of one.
        while set < sets && piece.Count > 0 do
            let length = min (piece.Count - written) (capacity - this.Count)

            let together =
                if length < piece.Count then
                    1
                else
                    min (sets - set) ((capacity - this.Count) / length)

            this.Write(variables, last + set, together, &piece, written, length, placement)
            written <- written + length

            if written = piece.Count then
                set <- set + together
                written <- 0

            if this.Count = capacity then
                evaluate this

                if batches < 100 then
                    batches <- batches + 1

                    if batches = 100 then
                        moveApart ()
