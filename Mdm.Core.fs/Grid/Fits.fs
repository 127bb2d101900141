namespace Mdm

open System

/// The grid's polynomial at some size, and how well it fits.
[<NoComparison; NoEquality>]
type internal Fit =
    {
        Polynomial: Polynomial
        Terms: int
        Error: ChaosError
        Residuals: Residuals
        /// By output: whether it counts in that error, how well it fits, and the range of its values.
        IsAsked: bool[]
        Validations: Validation[]
        Ranges: ValueRange[]
        /// By output: the rounding of its values, f along the axes, and any variable along which its variance seems infinite.
        Noise: float[]
        AxisNodes: (float * float)[][]
        Diverging: int option[]
        /// The multi-indices that are still needed to tell that.
        Pending: int list
        Indices: Lazy<IndexTable[]>
    }

/// The fits that give the variance, the indices and the quantiles.
[<NoComparison; NoEquality>]
type internal Fits =
    {
        Latest: Fit option
        /// By output: the last fit for which it was asked about.
        ByOutput: Fit option[]
        /// Each quantile that has been sampled, with the fit that it was sampled from.
        Quantiles: Map<Quantity, Fit * Estimate>
        /// The sets that bifurcation has found the latest fit to lack, once that has been tried.
        Found: int[] list option
    }

/// The statistics of a fit, each with its error.
module internal Fits =

    /// It may take this share of a quantile's tolerance. The rest is for sampling it.
    [<Literal>]
    let private QuantileShare = 0.7

    /// The random points that a result rests on: more for quantiles, which a narrow feature can move.
    let private leastPoints: float * float = 64.0, 128.0

    /// An error within so many times the rounding of the values may be just that.
    [<Literal>]
    let Roundings = 1e3

    let initial (outputs: int) : Fits =
        {
            Latest = None
            ByOutput = Array.create outputs None
            Quantiles = Map.empty
            Found = None
        }

    let neededPoints (settings: Settings) : float =
        if settings.Statistics.Probabilities.Length > 0 then
            snd leastPoints
        else
            fst leastPoints

    let isAtLimit (fit: Fit) : bool =
        fit.Error.Lost > 0.0 && fit.Error.Reachable <= Estimate.Settled * fit.Error.Lost

    let assess
        ({ Settings = settings; Grid = grid } as workspace: Workspace)
        (asked: int[])
        (observed: Observed)
        (state: Fits)
        : Fits =
        let p, outputs = workspace.Expansion.Value.Update(), grid.Origin.Length
        let residuals = Residuals.create p (RandomSample.place settings) observed.Random
        let isAsked = Array.create outputs false

        let noise =
            Array.init outputs (fun o -> (Constants.Rounding + settings.Inputs.Precision) * grid.Magnitude o)

        let ranges = Array.init outputs (observed.Known observed.RandomCount)
        asked |> Array.iter (fun o -> isAsked[o] <- true)

        // Until the polynomial has found what varies, its own deviation is no unit.
        let unitOf (o: int) : float =
            match Double.MaxNumber(Polynomial.deviation p o, Residuals.rootMeanSquare residuals outputs o) with
            | unit when unit > 0.0 && isAsked[o] && ranges[o].Width > 0.0 -> unit
            | _ -> infinity

        let units = Array.init outputs unitOf
        let error = ChaosError.forecast workspace units noise

        let validations =
            Array.init outputs (Validation.measure p residuals (error.Size, error.Slowest))

        let fit =
            {
                Polynomial = p
                Terms = grid.Terms.Count
                Error = error
                Residuals = residuals
                IsAsked = isAsked
                Validations = validations
                Ranges = ranges
                Noise = noise
                AxisNodes = AxisEnds.nodes grid p.Means
                Diverging = AxisEnds.found grid units
                Pending = AxisEnds.steps grid units
                Indices = lazy (PolynomialIndices.validated settings p residuals validations)
            }

        { state with
            Latest = Some fit
            ByOutput = state.ByOutput |> Array.mapi (fun o own -> if isAsked[o] then Some fit else own)
            Found = None
        }

    /// How far a quantile of the polynomial may be from that of f, with the shape that it had when it was last sampled.
    let biasOf (state: Fits) (quantity: Quantity) (probability: float) (validation: Validation) : Estimate =
        { (state.Quantiles.TryFind quantity |> Option.fold (fun _ -> snd) Estimate.none) with
            Error = Double.MinNumber(Validation.ofQuantile probability validation * validation.Deviation, infinity)
        }

    /// The error that the polynomial leaves in a statistic, in the tolerances that it may take.
    let ratioOf (state: Fits) (validation: Validation) (goal: Goal) : float =
        match goal.Quantity with
        | Quantity.Quantile(_, probability) ->
            goal.Ratio(biasOf state goal.Quantity probability validation) / QuantileShare
        | quantity ->
            Double.MinNumber(
                Validation.ofVariance validation
                / (if quantity.IsDeviation then 2.0 else 1.0)
                / goal.ToleranceAt 1.0,
                infinity
            )

    let ofFit (state: Fits) (fit: Fit) (goal: Goal) : Estimate =
        let o = goal.Quantity.Output
        let p = fit.Polynomial
        let plain = { Estimate.none with Doubts = [] }
        let validation = fit.Validations[o]
        let relative = Double.MinNumber(Validation.ofVariance validation, infinity)

        match goal.Quantity, state.Quantiles.TryFind goal.Quantity with
        | quantity, _ when fit.Ranges[o].Width = 0.0 -> Estimate.constant quantity p.Origin[o]
        | Quantity.Quantile _, Some(sampled, estimate) when obj.ReferenceEquals(sampled, fit) -> estimate
        | Quantity.Quantile(_, probability), _ ->
            let bias = biasOf state goal.Quantity probability validation

            { bias with
                Value = nan
                Error = bias.Error / QuantileShare
                Doubts = [ Doubt.NotThorough ]
            }
        | Quantity.Indices _, _ ->
            { plain with
                Value = 0.0
                Error = relative
                Detail = Detail.Indices(lazy (fit.Indices.Value[o]))
            }
        | _ ->
            let size =
                validation.Deviation * sqrt (Double.MaxNumber(Validation.ratio validation, 0.0))

            { plain with
                Value = size
                Error = if size > 0.0 then relative * size / 2.0 else infinity
                Doubts = fit.Diverging[o] |> Option.map Doubt.GrowsAtEnd |> Option.toList
                Detail = Detail.AxisNodes(p.Origin[o] + p.Means[o], fit.AxisNodes[o])
            }

    let estimate (settings: Settings) (state: Fits) (goal: Goal) : Estimate =
        match state.ByOutput[goal.Quantity.Output] with
        | None -> Estimate.none
        | Some fit ->
            let o = goal.Quantity.Output
            let own = ofFit state fit goal
            let points = float fit.Residuals.Count
            let validation = fit.Validations[o]
            let isShort = goal.Ratio own > 1.0

            { own with
                Doubts =
                    [
                        if fit.Residuals.Count < Validation.LeastPoints then
                            yield! [ Doubt.Unchecked infinity; Doubt.TooFewPoints ]
                        if not fit.Pending.IsEmpty || (points < neededPoints settings && not isShort) then
                            Doubt.NotThorough
                        if isShort && validation.Size * validation.Deviation <= Roundings * fit.Noise[o] then
                            Doubt.Noise fit.Noise[o]
                        if isShort && isAtLimit fit then
                            Doubt.PoorFit
                        yield! own.Doubts |> List.filter (fun doubt -> not (isShort && doubt.IsNotThorough))
                    ]
                Range = fit.Ranges[o]
                Points = points
            }
