using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Models;

namespace Mdm.App.Input;

/// <summary>Every option, with how it is read. The help says what each means.</summary>
internal static class Options
{
    public static readonly string[] RuleNames = ["trapezoidal", "clenshaw-curtis", "gauss"];

    private static readonly Scope Adaptive = Methods.Taking(OptionGroups.Stopping);
    private static readonly Scope Paper = Methods.Taking(OptionGroups.Planning);
    private static readonly Scope Grids = Methods.Taking(OptionGroups.Rule);
    private static readonly Scope Qmc = Methods.Taking(OptionGroups.Lattice);
    private static readonly Scope Random = Methods.Taking(OptionGroups.Seed);
    private static readonly Scope Running = new("mdm integrate", context => context.Verb == Verb.Integrate);
    private static readonly Scope Reciprocal = new(
        "--example reciprocal",
        context => Examples.Reciprocal.Name.Equals(context.Example, StringComparison.OrdinalIgnoreCase)
    );
    private static readonly Scope Program = new("--exec", context => context.ModelOption == "exec");
    private static readonly Scope Solver = new("--template or --exec-format run", context => context.HasRunFolders);
    private static readonly Scope Server = new("--umbridge", context => context.ModelOption == "umbridge");
    private static readonly Scope External = new(
        "--exec or --umbridge",
        context => context.ModelOption is "exec" or "umbridge"
    );

    public static readonly OptionInfo Example = new(
        "example",
        "NAME",
        given =>
            given
                .Choice([.. Examples.All.Select(each => each.Name)])
                .Sets((request, place) => request with { Example = Examples.All[(int)place] })
    );

    public static readonly OptionInfo Formula = new(
        "formula",
        "TEXT",
        given => given.ReadFormulas().Sets((request, value) => request with { FormulaTexts = value })
    );

    public static readonly OptionInfo Exec = new(
        "exec",
        "COMMAND",
        given =>
            given.ReadCommand().Sets((request, value) => request with { Command = value, CommandFolder = given.Folder })
    );

    public static readonly OptionInfo UmBridge = new(
        "umbridge",
        "URL",
        given => given.ReadUrl().Sets((request, value) => request with { Server = value })
    );

    public static readonly OptionInfo Data = new(
        "data",
        "PATH",
        given => given.FilePath().Sets((request, value) => request with { Data = value }),
        Running
    );

    public static readonly OptionInfo Format = new(
        "exec-format",
        "sparse|dense|batch|run",
        given =>
            given
                .Choice(["sparse", "dense", "batch", "run"])
                .Sets((request, place) => request with { StatedFormat = (ExecFormat)place }),
        Program
    );

    public static readonly OptionInfo Template = new(
        "template",
        "PATH",
        given => given.FilePaths().Sets((request, value) => request with { Templates = value }),
        Program
    );

    public static readonly OptionInfo Outputs = new(
        "outputs",
        "NAME,NAME[N],...",
        given => given.ReadOutputs().Sets((request, value) => request with { Outputs = value })
    );

    /// <summary>The key outputs of a problem file, where that is a table. It has no option, so --outputs does not replace it.</summary>
    public static readonly OptionInfo Rules = new(
        "[outputs]",
        "TABLE",
        given => given.ReadRules().Sets((request, value) => request with { Rules = value }),
        new("--template, --exec-format run or --data", context => context.HasRunFolders || context.IsOfData)
    );

    public static readonly OptionInfo OnFailure = new(
        "on-failure",
        "stop|skip",
        given =>
            given.Choice(["stop", "skip"]).Sets((request, place) => request with { OnFailure = (FailureHandling)place })
    );

    public static readonly OptionInfo Count = new(
        "count",
        "N",
        given =>
            given
                .Whole(1, IntegrationOptions.MaxDesignPoints)
                .Sets((request, value) => request with { Count = (int)value })
    );

    public static readonly OptionInfo ModelConfig = new(
        "model-config",
        "JSON",
        given => given.ReadJson().Sets((request, value) => request with { ModelConfig = value }),
        Server
    );

    public static readonly OptionInfo Measure = new(
        "measure",
        "DISTRIBUTION",
        given =>
            given
                .Text()
                .Bind(text => Distributions.Read(text, given.Label))
                .Sets((request, value) => request with { Measure = value })
    );

    public static readonly OptionInfo Variable = new("variable", "NAME=DISTRIBUTION", ReadTogether);

    public static readonly OptionInfo Correlation = new("correlation", "A,B=R", ReadTogether);

    public static readonly OptionInfo Dimension = new(
        "dimension",
        "D",
        given => given.Whole(1, int.MaxValue).Sets((request, value) => request with { Dimension = (int)value })
    );

    public static readonly OptionInfo Method = new(
        "method",
        "METHOD",
        given =>
            given
                .Choice([.. Methods.All.Select(each => each.Name)])
                .Sets((request, place) => request with { Method = Methods.All[place].Method })
    );

    public static readonly OptionInfo Weights = new(
        "weights",
        "C1,C2,B1,B2",
        given => given.ReadWeights().Sets((request, value) => request with { Weights = value }),
        Paper
    );

    public static readonly OptionInfo Mpi = new("mpi", null, CheckFlag, Running, Evaluates: true);

    public static readonly OptionInfo Json = new("json", null, CheckFlag);

    public static readonly OptionInfo Run = new("run", null, CheckFlag);

    public static readonly OptionInfo RelativeTolerance = new(
        "relative-tolerance",
        "E",
        given => given.Positive().Sets((request, value) => request with { RelativeTolerance = value }),
        Adaptive
    );

    public static readonly OptionInfo Tolerance = new(
        "tolerance",
        "E",
        given => given.Positive().Sets((request, value) => request with { Tolerance = value })
    );

    private static readonly OptionInfo Threads = new(
        "threads",
        "N",
        given =>
            given
                .Whole(1, IntegrationOptions.MaxThreads)
                .Sets((request, value) => request with { Threads = (int)value })
    );

    private static readonly OptionInfo Cost = new(
        "model-cost",
        "cheap|expensive",
        given =>
            given
                .Choice(["cheap", "expensive"])
                .Sets(
                    (request, place) => request with { ModelCost = place == 0 ? ModelCost.Cheap : ModelCost.Expensive }
                ),
        Adaptive,
        Evaluates: true
    );

    private static readonly OptionInfo Seed = new(
        "seed",
        "S",
        given => given.Whole(long.MinValue, long.MaxValue).Sets((request, value) => request with { Seed = value }),
        Random
    );

    private static readonly OptionInfo Out = new(
        "out",
        "PATH",
        given => given.FilePath().Sets((request, value) => request with { Out = value })
    );

    public static readonly OptionInfo Probability = new(
        "probability",
        "CONDITION",
        given => given.ReadFormulas("conditions").Sets((request, value) => request with { ConditionTexts = value }),
        Adaptive
    );

    public static readonly OptionInfo[] ForStatistics =
    [
        new(
            "variance",
            null,
            given => given.Flag().Sets((request, value) => request with { Variance = value }),
            Adaptive
        ),
        new("sobol", null, given => given.Flag().Sets((request, value) => request with { Sobol = value }), Adaptive),
        new(
            "quantiles",
            "P1,P2,...",
            given => given.ReadProbabilities().Sets((request, value) => request with { Quantiles = value }),
            Adaptive
        ),
    ];

    /// <summary>The options that each name a whole model. Only one may be given.</summary>
    public static readonly OptionInfo[] ForModels = [Example, Formula, Exec, UmBridge, Data];

    public static readonly OptionInfo[] ForProblems =
    [
        Example,
        new(
            "beta",
            "B",
            given => Examples.ReadBeta(given).Sets((request, value) => request with { Beta = value }),
            Reciprocal
        ),
        Formula,
        Exec,
        Format,
        Template,
        new("runs", "DIR", given => given.FilePath().Sets((request, value) => request with { Runs = value }), Solver),
        Data,
        Outputs,
        OnFailure,
        UmBridge,
        new(
            "model",
            "NAME",
            given => given.Text().Sets((request, value) => request with { ModelName = value }),
            Server
        ),
        ModelConfig,
        new(
            "workers",
            "N",
            given => given.Whole(1, 1024).Sets((request, value) => request with { Workers = (int)value }),
            External
        ),
        new(
            "model-timeout",
            "SECONDS",
            given => given.Positive().Sets((request, value) => request with { ModelTimeout = value }),
            External
        ),
        Variable,
        Correlation,
        Measure,
        Dimension,
        Method,
        Tolerance,
        RelativeTolerance,
        new(
            "max-evaluations",
            "N",
            given => given.Whole(1, long.MaxValue).Sets((request, value) => request with { MaxEvaluations = value }),
            Evaluates: true
        ),
        Cost,
        .. ForStatistics,
        new(
            "statistics-tolerance",
            "E",
            given =>
                given
                    .Text()
                    .Bind(text => given.Between(text, 0, 1, "Write 0.01 for one per cent."))
                    .Sets((request, value) => request with { StatisticsTolerance = value }),
            Adaptive
        ),
        Probability,
        new(
            "probability-tolerance",
            "R",
            given =>
                given
                    .Text()
                    .Bind(text => given.Between(text, 0, 1, "Write 0.01 for one per cent of the probability."))
                    .Sets((request, value) => request with { ProbabilityTolerance = value }),
            Adaptive
        ),
        Weights,
        new(
            "threshold",
            "T",
            given => given.Positive().Sets((request, value) => request with { Threshold = value }),
            Paper
        ),
        new(
            "rule",
            "RULE",
            given => given.Choice(RuleNames).Sets((request, place) => request with { Rule = (QuadratureRule)place }),
            Grids
        ),
        new(
            "shifts",
            "R",
            given =>
                given
                    .Whole(0, IntegrationOptions.MaxShifts)
                    .Sets((request, value) => request with { Shifts = (int)value }),
            Qmc
        ),
        Seed,
        new(
            "lattice",
            "FILE",
            given =>
                given
                    .FilePath()
                    .Bind(LatticeFile.Read)
                    .Sets(
                        (request, file) =>
                            request with
                            {
                                Lattice = file.Lattice,
                                Warnings = [.. request.Warnings, .. file.Warnings],
                            }
                    ),
            Qmc
        ),
        new("naive", null, given => given.Flag().Sets((request, value) => request with { Naive = value }), Paper),
        Threads,
        new(
            "checkpoint",
            "FILE",
            given => given.FilePath().Sets((request, value) => request with { Checkpoint = value }),
            Running,
            Evaluates: true
        ),
        new(
            "report",
            "FILE.html",
            given => given.FilePath().Sets((request, value) => request with { Report = value }),
            Running
        ),
        Mpi,
        Json,
    ];

    private static readonly OptionInfo[] ForReproduce = [Tolerance, Out, Threads, Json];

    private static readonly OptionInfo[] ForDesign =
    [
        Count,
        Out,
        Example,
        Exec,
        Format,
        Template,
        Variable,
        Correlation,
        Measure,
        Dimension,
        Seed,
        Json,
    ];

    public static OptionInfo[] For(Verb verb) =>
        verb switch
        {
            Verb.Reproduce => ForReproduce,
            Verb.Design => ForDesign,
            Verb.Examples => [Run, Cost, Json],
            _ => ForProblems,
        };

    /// <summary>Whether the help of a command leaves an option out.</summary>
    public static bool IsHidden(OptionInfo option, Verb verb) =>
        verb == Verb.Plan
        && (
            option.Scope == Running
            || option.Scope == Adaptive
            || option == Variable
            || option == Correlation
            || option == OnFailure
        );

    private static Validation<Error, Setting> Sets<T>(this Validation<Error, T> read, Func<Request, T, Request> set) =>
        read.Map<Setting>(value => request => set(request, value));

    /// <summary>For the options that <see cref="VariableReader"/> reads, all at once.</summary>
    private static Validation<Error, Setting> ReadTogether(Given _) => new Setting(request => request);

    /// <summary>For flags that the shell needs before there is a request.</summary>
    private static Validation<Error, Setting> CheckFlag(Given given) => given.Flag().Sets((request, _) => request);
}
