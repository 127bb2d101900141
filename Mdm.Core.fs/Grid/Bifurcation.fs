// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
/// Sequential bifurcation: traces what the polynomial misses at a random point to a set of variables, such as those of x[3]*x[70].
///
/// Let r(m) be f - p with only the first m variables of the point off the anchor. It goes from 0 to its whole size, and
/// bisection finds a variable at which it makes a large step. If that step is there without the earlier variables, the
/// set is found. Otherwise the same bisection, of the step itself, finds one of them that it needs, and so on.
module internal Mdm.Bifurcation

open System.Collections.Generic

[<Literal>]
let private MostVariables = 6

/// A set counts if it holds this share of the step that led to it.
[<Literal>]
let private Share = 0.3

/// The set, in increasing order, unless it is too large or the budget runs out. `whole` is r for the output o at that point of the random sample.
let trace (evaluator: Evaluator) (p: Polynomial) (point: int, o: int, whole: float) : int[] option =
    let outputs, horizon, place =
        p.Origin.Length,
        Settings.firstHorizon evaluator.Settings,
        fun j -> RandomSample.place evaluator.Settings j point

    let residualsAt (parts: int[][]) : Residuals =
        evaluator.At(parts.Length, fun k -> parts[k], Array.map place parts[k])
        |> Residuals.create p (fun j k ->
            if System.Array.BinarySearch(parts[k], j) >= 0 then
                place j
            else
                0.0)

    /// r by the number of leading variables, and the further ones.
    let known =
        Dictionary<int * int list, float>(dict [ (0, []), 0.0; (horizon, []), whole ])

    let rec joined (leading: int) (others: int list) : int * int list =
        match others with
        | next :: rest when next = leading + 1 -> joined next rest
        | _ -> leading, others

    // The mixed difference of r(leading) in the variables of a set.
    let step (set: int list) (leading: int) : float =
        let parts = Subsets.ofList set

        let missing =
            parts |> List.map (joined leading) |> List.filter (known.ContainsKey >> not)

        if float missing.Length > evaluator.Left then
            nan
        else
            let found =
                residualsAt
                    [|
                        for count, others in missing -> Array.append [| 1..count |] (List.toArray others)
                    |]

            missing
            |> List.iteri (fun k key -> known[key] <- found.Differences[k * outputs + o])

            parts
            |> List.sumBy (fun part -> float (Subsets.sign part.Length) * known[joined leading part])

    // The variables come in the order of their importance as a rule, so a long range is cut by its logarithm.
    let rec bisect (set: int list) (low: int) (high: int) : int =
        if high - low = 1 then
            high
        else
            let middle =
                if high > 4 * (low + 4) then
                    int (sqrt (float high * float (low + 4)))
                else
                    (low + high) / 2

            let before, at, after = step set low, step set middle, step set high

            if abs (at - before) >= abs (after - at) then
                bisect set low middle
            else
                bisect set middle high

    let rec grow (set: int list) (last: int) : int[] option =
        let alone, together = step set 0, step set last

        if not set.IsEmpty && abs alone >= Share * abs together then
            Some(List.toArray set)
        elif set.Length = MostVariables || System.Double.IsNaN(alone + together) then
            None
        else
            let next = bisect set 0 last
            grow (next :: set) (next - 1)

    grow [] horizon

/// Adds to a batch what a set lacks: its first level, or else its cheapest further ones, for about some evaluations.
/// A variable after a gap may be the first of many, so the gap is filled if that is cheap.
let supply (workspace: Workspace) (evaluations: float) (set: int[]) (batch: Batch) : unit =
    let grid, expansion = workspace.Grid, workspace.Expansion.Value
    let indices = grid.Indices
    let first = indices.Uniform(set, 1)
    let opened = ChaosError.opened grid
    let start = batch.Cost

    if not (indices.IsDone first) then
        batch.TryAdd first |> ignore

        for j in
            opened + 1 .. (if Array.last set <= 2 * opened + 8 then
                               Array.last set
                           else
                               0) do
            batch.TryAdd(indices.Raise(0, j)) |> ignore
    else
        let next =
            [
                for { GridTerm.Index = index } in grid.Terms do
                    if indices.Variables index = set then
                        for j in set -> indices.Raise(index, j)
            ]

        for index in next |> List.filter expansion.Takes |> List.sortBy grid.Cost do
            if batch.Cost < start + evaluations then
                batch.TryAdd index |> ignore
