namespace Mdm.Tests.LongRuns;

public class CheckpointTests : InFolder
{
    /// <summary>Written by the first release. Never regenerate it: every later release must open it.</summary>
    private static readonly string VersionOne = Path.Combine(
        Cli.Root,
        "Mdm.Tests",
        "Data",
        "checkpoint-version-1.jsonl"
    );

    private static readonly string[] ItsRun =
    [
        "--formula",
        "exp(x[1] + x[2]/4)",
        "--formula",
        "x[2]^2",
        "--method",
        "smolyak",
        "--weights",
        "1,1,0,4",
        "--dimension",
        "2",
        "--tolerance",
        "0.1",
    ];

    private string Checkpoint => PathOf("run.jsonl");

    [Fact]
    public void AFileOfVersionOneOpensWhole()
    {
        File.Copy(VersionOne, Checkpoint);
        var resumed = Resume(ItsRun).Succeeded();
        Assert.Equal(
            (Cli.Integrate(ItsRun).Value, File.ReadAllLines(VersionOne).Length - 1),
            (resumed.Value, resumed.Reused)
        );
        Assert.Equal(File.ReadAllBytes(VersionOne), File.ReadAllBytes(Checkpoint));
    }

    /// <summary>Its values came from a scalar erf, and this formula's cancellation brings out their last bits.</summary>
    [Fact]
    public void AFormulaThatIsRoundedDifferentlyIsNoChangedModel()
    {
        File.Copy(Path.Combine(Cli.Root, "Mdm.Tests", "Data", "checkpoint-other-rounding.jsonl"), Checkpoint);
        var resumed = Resume(
                "--formula=erf(x[1]+0.7)-erf(x[1]+0.700001)",
                "--method=smolyak",
                "--weights=1,1,0,3",
                "--tolerance=0.3",
                "--dimension=1"
            )
            .Succeeded();
        Assert.Equal((-6.873409964837374E-07, 9), (resumed.Value, resumed.Reused));
    }

    [TheoryWith("python3")]
    [Trait("Category", "Long")]
    [InlineData("--tolerance=1e-8")]
    [InlineData("--method=sampling", "--dimension=30", "--tolerance=1e-4")]
    [InlineData("--method=smolyak", "--weights=2.5065,0.7236,1,3", "--tolerance=0.1")]
    public void AfterKillsTheSameCommandGivesTheSameBits(params string[] options)
    {
        string[] run =
        [
            "--exec",
            Python("os.path.exists(f'{here}/slow') and time.sleep(0.02); print(f, flush=True)"),
            "--workers",
            "3",
            .. options,
        ];
        var unbroken = Cli.Integrate(run).Succeeded();
        Write("slow", "");
        for (var kill = 0; kill < 3; kill++)
        {
            var before = Lines();
            using var running = new Running(Cli.Command(["integrate", "--checkpoint", Checkpoint, .. run]));
            Cli.WaitUntil(() => Lines() > before + 40);
            running.Signal("KILL");
            Assert.Equal(137, running.Wait().ExitCode);
            AssertModelsEnd();
        }

        File.Delete(PathOf("slow"));
        var (stored, calls) = (Lines() - 1, Calls);
        var resumed = Resume(run).Succeeded();
        Assert.Equal(
            (unbroken.Value, unbroken.Evaluations, stored),
            (resumed.Value, resumed.Evaluations, resumed.Reused)
        );

        // Two points are repeated to notice an edit, and two of each worker's to notice a shift.
        Assert.InRange(Calls - calls - (resumed.Evaluations - stored), 4, 8);
    }

    [Fact]
    public void ATighterToleranceAndAnotherMethodReuseWhatTheyCan()
    {
        string[] Run(string method, string tolerance) =>
            ["--example", "reciprocal", "--method", method, "--tolerance", tolerance];
        var first = Resume(Run("smolyak", "0.1")).Succeeded();
        Assert.Equal(0, first.Reused);
        Assert.InRange(Resume(Run("smolyak", "0.01")).Reused, 0.9 * first.Evaluations, first.Evaluations);
        var other = Resume(Run("combination", "0.01"));
        Assert.InRange(other.Reused, other.Evaluations / 2, other.Evaluations);
        Assert.Equal(Cli.Integrate(Run("combination", "0.01")).Value, other.Value);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(9, 1)]
    public void ATornLastLineIsDropped(int bytesLost, int evaluationsLost)
    {
        File.WriteAllBytes(Checkpoint, File.ReadAllBytes(VersionOne)[..^bytesLost]);
        var resumed = Resume(ItsRun).Succeeded();
        Assert.Equal(resumed.Evaluations - evaluationsLost, resumed.Reused);
        Assert.Equal(File.ReadAllBytes(VersionOne), File.ReadAllBytes(Checkpoint));
    }

    [Theory]
    [InlineData("x[2]/4", "x[2]/5", "another model")]
    [InlineData("uniform:-0.5", "uniform:-1.5", "another measure")]
    [InlineData("\"version\":1", "\"version\":4", "newer")]
    [InlineData("{\"j\":[],", "{\"format\":\"mdm-checkpoint\",\"version\":4}\n{\"j\":[],", "newer")]
    [InlineData("\"f\":[1,0]", "\"f\":[7,0]", "damaged in line 2")]
    [InlineData("{\"format\":\"mdm-checkpoint\"", "my notes", "not a checkpoint")]
    public void AFileThatDoesNotFitIsRefusedAndLeftAlone(string was, string now, string phrase)
    {
        var text = File.ReadAllText(VersionOne).Replace(was, now, StringComparison.Ordinal);
        Write("run.jsonl", text);
        Resume(ItsRun).Failed(2, phrase);
        Assert.Equal(text, File.ReadAllText(Checkpoint));
    }

    [FactWith("python3")]
    public void SoIsOneInUse()
    {
        using var first = new Running(
            Cli.Command("integrate", "--checkpoint", Checkpoint, "--exec", Python("time.sleep(600)"))
        );
        Cli.WaitUntil(() => Calls > 0);
        Resume("--exec", Python()).Failed(2, "in use by another run");
    }

    [FactWith("python3")]
    public void AnEditedProgramIsNoticedAndANoisyOneIsNot()
    {
        const string Noisy = "print(f + random.gauss(0, 1e-8), flush=True)";
        Resume("--exec", Python(Noisy), "--tolerance", "1e-3").Succeeded();
        Assert.NotEqual(0, Resume("--exec", Python(Noisy), "--tolerance", "1e-3").Succeeded().Reused);
        var before = File.ReadAllBytes(Checkpoint);
        Resume("--exec", Python("print(f + 1e-3 * x.get(2, 0), flush=True)")).Failed(2, "has changed");
        Assert.Equal(before, File.ReadAllBytes(Checkpoint));
    }

    /// <summary>A limit on the size of files fails a write just as a full disk does. The runtime's own mapped file must stay within it.</summary>
    [FactWith("sh")]
    public void AFullDiskStopsTheRunAndTheFileStillResumes()
    {
        string[] run = ["--example", "reciprocal", "--method", "smolyak", "--tolerance", "0.01"];
        using var limited = new Running(
            [
                "sh",
                "-c",
                "ulimit -f 200; exec \"$@\"",
                "sh",
                .. Cli.Command(["integrate", "--checkpoint", Checkpoint, .. run]),
            ],
            ("DOTNET_EnableWriteXorExecute", "0")
        );
        limited.Wait().Failed(2, "cannot be written", "still resumes");
        var resumed = Resume(run).Succeeded();
        Assert.Equal(Cli.Integrate(run).Value, resumed.Value);
        Assert.InRange(resumed.Reused, 100, resumed.Evaluations - 1);
    }

    private Ran Resume(params string[] arguments) => Cli.Integrate(["--checkpoint", Checkpoint, .. arguments]);

    // Through another program, since .NET would respect the run's lock.
    private long Lines() =>
        File.Exists(Checkpoint) ? long.Parse(Cli.Execute("wc", "-l", Checkpoint).Output.Trim().Split(' ')[0]) : 0;
}
