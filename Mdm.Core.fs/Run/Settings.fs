namespace Mdm

open System

/// The statistics that are asked for, beside the mean.
[<NoComparison; NoEquality>]
type internal Statistics =
    {
        Variance: bool
        Sobol: bool
        Probabilities: float[]
        Tolerance: float
    }

    member this.IsAny: bool = this.Variance || this.Probabilities.Length > 0

/// The options of an adaptive method, checked and with their defaults filled in.
[<NoComparison; NoEquality>]
type internal Settings =
    {
        Method: IntegrationMethod
        Inputs: Inputs
        /// These three are of the variables that the estimators work in.
        Measure: PlainMeasure
        Dimension: Nullable<int>
        Horizon: int
        /// Of the mean. Both are 0 if it goes by the standard deviation.
        Tolerance: float
        RelativeTolerance: float
        Statistics: Statistics
        /// Those whose probabilities are asked for, and the relative error of these.
        Conditions: Condition[]
        ProbabilityTolerance: float
        Names: OutputNames
        /// Whether failed runs are skipped, and whether the runs were all made beforehand.
        Skips: bool
        IsOfData: bool
        MaxEvaluations: int64
        MaxMemory: int64
        Policy: Policy
        Seed: int64
        Threads: int
        Report: IntegrationProgress -> unit
    }

    /// With nothing but probabilities, no evaluation is made for the sake of a mean.
    member this.SeeksMeans: bool =
        this.Statistics.IsAny || this.Tolerance + this.RelativeTolerance > 0.0

module internal Settings =

    /// So many numbered variables always have Sobol' indices of their own.
    [<Literal>]
    let private ListedVariables = 16

    /// Every point of sampling moves so many numbered variables, or all up to the second number. Blocks of the
    /// later ones are quicker to sample apart, but then meet a rare event less often.
    let private mainVariablesOf: int * int = 64, 4096

    let private inputsOf (options: IntegrationOptions) : Inputs =
        let hasNumbered =
            options.Variables.Count = 0 || options.HasMeasure || options.Dimension.HasValue

        Inputs(
            Seq.toArray options.Variables,
            Seq.toArray options.Correlations,
            (if hasNumbered then Some options.Measure else None)
        )

    let private statisticsOf (isOfData: bool) (options: IntegrationOptions) : Statistics =
        let probabilities, tolerance =
            Seq.toArray options.Quantiles,
            options.StatisticsTolerance.GetValueOrDefault IntegrationOptions.DefaultStatisticsTolerance

        // Data of which nothing else is asked gives the variance.
        let variance =
            options.Variance
            || options.Sobol
            || (isOfData
                && probabilities.Length + options.Probabilities.Count = 0
                && not (options.Tolerance.HasValue || options.RelativeTolerance.HasValue))

        let isAny, isFraction =
            variance || probabilities.Length > 0, fun (x: float) -> x > 0.0 && x < 1.0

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

        {
            Variance = variance
            Sobol = options.Sobol
            Probabilities = probabilities
            Tolerance = tolerance
        }

    let private probabilityToleranceOf (options: IntegrationOptions) : float =
        let tolerance =
            options.ProbabilityTolerance.GetValueOrDefault IntegrationOptions.DefaultProbabilityTolerance

        options.Probabilities
        |> Seq.iter (Require.notNull (nameof options.Probabilities))

        Require.inRange
            (nameof options.ProbabilityTolerance)
            (tolerance > 0.0 && tolerance < 1.0)
            "The value of ProbabilityTolerance must be above 0 and below 1."

        Require.valid
            (nameof options.ProbabilityTolerance)
            (options.Probabilities.Count > 0 || not options.ProbabilityTolerance.HasValue)
            "ProbabilityTolerance has no meaning without Probabilities."

        tolerance

    /// An estimator needs one variable at least, even if that stands for nothing.
    let private dimensionOf (inputs: Inputs) (numbered: Nullable<int>) : Nullable<int> =
        if not inputs.HasNumbered then
            Nullable(max 1 inputs.Named)
        elif numbered.HasValue then
            Nullable(min numbered.Value (Int32.MaxValue - inputs.Named) + inputs.Named)
        else
            numbered

    let private read (isOfData: bool) (options: IntegrationOptions) : Settings =
        let method = Checked.method IntegrationMethod.Adaptive options
        let inputs, statistics = inputsOf options, statisticsOf isOfData options

        Require.inRange
            (nameof options.Dimension)
            (method <> IntegrationMethod.Sampling
             || options.Dimension.GetValueOrDefault 1 <= IntegrationOptions.MaxHorizon)
            "Sampling takes a dimension of at most 1,048,576. Give none if the variables fade."

        let usualTolerance =
            if
                options.RelativeTolerance.HasValue
                || statistics.IsAny
                || options.Probabilities.Count > 0
            then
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
            Statistics = statistics
            Conditions = Seq.toArray options.Probabilities
            ProbabilityTolerance = probabilityToleranceOf options
            Names = OutputNames.Create options.OutputNames
            Skips = Checked.skips options
            IsOfData = isOfData
            MaxEvaluations = options.MaxEvaluations.GetValueOrDefault IntegrationOptions.DefaultMaxEvaluations
            MaxMemory = options.MaxMemory
            Policy =
                (if Checked.isCheap options then
                     Policy.Cheap
                 else
                     Policy.Expensive)
            Seed = options.Seed
            Threads = Checked.threads options
            Report = Checked.report options
        }

    let create (options: IntegrationOptions) : Settings = read false options

    /// Those for runs that are made elsewhere, and the number of their numbered variables.
    let forData (options: IntegrationOptions) : Settings * int =
        Require.notNull (nameof options) options

        Require.valid
            (nameof options.Method)
            (List.contains
                (options.Method.GetValueOrDefault IntegrationMethod.Adaptive)
                [ IntegrationMethod.Adaptive; IntegrationMethod.Sampling ])
            "Runs that are made elsewhere are a random sample, so the method can only be Adaptive or Sampling."

        let settings = read true options

        Require.valid
            (nameof options.Dimension)
            (settings.Inputs.Numbered.IsNone
             || (options.Dimension.HasValue
                 && settings.Dimension.Value <= IntegrationOptions.MaxHorizon))
            "Runs that are made elsewhere need a Dimension for their numbered variables, of at most 1,048,576."

        settings, options.Dimension.GetValueOrDefault 0

    /// The bytes for remembered values, for the values near quantiles, and for the grid. Together they are the limit.
    let cacheMemory (settings: Settings) : float =
        if settings.Policy.Remembers then
            float settings.MaxMemory / 16.0
        else
            0.0

    let quantileMemory (settings: Settings) : float =
        if settings.Statistics.Probabilities.Length > 0 then
            float settings.MaxMemory / 4.0
        else
            0.0

    let gridMemory (settings: Settings) : float =
        float settings.MaxMemory - cacheMemory settings - quantileMemory settings

    /// The evaluations that a run plans for. A smaller budget only cuts it short, and so changes none of its earlier steps.
    let plannedEvaluations (settings: Settings) : float =
        float (max settings.MaxEvaluations IntegrationOptions.DefaultMaxEvaluations)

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

    /// The last variable that can be reached by going some times further than that.
    let farthest (times: int) (settings: Settings) : int =
        int (
            List.min
                [
                    lastVariable settings
                    float IntegrationOptions.MaxHorizon
                    float times * float (firstHorizon settings)
                ]
        )

    let listedVariables (settings: Settings) : int =
        min (firstHorizon settings) (settings.Inputs.Named + ListedVariables)

    let mainVariables (settings: Settings) : int =
        if hasOnly settings (settings.Inputs.Named + snd mainVariablesOf) then
            settings.Dimension.Value
        else
            settings.Inputs.Named + fst mainVariablesOf
