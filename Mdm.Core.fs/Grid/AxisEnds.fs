/// Watches the far ends of each axis. Gauss nodes reach much further into the tails than random points do, so they show a
/// variance that is infinite, or lies far out, long before any sample could.
module internal Mdm.AxisEnds

/// An end that holds this share of what it did a level before is not dying away. Less than the second is nothing.
[<Literal>]
let private Steady = 0.9

[<Literal>]
let private Least = 1e-12

/// So many such levels in a row, up to the highest, are a divergence.
[<Literal>]
let private Run = 5

/// An axis that changes this many times more at an edge than at its first nodes goes to the second of these levels at least.
let private steep: float * int = 6.0, 3

/// The last multi-index of each axis that the polynomial takes in.
let private ends (grid: SparseGrid) : (int * Axis) list =
    [
        for { GridTerm.Index = index } in grid.Terms do
            match grid.Indices.Axes index with
            | [| axis |] when axis.Variable > grid.Fold.Singles || axis.Level > Expansion.Top -> ()
            | [| axis |] when axis.Level = Expansion.Top || grid.Indices.DoneChild(index, axis.Variable) < 0 ->
                index, axis
            | _ -> ()
    ]

/// An output less f(anchor) along an axis, by node, without the anchor. The first level has its edges after those.
let private valuesOf (grid: SparseGrid) (variable: int) (level: int) (o: int) : float[] =
    Vectors.column grid.Origin.Length (grid.Term(grid.Indices.Uniform([| variable |], level)).Values) o

/// Whether the outermost node has held its share of the variance for so many levels, at either end. It counts by its step
/// from the node before, which leaves out any smooth part of f.
let private grows (grid: SparseGrid) (units: float[]) (levels: int) (last: Axis) (o: int) : bool =
    let share (side: float) (level: int) : float =
        let rule = grid.Rules(last.Variable)[level]
        let values = Array.append [| 0.0 |] (valuesOf grid last.Variable level o)

        let outermost =
            Array.init rule.Places.Length id
            |> Array.sortBy (fun i -> side * rule.Places[i])

        rule.Weights[outermost[0]]
        * ((values[outermost[0]] - values[outermost[1]]) / units[o]) ** 2.0

    let holds (side: float) (level: int) : bool =
        share side level > max Least (Steady * share side (level - 1))

    last.Level > levels
    && [ -1.0; 1.0 ]
       |> List.exists (fun side -> Seq.forall (holds side) (seq { last.Level - levels + 1 .. last.Level }))

/// The multi-indices that must come next, however little they promise. `units` has the standard deviation of each output.
let steps (grid: SparseGrid) (units: float[]) : int list =
    let isSteep (axis: Axis) (o: int) : bool =
        let changes =
            valuesOf grid axis.Variable 1 o
            |> Array.map (fun change -> abs change / units[o])

        Array.max changes[2..] > max (sqrt Least) (fst steep * Array.max changes[..1])

    let isPending (axis: Axis) (o: int) : bool =
        (axis.Level < snd steep && isSteep axis o)
        || (axis.Level < Expansion.Top && grows grid units 1 axis o)

    [
        for index, axis in ends grid do
            if Seq.exists (isPending axis) (Seq.init units.Length id) then
                grid.Indices.Raise(index, axis.Variable)
    ]

/// By output: a variable along which its variance seems infinite.
let found (grid: SparseGrid) (units: float[]) : int option[] =
    let highest =
        ends grid
        |> List.map snd
        |> List.filter (fun axis -> axis.Level = Expansion.Top)

    Array.init units.Length (fun o ->
        highest
        |> List.tryFind (fun axis -> grows grid units Run axis o)
        |> Option.map _.Variable)

/// By output: f less its mean at the nodes of the last rule of each axis, with their weights.
let nodes (grid: SparseGrid) (means: float[]) : (float * float)[][] =
    let all = ends grid

    means
    |> Array.mapi (fun o mean ->
        [|
            for _, axis in all do
                for weight, change in
                    Seq.zip (grid.Gauss axis.Variable axis.Level).[1..] (valuesOf grid axis.Variable axis.Level o) ->
                    change - mean, weight
        |])

/// The points of the tensor product of the axes, in the variables that have done anything.
let tensorPoints (grid: SparseGrid) : float =
    ends grid
    |> List.filter (fun (_, axis) -> grid.Term(grid.Indices.SingleOf axis).Values |> Array.exists ((<>) 0.0))
    |> List.fold
        (fun product (_, axis) ->
            product
            * float (1 + List.sumBy (grid.Rules axis.Variable).Points [ 1 .. axis.Level ]))
        1.0
