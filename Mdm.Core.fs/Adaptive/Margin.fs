/// Forecasts the surpluses of the margin: the candidates, which are admissible and not yet evaluated.
/// Arrays here are by multi-index, and for one output. `observed` has the sizes of the surpluses that are known.
module internal Mdm.Margin

open System.Collections.Generic

/// Each size, or the largest above it if that is more. A surplus can be small by accident, or because f has
/// no curvature at the anchor, and those that stand on it then tell better what it stands for.
let envelope (indices: IndexSet) (observed: float[]) : float[] =
    let sizes = Array.copy observed

    for index in observed.Length - 1 .. -1 .. 1 do
        for axis in indices.Axes index do
            sizes[axis.Parent] <- max sizes[axis.Parent] sizes[index]

    sizes

/// The mean over the pairs of variables j, k of s(nu - e_j) s(nu - e_k) / s(nu - e_j - e_k), which is s(nu) itself
/// if f is a product. The divisor can be small by accident, so no pair gives more than its larger parent.
let productRule (indices: IndexSet) (sizes: float[]) (index: int) : float =
    let axes = indices.Axes index
    let mutable total = 0.0

    for k in 1 .. axes.Length - 1 do
        for i in 0 .. k - 1 do
            let a, b = sizes[axes[k].Parent], sizes[axes[i].Parent]

            if a > 0.0 && b > 0.0 then
                total <-
                    total
                    + max a b * min 1.0 (min a b / sizes[indices.Axes(axes[k].Parent).[i].Parent])

    total / float (max 1 (axes.Length * (axes.Length - 1) / 2))

/// What a class's forecasts should be multiplied by: the mean of size / forecast among its members.
let calibration (ratios: List<float>) : float =
    Seq.averageBy (min Constants.MostFactor) ratios

/// The forecast for each candidate, and 0 for any other multi-index. Along an axis it starts from the level before.
/// A class has multi-indices with as many variables, and as many levels beyond their first.
/// Variables that are known to be `joined` in a product follow the rule, whatever the rest of their class does.
let forecast (grid: SparseGrid) (joined: int -> bool) (noise: float) (observed: float[]) (sizes: float[]) : float[] =
    let indices, members = grid.Indices, Dictionary<int * int, List<float>>()
    let plain = Array.updateAt 0 sizes[0] observed

    let figure (index: int) : float =
        match indices.Axes index with
        | [| axis |] -> observed[axis.Parent]
        | _ -> max (productRule indices sizes index) (productRule indices plain index)

    let classOf (index: int) : int * int =
        let axes = indices.Axes index
        min axes.Length Constants.LastClass, min (Array.sumBy _.Level axes - axes.Length) Constants.LastClass

    let figures = Array.init indices.Count figure

    for { Index = index; Gain = gain } in grid.Terms do
        if Noise.above (noise * gain) figures[index] > 0.0 then
            let kind = classOf index
            members.TryAdd(kind, List()) |> ignore
            members[kind].Add((if fst kind = 1 then observed else sizes)[index] / figures[index])

    let factors = dict [ for each in members -> each.Key, calibration each.Value ]

    // With no peer to go by, a first level may have missed as much again. A higher one has its own coefficients.
    let factorOf (kind: int * int) : float =
        match factors.TryGetValue kind, kind with
        | (true, factor), (1, _ | 2, 0) -> factor
        | (true, factor), _ -> max Constants.LeastFactor factor
        | _, (1, 1) -> 2.0
        | _, (1, _) -> 0.0
        | _ -> Constants.MostFactor

    figures
    |> Array.mapi (fun index figure ->
        if indices.IsDone index || figure = 0.0 then
            0.0
        elif
            indices.Axes(index).Length > 1
            && indices.Axes index |> Array.forall (_.Variable >> joined)
        then
            figure * max 1.0 (factorOf (classOf index))
        else
            figure * factorOf (classOf index))

/// Pairs are too many to list. Each variable is paired with about twice as many of the largest as it has partners already.
let addPairs (grid: SparseGrid) (sizes: float[]) : unit =
    let indices = grid.Indices

    let ranked =
        grid.Singles.ToArray() |> Array.filter (fun single -> sizes[single] > 0.0)

    System.Array.Sort(ranked |> Array.map (fun single -> -sizes[single]), ranked)

    for rank in 1 .. ranked.Length - 1 do
        for larger in 0 .. min rank (2 * indices.DoneChildren ranked[rank] + 1) - 1 do
            indices.Raise(ranked[rank], indices.Axes(ranked[larger]).[0].Variable) |> ignore
