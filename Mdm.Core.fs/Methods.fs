namespace Mdm

/// <summary>How the sets of variables are chosen and their terms integrated.</summary>
type IntegrationMethod =
    /// <summary>Chooses the sets from the integrand itself, and estimates its error. Needs no weights.</summary>
    | Adaptive = 0
    /// <summary>The paper's direct Smolyak MDM (Pseudocodes 2A and 3A).</summary>
    | Smolyak = 1
    /// <summary>The paper's Smolyak MDM by the combination technique (Pseudocodes 2A' and 3A').</summary>
    | Combination = 2
    /// <summary>The paper's lattice MDM, randomly shifted or not (Pseudocodes 2B, 3B and 3B').</summary>
    | Qmc = 3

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
    | Adaptive

/// The options that have a meaning for some methods only.
[<RequireQualifiedAccess>]
type internal OptionGroup =
    /// Those that steer a run by its error estimate.
    | Stopping
    /// Weights, and what turns them into sets and levels.
    | Planning
    | Rule
    | Lattice

module internal MethodKind =

    let create (method: IntegrationMethod) : MethodKind =
        match method with
        | IntegrationMethod.Adaptive -> MethodKind.Adaptive
        | IntegrationMethod.Smolyak -> MethodKind.Paper PaperMethod.Smolyak
        | IntegrationMethod.Combination -> MethodKind.Paper PaperMethod.Combination
        | IntegrationMethod.Qmc -> MethodKind.Paper PaperMethod.Qmc
        | _ -> raise (System.ArgumentOutOfRangeException("Method", "There is no such method."))

    let takes (kind: MethodKind) (group: OptionGroup) : bool =
        match kind with
        | MethodKind.Adaptive -> group = OptionGroup.Stopping
        | MethodKind.Paper PaperMethod.Smolyak
        | MethodKind.Paper PaperMethod.Combination -> group = OptionGroup.Planning || group = OptionGroup.Rule
        | MethodKind.Paper PaperMethod.Qmc -> group = OptionGroup.Planning || group = OptionGroup.Lattice

    /// The absolute tolerance and the budget that hold when none is given.
    let defaults (kind: MethodKind) : float * int64 =
        match kind with
        | MethodKind.Adaptive -> 1e-6, 10_000_000L
        | MethodKind.Paper _ -> 1e-3, System.Int64.MaxValue
