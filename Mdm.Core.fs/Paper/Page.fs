// The storage of a table. Nothing here is in the paper.
namespace Mdm

open System
open System.Collections.Generic

/// A row of a coefficient table, as in the example in Steps.fs: `Sets` sets v that differ only in their last variable, which counts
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

/// Whole numbers in as few bytes as they need, seven bits to a byte. Most take one, and pages are most of a plan's memory.
module internal Packed =

    let inline write (bytes: byte[]) (at: byref<int>) (number: int) : unit =
        let mutable rest = uint32 number

        while rest >= 128u do
            bytes[at] <- byte rest ||| 128uy
            rest <- rest >>> 7
            at <- at + 1

        bytes[at] <- byte rest
        at <- at + 1

    let inline read (bytes: byte[]) (at: byref<int>) : int =
        let mutable number, shift = 0, 0

        while bytes[at] >= 128uy do
            number <- number ||| (int (bytes[at] - 128uy) <<< shift)
            shift <- shift + 7
            at <- at + 1

        at <- at + 1
        number ||| (int bytes[at - 1] <<< shift)

    /// 0, -1, 1, -2, ... as 0, 1, 2, 3, ..., and back.
    let inline ofSigned (number: int) : int = (number <<< 1) ^^^ (number >>> 31)
    let inline toSigned (number: int) : int = (number >>> 1) ^^^ -(number &&& 1)

/// Consecutive rows for sets of one size, packed, with the number of points that they stand for.
/// A row is: 2 Entries + (1 if a new stem follows), [Positions, the stem], the last variable, Sets,
/// and then each slot with its count.
[<NoComparison; NoEquality>]
type internal Page =
    {
        Size: int
        Points: int64
        Bytes: byte[]
    }

    /// Loads the row that starts at `start` into the cursor, and gives the start of the next.
    member this.Read(start: int, row: Row) : int =
        let bytes, last = this.Bytes, this.Size - 1
        let mutable at = start
        let head = Packed.read bytes &at
        row.Size <- this.Size
        row.Entries <- head >>> 1

        if head &&& 1 = 1 then
            row.Positions <- Packed.read bytes &at

            for k in 0 .. last - 1 do
                row.Variables[k] <- Packed.read bytes &at

        row.Variables[last] <- Packed.read bytes &at
        row.Sets <- Packed.read bytes &at

        for k in 0 .. row.Entries - 1 do
            row.Slots[k] <- Packed.read bytes &at
            row.Counts[k] <- Packed.toSigned (Packed.read bytes &at)

        at

/// Packs rows for sets of one size into pages. A page is about one task for one thread.
[<Sealed>]
type internal PageWriter(size: int, slotCount: int, pages: List<Page>) =
    [<Literal>]
    static let FullBytes = 16384

    [<Literal>]
    static let FullPoints = 131072L

    let bytes: byte[] = Array.zeroCreate (FullBytes + 5 * (size + 3 + 2 * slotCount))
    let mutable used = 0
    let mutable points = 0L

    member _.Close() : unit =
        if used > 0 then
            pages.Add
                {
                    Size = size
                    Points = points
                    Bytes = bytes.AsSpan(0, used).ToArray()
                }

            used <- 0
            points <- 0L

    member this.Add(row: Row, isNewStem: bool, pointsPerSet: int64) : unit =
        let bytes, withStem = bytes, isNewStem || used = 0
        let mutable at = used
        Packed.write bytes &at (2 * row.Entries + (if withStem then 1 else 0))

        if withStem then
            Packed.write bytes &at row.Positions

            for k in 0 .. size - 2 do
                Packed.write bytes &at row.Variables[k]

        Packed.write bytes &at row.Variables[size - 1]
        Packed.write bytes &at row.Sets

        for k in 0 .. row.Entries - 1 do
            Packed.write bytes &at row.Slots[k]
            Packed.write bytes &at (Packed.ofSigned row.Counts[k])

        used <- at
        points <- points + pointsPerSet * int64 row.Sets

        if used >= FullBytes || points >= FullPoints then
            this.Close()
