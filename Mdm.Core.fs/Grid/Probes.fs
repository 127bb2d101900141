namespace Mdm

open System
open System.Collections.Generic

/// The variables First .. Last, which a probe moves together, as if they were one.
type internal Group = { First: int; Last: int }

/// Disjoint groups in increasing order, and where they are moved to. Draw 0 is a random point about as far out as the
/// first rule. Draw 1 mirrors every second variable of that, and draw 2 every second pair, at the edge of the measure.
/// Both mirror runs of eight at random too. So the effects of a few variables seldom cancel in all three.
type internal Probe = { Groups: Group list; Draw: int }

/// Each group of a probe goes to its point and to that point's mirror image, independently of the other groups. The mixed
/// difference of those values is, in the mean, about the sum of the terms that meet each group and have no other variables.
[<Sealed>]
type internal Probes(points: Points, grid: SparseGrid, fold: Fold) =
    let node = grid.Reference[1].Nodes[1]

    /// A group of one variable goes to the nodes of that variable's first rule, and any other to mirror images.
    let isAlone (probe: Probe) (group: Group) : bool =
        group.First = group.Last && probe.Draw < 2

    let ruleOf (probe: Probe) (group: Group) : Rung =
        (if isAlone probe group then
             grid.Ladder group.First
         else
             grid.Reference)[1]

    /// The weight of one of a probe's 2^k points. Bit g of `signs` mirrors group g.
    let weightAt (probe: Probe) (signs: int) : float =
        probe.Groups
        |> List.indexed
        |> List.fold (fun weight (g, group) -> weight * (ruleOf probe group).Weights[1 + ((signs >>> g) &&& 1)]) 1.0

    let weightOf (probe: Probe) : float =
        probe.Groups
        |> List.fold (fun weight group -> weight * Array.sum (ruleOf probe group).Weights[1..]) 1.0

    /// The mean of f - f(anchor) over the 2^k mirror images of a probe's point.
    let means = Dictionary<Probe, float[]>()

    /// The probes of some of a probe's groups, one at least.
    let partsOf (probe: Probe) : Probe list =
        Subsets.ofList probe.Groups
        |> List.tail
        |> List.map (fun part -> { probe with Groups = part })

    /// The grid may have it already.
    let tryMean (probe: Probe) : float[] option =
        let above (index: int) (group: Group) : int =
            if index >= 0 && isAlone probe group then
                grid.Indices.DoneChild(index, group.First)
            else
                -1

        match means.TryGetValue probe, List.fold above 0 probe.Groups with
        | (true, mean), _ -> Some mean
        | _, -1 -> None
        | _, index -> Some(grid.Term(index).Interior |> Array.map (fun sum -> sum / weightOf probe))

    let reachOf (probe: Probe) : float =
        if probe.Draw = 2 then grid.Reference.Edge else node

    /// Where a draw takes a variable that moves with others. Within a group the sizes vary, so that equal effects do not cancel.
    /// They have three decimals, which keeps a long point short for a program.
    let placeOf (draw: int) (j: int) : float =
        let random = 2.0 * points.Draw(0, j) - 1.0
        let turn = if draw = 0 then 1.0 else points.Draw(draw, j / 8) - 0.5

        let size =
            if draw = 2 then
                grid.Reference.Edge
            else
                Math.Round(node * (0.8 + 0.4 * abs random), 3)

        Math.CopySign(size, random * turn * float (Subsets.sign (sign (j &&& draw))))

    /// Those by draw and variable, as far as the probes have reached.
    let places = Array.init 3 (fun _ -> List<float>())

    let image (probe: Probe, signs: int) : int[] * float[] =
        let count = probe.Groups |> List.sumBy (fun group -> group.Last - group.First + 1)

        let variables, values, ofDraw =
            Array.zeroCreate count, Array.zeroCreate count, places[probe.Draw]

        let mutable at, mirrors = 0, signs

        for group in probe.Groups do
            for j in group.First .. group.Last do
                variables[at] <- j
                values[at] <- float (Subsets.sign mirrors) * ofDraw[j]
                at <- at + 1

            if isAlone probe group then
                values[at - 1] <- grid.Ladder(group.First).[1].Places[1 + (mirrors &&& 1)]

            mirrors <- mirrors >>> 1

        variables, values

    member _.Fold: Fold = fold

    /// Evaluates the probes, unless the budget has no room for them all.
    member _.TryEvaluate(probes: Probe list) : bool =
        let listed = HashSet<Probe>()

        let missing =
            [
                for probe in probes do
                    for part in partsOf probe do
                        if (tryMean part).IsNone && listed.Add part then
                            part
            ]

        let images =
            [|
                for probe in missing do
                    for signs in 0 .. (1 <<< probe.Groups.Length) - 1 -> probe, signs
            |]

        let fits, outputs = int64 images.Length <= points.Left, points.Outputs

        if fits then
            for probe in probes do
                for j in places[probe.Draw].Count .. (List.last probe.Groups).Last do
                    places[probe.Draw].Add(placeOf probe.Draw j)

            let values = points.Evaluate(fold, images.Length, fun i -> image images[i])

            for i, (probe, signs) in Array.indexed images do
                let changes = Array.init outputs (fun o -> values[i * outputs + o] - grid.Origin[o])
                means.TryAdd(probe, Array.zeroCreate outputs) |> ignore
                Vectors.accumulate (weightAt probe signs / weightOf probe) changes means[probe]

        fits

    /// By output: the size of that sum for an evaluated probe, were f like x^2, or 0 if it is lost in the noise.
    /// A sum or product over thousands of variables has the rounding of each.
    member _.Signal(probe: Probe, noise: float[]) : float[] =
        let count, total = float probe.Groups.Length, Array.zeroCreate noise.Length

        let moved =
            probe.Groups
            |> List.sumBy (fun group -> fold.Last group.Last - fold.Last(group.First - 1))

        let scale, gain =
            weightOf probe * (node / reachOf probe) ** (2.0 * count), 2.0 * 1.5 ** (count / 2.0)

        for part in partsOf probe do
            Vectors.accumulate (float (Subsets.sign part.Groups.Length)) (tryMean part).Value total

        total
        |> Array.mapi (fun o ->
            Noise.above (gain * max noise[o] (sqrt (float moved) * Constants.Rounding * grid.Magnitude o))
            >> (*) scale)
