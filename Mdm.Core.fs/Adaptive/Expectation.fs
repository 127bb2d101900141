namespace Mdm

open System
open System.Collections.Generic

/// By output: the error that an audit looks for, the noise in one value, and the size of the values.
[<NoComparison; NoEquality>]
type internal Scales =
    {
        Targets: float[]
        Noise: float[]
        Magnitudes: float[]
    }

    /// Sizes by output, in targets, for the output where they are largest.
    member this.Relative(sizes: float[]) : float =
        Array.fold2 (fun most size target -> max most (size / target)) 0.0 sizes this.Targets

/// What the computed terms lead one to expect in a cell, for each output: a constant for its number of
/// groups, times the product of the groups' first-order terms.
[<Sealed>]
type internal Expectation(grid: SparseGrid, tails: Tail[], scales: Scales) =
    let indices, outputs = grid.Indices, tails.Length

    /// The differences at level 1, without those that are noise, by their variables.
    let firstLevel = Dictionary<int list, float[]>(HashIdentity.Structural)

    do
        for place in 0 .. grid.Finished.Count - 1 do
            let index = grid.Finished[place]

            if indices.TotalLevel index = indices.Order index then
                let sizes =
                    grid.Differences[place]
                    |> Array.mapi (fun o difference ->
                        Prediction.aboveNoise (max (grid.Rounding o) (scales.Noise[o] * grid.Gains[place])) difference)

                firstLevel[List.ofArray (indices.Variables index)] <- sizes

    let variables =
        [|
            for set in firstLevel.Keys do
                if set.Length = 1 then
                    set.Head
        |]
        |> Array.sort

    /// The variables whose own term matters for some output.
    let active =
        HashSet(variables |> Array.filter (fun j -> scales.Relative firstLevel[[ j ]] > 1e-6))

    /// The first-order terms of some variables from each on, summed from the far end, where they are small.
    let sumsOver (counts: int -> bool) : float[][] =
        Array.scanBack
            (fun j later ->
                if counts j then
                    Array.map2 (+) firstLevel[[ j ]] later
                else
                    later)
            variables
            (Array.zeroCreate outputs)

    let sumsFrom, idleSumsFrom =
        sumsOver (fun _ -> true), sumsOver (active.Contains >> not)

    let place (j: int) : int =
        match Array.BinarySearch(variables, j) with
        | at when at < 0 -> ~~~at
        | at -> at

    /// In targets, the terms that hold each variable, summed from that variable on.
    let involvementFrom: float[] =
        let involvement = Array.zeroCreate variables.Length

        for term in firstLevel do
            let size = scales.Relative term.Value

            for j in term.Key do
                involvement[place j] <- involvement[place j] + size

        Array.scanBack (+) involvement 0.0

    let ofGroup (sums: float[][]) (group: Group) : float[] =
        let from, beyond = sums[place group.First], sums[place (group.Last + 1)]

        Array.init outputs (fun o ->
            from[o] - beyond[o]
            + Tail.between tails[o] (float group.First - 1.0) (float group.Last))

    /// By output and number of variables: the least ratio of a term to the product of its first-order terms, in
    /// units of their sum. The least, since whatever is expected can mask a hidden term.
    let constants: float[][] =
        let bySize =
            firstLevel.Keys
            |> Seq.groupBy _.Length
            |> Seq.map (fun (size, sets) -> size, sets |> Seq.truncate 9 |> Seq.toArray)
            |> Map

        Array.init outputs (fun o ->
            let known, total = Array.zeroCreate<float>(SetTree.MaxSetSize + 2), sumsFrom[0][o]
            known[1] <- total

            for size in 2 .. known.Length - 1 do
                let ratios =
                    Map.tryFind size bySize
                    |> Option.defaultValue [||]
                    |> Array.map (fun set ->
                        set
                        |> List.fold (fun ratio j -> ratio * total / firstLevel.[[ j ]].[o]) firstLevel.[set].[o])
                    |> Array.filter Double.IsFinite

                known[size] <-
                    if ratios.Length > 0 then
                        Array.min ratios
                    elif size > 2 && known[size - 2] > 0.0 then
                        min 1e300 (known[size - 1] / known[size - 2] * known[size - 1])
                    else
                        0.0

            known)

    let groups = Dictionary<Group, float[]>(HashIdentity.Structural)

    member _.Active: HashSet<int> = active

    /// The first-order terms of a group.
    member _.OfGroup(group: Group) : float[] =
        if not (groups.ContainsKey group) then
            groups[group] <- ofGroup sumsFrom group

        groups[group]

    /// In targets, all the terms that hold a variable of the group.
    member _.Involvement(group: Group) : float =
        involvementFrom[place group.First] - involvementFrom[place (group.Last + 1)]

    /// The variables of a cell that is a single set.
    member _.SetOf(cell: Cell) : int list option =
        if cell.Groups |> List.forall (fun group -> group.First = group.Last) then
            Some(cell.Groups |> List.map _.First)
        else
            None

    /// Whether a set has its first level.
    member _.IsKnown(set: int list) : bool = firstLevel.ContainsKey set

    member this.Of(cell: Cell) : float[] =
        match this.SetOf cell, cell.Groups |> List.map this.OfGroup with
        | Some set, _ when firstLevel.ContainsKey set -> firstLevel[set]
        | _, [ only ] when not cell.IsUnusual -> only
        | _, [ _ ] -> ofGroup idleSumsFrom cell.Groups.Head
        | _, masses when not cell.IsUnusual ->
            Array.init outputs (fun o ->
                let constant = constants[o][masses.Length]

                if constant = 0.0 then
                    0.0
                else
                    masses
                    |> List.fold (fun product mass -> product * mass[o] / sumsFrom[0][o]) constant)
        | _ -> Array.zeroCreate outputs
