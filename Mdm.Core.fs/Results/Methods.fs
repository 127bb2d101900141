namespace Mdm

/// <summary>How the sets of variables are chosen and their terms integrated.</summary>
type IntegrationMethod =
    /// <summary>Learns from the integrand itself, by a sparse grid, by regression or by sampling, whichever promises the tolerance sooner. Needs no weights.</summary>
    | Adaptive = 0
    /// <summary>The paper's direct Smolyak MDM (Pseudocodes 2A and 3A).</summary>
    | Smolyak = 1
    /// <summary>The paper's Smolyak MDM by the combination technique (Pseudocodes 2A' and 3A').</summary>
    | Combination = 2
    /// <summary>The paper's lattice MDM, randomly shifted or not (Pseudocodes 2B, 3B and 3B').</summary>
    | Qmc = 3
    /// <summary>The adaptive method with its sparse grid alone, which suits smooth integrands whose variables fade.</summary>
    | SparseGrid = 4
    /// <summary>The adaptive method with random points alone, which suits kinks, jumps and variables that matter alike.</summary>
    | Sampling = 5

/// <summary>Where the value of an adaptive method came from.</summary>
type IntegrationEngine =
    /// <summary>The dimension-adaptive sparse grid.</summary>
    | SparseGrid = 0
    /// <summary>Random points: randomised quasi-Monte Carlo, or a polynomial that was fitted to such points.</summary>
    | Sampling = 1
