// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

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
        /// What a variable of the tail brings in all, over its strength.
        Depth: float
        /// Whether the terms grow with their sets.
        IsClimbing: bool
        /// What may lie behind the differences that have sunk into the noise, where no forecast sees.
        Drowned: float
        /// The predictions for candidates of two or more variables, and the tail.
        Margin: float
        /// The sizes that the margin has turned into so far.
        Collected: float
        Axes: AxesForecast
        /// What lies beyond the largest rule and the last variable that can be opened.
        Unreachable: float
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
        let indices, strengths, leader =
            grid.Indices, Array.copy sizes, grid.Indices.DoneChild(0, lead)

        // Across a kink, a pair can vanish at the lead's first levels and not at later ones.
        let rec firstPair (index: int) : float =
            match indices.DoneChild(index, lead) with
            | -1 -> 0.0
            | pair when sizes[pair] > 0.0 -> sizes[pair]
            | pair -> firstPair pair

        for single in grid.Singles do
            if single <> leader && firstPair single > 0.0 then
                strengths[single] <- sizes[single] + firstPair single
                strengths[leader] <- max strengths[leader] (sizes[leader] + firstPair single)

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

    /// The product rule's figure for each multi-index. A difference that is lost in the noise can still have
    /// children that are not, so on the way `smoothed` gets the least of its size and its prediction.
    let private byProductRule
        (grid: SparseGrid)
        (output: int)
        (unit: float)
        (mostGrowth: float)
        (smoothed: float[])
        : float[] =
        let indices, figures = grid.Indices, Array.zeroCreate<float> grid.Indices.Count

        for index in 1 .. indices.Count - 1 do
            let isMixed = indices.Order index > 1

            if isMixed then
                figures[index] <- Prediction.productRule indices smoothed unit mostGrowth index

            if indices.IsDone index && smoothed[index] = 0.0 && indices.TotalLevel index > 1 then
                let foretold =
                    if isMixed then
                        2.0 * figures[index]
                    else
                        0.15 * smoothed[indices.Axis(index, 0).Parent]

                smoothed[index] <- min foretold (abs (grid.Difference(index, output)))

        figures

    /// In units of the noise: half for each difference that sank into it, and one for each variable if the tail did.
    let private drowned (grid: SparseGrid) (output: int) (sizes: float[]) (smoothed: float[]) (variables: int) : float =
        let hasSunk (index: int) : bool =
            sizes[index] = 0.0 && grid.Difference(index, output) <> 0.0

        let expected =
            grid.Finished.FindAll(fun index -> hasSunk index && smoothed[index] > 0.0)

        0.5 * float expected.Count
        + (if grid.Singles.Exists hasSunk then float variables else 0.0)

    /// How many times its first level the lead's whole axis is, if it rises.
    let private leadGrowth (indices: IndexSet) (lead: int) (sizes: float[]) : float =
        let above (index: int) : (float * int) option =
            match indices.DoneChild(index, lead) with
            | -1 -> None
            | next -> Some(sizes[next], next)

        match List.unfold above 0 with
        | first :: later when first > 0.0 -> min 1000.0 (1.0 + List.sum later / first)
        | _ -> 1.0

    let create (grid: SparseGrid) (opened: int) (lead: int) (dimension: float) (output: int) (noise: float) : Forecast =
        let indices, sizes = grid.Indices, sizesOf grid output noise
        let smoothed, strengths = withStrengths grid lead sizes, Dictionary<int, float>()

        for single in grid.Singles.FindAll(fun single -> smoothed[single] > 0.0) do
            strengths[indices.Axis(single, 0).Variable] <- smoothed[single]

        let leverage, rise = Prediction.leverage grid sizes, leadGrowth indices lead sizes
        let isClimbing = leverage |> Array.exists (fun factor -> factor > 1.0)

        let predictions =
            byProductRule grid output (Seq.sum strengths.Values) (if isClimbing then 100.0 else 2.0) smoothed

        let surprises = Prediction.predictMixed grid noise isClimbing sizes predictions

        for index in 1 .. indices.Count - 1 do
            predictions[index] <- leverage[indices.Order index] * predictions[index]

        let mixed =
            Prediction.lookAhead indices lead (if rise > 1.5 then Some sizes else None) smoothed predictions

        let axes = Axes.forecast grid leverage[1] sizes predictions
        let inOrder = Array.init (opened + 1) (fun j -> strengths.GetValueOrDefault(j, 0.0))
        let tail = Tail.fit opened (fun after upTo -> Array.sum inOrder[after + 1 .. upTo])
        let depth = leverage[1] * max axes.Depth rise

        let beyond, isLast =
            depth * Tail.between tail 0.0 dimension, opened = Tail.MostOpened

        let collectedBy (index: int) : float =
            if indices.Order index > 1 then smoothed[index]
            elif indices.Axis(index, 0).Level = 1 then sizes[index]
            else 0.0

        {
            Sizes = sizes
            Predictions = predictions
            Strengths = strengths
            Couplings = couplingsOf grid sizes
            Tail = tail
            Depth = depth
            IsClimbing = isClimbing
            Drowned = noise * drowned grid output sizes smoothed strengths.Count
            Margin = mixed + (if isLast then 0.0 else beyond)
            Collected = Seq.sumBy collectedBy grid.Finished
            Axes = axes
            Unreachable = axes.Unreachable + (if isLast then 2.0 * beyond else 0.0)
            Surprises = surprises
        }
