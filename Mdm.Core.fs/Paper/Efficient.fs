namespace Mdm

open System
open System.Collections.Generic
open System.Threading

/// The pieces of grids that one row applies to each of its sets. One object is reused for all rows.
[<Sealed>]
type internal Pieces() =
    let mutable items: Piece[] = Array.zeroCreate 16
    let mutable count = 0
    let mutable points = 0L

    member _.Items: Piece[] = items
    member _.Count: int = count
    member _.Points: int64 = points

    member _.Clear() : unit =
        count <- 0
        points <- 0L

    member _.Add(piece: Piece) : unit =
        if count = items.Length then
            Array.Resize(&items, 2 * count)

        items[count] <- piece
        count <- count + 1
        points <- points + int64 piece.Count

/// An efficient form of the MDM: what its table records, and which weighted points a row stands for.
[<NoComparison; NoEquality>]
type internal Form =
    {
        Tally: Tally
        /// Makes, for one thread, the function that adds the pieces of a row.
        Reader: unit -> Action<Row, Pieces>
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

/// The loops that Pseudocodes 3A, 3A' and 3B share: over the extended active set and its coefficients.
module internal Efficient =

    /// Points `first` to `stop - 1` of the sequence that applies a piece to each set of a row in turn.
    let private writePart
        (block: Block)
        (row: Row)
        (piece: Piece)
        (placement: Placement)
        (first: int64)
        (stop: int64)
        : unit =
        let last, count = row.Size - 1, int64 piece.Count
        let variable = row.Variables[last]

        for set in first / count .. (stop - 1L) / count do
            let start = max 0L (first - set * count)

            let part =
                { piece with
                    Start = piece.Start + int start
                    Count = int (min count (stop - set * count) - start)
                }

            row.Variables[last] <- variable + int set
            block.Add(row.Variables, 1, &part, placement)

        row.Variables[last] <- variable

    /// Points `first` to `stop - 1` of a page.
    let private writePage (form: Form) (page: Page) (first: int64) (stop: int64) (writer: Writer) : unit =
        let row, pieces, read = Row form.Tally.SlotCount, Pieces(), form.Reader()
        let block, placement = writer.Block page.Size, writer.Placement
        let mutable at = 0
        let mutable passed = 0L

        while passed < stop do
            at <- page.Read(at, row)
            pieces.Clear()
            read.Invoke(row, pieces)

            for k in 0 .. pieces.Count - 1 do
                let points = int64 pieces.Items[k].Count * int64 row.Sets

                if passed >= first && passed + points <= stop then
                    block.Add(row.Variables, row.Sets, &pieces.Items[k], placement)
                elif passed + points > first && passed < stop then
                    writePart block row pieces.Items[k] placement (max 0L (first - passed)) (min points (stop - passed))

                passed <- passed + points

    let schedule (form: Form) (settings: Settings) (levels: Levels) (cancellation: CancellationToken) : Schedule =
        let counter () : Row -> int64 =
            let pieces, read = Pieces(), form.Reader()

            fun row ->
                pieces.Clear()
                read.Invoke(row, pieces)
                pieces.Points

        let pages =
            ExtendedSet.build form.Tally levels counter settings.Threads settings.MaxMemory cancellation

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
