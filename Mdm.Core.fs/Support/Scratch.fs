namespace Mdm

open System

/// An array for work that is done again and again on ever more numbers. A new one each time would cost more than the work.
[<Sealed>]
type internal Scratch<'T>() =
    let mutable items: 'T[] = [||]

    /// It starts with `length` zeros, may be longer, and lasts until the next call.
    member _.Cleared(length: int) : 'T[] =
        if items.Length < length then
            items <- Array.zeroCreate (2 * length)
        else
            Array.Clear(items, 0, length)

        items
