namespace Mdm.App.Support;

/// <summary>What an MPI launcher says of the job through the environment.</summary>
internal static class Launcher
{
    /// <summary>Open MPI takes a process with Slurm's SLURM_STEP_ID for one that srun has started.</summary>
    private static readonly string[] Prefixes =
    [
        "PMI_",
        "PMIX_",
        "OMPI_",
        "PRTE_",
        "HYDI_",
        "MPI_LOCAL",
        "MPIRUN_",
        "MV2_COMM_WORLD_",
        "I_MPI_INFO_",
        "PALS_",
        "SLURM_STEP_ID",
    ];

    public static bool IsOpenMpi => Number("OMPI_COMM_WORLD_SIZE") is not null;

    public static bool IsMpich =>
        !IsOpenMpi && (Number("PMI_SIZE") ?? Number("PMI_ID")) is not null && Number("MPI_LOCALNRANKS") is not null;

    /// <summary>With -pmi-port, MPICH's launcher tells only the processes on this node.</summary>
    public static int Size =>
        Number("OMPI_COMM_WORLD_SIZE")
        ?? Number("PMI_SIZE")
        ?? (IsMpich ? Number("MPI_LOCALNRANKS") : null)
        ?? Number("SLURM_STEP_NUM_TASKS")
        ?? 1;

    public static int Rank => MpiRank ?? Number("SLURM_PROCID") ?? 0;

    /// <summary>Null unless an MPI launcher started this process. In a plain batch job the variables are the user's own settings.</summary>
    private static int? MpiRank =>
        Number("OMPI_COMM_WORLD_RANK") ?? Number("PMI_RANK") ?? Number("PMIX_RANK") ?? Number("PMI_ID");

    /// <summary>Whether a variable is the launcher's. A model that inherited it, and called MPI_Init, would take itself for this rank.</summary>
    public static bool Owns(string variable) =>
        MpiRank is not null && Array.Exists(Prefixes, prefix => variable.StartsWith(prefix, StringComparison.Ordinal));

    private static int? Number(string variable) =>
        int.TryParse(Environment.GetEnvironmentVariable(variable), out var number) ? number : null;
}
