/// Eight numbers at a time. The width is fixed, so that sums have the same bits on every processor.
/// Nothing here checks bounds: arrays come from `padded`, and a loop may overrun its end by seven.
module internal Mdm.Lanes

open System.Runtime.InteropServices
open System.Runtime.Intrinsics

[<Literal>]
let Width = 8

let inline padded<'T> (length: int) : 'T[] = Array.zeroCreate (length + Width)

let inline splat (value: float) : Vector512<float> = Vector512.Create value

let inline load (source: float[]) (at: int) : Vector512<float> =
    Vector512.LoadUnsafe(&MemoryMarshal.GetArrayDataReference<float> source, unativeint (uint32 at))

let inline store (target: float[]) (at: int) (values: Vector512<float>) : unit =
    Vector512.StoreUnsafe(values, &MemoryMarshal.GetArrayDataReference<float> target, unativeint (uint32 at))

let inline storeIndices (target: int[]) (at: int) (indices: Vector256<int>) : unit =
    Vector256.StoreUnsafe(indices, &MemoryMarshal.GetArrayDataReference<int> target, unativeint (uint32 at))

/// Calls `body` at 0, 8, 16, ... below `count`.
let inline each (count: int) ([<InlineIfLambda>] body: int -> unit) : unit =
    let mutable at = 0

    while at < count do
        body at
        at <- at + Width
