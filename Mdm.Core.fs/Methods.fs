namespace Mdm

/// <summary>How the sets of variables are chosen and their terms integrated.</summary>
type IntegrationMethod =
    /// <summary>Learns from the integrand itself, by a sparse grid or by sampling, whichever promises the tolerance sooner. Needs no weights.</summary>
    | Adaptive = 0
    /// <summary>The paper's direct Smolyak MDM (Pseudocodes 2A and 3A).</summary>
    | Smolyak = 1
    /// <summary>The paper's Smolyak MDM by the combination technique (Pseudocodes 2A' and 3A').</summary>
    | Combination = 2
    /// <summary>The paper's lattice MDM, randomly shifted or not (Pseudocodes 2B, 3B and 3B').</summary>
    | Qmc = 3
    /// <summary>The adaptive method with its sparse grid alone, which suits smooth integrands whose variables fade.</summary>
    | SparseGrid = 4
    /// <summary>The adaptive method with randomised quasi-Monte Carlo alone, which suits kinks, jumps and variables that matter alike.</summary>
    | Sampling = 5

/// <summary>Where the value of an adaptive method came from.</summary>
type IntegrationEngine =
    /// <summary>The dimension-adaptive sparse grid.</summary>
    | SparseGrid = 0
    /// <summary>Randomised quasi-Monte Carlo.</summary>
    | Sampling = 1

/// <summary>What an evaluation costs, beside the work of the method itself.</summary>
type ModelCost =
    /// <summary>Save evaluations, whatever work that takes.</summary>
    | Expensive = 0
    /// <summary>Save time, and spend evaluations freely on checks.</summary>
    | Cheap = 1

/// A method that is planned from weights, before anything is evaluated.
[<RequireQualifiedAccess>]
type internal PaperMethod =
    | Smolyak
    | Combination
    | Qmc

/// A method as the code sees it. Unlike a match on the public enum, one on this can be exhaustive.
[<RequireQualifiedAccess>]
type internal MethodKind =
    | Paper of PaperMethod
    /// With one engine alone, or with the choice of both.
    | Adaptive of only: IntegrationEngine option

/// The options that have a meaning for some methods only.
[<RequireQualifiedAccess>]
type internal OptionGroup =
    /// Those that steer a run by its error estimate.
    | Stopping
    /// Weights, and what turns them into sets and levels.
    | Planning
    | Rule
    | Lattice
    | Cost

module internal MethodKind =

    let create (method: IntegrationMethod) : MethodKind =
        match method with
        | IntegrationMethod.Adaptive -> MethodKind.Adaptive None
        | IntegrationMethod.SparseGrid -> MethodKind.Adaptive(Some IntegrationEngine.SparseGrid)
        | IntegrationMethod.Sampling -> MethodKind.Adaptive(Some IntegrationEngine.Sampling)
        | IntegrationMethod.Smolyak -> MethodKind.Paper PaperMethod.Smolyak
        | IntegrationMethod.Combination -> MethodKind.Paper PaperMethod.Combination
        | IntegrationMethod.Qmc -> MethodKind.Paper PaperMethod.Qmc
        | _ -> raise (System.ArgumentOutOfRangeException("Method", "There is no such method."))

    let takes (kind: MethodKind) (group: OptionGroup) : bool =
        match kind with
        | MethodKind.Adaptive _ -> group = OptionGroup.Stopping || group = OptionGroup.Cost
        | MethodKind.Paper PaperMethod.Smolyak
        | MethodKind.Paper PaperMethod.Combination -> group = OptionGroup.Planning || group = OptionGroup.Rule
        | MethodKind.Paper PaperMethod.Qmc ->
            group = OptionGroup.Planning
            || group = OptionGroup.Lattice
            || group = OptionGroup.Cost

    /// The absolute tolerance and the budget that hold when none is given.
    let defaults (kind: MethodKind) : float * int64 =
        match kind with
        | MethodKind.Adaptive _ -> 1e-6, 10_000_000L
        | MethodKind.Paper _ -> 1e-3, System.Int64.MaxValue
