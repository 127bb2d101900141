namespace Mdm

open System
open System.Buffers
open System.Collections.Generic
open System.Threading

/// Receives the pieces of grids that a row applies to each of its sets. A piece need only last for the call.
type internal IPieces =
    abstract Add: piece: inref<Piece> -> unit

    /// Passes over the next so many points, unless some of them are wanted.
    abstract TrySkip: count: int -> bool

/// Only counts them.
[<Sealed>]
type internal PieceCounter() =
    member val Points: int64 = 0L with get, set

    interface IPieces with
        member this.Add(piece) =
            this.Points <- this.Points + int64 piece.Count

        member this.TrySkip(count) =
            this.Points <- this.Points + int64 count
            true

/// Writes points `first` to `stop - 1` of those that it is given, for the sets that `row` has at the time.
[<Sealed>]
type internal PieceWriter(row: Row, block: Block, placement: Placement, first: int64, stop: int64) =
    let mutable passed = 0L

    /// Points `from` to `upTo - 1` of the sequence that applies a piece to each set in turn.
    let writePart (piece: Piece) (from: int64) (upTo: int64) : unit =
        let last, count = row.Size - 1, int64 piece.Count
        let variable = row.Variables[last]

        for set in int (from / count) .. int ((upTo - 1L) / count) do
            let start = max 0L (from - int64 set * count)

            let part =
                Piece.part (int start) (int (min count (upTo - int64 set * count) - start)) piece

            row.Variables[last] <- variable + set
            block.Add(row.Variables, 1, &part, placement)

        row.Variables[last] <- variable

    member _.IsDone: bool = passed >= stop

    interface IPieces with
        member _.Add(piece) =
            let points = int64 piece.Count * int64 row.Sets

            if passed >= first && passed + points <= stop then
                block.Add(row.Variables, row.Sets, &piece, placement)
            elif passed + points > first && passed < stop then
                writePart piece (max 0L (first - passed)) (min points (stop - passed))

            passed <- passed + points

        member _.TrySkip(count) =
            let after = passed + int64 count * int64 row.Sets
            let skips = after <= first || passed >= stop
            passed <- if skips then after else passed
            skips

/// An efficient form of the MDM: what its table records, and which weighted points a row stands for.
[<NoComparison; NoEquality>]
type internal Form =
    {
        Tally: Tally
        /// Makes, for one task, the function that adds the pieces of a row.
        Reader: unit -> Action<Row, IPieces>
        /// The placement of the points under shift number q.
        Placement: int -> Placement
    }

/// One pass of a paper's method (one shift), cut into tasks that only produce weighted points.
[<NoComparison; NoEquality>]
type internal Schedule =
    {
        Tasks: int
        Points: int64
        /// Whether the points are the whole rule. If not, the anchor has the weight that they lack of 1.
        HasAnchor: bool
        Placement: int -> Placement
        /// `Write shift task writer`.
        Write: int -> int -> Writer -> unit
    }

/// The loop that Pseudocodes 3A, 3A' and 3B share, over the extended active set. It only lists points with their weights:
/// the dispatcher adds them up, as the last line in each loop does.
module internal Efficient =

    /// Points that are not kept are made about so many at a time.
    [<Literal>]
    let Chunk = 4088

    /// Adds the nodes of U_level from `first` on, times a scale and, if `isWeighted`, their own weights.
    /// A long line serves so few sets that keeping it would take longer than making it for each.
    let addLine (pieces: IPieces) (rule: Rule) (level: int) (first: int) (isWeighted: bool) (scale: float) : unit =
        let pool = ArrayPool<float>.Shared
        let nodes, weights = pool.Rent(Chunk + Lanes.Width), pool.Rent(Chunk + Lanes.Width)

        for start in first..Chunk .. rule.Size level - 1 do
            let count = min Chunk (rule.Size level - start)

            if not (pieces.TrySkip count) then
                for k in 0 .. count - 1 do
                    nodes[k] <- rule.Node level (start + k)

                for k in 0 .. (if isWeighted then count - 1 else -1) do
                    weights[k] <- rule.Weight level (start + k)

                let piece =
                    { Piece.ofGrid [| nodes |] (if isWeighted then weights else [||]) count with
                        Scale = scale
                    }

                pieces.Add &piece

        pool.Return nodes
        pool.Return weights

    /// Points `first` to `stop - 1` of a page.
    let private writePage (form: Form) (page: Page) (first: int64) (stop: int64) (writer: Writer) : unit =
        let row, read = Row form.Tally.SlotCount, form.Reader()
        let pieces = PieceWriter(row, writer.Block page.Size, writer.Placement, first, stop)
        let mutable at = 0

        // Line 2 of 3A and 3A', and lines 2 and 3 of 3B: a row is a run of sets v, at one position w.
        // The form's reader has the loop over m.
        while not pieces.IsDone do
            at <- page.Read(at, row)
            read.Invoke(row, pieces)

    let schedule
        (form: Form)
        (levels: Levels)
        (threads: int)
        (maxMemory: int64)
        (cancellation: CancellationToken)
        : Schedule =
        let counter () : Row -> int64 =
            let pieces, read = PieceCounter(), form.Reader()

            fun row ->
                pieces.Points <- 0L
                read.Invoke(row, pieces)
                pieces.Points

        let pages =
            ExtendedActiveSet.build form.Tally levels counter threads maxMemory cancellation

        let points = pages |> Array.sumBy _.Points

        // A page with a large share of all the points is cut, so that a slow model keeps every thread busy.
        let share, tasks = max 16L (points / 64L), List<Page * int64 * int64>()

        for page in pages do
            let parts = (page.Points + share - 1L) / share

            for part in 0L .. parts - 1L do
                tasks.Add(page, page.Points * part / parts, page.Points * (part + 1L) / parts)

        {
            Tasks = tasks.Count
            Points = points
            HasAnchor = false
            Placement = form.Placement
            Write =
                fun _ task writer ->
                    let page, first, stop = tasks[task]
                    writePage form page first stop writer
        }
