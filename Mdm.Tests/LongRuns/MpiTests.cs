namespace Mdm.Tests.LongRuns;

public class MpiTests : InFolder
{
    internal const string Mpich = "mpiexec.mpich";
    private const string OpenMpi = "mpiexec.openmpi";

    [TheoryWith(Mpich, OpenMpi, "python3")]
    [Trait("Category", "Long")]
    [InlineData(Mpich, "--method=adaptive")]
    [InlineData(Mpich, "--method=sampling", "--dimension=30", "--tolerance=1e-3")]
    [InlineData(OpenMpi, "--method=qmc", "--weights=2.5065,0.7236,1,3", "--tolerance=1", "--shifts=2")]
    public void RanksShareAProgramAndGiveTheSameBits(string launcher, params string[] options)
    {
        string[] run = ["--exec", Python("time.sleep(0.001); print(f, flush=True)"), "--workers", "2", .. options];
        var shared = Launch(launcher, [.. run, "--checkpoint", PathOf("run.jsonl")]).Succeeded();
        Assert.Equal(6, Directory.GetFiles(PathOf(""), "*.pid").Length);
        Assert.Equal(
            (shared.Evaluations, shared.Evaluations + 1),
            (Calls, File.ReadLines(PathOf("run.jsonl")).Count())
        );
        Assert.Equal(Cli.Integrate(run).Value, shared.Value);
    }

    [TheoryWith(Mpich, OpenMpi)]
    [InlineData(Mpich)]
    [InlineData(OpenMpi)]
    public void AndAFormulaToo(string launcher)
    {
        string[] run =
        [
            "--formula",
            "exp(sum(j, exp(x[j])/j^4))",
            "--measure",
            "uniform:0,1",
            "--method",
            "combination",
            "--weights",
            "1,1,1,4",
            "--tolerance",
            "0.01",
        ];
        Assert.Equal(Cli.Integrate(run).Value, Launch(launcher, run).Succeeded().Value);
    }

    [TheoryWith(Mpich, OpenMpi, "python3")]
    [Trait("Category", "Long")]
    [InlineData(Mpich)]
    [InlineData(OpenMpi)]
    public void AFailureOnOneRankEndsTheJob(string launcher)
    {
        var model = Python(
            "time.sleep(0.005); assert os.environ['MDM_RANK'] != '2', 'out of licences'; print(f, flush=True)"
        );
        Assert.Equal(
            "model-failed",
            Launch(launcher, ["--exec", model]).Failed(4, "On rank 2", "out of licences").Status
        );
        AssertModelsEnd();
    }

    [TheoryWith(Mpich, OpenMpi)]
    [InlineData(Mpich, "libmpi.so.40", "does not match")]
    [InlineData(OpenMpi, "libmpich.so.12", "does not match")]
    [InlineData(Mpich, "libnone.so", "needs an MPI library")]
    public void TheWrongLibraryIsOneError(string launcher, string library, string phrase) =>
        Assert.Equal(2, Launch(launcher, ["--formula", "1"], library).Failed(2, phrase).Errors.Split(phrase).Length);

    [FactWith(Mpich)]
    public void ALauncherThatUsesAPortIsKnownAndEveryRankIsHeard()
    {
        const string Program = "cat; echo \"rank $MDM_RANK has [$PMI_PORT$PMI_ID]\" >&2; exit 5";
        var ran = Cli.Execute(
            [
                Mpich,
                "-pmi-port",
                "-n",
                "3",
                .. Cli.Command(
                    "integrate",
                    "--mpi",
                    "--json",
                    "--exec",
                    Program,
                    "--exec-format",
                    "dense",
                    "--dimension",
                    "1"
                ),
            ]
        );
        ran.Failed(0, "rank 0 has []", "On rank 1: The program exited with code 5", "rank 1 has []", "rank 2 has []");
        Assert.Contains("On rank 2", ran.Json.GetProperty("messages").ToString(), StringComparison.Ordinal);
    }

    [FactWith(Mpich)]
    public void NamedVariablesReachEveryRank()
    {
        string[] run = [Path.Combine(Cli.Root, "examples", "flood.toml"), "--model-cost", "expensive"];
        Assert.Equal(Cli.Integrate(run).Value, Launch(Mpich, run).Succeeded().Value);
    }

    [FactWith(Mpich)]
    public void BadInputIsSaidOnce() =>
        Assert.Equal(2, Launch(Mpich, ["--formula", "y"]).Failed(2).Errors.Split("error:").Length);

    [TheoryWith(Mpich, OpenMpi, "python3")]
    [Trait("Category", "Long")]
    [InlineData(Mpich, "libmpich.so.12")]
    [InlineData(OpenMpi, "libmpi.so.40")]
    public void AModelMayUseMpiItself(string launcher, string library)
    {
        // Open MPI starts a helper for a process on its own unless it is told not to, and that would listen on the network.
        var model = Python(
            before: $"assert not [name for name in os.environ if name.startswith(('PMI', 'OMPI_', 'HYDI_'))]; os.environ.update(OMPI_MCA_ess_singleton_isolated='1', OMPI_MCA_btl='self'); mpi = ctypes.CDLL('{library}', ctypes.RTLD_GLOBAL); mpi.MPI_Init(None, None)",
            after: "mpi.MPI_Finalize()"
        );
        Assert.Equal(1.1012, Launch(launcher, ["--exec", model, "--tolerance", "1e-3"]).Succeeded().Value, 1e-3);
    }

    [FactWith("python3")]
    public void WithNoLauncherItKeepsTheUsersSettings()
    {
        using var running = new Running(
            Cli.Command(
                "integrate",
                "--exec",
                Python(before: "assert os.environ['OMPI_MCA_btl'] == 'self'"),
                "--tolerance",
                "1e-2"
            ),
            ("OMPI_MCA_btl", "self"),
            ("SLURM_PROCID", "0")
        );
        Assert.DoesNotContain("warning", running.Wait().Succeeded().Errors, StringComparison.Ordinal);
    }

    [FactWith(Mpich)]
    public void ALauncherWithoutTheOptionGetsAWarning() =>
        Cli.Execute([Mpich, "-n", "2", .. Cli.Command("integrate", "--formula", "x[1]", "--model-cost", "expensive")])
            .Failed(0, "started 2 processes", "Give --mpi");

    /// <summary>MPICH's launcher can lose the ranks' exit codes on a busy machine, so a shell around each notes its own.</summary>
    [TheoryWith(Mpich, OpenMpi, "python3")]
    [Trait("Category", "Long")]
    [InlineData(Mpich)]
    [InlineData(OpenMpi)]
    public void ASignalledJobPrintsItsBestValue(string launcher)
    {
        using var running = Start(
            launcher == Mpich
                ? [launcher, "-n", "3", "sh", "-c", "trap : TERM; \"$@\"; echo $? >> \"$0\"", PathOf("codes")]
                : [launcher, "-n", "3", "--mca", "odls_base_sigkill_timeout", "3"],
            [
                "--exec",
                Python("time.sleep(600 if os.path.getsize(f'{here}/calls') > 100 else 0.01); print(f, flush=True)"),
                "--tolerance",
                "1e-12",
            ]
        );
        Cli.WaitUntil(() => Calls > 100);
        running.Signal("TERM");

        var ran = running.Wait();
        Assert.Equal("cancelled", ran.Status);
        Assert.Equal(1.1012, ran.Value, 0.01);
        Assert.Equal(
            launcher == Mpich ? "130 130 130" : "1",
            launcher == Mpich ? string.Join(' ', File.ReadLines(PathOf("codes"))) : $"{ran.ExitCode}"
        );
        AssertModelsEnd();
    }

    [FactWith(Mpich, "python3")]
    public void AnotherRanksStrayLineLeavesNoAnswerInTheCheckpoint()
    {
        Launch(
                Mpich,
                [
                    "--exec",
                    Python(after: "os.environ['MDM_RANK'] == '1' and print(1.5)"),
                    "--checkpoint",
                    PathOf("run.jsonl"),
                ]
            )
            .Failed(4, "On rank 1", "out of step", "run.jsonl.shifted");
        Assert.Single(File.ReadLines(PathOf("run.jsonl")));
    }

    internal static Ran Launch(string launcher, string[] arguments, string library = "")
    {
        using var running = Start([launcher, "-n", "3"], arguments, library);
        return running.Wait();
    }

    private static Running Start(string[] launcher, string[] arguments, string library = "") =>
        new(
            [.. launcher, .. Cli.Command(["integrate", "--json", "--mpi", .. arguments])],
            ("MDM_MPI_LIBRARY", library),
            ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
            ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
            ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
            ("OMPI_MCA_btl", "self,vader"),
            ("OMPI_MCA_oob_tcp_if_include", "lo")
        );
}
