namespace Mdm

open System.Runtime.InteropServices

// The layout only leaves room.
#nowarn "9"

/// A number that one thread changes all the time. The garbage collector packs the objects of all threads together,
/// so it has empty room on both sides: a thread that reads its line of the cache slows both by a fifth.
[<Struct; StructLayout(LayoutKind.Explicit, Size = 264); NoComparison; NoEquality>]
type internal Counter =
    [<FieldOffset 128>]
    val mutable Value: int64
