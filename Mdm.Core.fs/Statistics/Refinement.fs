namespace Mdm

open System

/// What the polynomial is expected to miss, as a share of the variance, for the output where that is greatest.
[<NoComparison; NoEquality>]
type internal Forecast =
    {
        /// The multi-indices that could come next, each with what it would take from that.
        Steps: (int * float)[]
        /// The part that they and later ones can remove, and the part beyond the largest rule or the last variable.
        Reachable: float
        Lost: float
        /// In standard deviations: the largest last surplus of a line whose surpluses fall slowly, as across a kink.
        Slowest: float
    }

    /// In standard deviations.
    member this.Size: float = sqrt (this.Reachable + this.Lost)

/// Refines a grid for the error of its polynomial, where that of the mean goes by the error of its integral. The
/// forecasts are those of `Margin` and `Tail`, with the root mean square of a surplus in place of its integral.
module internal Refinement =

    /// The margin holds only the next step, and its forecasts can be low.
    [<Literal>]
    let private Safety = 1.5

    /// Surpluses that fall by less than the first are taken to leave the second times the last. At the highest
    /// level, no bound is known: the variance may be infinite.
    let private slowFall: float * float = 0.95, 10.0

    /// Those of a kink or a jump fall by less than this.
    [<Literal>]
    let private RoughFall = 0.4

    /// An axis that is below this share of a mixed surplus tells nothing of how that goes on.
    [<Literal>]
    let private Unforeseen = 0.03

    /// A round adds between these shares of the evaluations so far.
    let private roundShares: float * float = 0.04, 0.25

    /// What is left after the last two surpluses of a line, as a geometric series of orthogonal terms.
    let private series (level: int) (before: float) (last: float) : float =
        match last / before with
        | fall when fall < fst slowFall -> last * fall / sqrt (1.0 - fall * fall)
        | _ when level >= Expansion.Top && last > 0.0 -> infinity
        | _ -> last * snd slowFall

    /// What is left along an axis: by its surpluses, and by the two coefficients that its edges give, each with its alias.
    let private alongAxis (lines: Interpolant) (units: float[]) (sizes: float[]) (index: int) (axis: Axis) : float =
        let byEdges =
            units
            |> Array.mapi (fun o unit ->
                Vectors.norm (Array.skip (Ladder.Size axis.Level) (lines.Spectrum(index, 0, o)))
                / unit)
            |> Array.max

        max
            (sqrt 2.0 * byEdges)
            (if axis.Level > 1 then
                 series axis.Level sizes[axis.Parent] sizes[index]
             else
                 0.0)

    /// The lines that the margin cannot foresee, each as its next multi-index, with its forecast.
    let private ofLines (grid: SparseGrid) (lines: Interpolant) (units: float[]) (sizes: float[]) : (int * float) list =
        let indices = grid.Indices

        [
            for { GridTerm.Index = index } in grid.Terms do
                for axis in indices.Axes index do
                    if indices.DoneChild(index, axis.Variable) < 0 then
                        if axis.Alone = index then
                            indices.Raise(index, axis.Variable), alongAxis lines units sizes index axis
                        elif sizes[axis.Alone] < Unforeseen * sizes[index] then
                            let fall =
                                if axis.Level = 1 then
                                    0.5
                                else
                                    min 1.0 (sizes[index] / sizes[axis.Parent])

                            indices.Raise(index, axis.Variable), fall * sizes[index]
        ]

    let private slowest (grid: SparseGrid) (sizes: float[]) : float =
        let isSlow (index: int) (axis: Axis) : bool =
            axis.Level > 2
            && sizes[index] > RoughFall * sizes[axis.Parent]
            && grid.Indices.DoneChild(index, axis.Variable) < 0

        grid.Terms
        |> Seq.filter (fun term -> Array.exists (isSlow term.Index) (grid.Indices.Axes term.Index))
        |> Seq.fold (fun most term -> max most sizes[term.Index]) 0.0

    /// The variables after `opened`: the next ones as steps, all of them up to the horizon, and those beyond it.
    let private ofTail (settings: Settings) (indices: IndexSet) (envelope: float[]) (opened: int) : Forecast =
        let horizon, least =
            Settings.firstHorizon settings, (0.01 * settings.Statistics.Value.Tolerance) ** 2.0

        let tail =
            Tail.fit true settings.Inputs.Named opened least (fun after upTo ->
                Seq.sumBy (fun j -> envelope[indices.DoneChild(0, j)] ** 2.0) (seq { after + 1 .. upTo }))

        let beyond = Tail.between tail (float horizon) (Settings.lastVariable settings)
        let next = [| opened + 1 .. min horizon (opened + max 2 (opened / 2)) |]

        // Only more variables can show that a tail falls off after all.
        let gainOf (j: int) : float =
            Tail.between tail (float (j - 1)) (float j) + min 1.0 beyond / float next.Length

        {
            Steps = [| for j in next -> indices.Raise(0, j), gainOf j |]
            Reachable =
                Tail.between tail 0.0 (float horizon)
                + (if next.Length > 0 then beyond else 0.0)
            Lost = (if next.Length > 0 then 0.0 else beyond)
            Slowest = 0.0
        }

    /// The variables 1 .. opened all have their first level.
    let opened (indices: IndexSet) : int =
        Seq.initInfinite id |> Seq.find (fun j -> indices.DoneChild(0, j + 1) < 0)

    let isReachable (indices: IndexSet) (index: int) : bool =
        indices.Axes index |> Array.forall (fun axis -> axis.Level <= Expansion.Top)

    /// `units` is by output: its standard deviation, or infinity if it has none. `noise` is the rounding of its values.
    let forecast
        (settings: Settings)
        (grid: SparseGrid, lines: Interpolant, expansion: Expansion)
        (units: float[])
        (noise: float[])
        : Forecast =
        let indices = grid.Indices
        let known = Array.zeroCreate indices.Count

        for { GridTerm.Index = index } in grid.Terms do
            let gain = pown 2.0 (indices.Axes index).Length

            known[index] <-
                Vectors.relative
                    units
                    (Array.map2 (fun each -> Noise.above (gain * each)) noise (expansion.Norms index))

        let envelope = Margin.envelope (Scratch()) indices known
        Margin.addPairs grid envelope

        let ownLines, tail =
            ofLines grid lines units known, ofTail settings indices envelope (opened indices)

        let withNew (sizes: float[]) : float[] =
            Array.append sizes (Array.zeroCreate (max 0 (indices.Count - sizes.Length)))

        let sizes =
            Margin.forecast (Scratch()) grid (fun _ -> false) 0.0 (withNew known) (withNew envelope)
            |> Array.take indices.Count
            |> Array.mapi (fun index size -> if indices.Axes(index).Length = 1 then 0.0 else size)

        for index, size in ownLines do
            sizes[index] <- max sizes[index] size

        let steps, lost =
            Array.indexed (sizes |> Array.map (fun size -> (Safety * size) ** 2.0))
            |> Array.filter (fun (_, gain) -> gain > 0.0)
            |> Array.partition (fst >> isReachable indices)

        {
            Steps = Array.append steps (tail.Steps |> Array.filter (fun (_, gain) -> gain > 0.0))
            Reachable = Array.sumBy snd steps + tail.Reachable
            Lost = Array.sumBy snd lost + tail.Lost
            Slowest = slowest grid known
        }

    /// Fills a batch with the steps that gain most for their cost, until an error of `excess` tolerances should be within one.
    let fill (grid: SparseGrid) (spent: float) (excess: float) (forecast: Forecast) (batch: Batch) : unit =
        let least, most =
            max Constants.LeastRound (fst roundShares * spent),
            max (2.0 * Constants.LeastRound) (snd roundShares * spent)

        let enough =
            Array.sumBy snd forecast.Steps
            * Math.Clamp(1.0 - (0.9 / excess) ** 2.0, 0.2, 0.99)

        let mutable gained = 0.0

        for index, gain in
            forecast.Steps
            |> Array.sortBy (fun (index, gain) -> -gain / grid.Cost index, index) do
            if
                batch.Cost < most
                && (batch.Cost < least || gained < enough)
                && batch.TryAdd index
            then
                gained <- gained + gain
