/// Searches that the compiler turns into plain loops. F#'s own take a closure, and those on sequences
/// bring dozens of generic methods, which are compiled at each start.
module internal Mdm.Loops

/// Whether something holds for any of 0 .. count - 1.
let inline anyBelow (count: int) ([<InlineIfLambda>] holds: int -> bool) : bool =
    let mutable k = 0

    while k < count && not (holds k) do
        k <- k + 1

    k < count
