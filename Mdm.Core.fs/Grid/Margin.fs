/// Forecasts the surpluses of the margin: the candidates, which are admissible and not yet evaluated.
/// Arrays here are by multi-index, and for one output. `observed` has the sizes of the surpluses that are known.
/// They may be longer than that, and those that are given need not reach the pairs that `addPairs` has added since.
module internal Mdm.Margin

open System

/// Each size, or the largest above it if that is more. A surplus can be small by accident, or because f has
/// no curvature at the anchor, and those that stand on it then tell better what it stands for.
let envelope (room: Scratch<float>) (indices: IndexSet) (observed: float[]) : float[] =
    let sizes = room.Cleared indices.Count
    Array.Copy(observed, sizes, indices.Count)

    for index in indices.Count - 1 .. -1 .. 1 do
        if sizes[index] <> 0.0 then
            for axis in indices.View index do
                sizes[axis.Parent] <- max sizes[axis.Parent] sizes[index]

    sizes

/// The mean over the pairs of variables j, k of s(nu - e_j) s(nu - e_k) / s(nu - e_j - e_k), which is s(nu) itself
/// if f is a product. The divisor can be small by accident, so no pair gives more than its larger parent.
/// This is the greater of that for the envelope, and for one parent's envelope times the ratio of the other two as they
/// are. So where surpluses grow along a variable, a candidate counts for the larger ones that it leads to.
let productRule (indices: IndexSet) (observed: float[]) (sizes: float[]) (index: int) : float =
    let inline ofPair (a: float) (b: float) (divisor: float) : float =
        if a > 0.0 && b > 0.0 then
            Double.MaxNative(a, b) * Double.MinNative(1.0, Double.MinNative(a, b) / divisor)
        else
            0.0

    let axes = indices.View index
    let mutable ofSizes, ofObserved = 0.0, 0.0

    for k in 1 .. axes.Length - 1 do
        let one = axes[k].Parent
        let below = indices.View one

        for i in 0 .. k - 1 do
            let other, both = axes[i].Parent, below[i].Parent
            ofSizes <- ofSizes + ofPair sizes[one] sizes[other] sizes[both]

            let a, b = observed[one], observed[other]

            ofObserved <-
                ofObserved
                + if both = 0 || observed[both] = 0.0 then
                      ofPair a b (if both = 0 then sizes[0] else 0.0)
                  else
                      Double.MaxNative(
                          sizes[one] * Double.MinNative(1.0, b / observed[both]),
                          sizes[other] * Double.MinNative(1.0, a / observed[both])
                      )

    max ofSizes ofObserved / float (max 1 (axes.Length * (axes.Length - 1) / 2))

/// What is known of the multi-indices that have as many variables, and as many levels beyond their first.
[<Sealed>]
type Class(variables: int, further: int) =
    let mutable members, ratios = 0, 0.0

    /// Adds a member's size over its forecast.
    member _.Add(ratio: float) : unit =
        members <- members + 1
        ratios <- ratios + min Constants.MostFactor ratio

    /// What its forecasts should be multiplied by. With no peer to go by, a first level may have missed as much again.
    /// A higher one has its own coefficients.
    member _.Factor: float =
        match variables, further with
        | 1, _
        | 2, 0 when members > 0 -> ratios / float members
        | _ when members > 0 -> max Constants.LeastFactor (ratios / float members)
        | 1, 1 -> 2.0
        | 1, _ -> 0.0
        | _ -> Constants.MostFactor

/// The forecast for each candidate, and 0 for any other multi-index. Along an axis it starts from the level before.
/// One whose variables are known to be `joined` in a product follows the rule, whatever the rest of its class does.
let forecast
    (room: Scratch<float>)
    (grid: SparseGrid)
    (joined: int -> bool)
    (noise: float)
    (observed: float[])
    (sizes: float[])
    : float[] =
    let indices, last = grid.Indices, Constants.LastClass

    let classes =
        Array.init ((last + 1) * (last + 1)) (fun at -> Class(at / (last + 1), at % (last + 1)))

    let figureOf (index: int) : float =
        if indices.Order index = 1 then
            observed[indices.Axis(index, 0).Parent]
        else
            productRule indices observed sizes index

    let classOf (index: int) : Class =
        let mutable further = 0

        for axis in indices.View index do
            further <- further + axis.Level - 1

        classes[min (indices.Order index) last * (last + 1) + min further last]

    let forecasts = room.Cleared indices.Count
    Tasks.each grid.Threads 4096 indices.Count (fun index -> forecasts[index] <- figureOf index)

    for { Index = index; Gain = gain } in grid.Terms do
        let figure = forecasts[index]
        forecasts[index] <- 0.0

        if Noise.above (noise * gain) figure > 0.0 then
            (classOf index).Add((if indices.Order index = 1 then observed else sizes)[index] / figure)

    for index in 0 .. indices.Count - 1 do
        if forecasts[index] <> 0.0 then
            let isJoined = indices.Order index > 1 && joined index
            forecasts[index] <- forecasts[index] * max (if isJoined then 1.0 else 0.0) (classOf index).Factor

    forecasts

/// Pairs are too many to list. Each variable is paired with about twice as many of the largest as it has partners already.
let addPairs (grid: SparseGrid) (sizes: float[]) : unit =
    let indices = grid.Indices

    let ranked =
        grid.Singles.ToArray() |> Array.filter (fun single -> sizes[single] > 0.0)

    Array.Sort(ranked |> Array.map (fun single -> -sizes[single]), ranked)

    for rank in 1 .. ranked.Length - 1 do
        for larger in 0 .. min rank (2 * indices.DoneChildren ranked[rank] + 1) - 1 do
            indices.Raise(ranked[rank], indices.Axis(ranked[larger], 0).Variable) |> ignore
