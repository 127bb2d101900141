namespace Mdm

open System

/// The statistics that are asked for, beside the mean.
[<NoComparison; NoEquality>]
type internal Wanted =
    {
        Variance: bool
        Sobol: bool
        Probabilities: float[]
        Tolerance: float
        /// Whether the mean has no tolerance of its own, and goes by the standard deviation.
        RulesMean: bool
    }

    /// The error that the mean may then have, in standard deviations.
    member this.MeanTolerance: float = this.Tolerance / 10.0

    /// The relative error that the variance may have. Quantiles alone need it only as a unit.
    member this.VarianceTolerance: float =
        if this.Variance then
            this.Tolerance
        else
            max this.Tolerance 0.2

/// The options of an adaptive method, checked and with their defaults filled in.
[<NoComparison; NoEquality>]
type internal Settings =
    {
        Method: IntegrationMethod
        Inputs: Inputs
        /// These three are of the variables that the engines work in.
        Measure: PlainMeasure
        Dimension: Nullable<int>
        Horizon: int
        Tolerance: float
        /// By output: what `Tolerance` is a multiple of.
        Unit: int -> float
        RelativeTolerance: float
        Statistics: Wanted option
        MaxEvaluations: int64
        MaxMemory: int64
        IsCheap: bool
        Seed: int64
        Threads: int
        Report: IntegrationProgress -> unit
    }

module internal Settings =

    let private inputsOf (options: IntegrationOptions) : Inputs =
        let hasNumbered =
            options.Variables.Count = 0 || options.HasMeasure || options.Dimension.HasValue

        Inputs(
            Seq.toArray options.Variables,
            Seq.toArray options.Correlations,
            (if hasNumbered then Some options.Measure else None)
        )

    let private wantedOf (options: IntegrationOptions) : Wanted option =
        let probabilities, tolerance =
            Seq.toArray options.Quantiles,
            options.StatisticsTolerance.GetValueOrDefault IntegrationOptions.DefaultStatisticsTolerance

        let isAny, isFraction =
            options.Variance || options.Sobol || probabilities.Length > 0, fun (x: float) -> x > 0.0 && x < 1.0

        Require.inRange
            (nameof options.Quantiles)
            (Array.forall isFraction probabilities)
            "The probability of a quantile must be above 0 and below 1, as 0.95 is for the 95th percentile."

        Require.inRange
            (nameof options.StatisticsTolerance)
            (isFraction tolerance)
            "The value of StatisticsTolerance must be above 0 and below 1."

        Require.valid
            (nameof options.StatisticsTolerance)
            (isAny || not options.StatisticsTolerance.HasValue)
            "StatisticsTolerance has no meaning without Variance, Sobol or Quantiles."

        Require.valid
            (nameof options.Sobol)
            (not options.Sobol
             || options.Correlations |> Seq.forall (fun each -> each.Coefficient = 0.0))
            "Sobol' indices need independent variables. Those of correlated ones would mean something else."

        Some
            {
                Variance = options.Variance || options.Sobol
                Sobol = options.Sobol
                Probabilities = probabilities
                Tolerance = tolerance
                RulesMean = not (options.Tolerance.HasValue || options.RelativeTolerance.HasValue)
            }
        |> Option.filter (fun _ -> isAny)

    /// An engine needs one variable at least, even if that stands for nothing.
    let private dimensionOf (inputs: Inputs) (numbered: Nullable<int>) : Nullable<int> =
        if not inputs.HasNumbered then
            Nullable(max 1 inputs.Named)
        elif numbered.HasValue then
            Nullable(min numbered.Value (Int32.MaxValue - inputs.Named) + inputs.Named)
        else
            numbered

    let create (options: IntegrationOptions) : Settings =
        let method = Checked.method IntegrationMethod.Adaptive options
        let inputs = inputsOf options

        Require.inRange
            (nameof options.Dimension)
            (method <> IntegrationMethod.Sampling
             || options.Dimension.GetValueOrDefault 1 <= IntegrationOptions.MaxHorizon)
            "Sampling takes a dimension of at most 1,048,576. Give none if the variables fade."

        let usualTolerance =
            if options.RelativeTolerance.HasValue then
                0.0
            else
                IntegrationOptions.DefaultAdaptiveTolerance

        let horizon =
            options.Horizon.GetValueOrDefault IntegrationOptions.DefaultHorizon
            |> Checked.between (nameof options.Horizon) 1 IntegrationOptions.MaxHorizon

        {
            Method = method
            Inputs = inputs
            Measure = inputs.Reference
            Dimension = dimensionOf inputs options.Dimension
            Horizon = min (horizon + inputs.Named) IntegrationOptions.MaxHorizon
            Tolerance = Checked.positive (nameof options.Tolerance) usualTolerance options.Tolerance
            RelativeTolerance = Checked.positive (nameof options.RelativeTolerance) 0.0 options.RelativeTolerance
            Unit = fun _ -> 1.0
            Statistics = wantedOf options
            MaxEvaluations = options.MaxEvaluations.GetValueOrDefault IntegrationOptions.DefaultMaxEvaluations
            MaxMemory = options.MaxMemory
            IsCheap = Checked.isCheap options
            Seed = options.Seed
            Threads = Checked.threads options
            Report = Checked.report options
        }

    /// The error that an adaptive method may leave in an output of this value.
    let tolerance (settings: Settings) (output: int) (value: float) : float =
        max (settings.Tolerance * settings.Unit output) (settings.RelativeTolerance * abs value)

    /// The dimension, which may be infinite.
    let lastVariable (settings: Settings) : float =
        if settings.Dimension.HasValue then
            float settings.Dimension.Value
        else
            infinity

    /// Whether the first so many variables are all that there are.
    let hasOnly (settings: Settings) (variables: int) : bool =
        lastVariable settings <= float variables

    /// The last variable that an adaptive method looks at from the start. It takes in the whole of a moderate dimension.
    let firstHorizon (settings: Settings) : int =
        if hasOnly settings IntegrationOptions.MaxHorizon then
            settings.Dimension.Value
        else
            settings.Horizon

    /// The last variable that the sparse grid reaches by folding, or with its probes.
    let farthest (settings: Settings) : int =
        int (
            min
                (lastVariable settings)
                (min (float IntegrationOptions.MaxHorizon) (64.0 * float (firstHorizon settings)))
        )
