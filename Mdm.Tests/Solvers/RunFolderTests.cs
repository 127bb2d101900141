using System.Runtime.Versioning;
using Mdm.Tests.LongRuns;

namespace Mdm.Tests.Solvers;

[UnsupportedOSPlatform("windows")]
public class RunFolderTests : Study
{
    [FactWith("awk")]
    public void TheOutputsHaveTheirNamesAndNoFolderStays()
    {
        var ran = Integrate(Problem(), "--workers", "3", "--report", PathOf("r.html")).Succeeded();
        Assert.Equal(["y", "path[1]", "path[2]", "path[3]", "path[4]"], ran.Names);
        Assert.Equal(Mean, ran.Value, 1e-12);
        Assert.Equal(6, ran.Outputs[4].GetProperty("value").GetDouble(), 1e-12);
        Assert.Empty(Directory.GetFileSystemEntries(PathOf("tmp")));
        Assert.Contains("<h2>The curve path</h2>", File.ReadAllText(PathOf("r.html")), StringComparison.Ordinal);
        Assert.Equal(["y"], Integrate(Problem(), "--outputs", "y").Succeeded().Names);
    }

    [FactWith("awk")]
    public void WithoutRulesTheLastLineIsTheAnswer()
    {
        const string Command = "echo starting 1; awk 'BEGIN { printf \"%.17g %.17g\\n\\n\", {{x[2]}} + 1, {{x[2]}} }'";
        var ran = Integrate("--exec", Command, "--exec-format", "run", "--dimension", "2", "--outputs", "u,v")
            .Failed(0, "No template uses the variable x[1]");
        Assert.Equal(["u", "v"], ran.Names);
        Assert.Equal(1, ran.Value, 1e-12);
    }

    [FactWith("awk")]
    public void ARunGetsItsOwnCopyOfEveryFile()
    {
        var problem = Problem("system(\"./sub/tool\")");
        byte[] binary = [0x7F, 1, 0, .. "{{a}} {{nothing}}"u8, 0xFF, .. new byte[20000]];
        File.WriteAllBytes(PathOf("deck/mesh.bin"), binary);
        File.SetUnixFileMode(
            Write("deck/sub/tool", "#!/bin/sh\necho {{a}} >>linked.txt\n"),
            (UnixFileMode)0b101_101_101
        );
        File.CreateSymbolicLink(PathOf("deck/linked.txt"), Write("shared.txt", "mine\n"));
        Directory.CreateDirectory(PathOf("deck/empty"));

        var ran = Integrate(problem, "--runs", PathOf("it's kept"), "--workers", "2").Succeeded();
        Assert.Equal(ran.Evaluations, Directory.GetDirectories(PathOf("it's kept")).Length);
        Assert.Equal(binary, File.ReadAllBytes(PathOf("it's kept/0001/mesh.bin")));
        Assert.Equal(
            ("mine\n1.5\n", "mine\n"),
            (File.ReadAllText(PathOf("it's kept/0001/linked.txt")), File.ReadAllText(PathOf("shared.txt")))
        );
        Assert.Equal("run-id,a,b\n0001,1.5,1\n", File.ReadAllText(PathOf("it's kept/0001/point.csv")));
        Assert.True(Directory.Exists(PathOf("it's kept/0001/empty")));

        Integrate(problem, "--runs", PathOf("it's kept")).Succeeded();
        Assert.Equal(2 * ran.Evaluations, Directory.GetDirectories(PathOf("it's kept")).Length);
        Integrate(problem, "--data", PathOf("it's kept")).Failed(2, "kept by --runs");
        Integrate(problem, "--runs", PathOf("it's kept"), "--variable", "a=uniform:1,3")
            .Failed(2, "another study", "variables");
    }

    [TheoryWith("awk")]
    [InlineData("if (a > 1.8) { print \"no licence\" > \"/dev/stderr\"; exit 7 }", "exited with code 7", "no licence")]
    [InlineData("if (a > 1.8) { print \"diverged\"; exit }", "no value for y: stdout.txt has no \"y =\"", "diverged")]
    [InlineData("if (a > 1.8) { print \"y = 1\"; exit }", "path.txt is missing", "")]
    [InlineData("if (a > 1.8) system(\"sleep 600\")", "--model-timeout of 5 s", "")]
    public void AFailedRunStopsTheStudyAndKeepsItsFolder(string fault, string phrase, string words)
    {
        var ran = Integrate(Problem(fault), "--model-timeout", "5").Failed(4, phrase, words);

        // Each worker may have a point that fails, and either may be the first.
        Assert.Matches(@"point: a = 1\.[89]", ran.Errors);
        Assert.Contains($"folder: {Assert.Single(Kept())}", ran.Errors, StringComparison.Ordinal);
    }

    [FactWith("awk")]
    public void AnOldResultInTheTemplateHidesNoFailure()
    {
        Write("deck/path.txt", "0.5 1\n1 2\n1.5 3\n2 4\n");
        Integrate(Problem("if (a > 1.8) { print \"y = 1\"; exit }")).Failed(4, "is not copied", "path.txt is missing");
    }

    [FactWith("awk")]
    public void AStatedLengthTellsThatTheFirstCurveIsCutShort()
    {
        var problem = Problem("if (a == 1.5 && b == 1) { print \"y = 1\"; print 1, 2 > \"path.txt\"; exit }");
        var ran = Integrate(problem, "--outputs", "y,path[4]", "--on-failure", "skip", "--variance")
            .Failed(0, "--outputs says 4");
        Assert.Equal(1, ran.FailedRuns);
    }

    [Fact]
    public void AStoredCheckpointWithASkippedRunOpensWhole()
    {
        File.Copy(Path.Combine(Cli.Root, "Mdm.Tests", "Data", "checkpoint-version-3.jsonl"), PathOf("run.jsonl"));
        Write("in.txt", "y = {{a}}\n");
        var request = Requests.RequestOf(
            Write(
                "p.toml",
                "exec = \"grep -v '= 0.5$' in.txt\"\ntemplate = 'in.txt'\nvariable = 'a=uniform:0,1'\n[outputs]\ny = { after = 'y =' }"
            )
        );
        using var file = new App.Checkpoints.CheckpointFile(
            PathOf("run.jsonl"),
            2,
            App.Input.Identity.OfCheckpoint(request),
            _ => { }
        );
        List<double[]> stored = [];
        file.Read(
            request.Origin,
            each => stored.Add([each.Point!.Value.Named[0], .. each.Outputs]),
            CancellationToken.None
        );
        Assert.Equal(
            [
                [0.5],
                [0.7895107332954855, 0.7895107332954855],
                [0.429066918478774, 0.429066918478774],
            ],
            stored
        );
    }

    [FactWith("awk", "ps")]
    public void SkippedRunsAreRememberedAndAHangingOneIsEnded()
    {
        const string Hang = "system(\"touch \\\"$MDM_PROBLEM_DIR/$$.pid\\\"; sleep 600\")";
        string[] run =
        [
            Problem($"if (a == 1.5 && b == 1) {Hang}; if (b > 1.9) exit 1"),
            "--on-failure",
            "skip",
            "--model-timeout",
            "5",
            "--checkpoint",
            PathOf("run.jsonl"),
        ];
        var ran = Integrate(run).Failed(3, "--model-timeout", "high values of b", "are kept in");
        Assert.Equal(("precision-limit", ran.FailedRuns), (ran.Status, Kept().Length));
        Assert.Equal(Mean, ran.Value, 1e-9);
        AssertModelsEnd();

        var again = Integrate([.. run, "--workers", "2"]).Failed(3);
        Assert.Equal(
            (ran.Value, ran.Estimate, ran.FailedRuns, ran.Evaluations),
            (again.Value, again.Estimate, again.FailedRuns, again.Reused)
        );
        Assert.Equal(ran.Names, again.Names);
        Assert.Equal(ran.FailedRuns, Kept().Length);
    }

    [FactWith("awk")]
    public void ACheckpointGoesByTheTemplatesAndTheRules()
    {
        string[] stored = ["--checkpoint", PathOf("run.jsonl")];
        var first = Integrate([Problem(), .. stored]).Succeeded();
        var renamed = Integrate(
                [Problem(rules: Rules.Replace("path = ", "route = ", StringComparison.Ordinal)), .. stored]
            )
            .Succeeded();
        Assert.Equal((first.Evaluations, "route[1]"), (renamed.Reused, renamed.Names[1]));
        Integrate([Problem("# a remark"), .. stored]).Failed(2, "other templates");
        Integrate([Problem(rules: Rules.Replace("column = 2", "column = 1", StringComparison.Ordinal)), .. stored])
            .Failed(2, "other rules");
    }

    [FactWith("awk", MpiTests.Mpich)]
    [Trait("Category", "Long")]
    public void RanksShareTheFoldersAndGiveTheSameBits()
    {
        string[] run = [Problem("if (b > 1.9) exit 1"), "--on-failure", "skip", "--sobol"];
        var (alone, shared) = (
            Integrate(run),
            MpiTests.Launch(MpiTests.Mpich, [.. run, "--runs", PathOf("runs"), "--workers", "2"])
        );
        Assert.Equal(
            alone.Json.GetProperty("outputs").ToString(),
            shared.Failed(3).Json.GetProperty("outputs").ToString()
        );
        Assert.Equal(shared.Evaluations, Directory.GetDirectories(PathOf("runs")).Length);
    }

    [Theory]
    [InlineData("y = { regex = '(' }", "regular expression is not valid")]
    [InlineData("y = { regex = 'y' }", "has no group")]
    [InlineData("y = { aftr = 'y' }", "Did you mean after?")]
    [InlineData("y = { file = '../y' }", "within the run's folder")]
    [InlineData("y = { column = 0 }", "from 1")]
    [InlineData("y = { against = 1 }", "no column")]
    [InlineData("y = 'y ='", "must have a rule")]
    [InlineData("sobol = true", "Move it above")]
    [InlineData("a = { after = 'a' }", "name of a variable")]
    [InlineData(Rules, "Did you mean path?", "--outputs", "pth")]
    [InlineData(Rules, "no such file or folder", "--template", "none.txt")]
    [InlineData(Rules, "Did you mean a?", "--exec", "solve {{A}}")]
    [InlineData(Rules, "needs a --dimension", "--exec", "solve {{x[1]}}")]
    [InlineData(Rules, "needs an error estimate", "--on-failure", "skip", "--method", "qmc")]
    public void BadInputIsRefusedBeforeAnyRun(string rules, string phrase, params string[] options) =>
        Assert.Contains(
            Requests.ErrorsOf([Problem(rules: rules), .. options]),
            error => error.Contains(phrase, StringComparison.Ordinal)
        );

    [Fact]
    public void NoFolderOrFileOfTheUsersIsTakenOver()
    {
        var problem = Problem();
        Write("mine/notes.txt", "");
        Assert.Contains(
            "holds no runs of mdm",
            Assert.Single(Requests.ErrorsOf(problem, "--runs", PathOf("mine"))),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "lies within the template",
            Assert.Single(Requests.ErrorsOf(problem, "--runs", PathOf("deck/runs"))),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "same file",
            Assert.Single(Requests.ErrorsOf(problem, "--template", PathOf("deck"), "--template", Write("in.txt", ""))),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "lies within the template",
            Assert.Single(Requests.ErrorsOf(problem, "--checkpoint", PathOf("deck/run.jsonl"))),
            StringComparison.Ordinal
        );
        Write("deck/run.sh", "");
        Assert.Contains("Rename it", Assert.Single(Requests.ErrorsOf(problem)), StringComparison.Ordinal);
    }

    [Fact]
    public void AFormatThatLosesAVariableGetsAWarning()
    {
        var problem = Problem();
        Assert.Empty(Requests.RequestOf(problem).Warnings);
        Write("deck/in.txt", "{{a:%.1f}} {{b:%.4f}}");
        Assert.Contains(
            "too few digits for a,",
            Assert.Single(Requests.RequestOf(problem).Warnings),
            StringComparison.Ordinal
        );
    }
}
