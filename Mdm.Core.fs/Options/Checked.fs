namespace Mdm

open System

/// A method as the code sees it. Unlike a match on the public enum, one on this can be exhaustive.
[<RequireQualifiedAccess>]
type internal MethodKind =
    | Adaptive
    | Smolyak
    | Combination
    | Qmc

/// The options that have a meaning for some methods only.
[<RequireQualifiedAccess>]
type private OptionGroup =
    /// Those that steer a run by its error estimate.
    | Stopping
    /// Weights, and what turns them into sets and levels.
    | Planning
    | Rule
    | Lattice
    | Cost

/// The options that several kinds of method share, checked and with their defaults. Each kind reads the rest for itself.
module internal Checked =

    let kindOf (method: IntegrationMethod) : MethodKind =
        match method with
        | IntegrationMethod.Adaptive
        | IntegrationMethod.SparseGrid
        | IntegrationMethod.Sampling -> MethodKind.Adaptive
        | IntegrationMethod.Smolyak -> MethodKind.Smolyak
        | IntegrationMethod.Combination -> MethodKind.Combination
        | IntegrationMethod.Qmc -> MethodKind.Qmc
        | _ -> raise (ArgumentOutOfRangeException("Method", "There is no such method."))

    let private takes (kind: MethodKind) (group: OptionGroup) : bool =
        match kind with
        | MethodKind.Adaptive -> group = OptionGroup.Stopping || group = OptionGroup.Cost
        | MethodKind.Smolyak
        | MethodKind.Combination -> group = OptionGroup.Planning || group = OptionGroup.Rule
        | MethodKind.Qmc ->
            group = OptionGroup.Planning
            || group = OptionGroup.Lattice
            || group = OptionGroup.Cost

    let skips (options: IntegrationOptions) : bool =
        match options.OnFailure.GetValueOrDefault FailureHandling.Stop with
        | FailureHandling.Stop -> false
        | FailureHandling.Skip -> true
        | _ ->
            raise (
                ArgumentOutOfRangeException(nameof options.OnFailure, "The value of OnFailure must be Stop or Skip.")
            )

    /// Refuses every option that is set though it has no meaning for the method.
    let private requireMeaning (options: IntegrationOptions) (method: IntegrationMethod) : unit =
        let kind = kindOf method

        let only (group: OptionGroup) (name: string) (isSet: bool) : unit =
            if isSet && not (takes kind group) then
                Require.valid name false (name + " has no meaning for the method " + method.ToString() + ".")

        only OptionGroup.Stopping (nameof options.RelativeTolerance) options.RelativeTolerance.HasValue
        only OptionGroup.Stopping (nameof options.Horizon) options.Horizon.HasValue
        only OptionGroup.Stopping (nameof options.OnFailure) (skips options)
        only OptionGroup.Cost (nameof options.ModelCost) options.ModelCost.HasValue
        only OptionGroup.Stopping (nameof options.Variance) options.Variance
        only OptionGroup.Stopping (nameof options.Sobol) options.Sobol
        only OptionGroup.Stopping (nameof options.Quantiles) (options.Quantiles.Count > 0)
        only OptionGroup.Stopping (nameof options.StatisticsTolerance) options.StatisticsTolerance.HasValue
        only OptionGroup.Stopping (nameof options.Probabilities) (options.Probabilities.Count > 0)
        only OptionGroup.Stopping (nameof options.ProbabilityTolerance) options.ProbabilityTolerance.HasValue
        only OptionGroup.Planning (nameof options.Weights) (not (isNull options.Weights))
        only OptionGroup.Planning (nameof options.Threshold) options.Threshold.HasValue
        only OptionGroup.Planning (nameof options.ConvergenceOrder) options.ConvergenceOrder.HasValue
        only OptionGroup.Planning (nameof options.ErrorConstant) (not (isNull options.ErrorConstant))
        only OptionGroup.Planning (nameof options.Naive) options.Naive
        only OptionGroup.Rule (nameof options.Rule) options.Rule.HasValue
        only OptionGroup.Lattice (nameof options.Shifts) options.Shifts.HasValue
        only OptionGroup.Lattice (nameof options.Lattice) (not (isNull options.Lattice))

    let positive (name: string) (fallback: float) (value: Nullable<float>) : float =
        if value.HasValue then
            Require.positive name value.Value

        value.GetValueOrDefault fallback

    let between (name: string) (least: int) (most: int) (value: int) : int =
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

    /// The method, once the options that need no default are known to suit it.
    let method (usual: IntegrationMethod) (options: IntegrationOptions) : IntegrationMethod =
        Require.notNull (nameof options) options
        Require.notNull (nameof options.Measure) options.Measure
        Require.notNull (nameof options.Quantiles) options.Quantiles
        Require.notNull (nameof options.Probabilities) options.Probabilities
        let method = options.Method.GetValueOrDefault usual
        requireMeaning options method
        Require.atLeast (nameof options.MaxEvaluations) 1L (options.MaxEvaluations.GetValueOrDefault 1L)
        Require.atLeast (nameof options.MaxMemory) 1L options.MaxMemory
        Require.atLeast (nameof options.Dimension) 1L (int64 (options.Dimension.GetValueOrDefault 1))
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

        method

    let isCheap (options: IntegrationOptions) : bool =
        let cost = options.ModelCost.GetValueOrDefault ModelCost.Expensive
        between (nameof options.ModelCost) 0 1 (int cost) = int ModelCost.Cheap

    let threads (options: IntegrationOptions) : int =
        options.Threads.GetValueOrDefault Environment.ProcessorCount
        |> between (nameof options.Threads) 1 IntegrationOptions.MaxThreads

    let report (options: IntegrationOptions) : IntegrationProgress -> unit =
        match options.Progress with
        | null -> ignore
        | progress -> progress.Report
