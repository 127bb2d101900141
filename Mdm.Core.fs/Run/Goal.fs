namespace Mdm

open System

/// A quantity that a run is after. Goals are worked out anew each round, as some go by the standard deviation.
[<NoComparison; NoEquality>]
type internal Goal =
    {
        Quantity: Quantity
        /// The error that an estimate may have.
        Tolerance: Estimate -> float
        /// Whether the run has not converged without it. Any other is only pursued.
        IsRequired: bool
    }

    /// An error in tolerances. A tolerance can be 0, and only an error of 0 is within that.
    member this.Ratio(estimate: Estimate) : float =
        if estimate.Error = 0.0 then
            0.0
        else
            Double.MinNumber(estimate.Error / max Double.Epsilon (this.Tolerance estimate), infinity)

    /// The tolerance about a value.
    member this.ToleranceAt(value: float) : float =
        this.Tolerance { Estimate.none with Value = value }

module internal Goal =

    /// A mean without a tolerance of its own gets this share of that of the statistics, in standard deviations.
    [<Literal>]
    let private MeanShare = 0.1

    /// Quantiles alone need the variance only as a unit, to this relative error.
    [<Literal>]
    let private UnitTolerance = 0.2

    /// A variance with this relative error has no useful bound. The deviation is then taken as half its estimate.
    [<Literal>]
    let private Unbounded = 0.75

    /// A deviation of three interquartile ranges says little of most quantiles. Both are estimates, hence the margin.
    [<Literal>]
    let private Skewed = 2.4

    /// The normal score of such a quantile's rank must then be right to this many times the tolerance.
    [<Literal>]
    let private RankTolerance = 3.0

    /// Where no deviation is known, this share of the range of the values stands in.
    [<Literal>]
    let private RangeShare = 0.01

    let isBounded (deviation: Estimate) : bool =
        Estimate.ofVariance deviation < Unbounded

    /// What the standard deviation is at least.
    let private unitOf (deviation: Estimate) : float =
        [
            deviation.Value * sqrt (1.0 - min Unbounded (Estimate.ofVariance deviation))
            RangeShare * deviation.Range.Width
        ]
        |> List.tryFind (fun size -> size > 0.0)
        |> Option.defaultValue 1.0

    let deviation (settings: Settings) (output: int) : Goal =
        let isAsked, asked = settings.Statistics.Variance, settings.Statistics.Tolerance
        let tolerance = if isAsked then asked else max asked UnitTolerance

        {
            Quantity = Quantity.Deviation output
            Tolerance = fun estimate -> tolerance * estimate.Value / 2.0
            IsRequired = isAsked
        }

    let private mean (settings: Settings) (deviation: Estimate) (output: int) : Goal =
        let hasOwn = settings.Tolerance + settings.RelativeTolerance > 0.0

        let absolute =
            if hasOwn || not settings.SeeksMeans then
                settings.Tolerance
            else
                MeanShare * settings.Statistics.Tolerance * unitOf deviation

        {
            Quantity = Quantity.Mean output
            Tolerance = fun estimate -> Double.MaxNumber(absolute, settings.RelativeTolerance * abs estimate.Value)
            IsRequired = hasOwn || settings.Statistics.Variance || isBounded deviation
        }

    let private quantile (settings: Settings) (deviation: Estimate) (output: int) (probability: float) : Goal =
        let tolerance = settings.Statistics.Tolerance
        let isInfinite = deviation.Doubts |> List.exists _.IsGrowsAtEnd

        let inDeviations =
            if isInfinite then
                infinity
            else
                tolerance * unitOf deviation

        {
            Quantity = Quantity.Quantile(output, probability)
            Tolerance =
                fun estimate ->
                    match estimate.Detail with
                    | Detail.Shape shape when
                        not (isBounded deviation && deviation.Value <= Skewed * shape.QuartileRange)
                        ->
                        min inDeviations (RankTolerance * tolerance * shape.Slope)
                    | _ -> tolerance * unitOf deviation
            IsRequired = true
        }

    let event (settings: Settings) (condition: int) : Goal =
        {
            Quantity = Quantity.Event condition
            Tolerance =
                fun estimate ->
                    Double.MaxNumber(0.0, settings.ProbabilityTolerance * min estimate.Value (1.0 - estimate.Value))
            IsRequired = true
        }

    /// The goals of an output beside its deviation, given the estimate of that.
    let others (settings: Settings) (deviation: Estimate) (output: int) : Goal list =
        [
            mean settings deviation output

            if settings.Statistics.Sobol then
                {
                    Quantity = Quantity.Indices output
                    Tolerance = fun _ -> settings.Statistics.Tolerance
                    IsRequired = true
                }

            for probability in settings.Statistics.Probabilities do
                quantile settings deviation output probability
        ]
