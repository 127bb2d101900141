/// What the grid's sets of variables add to the first output.
module internal Mdm.Contributions

open System
open System.Collections.Generic

/// A_u(f_u) for each set u. A folded variable is named by the first of those that it moves.
let terms (inputs: Inputs) (grid: SparseGrid) : (int[] * float)[] =
    grid.BySet(fun term -> [| term.Surplus[0] |]).ToArray()
    |> Array.map (fun (set, sum) -> set |> Array.map (fun v -> inputs.Place(grid.Fold.Last(v - 1) + 1)), abs sum[0])

let private largestFirst (inputs: Inputs) (floor: float) (all: (int[] * float)[]) : Contribution[] =
    let kept = all |> Array.filter (fun (_, size) -> size > floor)

    Array.Sort(
        kept,
        Comparison<int[] * float>(fun (first, one) (second, other) ->
            if one = other then
                compare first second
            else
                other.CompareTo one)
    )

    kept |> Array.map (fun (set, size) -> Contribution(set, inputs.NameAt, size))

/// Each variable with all the sets that hold it, unless that is below some floor.
let ofVariables (inputs: Inputs) (floor: float) (terms: (int[] * float)[]) : Contribution[] =
    let sizes = Dictionary<int, float>()

    for set, size in terms do
        for j in set do
            sizes[j] <- sizes.GetValueOrDefault(j, 0.0) + size

    largestFirst inputs floor [| for each in sizes -> [| each.Key |], each.Value |]

let ofInteractions (inputs: Inputs) (floor: float) (terms: (int[] * float)[]) : Contribution[] =
    terms
    |> Array.filter (fun (set, _) -> set.Length > 1)
    |> largestFirst inputs floor
