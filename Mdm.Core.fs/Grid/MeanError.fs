namespace Mdm

open System

/// The error of one output's mean after a round, in its parts.
[<NoComparison; NoEquality>]
type internal MeanError =
    {
        Value: float
        Tolerance: float
        /// The forecasts for the margin and the later variables, and the surpluses that such forecasts have turned into so far.
        Margin: float
        Collected: float
        /// What refinement can remove, what lies beyond its reach, and noise.
        Remainder: float
        Unreachable: float
        Noise: float
        Decay: Decay
        /// The whole errors of the last few rounds before, the latest first.
        Earlier: float list
        /// What holds it back, as far as its axes and later variables show.
        Doubts: Doubt list
    }

    /// The whole error, with what the checks could not explain. Noise is random and the rest is not, so they add as squares.
    member this.With(unexplained: float) : float =
        Double.Hypot(max this.Remainder unexplained + this.Unreachable, this.Noise)

    /// An error leaps when a new kind of term comes up, and falls back a round or two later. This is the least of late.
    member this.Recent: float = List.fold min (this.With 0.0) this.Earlier

    /// The error worth working towards: the tolerance, unless that is out of reach.
    member this.Target: float =
        Math.Clamp(max this.Tolerance (max this.Noise this.Unreachable), 1e-320, 1e300)

    /// Whether noise alone takes up the tolerance.
    member this.IsLimitedByNoise: bool =
        this.Noise > fst Constants.Settling * this.Tolerance
        && Double.IsFinite this.Margin

    /// Whether refinement has nothing more to do: the tolerance is met, or what it cannot remove makes up most of the error.
    member this.IsSettled: bool =
        let floor = Double.Hypot(this.Noise, this.Unreachable)

        this.With 0.0 <= this.Tolerance
        || (floor > fst Constants.Settling * this.Tolerance
            && this.Remainder <= snd Constants.Settling * floor)

/// What the next steps would take from one output's error.
[<NoComparison; NoEquality>]
type internal Gains =
    {
        /// By multi-index, below `Count`: the envelope of the surpluses, and the forecast for a candidate.
        /// They are in the workspace, and last until the next output's are worked out.
        Sizes: float[]
        Forecasts: float[]
        Count: int
        Multiplier: float
        Fibres: (Fibre * float) list
    }

/// It forecasts the many small terms, whose errors average out, and has the few fibres measured that could each spoil the tolerance.
module internal MeanError =

    /// Later variables are named as the cause if they make up this share of the margin, and fall off with a lower power than this.
    let private slowDecay: float * float = 0.3, 1.5

    /// The margin holds only the next step. How much lies behind each unit of it is learnt from the run: it is what was
    /// collected while the margin fell from several times its present size. `earlier` has the latest round first.
    let multiplier (earlier: MeanError list) (margin: float) (collected: float) : float =
        let measured =
            earlier
            |> List.tryFind (fun before -> Double.IsFinite before.Margin && before.Margin > Constants.Fall * margin)
            |> Option.fold (fun _ before -> (collected - before.Collected) / (before.Margin - margin)) 0.0

        Constants.Safety
        * Math.Clamp(measured, Constants.LeastMultiplier, Constants.MostFactor)

    /// By multi-index: the size of its surplus, if that shows above the noise.
    let private observedOf (room: Scratch<float>) (grid: SparseGrid) (noise: float) (output: int) : float[] =
        let sizes = room.Cleared grid.Indices.Count

        for term in grid.Terms do
            sizes[term.Index] <- Noise.above (noise * term.Gain) term.Surplus[output]

        sizes

    /// The sum of the surpluses that the margin and the tail stand for: all but the higher levels of the axes.
    let private collectedOf (grid: SparseGrid) (observed: float[]) : float =
        let mutable sum = 0.0

        for { GridTerm.Index = index } in grid.Terms do
            if grid.Indices.IsSingle index || grid.Indices.Order index > 1 then
                sum <- sum + observed[index]

        sum

    let private decayOf (named: int) (grid: SparseGrid) (opened: int) (sizes: float[]) (least: float) : Decay =
        let fold = grid.Fold
        let inOrder = Array.init opened (fun k -> sizes[grid.Indices.DoneChild(0, k + 1)])

        Decay.fit (fold = Fold.None) named (fold.Last opened) least (fun after upTo ->
            Array.sum inOrder[fold.Holder after .. fold.Holder upTo - 1])

    let private doubtsOf
        (grid: SparseGrid)
        (fibres: Fibres)
        (tolerance: float)
        (decay: Decay, beyond: float, margin: float)
        : Doubt list =
        let name (variable: int) : int = grid.Fold.Last(variable - 1) + 1

        let slowest =
            fibres.Likely
            |> List.fold
                (fun most each ->
                    if snd each > snd most then
                        (fst each).Axis.Variable, snd each
                    else
                        most)
                (0, -1.0)

        [
            match fibres.Rough(Constants.Negligible * tolerance) with
            | Some variable -> Doubt.NonSmooth(name variable)
            | None when
                beyond < tolerance
                && fibres.Likely
                   |> List.exists (fun (each, _) ->
                       each.Axis.Variable = fst slowest && each.Axis.Level >= Constants.SlowLevel)
                ->
                Doubt.SlowAxis(name (fst slowest))
            | None -> ()

            if Double.IsInfinity beyond then
                Doubt.NoDecay(decay.Named + decay.Opened)
            elif beyond > fst slowDecay * margin && decay.Power < snd slowDecay then
                Doubt.SlowDecay(decay.Named + decay.Opened)
        ]

    /// One output's error. `isLast` says that no further variable can be opened, and `noise` is that of one value.
    let assess
        ({ Settings = settings; Grid = grid } as workspace: Workspace)
        (opened: int, isLast: bool)
        (noise: float, amplification: float, growth: Map<int, float>)
        (earlier: MeanError list)
        (goal: Goal)
        : MeanError * Gains =
        let indices, output = grid.Indices, goal.Quantity.Output
        let value = grid.Value output
        let tolerance = goal.ToleranceAt value
        let own = observedOf workspace.Observed grid noise output
        let boost = Growth.boost indices growth

        let observed =
            if growth.IsEmpty then
                own
            else
                Array.init indices.Count (fun index -> if own[index] > 0.0 then boost index * own[index] else 0.0)

        let sizes = Margin.envelope workspace.Sizes indices observed
        Margin.addPairs grid sizes

        let fibres =
            Fibres(grid, workspace.Interpolant, workspace.Indicators[output], own, boost, noise, output)

        // The many.
        let forecasts =
            Margin.forecast workspace.Forecasts grid (Growth.joins indices growth) noise observed sizes

        let count = indices.Count

        let decay =
            decayOf settings.Inputs.Named grid opened sizes (Constants.Negligible * tolerance)

        let beyond = Decay.between decay 0.0 (Settings.lastVariable settings)
        let margin = Vectors.sumOfFirst count forecasts + (if isLast then 0.0 else beyond)
        let collected = collectedOf grid observed
        let multiplier = multiplier earlier margin collected

        let isReachable (fibre: Fibre, _: float) : bool =
            fibre.Axis.Level < grid.Rules(fibre.Axis.Variable).Top

        let likely, lost = List.partition isReachable fibres.Likely
        let forecast = multiplier * margin + List.sumBy snd likely

        // The few.
        let indicators, lostIndicators =
            List.partition isReachable (fibres.Indicators(Constants.IndicatorShare * max tolerance forecast))

        {
            Value = value
            Tolerance = tolerance
            Margin = margin
            Collected = collected
            Remainder = forecast + List.sumBy snd indicators
            Unreachable =
                List.sumBy snd (lost @ lostIndicators)
                + (if isLast then Constants.Allowance * beyond else 0.0)
            Noise =
                Noise.inSum noise amplification (grid.Magnitude output)
                + settings.Inputs.Precision * grid.Magnitude output
            Decay = decay
            Earlier = earlier |> List.truncate Constants.RecentRounds |> List.map _.With(0.0)
            Doubts = doubtsOf grid fibres tolerance (decay, beyond, margin)
        },
        {
            Sizes = sizes
            Forecasts = forecasts
            Count = count
            Multiplier = multiplier
            Fibres = likely @ indicators
        }
