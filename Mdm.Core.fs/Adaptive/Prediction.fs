/// Predicts the differences in two or more variables from those below them, so that only the chosen ones
/// need be evaluated. Arrays here are by multi-index, and for one output.
module internal Mdm.Prediction

open System
open System.Collections.Generic

/// The size of a difference, or 0 if it is within four deviations of its noise and so tells nothing.
let aboveNoise (deviation: float) (difference: float) : float =
    if abs difference > 4.0 * deviation then
        abs difference
    else
        0.0

/// A difference is a surprise by as much as it exceeds this many times its prediction.
[<Literal>]
let private SurpriseFactor = 8.0

/// Nothing is known of how a surprise falls off with the level, so take it to fall slowly.
[<Literal>]
let private SurpriseDecay = 0.3

/// Growth from one size of set to the next is taken to go on for this many more sizes.
[<Literal>]
let private AscentSteps = 6

/// The mean over the pairs of variables j, k of |Delta(nu-e_j)| |Delta(nu-e_k)| / |Delta(nu-e_j-e_k)|,
/// which is |Delta(nu)| itself if f is a product. For a plain pair the divisor would be f(anchor),
/// which an added constant changes at will, so it is left to the calibration. A divisor can be small by
/// accident, so no variable may make a term grow by more than `mostGrowth`.
let productRule (indices: IndexSet) (sizes: float[]) (unit: float) (mostGrowth: float) (index: int) : float =
    let order = indices.Order index
    let mutable total = 0.0

    for k in 1 .. order - 1 do
        let parent = indices.Axis(index, k).Parent

        for i in 0 .. k - 1 do
            let a, b, both =
                sizes[parent], sizes[indices.Axis(index, i).Parent], indices.Axis(parent, i).Parent

            if a > 0.0 && b > 0.0 then
                total <-
                    total
                    + max a b * min mostGrowth (min a b / (if both = 0 then unit else sizes[both]))

    total / float (order * (order - 1) / 2)

/// Multi-indices are calibrated in classes, by their number of variables and their spare levels.
[<Literal>]
let private Classes = 12

[<Literal>]
let private PlainPairs = 2 * Classes

/// A class that is further off than this is not product-like, and its members are surprises.
[<Literal>]
let private MostFactor = 30.0

let private classOf (indices: IndexSet) (index: int) : int =
    let order = indices.Order index

    Classes * min order (Classes - 1)
    + min (indices.TotalLevel index - order) (Classes - 1)

/// By class: the size over the product rule's, among the later half of those that are done and were
/// expected above the noise. A class can mix terms that follow the rule with terms that vanish, so
/// the factor may not fall far, except for plain pairs, where the rule gives no scale.
let private calibrate (grid: SparseGrid) (noise: float) (sizes: float[]) (raw: float[]) : float[] =
    let members = Array.init (Classes * Classes) (fun _ -> List<int>())

    for place in 0 .. grid.Finished.Count - 1 do
        let index = grid.Finished[place]

        if aboveNoise (noise * grid.Gains[place]) raw[index] > 0.0 then
            members[classOf grid.Indices index].Add index

    members
    |> Array.mapi (fun kind all ->
        let mutable actual, foretold = 0.0, 0.0

        for k in (if all.Count < 4 then 0 else all.Count / 2) .. all.Count - 1 do
            actual <- actual + sizes[all[k]]
            foretold <- foretold + raw[all[k]]

        let least = if kind = PlainPairs then 0.0 else 0.5

        if all.Count = 0 then
            2.0
        else
            Math.Clamp(actual / foretold, least, MostFactor))

/// Replaces the product rule's figures by calibrated predictions for the candidates of two or more
/// variables. Gives the multi-indices that were surprises.
let predictMixed
    (grid: SparseGrid)
    (noise: float)
    (isClimbing: bool)
    (sizes: float[])
    (predictions: float[])
    : List<int> =
    let indices, factors = grid.Indices, calibrate grid noise sizes predictions

    let excess, ascents, surprises =
        Array.zeroCreate<float> indices.Count, Array.zeroCreate<float> indices.Count, List<int>()

    // A parent has a lower number than its child, so what it passes on is known in time.
    for index in 1 .. indices.Count - 1 do
        let order = indices.Order index

        if order > 1 then
            let own = predictions[index] * factors[classOf indices index]
            let mutable inherited, ascent, least, most = 0.0, 1.0, infinity, 0.0

            for k in 0 .. order - 1 do
                let axis = indices.Axis(index, k)

                inherited <-
                    max
                        inherited
                        (if axis.Level > 1 then
                             SurpriseDecay * excess[axis.Parent]
                         else
                             0.0)

                ascent <- max ascent ascents[axis.Parent]
                least <- min least sizes[axis.Parent]
                most <- max most sizes[axis.Parent]

            // A prediction that was calibrated on the multi-index itself proves nothing. That matters for
            // plain pairs, and wherever large sets stand on small ones.
            let foretold =
                if isClimbing || indices.TotalLevel index = 2 then
                    min own least
                else
                    own

            if sizes[index] > SurpriseFactor * foretold then
                excess[index] <- sizes[index] - SurpriseFactor * foretold
                surprises.Add index

            // A set that is larger than all its parents may be the foot of a peak far from the anchor.
            if most > 0.0 && sizes[index] > most && indices.TotalLevel index = order then
                ascents[index] <- min 1e12 (pown (1.0 + sizes[index] / most) AscentSteps)

            predictions[index] <-
                if indices.IsDone index then
                    0.0
                else
                    ascent * max own inherited

    surprises

/// A candidate can be small and yet block large terms: those with more levels of the lead variable.
/// Its parents show how large. This gives the predictions with those terms included, in sum, and
/// raises a candidate's own where the terms would pay for their evaluations. A single variable's own
/// term is no guide unless the lead rises; `singles` then has those terms.
let lookAhead
    (indices: IndexSet)
    (lead: int)
    (singles: float[] option)
    (sizes: float[])
    (predictions: float[])
    : float =
    let above = Array.zeroCreate<float> indices.Count
    let mutable total = 0.0

    for index in indices.Count - 1 .. -1 .. 1 do
        for k in 0 .. indices.Order index - 1 do
            let axis = indices.Axis(index, k)

            if axis.Variable = lead then
                above[axis.Parent] <-
                    above[index]
                    + (if indices.IsDone index then
                           sizes[index]
                       else
                           predictions[index])

    for index in 1 .. indices.Count - 1 do
        if predictions[index] > 0.0 then
            let mutable behind, own = 0.0, 0.0

            for k in 0 .. indices.Order index - 1 do
                let axis = indices.Axis(index, k)

                if
                    axis.Variable <> lead
                    && (indices.Order axis.Parent > 1 || indices.Axis(axis.Parent, 0).Variable = lead)
                then
                    behind <- behind + above[axis.Parent]
                    own <- own + sizes[axis.Parent]
                elif axis.Variable <> lead && singles.IsSome then
                    behind <- behind + above[axis.Parent]
                    own <- own + singles.Value[axis.Parent]

            let growth = if own > 0.0 then 1.0 + min 1e6 (behind / own) else 1.0
            total <- total + growth * predictions[index]
            predictions[index] <- predictions[index] * max 1.0 (growth / 2.0)

    total

/// By number of variables: how many times larger the largest difference is in any greater number. It is 1
/// throughout, unless the terms grow with their sets, as they do towards a peak far from the anchor. Then an
/// error in a small set returns that many times larger in the sets above it.
let leverage (grid: SparseGrid) (sizes: float[]) : float[] =
    let largest = Array.zeroCreate<float>(SetTree.MaxSetSize + 2)

    for index in grid.Finished do
        let order = grid.Indices.Order index
        largest[order] <- max largest[order] sizes[index]

    largest
    |> Array.mapi (fun order size ->
        if size > 0.0 then
            min 1e12 (Array.max largest[order..] / size)
        else
            1.0)
