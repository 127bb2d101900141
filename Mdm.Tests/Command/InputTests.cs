using System.Text;
using Mdm.App.Input;
using Mdm.App.Shell;
using static Mdm.Tests.Support.Requests;

namespace Mdm.Tests.Command;

/// <summary>From arguments and files to a request, without a process.</summary>
public class InputTests : InFolder
{
    private const string Problem =
        "# Größe\nformula = \"x[1]^2\"\nmethod = \"qmc\"\nweights = [2.5, 0.7, 1, 3]\ntolerance = 1\nshifts = 4\n";

    [Theory]
    [InlineData("--example reciprocal --tolerance 0", "--tolerance must be above 0")]
    [InlineData("--example reciprocal --tolerance -1e-3", "--tolerance must be above 0")]
    [InlineData("--example reciprocal --tolerance NaN", "finite number")]
    [InlineData("--example reciprocal --tolerance 0,001", "decimal comma")]
    [InlineData("--example reciprocal --tolerance", "needs a value")]
    [InlineData("--example reciprocal --tolerance 1 --tolerance 2", "takes one value")]
    [InlineData("--example reciprocal --tolerence 1e-3", "Did you mean --tolerance?")]
    [InlineData("--example reciprocal --beta 1.7286", "pole")]
    [InlineData("--example reciprocal --beta 1.8 --method smolyak", "POD condition")]
    [InlineData("--example reciprocal --measure normal", "its own measure")]
    [InlineData("--example recipracal", "Did you mean reciprocal?")]
    [InlineData("--example reciprocal --formula 1", "Give one model")]
    [InlineData("--formula 1 --method smoljak", "Did you mean smolyak?")]
    [InlineData("--formula 1 --method smolyak", "needs --weights")]
    [InlineData("--formula 1 --method qmc --weights 1,1,1,1", "not summable")]
    [InlineData("--formula 1 --method qmc --weights 1,9,1,3", "POD condition")]
    [InlineData("--formula 1 --method qmc --weights 2,5,0,7,1,3", "decimal comma")]
    [InlineData("--formula 1 --method qmc --weights 1,1,1,3 --measure normal --shifts 0", "infinity")]
    [InlineData(
        "--formula 1 --method smolyak --weights 1,1,1,3 --measure normal --rule clenshaw-curtis",
        "--rule gauss"
    )]
    [InlineData("--formula 1 --method smolyak --weights 1,1,1,3 --seed 3", "--seed has no meaning")]
    [InlineData("--formula 1 --naive", "--naive has no meaning")]
    [InlineData("--formula 1 --method sampling --shifts 4", "only for --method qmc")]
    [InlineData("--formula 1 --method sampling --dimension 1048577", "at most 1,048,576")]
    [InlineData("--formula 1 --model-cost chep", "Did you mean cheap?")]
    [InlineData("--example reciprocal --method qmc --model-cost cheap", "adaptive, sparse-grid or sampling")]
    [InlineData("--formula 1 --workers 2", "only for --exec or --umbridge")]
    [InlineData("--formula 1 --beta 3", "only for --example reciprocal")]
    [InlineData("--formula 1 --measure uniform:1,0", "above the lower end")]
    [InlineData("--formula 1 --dimension 2.5", "whole number")]
    [InlineData("--formula 1 --report /no/such/folder/r.html", "folder does not exist")]
    [InlineData("--formula x[2000000]", "reaches x[1048576]")]
    [InlineData("--exec cat --exec-format dense", "needs --dimension")]
    [InlineData("--umbridge localhost:4242", "http://")]
    [InlineData("--umbridge http://localhost --model-config [1]", "JSON object")]
    [InlineData("--formula 1 --report --json", "--report needs a value")]
    [InlineData("--tolerance 1", "nothing to integrate")]
    [InlineData("missing.toml", "no such file")]
    public void AFaultIsNamedOnce(string arguments, string phrase) =>
        Assert.Contains(phrase, Assert.Single(ErrorsOf(arguments.Split(' '))), StringComparison.Ordinal);

    [Fact]
    public void EveryFaultIsListed() =>
        Assert.Equal(4, ErrorsOf("--formula", "x[0]", "--formula", "(", "--tolerance", "-1", "--shifts", "2").Count);

    [Theory]
    [InlineData("utf-8", true, "\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16", false, "\n")]
    [InlineData("utf-16BE", true, "\r")]
    [InlineData("latin1", false, "\r\n\r\n")]
    public void AProblemFileMayBeSavedInAnyUsualWay(string name, bool hasMark, string newLine)
    {
        var encoding = Encoding.GetEncoding(name);
        var text = Problem
            .Replace("qmc", "QMC", StringComparison.Ordinal)
            .Replace(" = ", "\t=\t", StringComparison.Ordinal)
            .ReplaceLineEndings(newLine);
        File.WriteAllBytes(PathOf("p.toml"), [.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);
        var request = RequestOf(PathOf("p.toml"));
        Assert.Equal(
            (IntegrationMethod.Qmc, 1.0, 4, "x[1]^2"),
            (request.Method, request.Tolerance, request.Shifts, Assert.Single(request.FormulaTexts))
        );
        Assert.Equal(PodWeights.Create(2.5, 0.7, 1, 3).Weight([1, 2]), request.Weights!.Weight([1, 2]));
    }

    [Theory]
    [InlineData("max_evaluations = 5", "Did you mean max-evaluations?")]
    [InlineData("tolerance = 0,001", "decimal comma")]
    [InlineData("method = qmc", "in quotes")]
    [InlineData("tolerance = true", "tolerance in")]
    [InlineData("[options]\ntolerance = 1", "no [section]")]
    [InlineData("formula = \"2\"", "line 2")]
    public void AFaultInAProblemFileIsNamed(string line, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Single(ErrorsOf(Write("p.toml", $"formula = \"1\"\n{line}\n"))),
            StringComparison.Ordinal
        );

    [Fact]
    public void AFileThatIsHugeOrDeeplyNestedIsRefused()
    {
        Assert.Contains("16 MB", ErrorsOf(Write("huge.toml", new string('#', 17 << 20)))[0], StringComparison.Ordinal);
        Assert.Contains(
            "more than 64 deep",
            ErrorsOf(Write("deep.toml", $"formula = {new string('[', 100_000)}"))[0],
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void TheCommandLineOverridesTheFileAndDropsWhatItMakesMeaningless()
    {
        string[] arguments =
        [
            Write("p.toml", Problem),
            "--method",
            "adaptive",
            "--exec",
            "model",
            "--tolerance",
            "0.5",
        ];
        var request = RequestOf(arguments);
        Assert.Equal(
            (true, 0.5, null, "model", 0),
            (request.IsAdaptive, request.Tolerance, request.Shifts, request.Command, request.Formulas.Count)
        );
        Assert.Equal(
            ["formula", "weights", "shifts"],
            new CommandLine(["integrate", .. arguments]).ToInvocation().Notes.Select(note => note.Split(' ')[0])
        );
    }

    [Fact]
    public void AReportReplacesOnlyAPage()
    {
        Assert.Contains(
            "would replace",
            ErrorsOf("--formula", "1", "--report", Write("model.py", "pass"))[0],
            StringComparison.Ordinal
        );
        Assert.Empty(ErrorsOf("--formula", "1", "--report", Write("old.html", "<p>")));
    }

    [Fact]
    public void PathsAndCommandsAreRelativeToTheFile()
    {
        var request = RequestOf(Write("p.toml", "exec = \"./model\"\ncheckpoint = \"run.jsonl\"\n"));
        Assert.Equal((PathOf("run.jsonl"), PathOf("")), (request.Checkpoint, request.CommandFolder));
    }

    [Theory]
    [InlineData("z.txt", "# lattice\n3 # dimensions\n1024 # 2^10\n1\n433\n229\n", 1024)]
    [InlineData("z.txt", "    1   1\r\n    2\t433\r\n\r\n    3   229\r\n", 512)]
    [InlineData("lattice-39102-1024-4096.3.txt", "1 1\n2 433\n3 229", 4096)]
    [InlineData("z.txt", "1\n433\n229\n", 512)]
    [InlineData("z.txt", "1\n433\n9223372036854775781\n", 1L << 62)]
    public void LatticeFiles(string name, string text, long points)
    {
        var (lattice, warnings) = LatticeFile.Read(Write(name, text)).Valid();
        Assert.Empty(warnings);
        Assert.Equal((3, points), (lattice.Dimension, lattice.MaxPoints));

        static double ValueOn(Lattice lattice) =>
            Plan.Create(
                    Levels.FromFunction(
                        ActiveSet.FromSets(
                            [
                                [1, 2, 3],
                            ]
                        ),
                        _ => 8
                    ),
                    new IntegrationOptions { Method = IntegrationMethod.Qmc, Lattice = lattice }
                )
                .Integrate(Model.FromFunction(x => Math.Exp(x[1] * x[2] * x[3])))
                .Value;
        Assert.Equal(ValueOn(Lattice.Create([1, 433, 229], 256)), ValueOn(lattice));
    }

    [Fact]
    public void AFileThatEndsInsideAnEscapeIsBadToml() =>
        Assert.Contains(
            "ends after a backslash",
            Assert.Single(ErrorsOf(Write("p.toml", "formula = \"a\\"))),
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("plan", "# lattice\n# A rule, non-embedded\n")]
    [InlineData("integrate", "# It is NOT extensible.\n")]
    public void ALatticeForOneSizeGetsAWarning(string verb, string comments) =>
        Cli.Run(
                verb,
                "--example",
                "reciprocal",
                "--method",
                "qmc",
                "--tolerance",
                "10",
                "--dimension",
                "3",
                "--lattice",
                Write("z.txt", $"{comments}3\n1024\n1\n433\n229\n")
            )
            .Failed(0, "warning: ", "non-embedded", "1,024 points alone");

    [Theory]
    [InlineData("4\n1024\n1\n433\n229\n", "announces 4 components")]
    [InlineData("1 1\n3 433\n", "index 3 in line 2")]
    [InlineData("1\n433\n228\n", "even component in line 3")]
    [InlineData("1\n433,461\n", "\"433,461\" in line 2")]
    [InlineData("3\n1021\n1\n433\n229\n", "power of 2")]
    [InlineData("# plattice\n2 # base\n4\n1\n19\n1\n5\n", "holds a polynomial lattice rule")]
    [InlineData("\n#dshift, in base 2\n2\n2\n31\n2146832861\n", "holds a digital shift")]
    [InlineData("# shiftmod1\n1\n0.25\n", "its first comment, shiftmod1")]
    [InlineData("# nothing\n", "no numbers")]
    public void AFaultInALatticeFileIsNamed(string text, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Single(ErrorsOf("--example", "reciprocal", "--method", "qmc", "--lattice", Write("z.txt", text))),
            StringComparison.Ordinal
        );
}
