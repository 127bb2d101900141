namespace Mdm

open System
open System.Collections.Generic

/// What the next steps would take from one output's error.
[<NoComparison; NoEquality>]
type internal Gains =
    {
        /// By multi-index, below `Count`: the envelope of the surpluses, and the forecast for a candidate.
        /// They last until the next estimate.
        Sizes: float[]
        Forecasts: float[]
        Count: int
        Multiplier: float
        Lines: (Line * float) list
    }

/// The order of steps: by minus their profits, and equal ones by their numbers.
[<Struct>]
type internal Rank = { Loss: float; Step: int }

/// What the estimates of a grid keep from round to round: room for their arrays, and by output the risks of its lines.
[<Sealed>]
type internal Desk(outputs: int) =
    member val Observed = Scratch<float>()
    member val Sizes = Scratch<float>()
    member val Forecasts = Scratch<float>()
    member val Gains = List<float>()
    member val Steps = PriorityQueue<int, Rank>()
    member val Risks: KnownRisks[] = Array.init outputs (fun _ -> KnownRisks())

/// The grid's error estimate. It forecasts the many small terms, whose errors average out, and has the few
/// lines measured that could each spoil the tolerance.
module internal Estimate =

    /// The margin holds only the next step. How much lies behind each unit of it is learnt from the run: it is what was
    /// collected while the margin fell from several times its present size. `earlier` has the latest round first.
    let multiplier (earlier: Standing list) (margin: float) (collected: float) : float =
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

    let private tailOf (named: int) (grid: SparseGrid) (opened: int) (sizes: float[]) (least: float) : Tail =
        let fold, inOrder =
            grid.Fold, Array.init opened (fun k -> sizes[grid.Indices.DoneChild(0, k + 1)])

        Tail.fit (fold = Fold.None) named (fold.Last opened) least (fun after upTo ->
            Array.sum inOrder[fold.Holder after .. fold.Holder upTo - 1])

    /// One output's standing. `isLast` says that no further variable can be opened, and `noise` is that of one value.
    let assess
        (settings: Settings)
        (grid: SparseGrid, polynomial: Interpolant, desk: Desk)
        (opened: int, isLast: bool)
        (noise: float, amplification: float, growth: Map<int, float>)
        (earlier: Standing list)
        (output: int)
        : Standing * Gains =
        let indices, value = grid.Indices, grid.Value output
        let tolerance = Settings.tolerance settings output value

        let own, boost =
            observedOf desk.Observed grid noise output, Growth.boost indices growth

        let observed =
            if growth.IsEmpty then
                own
            else
                Array.init indices.Count (fun index -> if own[index] > 0.0 then boost index * own[index] else 0.0)

        let sizes = Margin.envelope desk.Sizes indices observed
        Margin.addPairs grid sizes
        let lines = Lines(grid, polynomial, desk.Risks[output], own, boost, noise, output)

        // The many.
        let forecasts, count =
            Margin.forecast desk.Forecasts grid (Growth.joins indices growth) noise observed sizes, indices.Count

        let tail =
            tailOf settings.Inputs.Named grid opened sizes (Constants.Negligible * tolerance)

        let beyond = Tail.between tail 0.0 (Settings.lastVariable settings)

        let margin, collected =
            Vectors.sumOfFirst count forecasts + (if isLast then 0.0 else beyond), collectedOf grid observed

        let multiplier = multiplier earlier margin collected

        let isReachable (line: Line, _: float) : bool =
            line.Axis.Level < grid.Ladder(line.Axis.Variable).Top

        let likely, lost = List.partition isReachable lines.Likely
        let forecast = multiplier * margin + List.sumBy snd likely

        // The few.
        let risks, lostRisks =
            List.partition isReachable (lines.Risks(Constants.RiskShare * max tolerance forecast))

        {
            Value = value
            Tolerance = tolerance
            Margin = margin
            Collected = collected
            Remainder = forecast + List.sumBy snd risks
            Unreachable =
                List.sumBy snd (lost @ lostRisks)
                + (if isLast then Constants.Allowance * beyond else 0.0)
            Noise =
                Noise.inSum noise amplification (grid.Magnitude output)
                + settings.Inputs.Precision * grid.Magnitude output
            Tail = tail
            IsRough = lines.IsRough(Constants.Negligible * tolerance)
            Roughest =
                if lines.Likely.IsEmpty then
                    Unchecked.defaultof<Axis>
                else
                    (fst (List.maxBy snd lines.Likely)).Axis
        },
        {
            Sizes = sizes
            Forecasts = forecasts
            Count = count
            Multiplier = multiplier
            Lines = likely @ risks
        }
