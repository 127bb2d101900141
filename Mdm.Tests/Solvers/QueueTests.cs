namespace Mdm.Tests.Solvers;

public class QueueTests : Study
{
    [FactWith("awk")]
    public void AQueueRunsTheFoldersInAnyWayAndALargerDesignAddsToThem()
    {
        var problem = Problem("if (b > 1.95) exit 1", "max-evaluations = 10\nworkers = 2");
        Cli.Run("design", problem, "--count", "70", "--out", PathOf("made")).Succeeded();
        Integrate(problem, "--data", PathOf("made")).Failed(2, "None of the 70 runs");

        // A queue may run a copy of the script, and the folders may move to another machine.
        File.Copy(PathOf("made/0001/run.sh"), PathOf("job.sh"));
        Cli.Execute("sh", PathOf("job.sh"));
        var first = File.ReadAllText(PathOf("made/0001/stdout.txt"));
        Directory.Move(PathOf("made"), PathOf("runs"));
        Cli.Execute("sh", "-c", "cd \"$0\"; for run in runs/*/run.sh; do \"$run\"; done", PathOf(""));
        Assert.Equal(first, File.ReadAllText(PathOf("runs/0001/stdout.txt")));

        var before = Directory.GetFiles(PathOf("runs/0002")).Select(File.GetLastWriteTimeUtc).ToList();
        Assert.Equal(
            10,
            Cli.Run("design", problem, "--count", "80", "--out", PathOf("runs"), "--json")
                .Succeeded()
                .Json.GetProperty("added")
                .GetInt32()
        );
        Assert.Equal(before, Directory.GetFiles(PathOf("runs/0002")).Select(File.GetLastWriteTimeUtc));

        var ran = Integrate(problem, "--data", PathOf("runs")).Failed(3, "10 of the 80 folders", "exited with code 1");
        Assert.Equal((70, "precision-limit", "path[4]"), (ran.Evaluations, ran.Status, ran.Names[^1]));
        Assert.InRange(ran.FailedRuns, 1, 3);
        Assert.Equal(Mean, ran.Value, 1e-9);
        Assert.DoesNotContain("dropped", ran.Errors, StringComparison.Ordinal);
        Cli.Run("design", problem, "--count", "80", "--out", PathOf("runs"), "--seed", "2")
            .Failed(2, "another study", "seed");
    }

    [TheoryWith("awk", "setsid")]
    [InlineData("TERM", "The failures go with high values of a")]
    [InlineData("KILL", "the runs that are absent go with high values of a")]
    public void RunsThatAQueueKillsAreNotForgotten(string signal, string phrase)
    {
        var problem = Problem($"if (a > 1.92) system(\"kill -s {signal} 0\")");
        Cli.Run("design", problem, "--count", "96", "--out", PathOf("runs")).Succeeded();

        // Each script runs in a process group of its own, which the solver signals.
        Cli.Execute("sh", "-c", "for run in \"$0\"/*/run.sh; do setsid -w \"$run\"; done", PathOf("runs"));
        var ran = Integrate(problem, "--data", PathOf("runs"), "--variable", "b=uniform:0,2.01")
            .Failed(3, phrase, "designed for other distributions");
        Assert.InRange(ran.Estimate, 0.05, 1);
    }

    [Fact]
    public void ATableOfPointsGrowsAndNeverReplacesResults()
    {
        string[] design =
        [
            "design",
            "--variable",
            "a=normal",
            "--dimension",
            "2",
            "--out",
            PathOf("points.csv"),
            "--count",
        ];
        Cli.Run([.. design, "3"]).Succeeded();
        var few = File.ReadAllText(PathOf("points.csv"));
        Assert.StartsWith("run-id,a,x[1],x[2]\n0001,", few, StringComparison.Ordinal);

        Cli.Run([.. design, "9"]).Succeeded();
        Cli.Run([.. design, "5"]).Succeeded();
        Assert.StartsWith(few, File.ReadAllText(PathOf("points.csv")), StringComparison.Ordinal);
        Assert.Equal(10, File.ReadAllLines(PathOf("points.csv")).Length);

        var results = few.Replace("\n", ",7\n", StringComparison.Ordinal);
        Write("points.csv", results);
        Cli.Run([.. design, "9"]).Failed(2, "never overwritten");
        Assert.Equal(results, File.ReadAllText(PathOf("points.csv")));
        Assert.Equal(few, Cli.Run([.. design[..5], "--count", "3"]).Succeeded().Output);
        Cli.Run("design").Failed(2, "--count", "--dimension");
    }

    [Fact]
    public void AFolderOfTheFirstLayoutStillOpens()
    {
        Write(
            "runs/study.json",
            """{"format":"mdm-runs","version":1,"made-by":"design","model":{"run":"solve","dimension":null},"seed":1}"""
        );
        Write("runs/points.csv", "run-id,a\n0001,0.25\n0002,0.75\n0003,0.5\n");
        foreach (var (id, answer) in new[] { ("0001", "2"), ("0002", "4") })
        {
            Write($"runs/{id}/stdout.txt", $"done\n{answer}\n");
            Write($"runs/{id}/exit-code.txt", "0\n");
        }

        string[] run = ["--variable", "a=uniform:0,1", "--data", PathOf("runs")];
        Assert.Equal(3, Integrate(run).Failed(3, "absent: 0003").Value);
        Write("runs/study.json", """{"format":"mdm-runs","version":2}""");
        Integrate(run).Failed(2, "newer format");
    }
}
