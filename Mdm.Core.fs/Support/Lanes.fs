/// Eight numbers at a time. The width is fixed, so that sums have the same bits on every processor.
/// Nothing here checks bounds: arrays come from `padded`, and a loop may overrun its end by seven.
module internal Mdm.Lanes

open System
open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.InteropServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop

// Only `optimiseAtOnce` has a pointer, and does not use it.
#nowarn "9"

[<Literal>]
let Width = 8

/// The first line of a function with a vector loop. Those cannot be precompiled, so they should hold little else, and they
/// run many times slower until they are optimised. F# drops the attribute that asks for that at once. But .NET
/// also does it for any loop in a function that allocates on the stack, and no bytes are enough.
let inline optimiseAtOnce () : unit = NativePtr.stackalloc<byte> 0 |> ignore

/// A number in each lane. As a condition, a lane has all its bits set or none.
type Pack = Vector512<float>

let inline padded<'T> (length: int) : 'T[] = Array.zeroCreate (length + Width)

/// The least whole number of lanes that holds `count` numbers, times the width.
let inline roundedUp (count: int) : int = (count + Width - 1) &&& -Width

let inline splat (value: float) : Pack = Vector512.Create value

let inline load (source: float[]) (at: int) : Pack =
    Vector512.LoadUnsafe(&MemoryMarshal.GetArrayDataReference<float> source, unativeint (uint32 at))

/// source[at + offset] in every lane.
let inline splatAt (source: float[]) (at: int) (offset: int) : Pack =
    splat (Unsafe.Add(&Unsafe.Add(&MemoryMarshal.GetArrayDataReference<float> source, at), offset))

let inline store (target: float[]) (at: int) (values: Pack) : unit =
    Vector512.StoreUnsafe(values, &MemoryMarshal.GetArrayDataReference<float> target, unativeint (uint32 at))

let inline storeIndices (target: int[]) (at: int) (indices: Vector256<int>) : unit =
    Vector256.StoreUnsafe(indices, &MemoryMarshal.GetArrayDataReference<int> target, unativeint (uint32 at))

/// a b + c, rounded once on every processor.
let inline fma (a: Pack) (b: Pack) (c: Pack) : Pack = Vector512.FusedMultiplyAdd(a, b, c)

/// A step of Horner's scheme.
let inline horner (x: Pack) (coefficient: float) (sum: Pack) : Pack = fma sum x (splat coefficient)

let inline select (condition: Pack) (whenTrue: Pack) (whenFalse: Pack) : Pack =
    Vector512.ConditionalSelect(condition, whenTrue, whenFalse)

/// False for NaN.
let inline isBelow (limit: float) (x: Pack) : Pack = Vector512.LessThan(x, splat limit)

let inline isAbove (limit: float) (x: Pack) : Pack = Vector512.GreaterThan(x, splat limit)

/// Adding this to a number below 2^51 rounds it to a whole one, which is then in the lowest bits of the sum.
[<Literal>]
let Rounder = 6755399441055744.0

/// Calls `body` at 0, 8, 16, ... below `count`.
let inline each (count: int) ([<InlineIfLambda>] body: int -> unit) : unit =
    let mutable at = 0

    while at < count do
        body at
        at <- at + Width

/// The same from the last to the first.
let inline eachBack (count: int) ([<InlineIfLambda>] body: int -> unit) : unit =
    let mutable at = (count - 1) &&& -Width

    while at >= 0 do
        body at
        at <- at - Width

/// Sets x to centre + factor (x - origin) within some bounds, on a part of an array.
let affine
    (values: float[])
    (start: int)
    (count: int)
    (origin: float, factor: float, centre: float)
    (least: float, most: float)
    : unit =
    optimiseAtOnce ()

    each count (fun i ->
        let x = splat centre + splat factor * (load values (start + i) - splat origin)
        store values (start + i) (Vector512.ClampNative(x, splat least, splat most)))

/// Applies a function to a whole number of lanes, in place: `vector` where `isOrdinary` holds, and `scalar` elsewhere.
/// So no result depends on its neighbours, as those of .NET's vector functions do.
let inline map
    ([<InlineIfLambda>] isOrdinary: Pack -> Pack)
    ([<InlineIfLambda>] vector: Pack -> Pack)
    ([<InlineIfLambda>] scalar: float -> float)
    (values: Span<float>)
    : unit =
    optimiseAtOnce ()
    let packs = MemoryMarshal.Cast<float, Pack> values

    for i in 0 .. packs.Length - 1 do
        let x = packs[i]
        let ordinary = isOrdinary x
        let mutable others = ordinary.ExtractMostSignificantBits() ^^^ 0xFFUL
        packs[i] <- select ordinary (vector x) x

        while others <> 0UL do
            let at = i * Width + BitOperations.TrailingZeroCount others
            values[at] <- scalar values[at]
            others <- others &&& (others - 1UL)
