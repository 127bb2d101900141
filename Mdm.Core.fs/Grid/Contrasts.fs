namespace Mdm

open System
open System.Collections.Generic

/// Disjoint groups in increasing order, and where they are moved to. Draw 0 is a random point about as far out as the
/// first rule. Draw 1 mirrors every second variable of that, and draw 2 every second pair, at the edge of the measure.
/// Both mirror runs of eight at random too. So the effects of a few variables seldom cancel in all three.
type internal Contrast = { Groups: Group list; Draw: int }

/// Each group of a contrast goes to its point and to that point's mirror image, independently of the other groups. The mixed
/// difference of those values is, in the mean, about the sum of the terms that meet each group and have no other variables.
/// This only keeps what has been evaluated, for a grid with that fold.
[<Sealed>]
type internal Contrasts(settings: Settings, grid: SparseGrid, fold: Fold) =
    let node = grid.Reference[1].Nodes[1]

    /// A group of one variable goes to the nodes of that variable's first rule, and any other to mirror images.
    let isAlone (contrast: Contrast) (group: Group) : bool =
        group.First = group.Last && contrast.Draw < 2

    let ruleOf (contrast: Contrast) (group: Group) : GaussRule =
        (if isAlone contrast group then
             grid.Rules group.First
         else
             grid.Reference)[1]

    /// The weight of one of a contrast's 2^k points. Bit g of `signs` mirrors group g.
    let weightAt (contrast: Contrast) (signs: int) : float =
        contrast.Groups
        |> List.indexed
        |> List.fold (fun weight (g, group) -> weight * (ruleOf contrast group).Weights[1 + ((signs >>> g) &&& 1)]) 1.0

    let weightOf (contrast: Contrast) : float =
        contrast.Groups
        |> List.fold (fun weight group -> weight * Array.sum (ruleOf contrast group).Weights[1..]) 1.0

    /// The mean of f - f(anchor) over the 2^k mirror images of a contrast's point.
    let means = Dictionary<Contrast, float[]>()

    /// The contrasts of some of a contrast's groups, one at least.
    let partsOf (contrast: Contrast) : Contrast list =
        Subsets.ofList contrast.Groups
        |> List.tail
        |> List.map (fun part -> { contrast with Groups = part })

    /// The grid may have it already.
    let tryMean (contrast: Contrast) : float[] option =
        let above (index: int) (group: Group) : int =
            if index >= 0 && isAlone contrast group then
                grid.Indices.DoneChild(index, group.First)
            else
                -1

        match means.TryGetValue contrast, List.fold above 0 contrast.Groups with
        | (true, mean), _ -> Some mean
        | _, -1 -> None
        | _, index -> Some(grid.Term(index).Interior |> Array.map (fun sum -> sum / weightOf contrast))

    let reachOf (contrast: Contrast) : float =
        if contrast.Draw = 2 then grid.Reference.Edge else node

    /// Where a draw takes a variable that moves with others. Within a group the sizes vary, so that equal effects do not cancel.
    /// They have three decimals, which keeps a long point short for a program.
    let placeOf (draw: int) (j: int) : float =
        let random = 2.0 * Stream.uniform settings (Stream.Screening 0) j - 1.0

        let turn =
            if draw = 0 then
                1.0
            else
                Stream.uniform settings (Stream.Screening draw) (j / 8) - 0.5

        let size =
            if draw = 2 then
                grid.Reference.Edge
            else
                Math.Round(node * (0.8 + 0.4 * abs random), 3)

        Math.CopySign(size, random * turn * float (Subsets.sign (sign (j &&& draw))))

    /// Those by draw and variable, as far as the contrasts have reached.
    let places = Array.init 3 (fun _ -> List<float>())

    let image (contrast: Contrast, signs: int) : int[] * float[] =
        let count =
            contrast.Groups |> List.sumBy (fun group -> group.Last - group.First + 1)

        let variables = Array.zeroCreate count
        let values = Array.zeroCreate count
        let ofDraw = places[contrast.Draw]
        let mutable at, mirrors = 0, signs

        for group in contrast.Groups do
            for j in group.First .. group.Last do
                variables[at] <- j
                values[at] <- float (Subsets.sign mirrors) * ofDraw[j]
                at <- at + 1

            if isAlone contrast group then
                values[at - 1] <- grid.Rules(group.First).[1].Places[1 + (mirrors &&& 1)]

            mirrors <- mirrors >>> 1

        variables, values

    member _.Fold: Fold = fold

    /// The points that some contrasts still lack.
    member _.Missing(contrasts: Contrast list) : (Contrast * int)[] =
        let listed = HashSet<Contrast>()

        [|
            for contrast in contrasts do
                for part in partsOf contrast do
                    if (tryMean part).IsNone && listed.Add part then
                        for signs in 0 .. (1 <<< part.Groups.Length) - 1 -> part, signs
        |]

    member _.Evaluate(evaluator: Evaluator, missing: (Contrast * int)[]) : unit =
        for contrast, _ in missing do
            for j in places[contrast.Draw].Count .. (List.last contrast.Groups).Last do
                places[contrast.Draw].Add(placeOf contrast.Draw j)

        let values = Fold.evaluate evaluator fold missing.Length (fun i -> image missing[i])
        let outputs = evaluator.Outputs

        for i, (contrast, signs) in Array.indexed missing do
            let changes = Array.init outputs (fun o -> values[i * outputs + o] - grid.Origin[o])
            means.TryAdd(contrast, Array.zeroCreate outputs) |> ignore
            Vectors.accumulate (weightAt contrast signs / weightOf contrast) changes means[contrast]

    /// By output: the size of that sum for an evaluated contrast, were f like x^2, or 0 if it is lost in the noise.
    /// A sum or product over thousands of variables has the rounding of each.
    member _.Signal(contrast: Contrast, noise: float[]) : float[] =
        let count, total = float contrast.Groups.Length, Array.zeroCreate noise.Length

        let moved =
            contrast.Groups
            |> List.sumBy (fun group -> fold.Last group.Last - fold.Last(group.First - 1))

        let scale = weightOf contrast * (node / reachOf contrast) ** (2.0 * count)
        let gain = 2.0 * 1.5 ** (count / 2.0)

        for part in partsOf contrast do
            Vectors.accumulate (float (Subsets.sign part.Groups.Length)) (tryMean part).Value total

        total
        |> Array.mapi (fun o ->
            Noise.above (gain * max noise[o] (sqrt (float moved) * Constants.Rounding * grid.Magnitude o))
            >> (*) scale)
