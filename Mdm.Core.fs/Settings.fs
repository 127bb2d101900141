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

/// The options, checked and with their defaults filled in.
[<NoComparison; NoEquality>]
type internal Settings =
    {
        Method: IntegrationMethod
        Kind: MethodKind
        Inputs: Inputs
        /// These two and the horizon are of the variables that the method works in.
        Measure: PlainMeasure
        Dimension: Nullable<int>
        Tolerance: float
        /// By output: what `Tolerance` is a multiple of.
        Unit: int -> float
        RelativeTolerance: float
        Statistics: Wanted option
        MaxEvaluations: int64
        MaxMemory: int64
        Horizon: int
        IsCheap: bool
        Weights: PodWeights option
        Threshold: Nullable<float>
        ConvergenceOrder: float
        ErrorConstant: int -> float
        Naive: bool
        Rule: Rule
        Shifts: int
        Lattice: Lattice
        Seed: int64
        Threads: int
        Report: IntegrationProgress -> unit
    }

module internal Settings =

    let private requireMeaning (options: IntegrationOptions) (method: IntegrationMethod) (kind: MethodKind) : unit =
        let only (group: OptionGroup) (name: string) (isSet: bool) : unit =
            if isSet && not (MethodKind.takes kind group) then
                Require.valid name false (name + " has no meaning for the method " + method.ToString() + ".")

        only OptionGroup.Stopping (nameof options.RelativeTolerance) options.RelativeTolerance.HasValue
        only OptionGroup.Stopping (nameof options.Horizon) options.Horizon.HasValue
        only OptionGroup.Cost (nameof options.ModelCost) options.ModelCost.HasValue
        only OptionGroup.Stopping (nameof options.Variance) options.Variance
        only OptionGroup.Stopping (nameof options.Sobol) options.Sobol
        only OptionGroup.Stopping (nameof options.Quantiles) (options.Quantiles.Count > 0)
        only OptionGroup.Planning (nameof options.Weights) (not (isNull options.Weights))
        only OptionGroup.Planning (nameof options.Threshold) options.Threshold.HasValue
        only OptionGroup.Planning (nameof options.ConvergenceOrder) options.ConvergenceOrder.HasValue
        only OptionGroup.Planning (nameof options.ErrorConstant) (not (isNull options.ErrorConstant))
        only OptionGroup.Planning (nameof options.Naive) options.Naive
        only OptionGroup.Rule (nameof options.Rule) options.Rule.HasValue
        only OptionGroup.Lattice (nameof options.Shifts) options.Shifts.HasValue
        only OptionGroup.Lattice (nameof options.Lattice) (not (isNull options.Lattice))

    let private positive (name: string) (fallback: float) (value: Nullable<float>) : float =
        if value.HasValue then
            Require.positive name value.Value

        value.GetValueOrDefault fallback

    let private between (name: string) (least: int) (most: int) (value: int) : int =
        if value < least || value > most then
            Require.inRange
                name
                false
                ("The value of "
                 + name
                 + " must be from "
                 + string least
                 + " to "
                 + string most
                 + ".")

        value

    let private inputsOf (options: IntegrationOptions) (kind: MethodKind) : Inputs =
        let faults = options.CheckVariables()

        if faults.Count > 0 then
            let isOfVariables =
                IntegrationOptions(Variables = options.Variables).CheckVariables().Count > 0

            invalidArg
                (if isOfVariables then
                     nameof options.Variables
                 else
                     nameof options.Correlations)
                (String.concat " " faults)

        Require.valid
            (nameof options.Variables)
            (kind.IsAdaptive || options.Variables.Count = 0)
            "The paper's methods take no named variables. Use the adaptive method."

        Require.valid
            (nameof options.Measure)
            (kind.IsAdaptive || options.Measure.Plain.IsSome)
            "The paper's methods take only a uniform or a normal measure. Use the adaptive method."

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

    let private ruleOf (options: IntegrationOptions) (measure: PlainMeasure) : Rule =
        let normal = measure.IsNormal

        let kind =
            options.Rule.GetValueOrDefault(
                if normal then
                    QuadratureRule.Gauss
                else
                    QuadratureRule.Trapezoidal
            )

        between (nameof options.Rule) 0 (int QuadratureRule.Gauss) (int kind) |> ignore

        Require.valid
            (nameof options.Rule)
            (kind = QuadratureRule.Gauss || not normal)
            "A normal measure needs the Gauss rule."

        Rule.create kind measure

    let private errorConstantOf (options: IntegrationOptions) : int -> float =
        match options.ErrorConstant with
        | null -> fun _ -> 1.0
        | given -> fun size -> positive (nameof options.ErrorConstant) 1.0 (Nullable(given.Invoke size))

    let create (usualMethod: IntegrationMethod) (options: IntegrationOptions) : Settings =
        Require.notNull (nameof options) options
        Require.notNull (nameof options.Measure) options.Measure
        Require.notNull (nameof options.Quantiles) options.Quantiles
        let method = options.Method.GetValueOrDefault usualMethod
        let kind = MethodKind.create method
        requireMeaning options method kind
        let inputs = inputsOf options kind
        let absoluteTolerance, usualBudget = MethodKind.defaults kind
        let budget = options.MaxEvaluations.GetValueOrDefault usualBudget

        let shifts =
            between (nameof options.Shifts) 0 65536 (options.Shifts.GetValueOrDefault 16)

        Require.atLeast (nameof options.MaxEvaluations) 1L budget
        Require.atLeast (nameof options.MaxMemory) 1L options.MaxMemory
        Require.atLeast (nameof options.Dimension) 1L (int64 (options.Dimension.GetValueOrDefault 1))

        Require.valid
            (nameof options.Shifts)
            (shifts > 0 || not options.Measure.IsNormal)
            "The unshifted lattice has points at infinity under a normal measure. Use one or more shifts."

        Require.inRange
            (nameof options.Dimension)
            (kind <> MethodKind.Adaptive(Some IntegrationEngine.Sampling)
             || options.Dimension.GetValueOrDefault 1 <= IntegrationOptions.MaxHorizon)
            "Sampling takes a dimension of at most 1,048,576. Give none if the variables fade."

        let usualTolerance =
            if options.RelativeTolerance.HasValue then
                0.0
            else
                absoluteTolerance

        {
            Method = method
            Kind = kind
            Inputs = inputs
            Measure = inputs.Reference
            Dimension = dimensionOf inputs options.Dimension
            Tolerance = positive (nameof options.Tolerance) usualTolerance options.Tolerance
            RelativeTolerance = positive (nameof options.RelativeTolerance) 0.0 options.RelativeTolerance
            Unit = fun _ -> 1.0
            Statistics = wantedOf options
            MaxEvaluations = budget
            MaxMemory = options.MaxMemory
            Horizon =
                between
                    (nameof options.Horizon)
                    1
                    IntegrationOptions.MaxHorizon
                    (options.Horizon.GetValueOrDefault IntegrationOptions.DefaultHorizon)
                + inputs.Named
                |> min IntegrationOptions.MaxHorizon
            IsCheap =
                between (nameof options.ModelCost) 0 1 (int (options.ModelCost.GetValueOrDefault ModelCost.Expensive)) =
                    int ModelCost.Cheap
            Weights = Option.ofObj options.Weights
            Threshold = options.Threshold
            ConvergenceOrder = positive (nameof options.ConvergenceOrder) 2.0 options.ConvergenceOrder
            ErrorConstant = errorConstantOf options
            Naive = options.Naive
            Rule = ruleOf options inputs.Reference
            Shifts =
                (if MethodKind.takes kind OptionGroup.Lattice then
                     shifts
                 else
                     0)
            Lattice =
                match options.Lattice with
                | null -> Lattice.Default
                | given -> given
            Seed = options.Seed
            Threads =
                between (nameof options.Threads) 1 4096 (options.Threads.GetValueOrDefault Environment.ProcessorCount)
            Report =
                match options.Progress with
                | null -> ignore
                | progress -> progress.Report
        }

    let paperMethod (settings: Settings) : PaperMethod =
        match settings.Kind with
        | MethodKind.Paper method -> method
        | MethodKind.Adaptive _ ->
            raise (ArgumentException("An adaptive method cannot be planned ahead.", nameof settings.Method))

    /// For the stages of a paper's method.
    let forPaper (options: IntegrationOptions) : Settings =
        let settings = create IntegrationMethod.Smolyak options
        paperMethod settings |> ignore
        settings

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

    let weightsOf (settings: Settings) : PodWeights =
        match settings.Weights with
        | Some weights -> weights
        | None -> raise (ArgumentException("The paper's methods need weights.", nameof settings.Weights))
