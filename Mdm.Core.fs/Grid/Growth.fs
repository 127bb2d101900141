/// Where f is far larger on one side of several variables, it may be a product of them. Each then multiplies a surplus, and
/// most of the integral lies in terms of high order, to which no forecast from the anchor leads. One corner shows that.
module internal Mdm.Growth

/// A variable with such a side: the node of its first rule there, that node's weight, and the change in f.
[<Struct>]
type Steep =
    {
        Variable: int
        Place: float
        Weight: float
        Change: float
    }

/// The variables, in order, for which that change, weighted though it is, outweighs the one at the opposite edge.
let steepOf (grid: SparseGrid) (noise: float) (output: int) : Steep[] =
    [|
        for single in grid.Singles do
            let j, values = grid.Indices.Axis(single, 0).Variable, grid.Term(single).Values
            let rule = grid.Rules(j).[1]

            // A single's points are its two nodes, and then the upper edge and the lower one.
            let change (point: int) : float =
                values[point * grid.Origin.Length + output]

            let weighted (node: int) : float =
                rule.Weights[node] * Noise.above noise (change (node - 1))

            let node = if weighted 1 > weighted 2 then 1 else 2

            if weighted node > abs (change (if rule.Places[node] > 0.0 then 3 else 2)) + noise then
                {
                    Variable = j
                    Place = rule.Places[node]
                    Weight = rule.Weights[node]
                    Change = change (node - 1)
                }
    |]
    |> Array.sortByDescending (fun each -> abs each.Change)
    |> Array.truncate Constants.MostSteep
    |> Array.sortBy _.Variable

/// By variable: how many times it multiplies a surplus, where that is more than once. `atCorner` is the change in f with all
/// of them on their sides. For f = c (1 + r_1) (1 + r_2) ..., the weighted changes are c r_j, and c r_1 r_2 ... at the corner.
let factors (steep: Steep[]) (noise: float) (atCorner: float) : Map<int, float> =
    let joint =
        Noise.above (noise * float steep.Length) (atCorner - Array.sumBy _.Change steep)

    let logBase =
        (Array.sumBy (fun each -> log (abs each.Change)) steep - log joint)
        / float (steep.Length - 1)

    steep
    |> Array.map (fun each -> each.Variable, each.Weight * abs each.Change * exp -logBase)
    |> Array.filter (fun (_, factor) -> factor > 1.0)
    |> Map.ofArray

/// What the surplus of a multi-index stands for, as a multiple of itself: one that has any of those variables goes on to all the others.
let boost (indices: IndexSet) (factors: Map<int, float>) : int -> float =
    let ofIndex (all: float) (index: int) : float =
        match indices.Axes index |> Array.choose (fun axis -> factors.TryFind axis.Variable) with
        | [||] -> 1.0
        | own -> max 1.0 (all / Array.reduce (*) own)

    if factors.IsEmpty then
        fun _ -> 1.0
    else
        ofIndex (min 1e100 (Seq.fold (*) 1.0 factors.Values))

/// Whether all the variables of a multi-index are among those factors.
let joins (indices: IndexSet) (factors: Map<int, float>) : int -> bool =
    if factors.IsEmpty then
        fun _ -> false
    else
        indices.Variables >> Array.forall factors.ContainsKey
