/// Array functions that the compiler turns into plain loops, for code that runs millions of times.
/// F#'s own take a closure, which is allocated each time and called for each element.
module internal Mdm.Loops

let inline forall ([<InlineIfLambda>] holds: 'T -> bool) (items: 'T[]) : bool =
    let mutable k = 0

    while k < items.Length && holds items[k] do
        k <- k + 1

    k = items.Length
