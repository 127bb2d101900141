using Mdm.App.Models;

namespace Mdm.App.Input;

/// <summary>Every option, once.</summary>
internal static class Options
{
    public static readonly string[] RuleNames = ["trapezoidal", "clenshaw-curtis", "gauss"];

    private static readonly Scope Adaptive = Methods.Taking(OptionGroups.Stopping);
    private static readonly Scope Paper = Methods.Taking(OptionGroups.Planning);
    private static readonly Scope Grids = Methods.Taking(OptionGroups.Rule);
    private static readonly Scope Qmc = Methods.Taking(OptionGroups.Lattice);
    private static readonly Scope Random = Methods.Taking(OptionGroups.Seed);
    private static readonly Scope Running = new("mdm integrate", context => context.Verb == Verb.Integrate);
    private static readonly Scope Program = new("--exec", context => context.ModelOption == "exec");
    private static readonly Scope Server = new("--umbridge", context => context.ModelOption == "umbridge");
    private static readonly Scope External = new(
        "--exec or --umbridge",
        context => context.ModelOption is "exec" or "umbridge"
    );

    public static readonly OptionInfo Example = new(
        "example",
        "NAME",
        "A built-in problem; see mdm examples.",
        (request, given) =>
            request with
            {
                Example = Examples.All[given.Choice([.. Examples.All.Select(each => each.Name)])],
            }
    );

    public static readonly OptionInfo Formula = new(
        "formula",
        "TEXT",
        "The integrand, such as \"1/(1 + sum(j, x[j]/j^3))\". For several outputs, put commas between them, or repeat it.",
        (request, given) =>
            request with
            {
                FormulaTexts = given.Values.Count is >= 1 and <= 100_000
                    ? given.Values
                    : throw given.Fault("must have from 1 to 100,000 formulas."),
            }
    );

    public static readonly OptionInfo Exec = new(
        "exec",
        "COMMAND",
        "A program that reads a point a line and answers each with a line of numbers.",
        (request, given) =>
            request with
            {
                Command = string.IsNullOrWhiteSpace(given.Text) ? throw given.Fault("must be a command.") : given.Text,
                CommandFolder = given.Folder,
            }
    );

    public static readonly OptionInfo UmBridge = new(
        "umbridge",
        "URL",
        "A UM-Bridge server.",
        (request, given) => request with { Server = given.ReadUrl() }
    );

    public static readonly OptionInfo ModelConfig = new(
        "model-config",
        "JSON",
        "The config object for the server's model.",
        (request, given) => request with { ModelConfig = given.ReadJson() },
        Server
    );

    public static readonly OptionInfo Measure = new(
        "measure",
        "DISTRIBUTION",
        "That of every x[j]: one of those under --variable, or for the paper's methods uniform or normal. Default: uniform on [-1/2, 1/2].",
        (request, given) => request with { Measure = Distributions.Read(given.Text, given.Label) }
    );

    public static readonly OptionInfo Variable = new(
        "variable",
        "NAME=DISTRIBUTION",
        "A named variable; repeat it. The distributions: {forms}. Add ,min=A or ,max=B to truncate one.",
        ReadTogether
    );

    public static readonly OptionInfo Correlation = new(
        "correlation",
        "A,B=R",
        "The correlation of the normal variables behind two named ones; repeat it.",
        ReadTogether
    );

    public static readonly OptionInfo Dimension = new(
        "dimension",
        "D",
        "Only x[1] to x[D] vary. Default: no limit, or what a formula can reach.",
        (request, given) => request with { Dimension = (int)given.Whole(1, int.MaxValue) }
    );

    public static readonly OptionInfo Method = new(
        "method",
        "METHOD",
        "adaptive, which chooses between sparse-grid and sampling; either of those; or the paper's smolyak, combination or qmc. Default: adaptive; for plan, smolyak.",
        (request, given) =>
            request with
            {
                Method = Methods.All[given.Choice([.. Methods.All.Select(each => each.Name)])].Method,
            }
    );

    public static readonly OptionInfo Weights = new(
        "weights",
        "C1,C2,B1,B2",
        "The weights w(u) = c1 (|u|!)^b1 prod c2 j^-b2, which the paper's methods need.",
        (request, given) => request with { Weights = given.ReadWeights() },
        Paper
    );

    public static readonly OptionInfo Mpi = new(
        "mpi",
        null,
        "Run as a rank under mpiexec, and share the evaluations.",
        CheckFlag,
        Running
    );

    public static readonly OptionInfo Json = new(
        "json",
        null,
        "Print one JSON object, and nothing else, on standard output.",
        CheckFlag
    );

    public static readonly OptionInfo Run = new(
        "run",
        null,
        "Integrate each problem, and compare with its exact value.",
        CheckFlag
    );

    private static readonly OptionInfo Tolerance = new(
        "tolerance",
        "E",
        "The absolute error of the mean. Default: 1e-6, or with statistics a tenth of their tolerance in standard deviations; 1e-3 as the paper's epsilon.",
        (request, given) => request with { Tolerance = given.Positive() }
    );

    private static readonly OptionInfo Threads = new(
        "threads",
        "N",
        "Default: every core. The result does not depend on it.",
        (request, given) => request with { Threads = (int)given.Whole(1, 4096) }
    );

    private static readonly OptionInfo Cost = new(
        "model-cost",
        "cheap|expensive",
        "For the adaptive methods: cheap saves time, expensive saves evaluations. Default: cheap for a formula, otherwise expensive.",
        (request, given) =>
            request with
            {
                ModelCost = given.Choice(["cheap", "expensive"]) == 0 ? ModelCost.Cheap : ModelCost.Expensive,
            },
        Adaptive
    );

    public static readonly OptionInfo StatisticsTolerance = new(
        "statistics-tolerance",
        "E",
        "The error of those: relative for the variance, absolute for an index, in standard deviations for a quantile. Default: 0.01.",
        (request, given) => request with { StatisticsTolerance = given.Fraction(given.Text, "0.01 for one per cent") },
        Adaptive
    );

    public static readonly OptionInfo[] ForStatistics =
    [
        new(
            "variance",
            null,
            "Also compute the variance of every output.",
            (request, given) => request with { Variance = given.Flag() },
            Adaptive
        ),
        new(
            "sobol",
            null,
            "Also compute the variance and each variable's share of it: the first-order and total Sobol' indices.",
            (request, given) => request with { Sobol = given.Flag() },
            Adaptive
        ),
        new(
            "quantiles",
            "P1,P2,...",
            "Also compute the quantiles at these probabilities, such as 0.05,0.5,0.95.",
            (request, given) => request with { Quantiles = given.ReadProbabilities() },
            Adaptive
        ),
    ];

    /// <summary>The options that each name a whole model. Only one may be given.</summary>
    public static readonly OptionInfo[] ForModels = [Example, Formula, Exec, UmBridge];

    public static readonly OptionInfo[] ForProblems =
    [
        Example,
        new(
            "beta",
            "B",
            "The power in the example reciprocal. Default: 3.",
            (request, given) => request with { Beta = Examples.ReadBeta(given) },
            new(
                "--example reciprocal",
                context => Examples.Reciprocal.Name.Equals(context.Example, StringComparison.OrdinalIgnoreCase)
            )
        ),
        Formula,
        Exec,
        new(
            "exec-format",
            "sparse|dense|batch",
            "After any named values, a line has a count and index-value pairs (the default), or --dimension numbers. batch sends a count n and then n dense lines.",
            (request, given) => request with { ExecFormat = (ExecFormat)given.Choice(["sparse", "dense", "batch"]) },
            Program
        ),
        UmBridge,
        new(
            "model",
            "NAME",
            "The server's model, if it has several.",
            (request, given) => request with { ModelName = given.Text },
            Server
        ),
        ModelConfig,
        new(
            "workers",
            "N",
            "Copies of the program, or requests in flight. Default: 1.",
            (request, given) => request with { Workers = (int)given.Whole(1, 1024) },
            External
        ),
        new(
            "model-timeout",
            "SECONDS",
            "The longest wait for one answer, or for a program to end. Default: no limit.",
            (request, given) => request with { ModelTimeout = given.Positive() },
            External
        ),
        Variable,
        Correlation,
        Measure,
        Dimension,
        Method,
        Tolerance,
        new(
            "relative-tolerance",
            "E",
            "For the adaptive methods: the error as a fraction of the value.",
            (request, given) => request with { RelativeTolerance = given.Positive() },
            Adaptive
        ),
        new(
            "max-evaluations",
            "N",
            "Never exceeded. An adaptive method stops there (default: 10 million); a paper's method refuses to start.",
            (request, given) => request with { MaxEvaluations = given.Whole(1, long.MaxValue) }
        ),
        Cost,
        .. ForStatistics,
        StatisticsTolerance,
        Weights,
        new(
            "threshold",
            "T",
            "The threshold of the active set, instead of the computed one.",
            (request, given) => request with { Threshold = given.Positive() },
            Paper
        ),
        new(
            "rule",
            "RULE",
            "trapezoidal, clenshaw-curtis or gauss. Default: trapezoidal, or gauss for a normal measure.",
            (request, given) => request with { Rule = (QuadratureRule)given.Choice(RuleNames) },
            Grids
        ),
        new(
            "shifts",
            "R",
            "Random shifts of the lattice. Default: 16; 0 is the unshifted rule.",
            (request, given) => request with { Shifts = (int)given.Whole(0, 65536) },
            Qmc
        ),
        new(
            "seed",
            "S",
            "Decides the shifts of qmc, and the random points of the adaptive methods. Default: 1.",
            (request, given) => request with { Seed = given.Whole(long.MinValue, long.MaxValue) },
            Random
        ),
        new(
            "lattice",
            "FILE",
            "A generating vector, instead of the paper's.",
            (request, given) =>
            {
                var (lattice, warnings) = LatticeFile.Read(given.FilePath());
                return request with { Lattice = lattice, Warnings = [.. request.Warnings, .. warnings] };
            },
            Qmc
        ),
        new(
            "naive",
            null,
            "Integrate term by term, as the paper's comparison does.",
            (request, given) => request with { Naive = given.Flag() },
            Paper
        ),
        Threads,
        new(
            "checkpoint",
            "FILE",
            "Keep every evaluation in this file, and reuse those that it has.",
            (request, given) => request with { Checkpoint = given.FilePath() },
            Running
        ),
        new(
            "report",
            "FILE.html",
            "Write a page with the result and its plots.",
            (request, given) => request with { Report = given.FilePath() },
            Running
        ),
        Mpi,
        Json,
    ];

    private static readonly OptionInfo[] ForReproduce =
    [
        Tolerance with
        {
            Help = "Go down to this epsilon, from 1e-1 to 1e-6, which is the whole paper. Default: 1e-4.",
        },
        new(
            "out",
            "DIR",
            "Write the tables as CSV and the plots as SVG to this folder.",
            (request, given) => request with { OutputFolder = given.FilePath() }
        ),
        Threads,
        Json,
    ];

    public static OptionInfo[] For(Verb verb) =>
        verb switch
        {
            Verb.Reproduce => ForReproduce,
            Verb.Examples => [Run, Cost, Json],
            _ => ForProblems,
        };

    /// <summary>An option's line in the help. Listing the distributions takes too long to do at every start.</summary>
    public static string HelpOf(OptionInfo option) =>
        option.Help.Replace("{forms}", string.Join("; ", Mdm.Measure.Forms), StringComparison.Ordinal);

    /// <summary>Whether the help of a command leaves an option out.</summary>
    public static bool IsHidden(OptionInfo option, Verb verb) =>
        verb == Verb.Plan
        && (option.Scope == Running || option.Scope == Adaptive || option == Variable || option == Correlation);

    /// <summary>For the options that <see cref="VariableReader"/> reads, all at once.</summary>
    private static Request ReadTogether(Request request, Given _) => request;

    /// <summary>For flags that the shell needs before there is a request.</summary>
    private static Request CheckFlag(Request request, Given given)
    {
        given.Flag();
        return request;
    }
}
