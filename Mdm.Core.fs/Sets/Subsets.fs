/// Subsets v of a set u, named by their positions w = u|v (Section 3.2) as the bits of a number.
module internal Mdm.Subsets

open System.Numerics

let inline size (positions: int) : int =
    BitOperations.PopCount(uint32 positions)

/// (-1)^n.
let inline sign (n: int) : int = 1 - 2 * (n &&& 1)

/// The positions of every subset of a set with `count` elements, the empty one first.
let inline each (count: int) ([<InlineIfLambda>] visit: int -> unit) : unit =
    for positions in 0 .. (1 <<< count) - 1 do
        visit positions

/// Every subset of a list, the empty one first. Each keeps the list's order.
let ofList (items: 'T list) : 'T list list =
    List.foldBack (fun item parts -> parts @ List.map (fun part -> item :: part) parts) items [ [] ]

/// Writes the items at the given positions to the start of `target`.
let inline pickInto (target: 'T[]) (positions: int) (items: 'T[]) : unit =
    let mutable rest = positions
    let mutable k = 0

    while rest <> 0 do
        target[k] <- items[BitOperations.TrailingZeroCount rest]
        rest <- rest &&& (rest - 1)
        k <- k + 1

let inline pick (positions: int) (items: 'T[]) : 'T[] =
    let picked = Array.zeroCreate (size positions)
    pickInto picked positions items
    picked
