using System.Net;
using System.Numerics;
using System.Text;
using System.Text.Json.Nodes;
using Mdm.App.Checkpoints;
using Mdm.App.Data;
using Mdm.App.Decks;
using Mdm.App.Formulas;
using Mdm.App.Input;
using Mdm.App.Models;
using Mdm.App.Support;
using Xunit.Abstractions;

namespace Mdm.Tests.Fuzzing;

/// <summary>
/// Every parser takes spoilt input to a result or to an error that the command knows, in bounded time and memory.
/// MDM_FUZZ=FIRST,COUNT asks for other seeds, for each parser.
/// </summary>
public sealed class ParserFuzzing(ITestOutputHelper log) : InFolder
{
    private static readonly string[] Formulas =
    [
        "1/(1 + sum(j, x[j]/j^3))",
        "prod(j, 1, 8, (abs(4*x[j] - 2) + j - 1)/j), max(k, 1, 5, x[2*k + 1])",
        "dt = 1/64; S[0] = 100; S[k] = S[k-1]*exp(0.03*dt + sqrt(dt)*x[k]); # a path\nif(min(k, 1, 64, S[k]) > 90, max(S[64] - 100, 0), 0)",
        "u[1] = 1; u[2] = a; u[k] = u[k-1] + v[k-2]*x[k]; v[k] = sin(u[k]); sum(k, 1, 9, u[k]) >= 2 and not a != 1",
        "exp(sum(j, sum(k, 1, j, x[j]*x[k]/(j*k)^2.5))) + atan2(a, gamma(3))*norminv(normcdf(x[floor(7/2)]))",
        "sum(j, (1 + x[j])/2^j) - prod(j, cos(x[j]/j)) + log1p(pi*e)",
    ];

    private static readonly string[] Distributions =
    [
        "uniform:-pi,pi",
        "normal:30,8,min=15",
        "lognormal:mean=3e6,sd=3e5,max=4e6",
        "loguniform:1,1e3",
        "triangular:49,50,51",
        "beta:0.9,3.5,65e9,75e9",
        "gamma:2,3,min=1,max=max(2, 3)",
        "weibull:1.5,2",
        "exponential:2",
        "gumbel:1013,558,min=500,max=3000",
        "student:4,0,1",
        "constant:9.81",
    ];

    // None has a key that would write a file.
    private static readonly string[] Problems =
    [
        "formula = ['a*x[1]', \"b^2\"]\nsobol = true\nquantiles = [0.05, 0.5]\nstatistics-tolerance = 0.02\ndimension = 3\n[variables]\na = 'normal:1,2' # first\nb = \"gamma:2,3\"\n",
        "example = 'reciprocal'\nbeta = 2.5\nmethod = 'qmc'\nweights = [2.5, 0.7, 1, 3]\nshifts = 4\nseed = -3\nmax-evaluations = 50_000\nnaive = true\n",
        "umbridge = 'http://127.0.0.1:1'\nmodel = 'm'\nmodel-config = { level = 2, mesh = [1.0, 'a', { fine = true }] }\nworkers = 2\nmodel-timeout = 1e3\n",
        "exec = 'solve {{a:%12.4e}} {{x[2]}}'\nexec-format = 'run'\ndimension = 2\non-failure = 'skip'\n[variables]\na = 'normal'\n[outputs]\ny = { after = 'y =' }\n'z 1' = { regex = '(?i)z=(\\S+)', file = 'a/b' }\nc = { column = 2, against = 1 }\n",
        "formula = 'y = a; y, 2*y, 3'\noutputs = ['u', 'c[2]']\non-failure = 'skip'\nvariable = 'a=normal'\n",
        "formula = \"\"\"\na + b\n\"\"\"\nvariable = ['a=normal', 'b=uniform:0,1']\ncorrelation = 'a,b=0.3'\nvariance = true\nrelative-tolerance = 1e-4\n",
    ];

    [Fact]
    public void OfFormulas() =>
        Fuzz(
            Formulas,
            mutator =>
                Evaluate(
                    RequestReader.Read(
                        Invocation.Of(
                            Verb.Integrate,
                            [
                                new("formula", [mutator.NextText()]),
                                new("variable", ["a=normal"]),
                                new("measure", ["uniform:0,1"]),
                            ],
                            null,
                            []
                        )
                    )
                )
        );

    [Fact]
    public void OfConditions() =>
        Fuzz(
            [
                "gain >= 27 and not (abs(bode[2] - a) > 1e-3 or gain == a)",
                "t = max(k, 1, 3, bode[k]); u[k] = k*late[k]; if(t < 2, u[2] <= a, min(gain, t) != 1) # why",
            ],
            mutator =>
                Assert.NotEmpty(
                    ConditionFormula
                        .Compile(
                            mutator.NextText(),
                            new(["a"], ["gain", "bode[1]", "bode[2]", "bode[3]", "late", null], ["late"])
                        )
                        .Valid()
                        .Condition.Name
                )
        );

    [Fact]
    public void OfDistributions() =>
        Fuzz(
            Distributions,
            mutator =>
            {
                var measure = App.Input.Distributions.Read(mutator.NextText(), "--measure").Valid();
                Assert.InRange(measure.Anchor, measure.Quantile(0.01), measure.Quantile(0.99));
                Assert.Equal(measure.ToString(), Measure.Parse(measure.ToString()).ToString());
            }
        );

    [Fact]
    public void OfProblemFiles() =>
        Fuzz(
            Problems,
            mutator => Evaluate(RequestReader.Read(Invocation.Of(Verb.Integrate, [], Saved(mutator.Next()), [])))
        );

    [Fact]
    public void OfLatticeFiles() =>
        Fuzz(
            [
                "# lattice\n# non-embedded\n3 # dimensions\n1024 # 2^10\n1\n433\n229\n",
                "1 1\r\n2\t433\r\n3 229\r\n",
                "# dshift\n2\n1\n31\n7\n",
                "1\n433\n229\n",
            ],
            mutator =>
                Assert.True(BitOperations.IsPow2(LatticeFile.Read(Saved(mutator.Next())).Valid().Lattice.MaxPoints))
        );

    [Fact]
    public void OfSurrogates() =>
        Fuzz(
            [Statistics.SavedSurrogateTests.Stored],
            mutator =>
            {
                try
                {
                    var surrogate = Surrogate.FromJson(mutator.NextText());
                    Assert.Equal(surrogate.Terms, Surrogate.FromJson(surrogate.ToJson()).Terms);
                }
                catch (FormatException refusal)
                {
                    throw new ModelException(refusal.Message);
                }
            }
        );

    [Fact]
    public void OfAnswerLines() =>
        Fuzz(
            ["1.5D+00 -2.25E-003\t7", "0.1, 0.2,0.3", "  1.5-100  +.5e1 \r", "1,5"],
            mutator =>
            {
                try
                {
                    var numbers = AnswerLine.Parse(mutator.NextText());
                    new PrintedDigits().Observe(numbers);
                    Assert.All(numbers, number => Assert.True(double.IsFinite(number.Value)));
                }
                catch (FormatException refusal)
                {
                    throw new ModelException(refusal.Message);
                }
            }
        );

    [Fact]
    public void OfTemplates() =>
        Fuzz(
            ["* a deck\r\nR {{R1}} µ {{ C:%+12.5E }}\n{{{x[3]:%#g}}} {{1}}\n", "{{R1:%-08.f}}{{x[1]:%.17g}}"],
            mutator =>
            {
                var bytes = mutator.Next();
                var template = Template.Parse(bytes, "it", Solvers.TemplateTests.VariableList).Valid();
                Assert.Equal(
                    template.Placeholders.Count == 0,
                    template.Fill([1e300, -5e-324, 0, 1, 2]).SequenceEqual(bytes)
                );
            }
        );

    [Fact]
    public void OfSolverOutputs()
    {
        OutputRule[] rules =
        [
            new("a", null, "gain =", null, null, null),
            new("b", null, null, OutputRule.PatternOf(@"flo\s*=\s*(\S+)"), null, null),
            new("c", null, null, null, 2, 1),
            new("d", null, "table", null, 2, null),
            new("e", null, null, null, null, null),
        ];
        Fuzz(
            ["gain   = 2.7e+01dB\nflo = 1.5-100\ntable of 2\n1;2,5\n2, 3.5D0\n\n3\t4 5\n"],
            mutator =>
            {
                var text = TextFile.Decode(mutator.Next());
                var readings = Array.ConvertAll(rules, rule => Failures.Checked("", () => rule.Read(text)));
                Assert.All(
                    readings.Values().SelectMany(reading => reading.Numbers),
                    number => Assert.True(double.IsFinite(number.Value))
                );
                readings.All().Valid();
            }
        );
    }

    [Fact]
    public void OfTables()
    {
        var request = Requests.RequestOf("--data", "t", "--variable", "R=uniform:0,2000", "--dimension", "1");
        Fuzz(
            [
                "run-id,R,x[1],y,\"z, 2\"\n1,1250.5,0.25,3,1e3\n2,980,-0.125,NaN,\n3,1,0,2,5\n",
                "Title\r\n\r\nr;X[1];y\r\n1.250,5;0,25;3\r\n;;\r\n980;-0,125;1,00E-03\r\n",
                "# R x[1] y\n1.25e+03   0.25 3\n  980 -0.125 0.001\n",
            ],
            mutator =>
            {
                var runs = new RunTable(Saved(mutator.Next()), request.VariableList, []).Runs([], (_, _) => { });
                var options = request.ToOptions();
                options.OutputNames = runs.Names;
                Assert.True(double.IsFinite(Integrator.Analyse(runs.Points, runs.Outputs, options).Value));
            }
        );
    }

    [Fact]
    public void OfStudyFolders() =>
        Fuzz(
            ["""{"format":"mdm-runs","version":1,"made-by":"design","model":{"run":"a","dimension":2},"seed":1}"""],
            mutator =>
            {
                Saved(mutator.Next(), StudyFolder.Marker);
                Assert.NotNull(
                    StudyFolder.Misfit(
                        PathOf(""),
                        StudyFolder.ByDesign,
                        new()
                        {
                            ["model"] = new JsonObject { ["run"] = "b", ["dimension"] = 2 },
                            ["templates"] = "",
                        }
                    )
                );
                StudyFolder.MadeBy(PathOf(""));
            }
        );

    /// <summary>A spoilt line gets its right checksum, or nothing behind that would be tried.</summary>
    [Fact]
    public void OfCheckpoints()
    {
        var identity = new JsonObject
        {
            ["model"] = new JsonObject { ["exec"] = "m", ["dense"] = 3 },
            ["measure"] = "normal:0,1",
        };
        var (header, origin) = (
            Encoding.UTF8.GetString(CheckpointFormat.Header(1, identity)),
            Point.Create([], [], 0).WithNamed(["a"], [1])
        );
        const string Lines = """
            {"j":[1,7],"x":[0.5,-1e-3],"named":[2.5],"f":[1.25,0],"crc":
            {"format":"mdm-checkpoint","version":2}
            {"h":"37125bd8000000000000000000000abc","f":[3,4],"crc":
            {"j":[],"x":[],"named":[1],"f":[1,2],"crc":
            {"format":"mdm-checkpoint","version":3}
            {"j":[2],"x":[1],"named":[1],"f":[],"crc":

            """;
        static IEnumerable<byte> Summed(string line) =>
            Encoding.Latin1.GetBytes(
                line.EndsWith(",\"crc\":", StringComparison.Ordinal)
                    ? $"{line}{~line[..^7].Aggregate(uint.MaxValue, (crc, each) => BitOperations.Crc32C(crc, (byte)each))}}}\n"
                    : $"{line}\n"
            );
        static void AssertWhole(Evaluation evaluation) =>
            Assert.All(evaluation.Outputs, output => Assert.True(double.IsFinite(output)));

        Fuzz(
            [header + Lines, header + Lines, $"12\n{Lines}"],
            mutator =>
            {
                var path = Saved(
                    [.. Encoding.Latin1.GetString(mutator.Next()).Split('\n').SelectMany(Summed)],
                    "run.unconfirmed"
                );
                Array.ForEach(
                    new Witnesses(PathOf("run"), _ => { }).Read(origin).All,
                    witness => AssertWhole(witness.Last)
                );
                using var file = new CheckpointFile(path, 1, identity, _ => { });
                file.Read(origin, AssertWhole, CancellationToken.None);
            }
        );
    }

    /// <summary>A sample has a line for each reply, in the order in which they are asked for.</summary>
    [Fact]
    public void OfUmBridgeReplies()
    {
        const string Opening = """
            {"protocolVersion": "1.0", "models": ["forward"]}
            {"support": {"Evaluate": true}}
            {"inputSizes": [2, 1]}
            {"outputSizes": [1, 1]}

            """;
        Fuzz(
            [
                Opening + """{"output": [[1.5e-3], [2]]}""",
                Opening + """{"error": {"type": "InvalidInput", "message": "no"}, "output": [[null]]}""",
            ],
            mutator =>
            {
                using var client = new UmBridgeClient(
                    new("http://127.0.0.1:1"),
                    1e9,
                    new Replies(Encoding.Latin1.GetString(mutator.Next()).Split('\n'))
                );
                var outputs = new UmBridgeModel(
                    client,
                    null,
                    "{}",
                    new(false, (_, _) => { }),
                    (_, _) => { },
                    CancellationToken.None
                ).EvaluateOne(Point.Create([1], [0.25], 0), CancellationToken.None);
                Assert.All(outputs, output => Assert.True(double.IsFinite(output)));
            }
        );
    }

    /// <summary>What has been read must also serve: a run on it may fail, but only as the command expects.</summary>
    private static void Evaluate(LanguageExt.Validation<LanguageExt.Common.Error, Request> read)
    {
        var request = read.Valid();
        if (request is { Formulas.Count: > 0, IsAdaptive: true })
        {
            Integrator.Integrate(
                new FormulaModel(request.Formulas),
                (request with { MaxEvaluations = 12, Threads = 1 }).ToOptions()
            );
        }
    }

    private string Saved(byte[] bytes, string name = "input")
    {
        File.WriteAllBytes(PathOf(name), bytes);
        return PathOf(name);
    }

    private void Fuzz(string[] samples, Action<Mutator> parse)
    {
        var (faults, accepted, most, current) = (new List<string>(), 0, 0L, 0);
        var seeds = Tally.Seeds("MDM_FUZZ", 300).ToList();
        var thread = Threads.Start(() =>
        {
            foreach (var seed in seeds)
            {
                var before = GC.GetAllocatedBytesForCurrentThread();
                Volatile.Write(ref current, seed);
                try
                {
                    accepted += Failures
                        .Attempt(LanguageExt.Prelude.fun(() => parse(new(new(seed), samples))))
                        .IsSuccess
                        ? 1
                        : 0;
                }
                catch (Exception fault)
                {
                    faults.Add(
                        $"seed {seed}: {fault}\n{Wording.Quote(new Mutator(new(seed), samples).NextText(), 400)}"
                    );
                }

                most = Math.Max(most, GC.GetAllocatedBytesForCurrentThread() - before);
            }
        });

        // The limit is only there to turn a hang into a failure.
        for (var seen = -1; !thread.Join(TimeSpan.FromMinutes(1)); seen = current)
        {
            Assert.True(
                Volatile.Read(ref current) != seen,
                $"Seed {seen} hangs: {Wording.Quote(new Mutator(new(seen), samples).NextText(), 400)}"
            );
        }

        log.WriteLine(
            $"{seeds.Count} inputs, {accepted} accepted, {faults.Count} faults; at most {most >> 20} MB allocated for one"
        );
        faults.DistinctBy(fault => fault.Split('\n')[1]).Take(8).ToList().ForEach(log.WriteLine);
        Assert.Empty(faults.Take(1));
        Assert.InRange(accepted, 1, seeds.Count - 1);
        Assert.InRange(most, 0, 2L << 30);
    }

    private sealed class Replies(string[] lines) : HttpMessageHandler
    {
        private int asked;

        protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            var line = lines[Math.Min(asked++, lines.Length - 1)];
            return new(line.Length % 29 == 0 ? HttpStatusCode.InternalServerError : HttpStatusCode.OK)
            {
                Content = new ByteArrayContent(Encoding.Latin1.GetBytes(line)),
            };
        }

        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        ) => Task.FromResult(Send(request, cancellationToken));
    }
}
