// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic

/// What one output's computed differences say of those not yet computed.
[<NoComparison; NoEquality>]
type internal Forecast =
    {
        /// By multi-index: |Delta| if it is done and above the noise, and otherwise 0.
        Sizes: float[]
        /// By multi-index: the predicted |Delta| of a candidate, and otherwise 0.
        Predictions: float[]
        /// By variable: its own term plus its term with the lead variable, where that is not 0.
        Strengths: Dictionary<int, float>
        /// By variable: the sum of its terms with one other variable, where that is not 0.
        Couplings: Dictionary<int, float>
        Tail: Tail
        /// A variable's whole term over its first level, as far as the opened ones show.
        Depth: float
        /// What may lie behind the differences that have sunk into the noise, where no forecast sees.
        Drowned: float
        /// The predictions for candidates of two or more variables, and the tail.
        Margin: float
        /// The sizes that the margin has turned into so far.
        Collected: float
        /// What is left along the axes of the opened variables, within the reach of the rules and beyond it.
        Axes: Remainder
        Unreachable: float
        /// The variable with the most left along its axis.
        Roughest: int
        /// Multi-indices that are far larger than those below them foretold.
        Surprises: List<int>
    }

module internal Forecast =

    let private sizesOf (grid: SparseGrid) (output: int) (noise: float) : float[] =
        let indices, sizes = grid.Indices, Array.zeroCreate grid.Indices.Count

        for place in 0 .. grid.Finished.Count - 1 do
            let index = grid.Finished[place]

            // A long rule averages noise away, but not the rounding of its own nodes and weights.
            let isLong = indices.Order index = 1 && indices.Axis(index, 0).Level > 1

            let rounding =
                if isLong then
                    5e-16 * grid.Magnitude output
                else
                    grid.Rounding output

            sizes[index] <-
                Prediction.aboveNoise (max rounding (noise * grid.Gains[place])) (grid.Differences.[place].[output])

        sizes

    /// The sizes, with each variable's strength for its first level. Its own term alone can be far smaller
    /// than its interactions, wherever f has no curvature at the anchor.
    let private withStrengths (grid: SparseGrid) (lead: int) (sizes: float[]) : float[] =
        let indices, strengths = grid.Indices, Array.copy sizes

        for single in grid.Singles do
            match indices.DoneChild(single, lead) with
            | pair when pair >= 0 && indices.Order pair = 2 ->
                let leader = indices.DoneChild(0, lead)
                strengths[single] <- sizes[single] + sizes[pair]
                strengths[leader] <- max strengths[leader] (sizes[leader] + sizes[pair])
            | _ -> ()

        strengths

    let private couplingsOf (grid: SparseGrid) (sizes: float[]) : Dictionary<int, float> =
        let couplings = Dictionary<int, float>()

        for index in grid.Finished do
            if
                sizes[index] > 0.0
                && grid.Indices.Order index = 2
                && grid.Indices.TotalLevel index = 2
            then
                for k in 0..1 do
                    let j = grid.Indices.Axis(index, k).Variable
                    couplings[j] <- couplings.GetValueOrDefault(j, 0.0) + sizes[index]

        couplings

    /// For each opened variable: its highest level that is done, and its differences from there down.
    let private axesOf (grid: SparseGrid) (sizes: float[]) : List<int> * List<float list> =
        let tops, axes = List<int>(), List<float list>()

        let rec climb (index: int) (variable: int) (below: float list) : unit =
            match grid.Indices.DoneChild(index, variable) with
            | -1 ->
                tops.Add index
                axes.Add(sizes[index] :: below)
            | next -> climb next variable (sizes[index] :: below)

        for single in grid.Singles do
            climb single (grid.Indices.Axis(single, 0).Variable) []

        tops, axes

    let create (grid: SparseGrid) (opened: int) (lead: int) (dimension: float) (output: int) (noise: float) : Forecast =
        let indices, sizes = grid.Indices, sizesOf grid output noise

        let smoothed, predictions =
            withStrengths grid lead sizes, Array.zeroCreate<float> indices.Count

        let strengths, inOrder =
            Dictionary<int, float>(), Array.zeroCreate<float>(opened + 1)

        for single in grid.Singles do
            let j = indices.Axis(single, 0).Variable

            if smoothed[single] > 0.0 then
                strengths[j] <- smoothed[single]

            if j <= opened then
                inOrder[j] <- smoothed[single]

        let allStrengths = Seq.sum strengths.Values
        let mutable collected = 0.0

        for index in 1 .. indices.Count - 1 do
            if indices.Order index > 1 then
                predictions[index] <- Prediction.productRule indices smoothed allStrengths index

            // A difference that is lost in the noise can still have children that are not.
            if indices.IsDone index && sizes[index] = 0.0 && indices.TotalLevel index > 1 then
                let foretold =
                    if indices.Order index > 1 then
                        2.0 * predictions[index]
                    else
                        0.15 * smoothed[indices.Axis(index, 0).Parent]

                smoothed[index] <- min foretold (abs (grid.Difference(index, output)))

            if indices.Order index > 1 || indices.Axis(index, 0).Level = 1 then
                collected <-
                    collected
                    + (if indices.Order index > 1 then
                           smoothed[index]
                       else
                           sizes[index])

        let surprises = Prediction.predictMixed grid noise sizes predictions

        let mixed, (tops, axes) =
            Prediction.lookAhead indices lead smoothed predictions, axesOf grid sizes

        let peers = Axes.peerRatios axes
        let mutable likely, left, unreachable, roughest, worst = 0.0, 0.0, 0.0, 1, 0.0

        for k in 0 .. tops.Count - 1 do
            let top, size = indices.Axis(tops[k], 0), axes[k].Head

            let ratio =
                if Double.IsNaN peers[top.Level] then
                    (if top.Level = 1 then 20.0 else 0.0)
                else
                    1.5 * peers[top.Level]

            let own = Axes.remainder axes[k]
            let remainder = max own.Cautious (ratio * size)

            if top.Level = Ladder.Top then
                unreachable <- unreachable + remainder
            else
                left <- left + remainder
                likely <- likely + max own.Likely (if peers[top.Level] < 0.1 then 0.0 else ratio * size)
                predictions[indices.Raise(tops[k], top.Variable)] <- remainder

            if remainder > worst then
                worst <- remainder
                roughest <- top.Variable

        let tail = Tail.fit opened (fun after upTo -> Array.sum inOrder[after + 1 .. upTo])

        let isDrowned (index: int) : bool =
            sizes[index] = 0.0
            && smoothed[index] + (if indices.Order index = 1 then 1.0 else 0.0) > 0.0
            && grid.Difference(index, output) <> 0.0

        let beyond, isLast = Tail.between tail 0.0 dimension, opened = Tail.MostOpened
        let depth = if peers[1] > 0.0 then 1.0 + peers[1] else 1.0

        {
            Sizes = sizes
            Predictions = predictions
            Strengths = strengths
            Couplings = couplingsOf grid sizes
            Tail = tail
            Depth = depth
            Drowned =
                noise
                * ((if grid.Singles.Exists isDrowned then
                        float strengths.Count
                    else
                        0.0)
                   + 0.5 * float (grid.Finished.FindAll isDrowned).Count)
            Margin = mixed + (if isLast then 0.0 else depth * beyond)
            Collected = collected
            Axes = { Likely = likely; Cautious = left }
            Unreachable = unreachable + (if isLast then 2.0 * depth * beyond else 0.0)
            Roughest = roughest
            Surprises = surprises
        }
