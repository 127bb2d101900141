namespace Mdm

open System
open System.Collections.Generic

/// <summary>What an evaluation costs, beside the work of the method itself.</summary>
type ModelCost =
    /// <summary>Save evaluations, whatever work that takes.</summary>
    | Expensive = 0
    /// <summary>Save time, and spend evaluations freely on checks.</summary>
    | Cheap = 1

/// <summary>What a failed run of the model does to the integration.</summary>
type FailureHandling =
    /// <summary>It ends it, with an <c>IntegrandException</c>.</summary>
    | Stop = 0
    /// <summary>A polynomial stands in for it, and each error estimate allows for any value that it might have had.</summary>
    | Skip = 1

/// <summary>
/// What to compute and how. A call reads the options once, when it starts. Null means the default,
/// and setting an option that has no meaning for the method is an error.
/// </summary>
[<Sealed>]
type IntegrationOptions() =
    let mutable measure: Measure option = None

    /// <summary>The usual value of <c>Tolerance</c> for the adaptive methods: 1e-6.</summary>
    static member DefaultAdaptiveTolerance: float = 1e-6

    /// <summary>The usual value of <c>Tolerance</c> for the paper's methods: 1e-3.</summary>
    static member DefaultPaperTolerance: float = 1e-3

    /// <summary>The usual value of <c>MaxEvaluations</c> for the adaptive methods: 10 million.</summary>
    static member DefaultMaxEvaluations: int64 = 10_000_000L

    /// <summary>The usual value of <c>Shifts</c>: 16.</summary>
    static member DefaultShifts: int = 16

    /// <summary>The limit on <c>Shifts</c>: 65,536.</summary>
    static member MaxShifts: int = 65_536

    /// <summary>The limit on <c>Threads</c>: 4,096.</summary>
    static member MaxThreads: int = 4096

    /// <summary>The usual value of <c>Horizon</c>: 16,384.</summary>
    static member DefaultHorizon: int = 16_384

    /// <summary>The last variable that the adaptive methods can reach, and the largest dimension for sampling alone: 1,048,576.</summary>
    static member MaxHorizon: int = 1_048_576

    /// <summary>The most points that <c>Integrator.Design</c> gives: 262,144.</summary>
    static member MaxDesignPoints: int = 262_144

    /// <summary>The usual value of <c>StatisticsTolerance</c>: 0.01.</summary>
    static member DefaultStatisticsTolerance: float = 0.01

    /// <summary>The usual value of <c>ProbabilityTolerance</c>: 0.1.</summary>
    static member DefaultProbabilityTolerance: float = 0.1

    /// <summary>The method. Default: adaptive, or Smolyak for a plan or for levels.</summary>
    member val Method: Nullable<IntegrationMethod> = Nullable() with get, set

    /// <summary>The distribution of each numbered variable. Default: uniform on [-1/2, 1/2].</summary>
    member _.Measure
        with get (): Measure = Option.defaultWith (fun () -> Measure.Default) measure
        and set (value: Measure) = measure <- Some value

    member internal _.HasMeasure: bool = measure.IsSome

    /// <summary>
    /// Adaptive: the named variables. With some, there are numbered ones only if <c>Measure</c> or <c>Dimension</c> is set.
    /// </summary>
    member val Variables: IReadOnlyList<NamedVariable> = [||] with get, set

    /// <summary>Adaptive: the correlations between named variables.</summary>
    member val Correlations: IReadOnlyList<Correlation> = [||] with get, set

    /// <summary>The name of each output, in order, or null for one that has none. <c>Model.CurveNames</c> gives those of a curve. Default: no names.</summary>
    member val OutputNames: IReadOnlyList<string | null> = [||] with get, set

    /// <summary>
    /// Adaptive: what a failed run does. A run fails if any of its outputs is not finite, or if a function of one point throws.
    /// An exception from a whole batch always ends the integration, and so do failures in over a tenth of the probability. Default: stop.
    /// </summary>
    member val OnFailure: Nullable<FailureHandling> = Nullable() with get, set

    /// <summary>Only the numbered variables up to this one vary. Default: no limit.</summary>
    member val Dimension: Nullable<int> = Nullable() with get, set

    /// <summary>
    /// The absolute error of the mean. Default, unless a relative one is given: 1e-6, or 1e-3 as the paper's epsilon.
    /// With statistics it is a tenth of <c>StatisticsTolerance</c>, in standard deviations. With nothing but <c>Probabilities</c>, there is none.
    /// </summary>
    member val Tolerance: Nullable<float> = Nullable() with get, set

    /// <summary>Adaptive: an output has also converged when its estimate is within this fraction of its value.</summary>
    member val RelativeTolerance: Nullable<float> = Nullable() with get, set

    /// <summary>Adaptive: also computes the variance of every output.</summary>
    member val Variance: bool = false with get, set

    /// <summary>Adaptive: also computes the first-order and total Sobol' indices of every output, and its variance. The variables must be independent.</summary>
    member val Sobol: bool = false with get, set

    /// <summary>Adaptive: also computes the quantiles of every output at these probabilities, each above 0 and below 1.</summary>
    member val Quantiles: IReadOnlyList<float> = [||] with get, set

    /// <summary>The error of those statistics: relative for a variance, absolute for an index, and in standard deviations for a quantile.</summary>
    member val StatisticsTolerance: Nullable<float> = Nullable() with get, set

    /// <summary>Adaptive: also computes the probability that each of these conditions holds.</summary>
    member val Probabilities: IReadOnlyList<Condition> = [||] with get, set

    /// <summary>The error of a probability P, relative to the smaller of P and 1 - P.</summary>
    member val ProbabilityTolerance: Nullable<float> = Nullable() with get, set

    /// <summary>Never exceeded. Adaptive stops there (default 10 million); a paper's method refuses to start.</summary>
    member val MaxEvaluations: Nullable<int64> = Nullable() with get, set

    /// <summary>About the most bytes to keep. Adaptive stops there; a paper's method refuses to start. Default: 4 GiB.</summary>
    member val MaxMemory: int64 = 1L <<< 32 with get, set

    /// <summary>Adaptive: its checks move the variables up to this one at least.</summary>
    member val Horizon: Nullable<int> = Nullable() with get, set

    /// <summary>
    /// Adaptive: whether to save evaluations or time. Default: expensive, which saves evaluations.
    /// QMC under a normal measure: cheap takes a faster quantile, whose points differ in their last bits.
    /// </summary>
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

    /// <summary>
    /// All that is wrong with <c>Variables</c> and <c>Correlations</c> together, each with its fix: a name that is given twice
    /// or is unknown, or a matrix that is not positive definite. An integration refuses options that have any such fault.
    /// </summary>
    member this.CheckVariables() : IReadOnlyList<string> =
        Require.notNull (nameof this.Variables) this.Variables
        Require.notNull (nameof this.Correlations) this.Correlations

        if this.Variables.Count + this.Correlations.Count = 0 then
            [||]
        else
            this.Variables |> Seq.iter (Require.notNull (nameof this.Variables))
            this.Correlations |> Seq.iter (Require.notNull (nameof this.Correlations))

            Copula.faults (Seq.toArray this.Variables) (Seq.toArray this.Correlations)
            |> List.toArray
            :> IReadOnlyList<string>
