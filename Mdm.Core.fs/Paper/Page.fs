namespace Mdm

open System
open System.Collections.Generic

/// A row of a coefficient table: `Sets` sets v that differ only in their last variable, which counts
/// up from that of `Variables`, and that all have the same entries. One object is reused as a cursor.
[<Sealed>]
type internal Row(slotCount: int) =
    /// |v|.
    member val Size: int = 0 with get, set
    /// The position w = u|v as bits, in tables that go by position.
    member val Positions: int = 0 with get, set
    member val Variables: int[] = Array.zeroCreate SetTree.MaxSetSize
    member val Sets: int = 0 with get, set
    /// Entry k < Entries is Counts[k], the sum of (-1)^(|u|-|v|) over the supersets u in Slots[k].
    member val Entries: int = 0 with get, set
    member val Slots: int[] = Array.zeroCreate slotCount
    member val Counts: int[] = Array.zeroCreate slotCount

/// Consecutive rows for sets of one size, packed, with the number of points that they stand for.
/// A row is: 2 Entries + (1 if a new stem follows), [Positions, the stem], the last variable, Sets,
/// and then each slot with its count.
[<NoComparison; NoEquality>]
type internal Page =
    {
        Size: int
        Points: int64
        Numbers: int[]
    }

    /// Loads the row that starts at `at` into the cursor, and gives the start of the next.
    member this.Read(at: int, row: Row) : int =
        let numbers, last = this.Numbers, this.Size - 1
        let mutable next = at + 1
        row.Size <- this.Size
        row.Entries <- numbers[at] >>> 1

        if numbers[at] &&& 1 = 1 then
            row.Positions <- numbers[next]

            for k in 0 .. last - 1 do
                row.Variables[k] <- numbers[next + 1 + k]

            next <- next + this.Size

        row.Variables[last] <- numbers[next]
        row.Sets <- numbers[next + 1]

        for k in 0 .. row.Entries - 1 do
            row.Slots[k] <- numbers[next + 2 + 2 * k]
            row.Counts[k] <- numbers[next + 3 + 2 * k]

        next + 2 + 2 * row.Entries

/// Packs rows for sets of one size into pages. A page is about one task for one thread.
[<Sealed>]
type internal PageWriter(size: int, slotCount: int, pages: List<Page>) =
    [<Literal>]
    static let FullNumbers = 32768

    [<Literal>]
    static let FullPoints = 262144L

    let numbers: int[] = Array.zeroCreate (FullNumbers + size + 3 + 2 * slotCount)
    let mutable used = 0
    let mutable points = 0L

    member _.Close() : unit =
        if used > 0 then
            pages.Add
                {
                    Size = size
                    Points = points
                    Numbers = numbers.AsSpan(0, used).ToArray()
                }

            used <- 0
            points <- 0L

    member this.Add(row: Row, isNewStem: bool, pointsPerSet: int64) : unit =
        let withStem = isNewStem || used = 0
        numbers[used] <- 2 * row.Entries + (if withStem then 1 else 0)
        let mutable next = used + 1

        if withStem then
            numbers[next] <- row.Positions

            for k in 0 .. size - 2 do
                numbers[next + 1 + k] <- row.Variables[k]

            next <- next + size

        numbers[next] <- row.Variables[size - 1]
        numbers[next + 1] <- row.Sets

        for k in 0 .. row.Entries - 1 do
            numbers[next + 2 + 2 * k] <- row.Slots[k]
            numbers[next + 3 + 2 * k] <- row.Counts[k]

        used <- next + 2 + 2 * row.Entries
        points <- points + pointsPerSet * int64 row.Sets

        if used >= FullNumbers || points >= FullPoints then
            this.Close()
