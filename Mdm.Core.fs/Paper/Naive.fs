// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// The MDM term by term, straight from formulas (3) and (5) of the paper: each set u gets its own
/// rule, and each of the rule's points costs the 2^|u| evaluations of f_u. It takes none of the
/// efficient forms' shortcuts, which is what makes it a check on them.
module internal Mdm.Naive

open System
open System.Collections.Generic

/// Every multi-index of length d with entries from 1, and a sum of at most `most`.
let rec private multiIndices (d: int) (most: int) : int list list =
    if d = 0 then
        [ [] ]
    else
        [
            for i in 1 .. most - d + 1 do
                for rest in multiIndices (d - 1) (most - i) -> i :: rest
        ]

/// Q_{d,m} as a list of weighted points, by the two pairs of formulas in Section 4.1.
let private smolyakRule (rule: Rule) (d: int) (m: int) : Piece =
    let count = int ((Rule.smolyakSizes rule d).[d].[m])

    let columns, weights =
        Array.init d (fun _ -> Lanes.padded<float> count), Lanes.padded<float> count

    let written = ref 0

    let weightOf (level: int) (k: int) : float =
        if k < rule.Size level then rule.Weight level k else 0.0

    // The sum over q >= i (nested) or over p in {0, 1} (not nested), one axis at a time.
    let rec weight (axes: (int * int) list) (spare: int) : float =
        match axes with
        | [] -> 1.0
        | (i, k) :: rest when rule.IsNested ->
            Seq.sum (
                seq { for q in 0..spare -> (weightOf (i + q) k - weightOf (i + q - 1) k) * weight rest (spare - q) }
            )
        | (i, k) :: rest ->
            weightOf i k
            * (weight rest spare - (if spare > 0 then weight rest (spare - 1) else 0.0))

    let rec addPoints (spare: int) (chosen: (int * int) list) (index: int list) : unit =
        match index with
        | [] ->
            chosen
            |> List.iteri (fun axis (i, k) -> columns[axis][written.Value] <- rule.Node i k)

            weights[written.Value] <- weight chosen spare
            written.Value <- written.Value + 1
        | i :: rest ->
            for k in (if rule.IsNested then rule.Size(i - 1) else 0) .. rule.Size i - 1 do
                addPoints spare ((i, k) :: chosen) rest

    for index in multiIndices d (d + m - 1) do
        addPoints (d + m - 1 - List.sum index) [] index

    Piece.ofGrid columns weights count

let rec private binomial (n: int) (k: int) : float =
    if k = 0 then
        1.0
    else
        binomial (n - 1) (k - 1) * float n / float k

/// The first 2^m lattice points on the variables of u, shifted, folded and mapped to the measure.
let private latticeRule (rules: ShiftedLattice) (q: int) (u: int[]) (m: int) : Piece =
    let count = 1 <<< m

    let column (position: int) (j: int) : float[] =
        let values, shift = Lanes.padded<float> count, Qmc.shift rules q j

        for i in 0 .. count - 1 do
            let shifted = rules.Lattice.Coordinate(position, i) + shift
            values[i] <- rules.Measure.Quantile(1.0 - abs (2.0 * (shifted - floor shifted) - 1.0))

        values

    { Piece.ofGrid (Array.mapi column u) [||] count with
        Scale = 1.0 / float count
    }

/// The rules A_u of a method.
[<NoComparison; NoEquality>]
type Rules =
    {
        /// The number of points, by |u| and m_u.
        Points: int -> int -> float
        /// The points, by shift, u and m_u.
        Pieces: int -> int[] -> int -> Piece[]
    }

let rulesOf (method: PaperMethod) (levels: Levels) : Rules =
    let maxSize = levels.ActiveSet.SuperpositionDimension

    let shared (build: int -> int -> 'T) : int -> int -> 'T =
        let known = Array.init (maxSize + 1) (fun d -> Memo(levels.MaxLevel + 1, build d))
        fun d m -> known[d][m]

    match method with
    | PaperMethod.Smolyak rule ->
        let sizes, grid =
            Rule.smolyakSizes rule maxSize, shared (fun d m -> [| smolyakRule rule d m |])

        {
            Points = (fun d m -> sizes[d][m])
            Pieces = fun _ u m -> grid u.Length m
        }
    | PaperMethod.Combination rule ->
        let sizes, diagonals =
            Rule.diagonalSizes rule maxSize, Combination.diagonals rule levels

        let totals =
            sizes
            |> Array.mapi (fun d row -> Array.init row.Length (fun m -> Array.sum row[max (m - d + 1) 1 .. m]))

        let grid =
            shared (fun d m ->
                [|
                    for r in max (m - d + 1) 1 .. m ->
                        { diagonals.[d].[r] with
                            Scale = float (Subsets.sign (m - r)) * binomial (d - 1) (m - r)
                        }
                |])

        {
            Points = (fun d m -> totals[d][m])
            Pieces = fun _ u m -> grid u.Length m
        }
    | PaperMethod.Qmc lattice ->
        {
            Points = (fun _ m -> Math.ScaleB(1.0, m))
            Pieces = fun q u m -> [| latticeRule lattice q u m |]
        }

/// The points of A_u(f_u), with f_u the signed sum of f over the subsets of u.
let writeTerm (rules: Rules) (q: int) (u: int[]) (level: int) (writer: Writer) : unit =
    if u.Length = 0 then
        writer.Block(0).AddPoint([||], [||], 1.0)
    else
        let variables, columns = Array.copy u, Array.zeroCreate<float[]> u.Length

        for piece in rules.Pieces q u level do
            Subsets.each u.Length (fun positions ->
                let size = Subsets.size positions
                Subsets.pickInto variables positions u
                Subsets.pickInto columns positions piece.Columns

                let part =
                    { piece with
                        Columns = columns
                        Scale = float (Subsets.sign (u.Length - size)) * piece.Scale
                    }

                writer.Block(size).Add(variables, 1, &part, Placement.asIs))

/// The evaluations for the sets of a run.
let private costOf (rules: Rules) (tree: SetTree) (branch: int) (run: Run) : float =
    let size = tree.Branches[branch].StemSize + 1

    rules.Points size run.Level
    * float (1 <<< size)
    * float (run.Last - run.First + 1)

/// The evaluations of one pass. Far beyond any that could be made, it is refused.
let evaluations (rules: Rules) (tree: SetTree) : int64 =
    let mutable total = 1.0

    for branch in 0 .. tree.Branches.Length - 1 do
        for run in tree.RunsOf branch do
            total <- total + costOf rules tree branch run

    if total > 1e14 then
        Require.tooLarge (
            "Term by term, these sets need "
            + Require.countText total
            + " evaluations, and the limit is 1e14."
        )

    int64 total

let schedule (method: PaperMethod) (levels: Levels) : Schedule =
    let tree, rules = levels.Tree, rulesOf method levels
    let total = evaluations rules tree

    let runs =
        [|
            for branch in 0 .. tree.Branches.Length - 1 do
                for run in tree.RunsOf(branch).ToArray() -> struct (branch, run)
        |]

    // Task 0 is the empty set, and task k has the runs from starts[k - 1] to just before starts[k].
    let share, starts = min (float total / 64.0) 1e6, List<int> [ 0 ]
    let mutable gathered = 0.0

    for k in 0 .. runs.Length - 1 do
        let struct (branch, run) = runs[k]
        gathered <- gathered + costOf rules tree branch run

        if gathered >= share || k = runs.Length - 1 then
            starts.Add(k + 1)
            gathered <- 0.0

    let write (q: int) (task: int) (writer: Writer) : unit =
        if task = 0 then
            writeTerm rules q [||] 0 writer
        else
            for struct (branch, run) in runs[starts[task - 1] .. starts[task] - 1] do
                for j in run.First .. run.Last do
                    writeTerm rules q (tree.SetOf(branch, j)) run.Level writer

    {
        Tasks = starts.Count
        Points = total
        HasAnchor = true
        Placement = fun _ -> Placement.asIs
        Write = write
    }
