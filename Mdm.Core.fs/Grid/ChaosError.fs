namespace Mdm

open System

/// What the grid's polynomial is expected to miss, as a share of the variance, for the output where that is greatest.
[<NoComparison; NoEquality>]
type internal ChaosError =
    {
        /// What each multi-index that could come next would take from that.
        Indicators: Indicators
        /// The part that they and later ones can remove, and the part beyond the largest rule or the last variable.
        Reachable: float
        Lost: float
        /// In standard deviations: the largest last surplus of a fibre whose surpluses fall slowly, as across a kink.
        Slowest: float
    }

    /// In standard deviations.
    member this.Size: float = sqrt (this.Reachable + this.Lost)

/// The forecasts are those of `Margin` and `Decay`, with the root mean square of a surplus in place of its integral.
module internal ChaosError =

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

    /// Later variables that hold less than this share of the tolerance may be rounding.
    [<Literal>]
    let private Faint = 0.01

    /// What is left after the last two surpluses of a fibre, as a geometric series of orthogonal terms.
    let private series (level: int) (before: float) (last: float) : float =
        match last / before with
        | fall when fall < fst slowFall -> last * fall / sqrt (1.0 - fall * fall)
        | _ when level >= Expansion.Top && last > 0.0 -> infinity
        | _ -> last * snd slowFall

    /// What is left along an axis: by its surpluses, and by the two coefficients that its edges give, each with its alias.
    let private alongAxis
        (interpolant: Interpolant)
        (units: float[])
        (sizes: float[])
        (index: int)
        (axis: Axis)
        : float =
        let byEdges =
            units
            |> Array.mapi (fun o unit ->
                Vectors.norm (Array.skip (RuleSequence.Size axis.Level) (interpolant.Coefficients(index, 0, o)))
                / unit)
            |> Array.max

        max
            (sqrt 2.0 * byEdges)
            (if axis.Level > 1 then
                 series axis.Level sizes[axis.Parent] sizes[index]
             else
                 0.0)

    /// The fibres of the polynomial, each as its multi-index with the axis in which that has not gone further.
    let private fibresOf (workspace: Workspace) : (int * Axis) list =
        let grid, expansion = workspace.Grid, workspace.Expansion.Value

        [
            for { GridTerm.Index = index } in grid.Terms do
                if expansion.Takes index then
                    for position in 0 .. grid.Indices.Order index - 1 do
                        let axis = grid.Indices.Axis(index, position)

                        if axis.Level = Expansion.Top || not (grid.Indices.IsRaised(index, position)) then
                            index, axis
        ]

    /// What is left along a fibre, if the margin cannot foresee it.
    let private ofFibre (interpolant: Interpolant) (units: float[]) (sizes: float[]) (index: int, axis: Axis) : float =
        if axis.Alone = index then
            alongAxis interpolant units sizes index axis
        elif sizes[axis.Alone] >= Unforeseen * sizes[index] then
            0.0
        elif axis.Level = 1 then
            sizes[index] / 2.0
        else
            sizes[index] * min 1.0 (sizes[index] / sizes[axis.Parent])

    /// The variables 1 .. opened all have their first level, and are not folded.
    let opened (grid: SparseGrid) : int =
        Seq.initInfinite id
        |> Seq.find (fun j -> j = grid.Fold.Singles || grid.Indices.DoneChild(0, j + 1) < 0)

    /// The variables after those: the next ones with their gains, all that can be opened, and the others.
    let private ofLaterVariables
        (settings: Settings)
        (grid: SparseGrid)
        (envelope: float[])
        : (int * float)[] * float * float =
        let horizon = min (Settings.firstHorizon settings) grid.Fold.Singles
        let opened = opened grid

        let decay =
            Decay.fit
                true
                settings.Inputs.Named
                opened
                ((Faint * settings.Statistics.Tolerance) ** 2.0)
                (fun after upTo ->
                    Seq.sumBy (fun j -> envelope[grid.Indices.DoneChild(0, j)] ** 2.0) (seq { after + 1 .. upTo }))

        let within, beyond =
            Decay.between decay 0.0 (float horizon),
            Decay.between decay (float horizon) (Settings.lastVariable settings)

        let next = [| opened + 1 .. min horizon (opened + max 2 (opened / 2)) |]

        // Only more variables can show that they fall off after all.
        let gainOf (j: int) : float =
            Decay.between decay (float (j - 1)) (float j)
            + min 1.0 beyond / float next.Length

        if next.Length > 0 then
            [| for j in next -> grid.Indices.Raise(0, j), gainOf j |], within + beyond, 0.0
        else
            [||], within, beyond

    /// `units` is by output: its standard deviation, or infinity if it does not count. `noise` is the rounding of its values.
    let forecast (workspace: Workspace) (units: float[]) (noise: float[]) : ChaosError =
        let grid, expansion = workspace.Grid, workspace.Expansion.Value
        let indices, fibres = grid.Indices, fibresOf workspace
        let known = Array.zeroCreate indices.Count

        for { GridTerm.Index = index } in grid.Terms do
            let gain = pown 2.0 (indices.Order index)

            known[index] <-
                Vectors.relative
                    units
                    (Array.map2 (fun each -> Noise.above (gain * each)) noise (expansion.Norms index))

        let envelope = Margin.envelope workspace.Sizes indices known
        Margin.addPairs grid envelope

        let unforeseen =
            [
                for index, axis in fibres do
                    match ofFibre workspace.Interpolant units known (index, axis) with
                    | size when size > 0.0 -> indices.Raise(index, axis.Variable), size
                    | _ -> ()
            ]

        let later, within, beyond = ofLaterVariables workspace.Settings grid envelope

        let withNew (sizes: float[]) : float[] =
            Array.append sizes (Array.zeroCreate (max 0 (indices.Count - sizes.Length)))

        let forecasts =
            Margin.forecast workspace.Forecasts grid (fun _ -> false) 0.0 (withNew known) (withNew envelope)

        let gains =
            Array.init indices.Count (fun index ->
                if indices.Order index = 1 then
                    0.0
                else
                    (Safety * forecasts[index]) ** 2.0)

        for index, size in unforeseen do
            gains[index] <- max gains[index] ((Safety * size) ** 2.0)

        let reachable =
            gains
            |> Array.mapi (fun index gain -> if gain > 0.0 && expansion.Takes index then gain else 0.0)

        let removable, lost =
            Array.sum reachable,
            Array.fold2 (fun sum all own -> if own = 0.0 then sum + all else sum) 0.0 gains reachable

        for index, gain in later do
            reachable[index] <- gain

        {
            Indicators = { Gains = reachable; Unopened = [||] }
            Reachable = removable + within
            Lost = lost + beyond
            Slowest =
                fibres
                |> List.fold
                    (fun most (index, axis) ->
                        if axis.Level > 2 && known[index] > RoughFall * known[axis.Parent] then
                            max most known[index]
                        else
                            most)
                    0.0
        }
