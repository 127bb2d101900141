namespace Mdm

open System

/// <summary>
/// What to compute and how. A call reads the options once, when it starts. Null means the default,
/// and setting an option that has no meaning for the method is an error.
/// </summary>
[<Sealed>]
type IntegrationOptions() =
    /// <summary>The usual value of <c>Horizon</c>: 16,384.</summary>
    static member DefaultHorizon: int = 16_384

    /// <summary>The last variable that the adaptive methods can reach, and the largest dimension for sampling alone: 1,048,576.</summary>
    static member MaxHorizon: int = 1_048_576

    /// <summary>The method. Default: adaptive, or Smolyak for a plan or for levels.</summary>
    member val Method: Nullable<IntegrationMethod> = Nullable() with get, set

    /// <summary>The distribution of each variable. Default: uniform on [-1/2, 1/2].</summary>
    member val Measure: Measure = Measure.Default with get, set

    /// <summary>Only the variables up to this one vary. Default: no limit.</summary>
    member val Dimension: Nullable<int> = Nullable() with get, set

    /// <summary>The absolute error. Default, unless a relative one is given: 1e-6, or 1e-3 as the paper's epsilon.</summary>
    member val Tolerance: Nullable<float> = Nullable() with get, set

    /// <summary>Adaptive: an output has also converged when its estimate is within this fraction of its value.</summary>
    member val RelativeTolerance: Nullable<float> = Nullable() with get, set

    /// <summary>Never exceeded. Adaptive stops there (default 10 million); a paper's method refuses to start.</summary>
    member val MaxEvaluations: Nullable<int64> = Nullable() with get, set

    /// <summary>About the most bytes to keep. Adaptive stops there; a paper's method refuses to start. Default: 4 GiB.</summary>
    member val MaxMemory: int64 = 1L <<< 32 with get, set

    /// <summary>Adaptive: its checks move the variables up to this one at least.</summary>
    member val Horizon: Nullable<int> = Nullable() with get, set

    /// <summary>Adaptive: whether to save evaluations or time. Default: expensive, which saves evaluations.</summary>
    member val ModelCost: Nullable<ModelCost> = Nullable() with get, set

    /// <summary>The weights, which the paper's methods need.</summary>
    member val Weights: PodWeights | null = null with get, set

    /// <summary>Paper's methods: the threshold T, instead of the one computed from the tolerance.</summary>
    member val Threshold: Nullable<float> = Nullable() with get, set

    /// <summary>Paper's methods: the order of convergence q that the levels assume. Default 2.</summary>
    member val ConvergenceOrder: Nullable<float> = Nullable() with get, set

    /// <summary>Paper's methods: the constant G in the quadrature error, by the size of the set. Default 1.</summary>
    member val ErrorConstant: Func<int, float> | null = null with get, set

    /// <summary>Paper's methods: integrate term by term, as the paper's comparison does.</summary>
    member val Naive: bool = false with get, set

    /// <summary>Smolyak and combination: the rule. Default: trapezoidal, or Gauss for a normal measure.</summary>
    member val Rule: Nullable<QuadratureRule> = Nullable() with get, set

    /// <summary>QMC: the number of random shifts, up to 65,536. Default 16; 0 is the unshifted rule.</summary>
    member val Shifts: Nullable<int> = Nullable() with get, set

    /// <summary>QMC: the lattice. Default: the paper's.</summary>
    member val Lattice: Lattice | null = null with get, set

    /// <summary>Decides the shifts of QMC, and the scrambles and check points of the adaptive methods. Default 1.</summary>
    member val Seed: int64 = 1L with get, set

    /// <summary>
    /// How many threads may call the integrand at once, up to 4,096. Default: every core. With 1, only the
    /// calling thread does. The result is the same to the last bit for any number.
    /// </summary>
    member val Threads: Nullable<int> = Nullable() with get, set

    /// <summary>Receives reports during the run, one at a time, from any of its threads.</summary>
    member val Progress: IProgress<IntegrationProgress> | null = null with get, set

/// The options, checked and with their defaults filled in.
[<NoComparison; NoEquality>]
type internal Settings =
    {
        Method: IntegrationMethod
        Kind: MethodKind
        Measure: Measure
        Dimension: Nullable<int>
        Tolerance: float
        RelativeTolerance: float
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
        only OptionGroup.Stopping (nameof options.ModelCost) options.ModelCost.HasValue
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

    let private ruleOf (options: IntegrationOptions) : Rule =
        let normal = options.Measure.IsNormal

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

        Rule.create kind options.Measure

    let private errorConstantOf (options: IntegrationOptions) : int -> float =
        match options.ErrorConstant with
        | null -> fun _ -> 1.0
        | given -> fun size -> positive (nameof options.ErrorConstant) 1.0 (Nullable(given.Invoke size))

    let create (usualMethod: IntegrationMethod) (options: IntegrationOptions) : Settings =
        Require.notNull (nameof options) options
        Require.notNull (nameof options.Measure) options.Measure
        let method = options.Method.GetValueOrDefault usualMethod
        let kind = MethodKind.create method
        requireMeaning options method kind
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
            Measure = options.Measure
            Dimension = options.Dimension
            Tolerance = positive (nameof options.Tolerance) usualTolerance options.Tolerance
            RelativeTolerance = positive (nameof options.RelativeTolerance) 0.0 options.RelativeTolerance
            MaxEvaluations = budget
            MaxMemory = options.MaxMemory
            Horizon =
                between
                    (nameof options.Horizon)
                    1
                    IntegrationOptions.MaxHorizon
                    (options.Horizon.GetValueOrDefault IntegrationOptions.DefaultHorizon)
            IsCheap =
                between (nameof options.ModelCost) 0 1 (int (options.ModelCost.GetValueOrDefault ModelCost.Expensive)) =
                    int ModelCost.Cheap
            Weights = Option.ofObj options.Weights
            Threshold = options.Threshold
            ConvergenceOrder = positive (nameof options.ConvergenceOrder) 2.0 options.ConvergenceOrder
            ErrorConstant = errorConstantOf options
            Naive = options.Naive
            Rule = ruleOf options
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
    let tolerance (settings: Settings) (value: float) : float =
        max settings.Tolerance (settings.RelativeTolerance * abs value)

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
