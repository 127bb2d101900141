using Mdm.App.Commands;
using Mdm.App.Input;
using Mdm.App.Output;

namespace Mdm.App.Shell;

/// <summary>The help of one command, with its options in groups.</summary>
internal static class Help
{
    private const int Width = 100;
    private const int Indent = 36;

    private static (string Heading, (string Option, string Text)[] Lines)[] GroupsOf(Verb verb) =>
        [
            (
                verb == Verb.Plan ? "The model (not needed, but an example brings its weights)"
                : verb == Verb.Design ? "The solver, if each run is to get a folder"
                : "The model (give one)",
                [
                    (
                        "formula",
                        "A formula, such as \"a*exp(b)\" or \"1/(1 + sum(j, x[j]/j^3))\". For several outputs, put commas between them, or repeat it."
                    ),
                    (
                        "exec",
                        verb == Verb.Design
                            ? "The command that each folder's run.sh runs."
                            : "A program that reads a point a line, and answers each with a line of numbers. With --template, a solver that is run once for each point."
                    ),
                    (
                        "template",
                        "A file, or a folder of files, that each run gets, with {{NAME}} or {{NAME:%.6e}} replaced by a variable's value. Repeat it. An [outputs] table in the problem file says where the results are."
                    ),
                    (
                        "data",
                        "Runs that have been made: a CSV file with a column for each variable and output, or a folder from mdm design."
                    ),
                    ("umbridge", "The address of a UM-Bridge server."),
                    (
                        "outputs",
                        "Names for the outputs, in order. NAME[N] is a curve of N points. With --data or an [outputs] table, it chooses some."
                    ),
                    ("example", "A built-in problem; see mdm examples."),
                    ("beta", $"The power in the example reciprocal. Default: {Examples.UsualBeta}."),
                ]
            ),
            (
                "Its random inputs",
                [
                    ("variable", "A named input, such as a=normal:10,2. Repeat it for each."),
                    (
                        "correlation",
                        "The correlation of two named inputs, as that of the normal variables behind them. Repeat it for each pair."
                    ),
                    (
                        "measure",
                        "The distribution of the numbered inputs x[1], x[2] and so on. The paper's methods take a uniform or a normal one. Default: uniform on [-1/2, 1/2]."
                    ),
                    ("dimension", "Only x[1] to x[D] vary. Default: no limit, or what a formula can reach."),
                ]
            ),
            (
                verb == Verb.Design ? "The points" : "Accuracy and cost",
                [
                    (
                        "count",
                        "How many. A larger count begins with the points of a smaller one, and adds to its files."
                    ),
                    (
                        "tolerance",
                        verb == Verb.Plan
                            ? $"The error request, epsilon. Default: {Figures.Tolerance(IntegrationOptions.DefaultPaperTolerance)}."
                        : verb == Verb.Reproduce
                            ? $"Go down to this error request, from 1e-1 to 1e-6, which is the whole paper. Default: {Figures.Tolerance(ReproduceCommand.UsualTolerance)}."
                        : $"The absolute error to reach in the mean. Default: {Figures.Tolerance(IntegrationOptions.DefaultAdaptiveTolerance)}; for the paper's methods, {Figures.Tolerance(IntegrationOptions.DefaultPaperTolerance)}. With statistics, the default is a small share of the standard deviation: a tenth of --statistics-tolerance."
                    ),
                    (
                        "relative-tolerance",
                        "The error to reach as a fraction of the mean, such as 1e-3 for three digits. If there are both tolerances, the looser counts."
                    ),
                    (
                        "max-evaluations",
                        $"The most runs of the model. An adaptive method stops there (default: {IntegrationOptions.DefaultMaxEvaluations:N0}); a paper's method refuses to start."
                    ),
                    (
                        "model-cost",
                        "cheap saves time and checks the result at many more points; expensive saves evaluations. Default: cheap for a formula, otherwise expensive."
                    ),
                    (
                        "method",
                        "adaptive learns from the model, and chooses between sparse-grid, for smooth ones, and sampling, for any. The paper's smolyak, combination and qmc need --weights. Default: adaptive; for plan, smolyak."
                    ),
                    ("seed", $"Decides all the random points. Default: {new IntegrationOptions().Seed}."),
                ]
            ),
            (
                "Statistics beside the mean",
                [
                    ("variance", "The variance of every output."),
                    (
                        "sobol",
                        "The variance, and each input's share of it: alone (the first-order Sobol' index) and with its interactions (the total one)."
                    ),
                    ("quantiles", "The quantiles at these probabilities, such as 0.05,0.5,0.95."),
                    (
                        "statistics-tolerance",
                        $"The error to reach in those: relative for the variance, absolute for a share, in standard deviations for a quantile. Default: {IntegrationOptions.DefaultStatisticsTolerance}."
                    ),
                ]
            ),
            (
                "Probabilities",
                [
                    (
                        "probability",
                        "The probability of a condition on named outputs and variables, such as \"gain >= 27 and cutoff <= 54\". It may be as small as 1e-9 or less. Repeat it."
                    ),
                    (
                        "probability-tolerance",
                        $"The error to reach in a probability P, relative to the smaller of P and 1 - P. Default: {IntegrationOptions.DefaultProbabilityTolerance}."
                    ),
                ]
            ),
            (
                "Programs and servers",
                [
                    (
                        "exec-format",
                        "What a line has after any named values: a count and pairs of an index and a value (sparse, the default), or --dimension numbers (dense). batch sends a count n and then n dense lines. run runs the command in a folder for each point."
                    ),
                    ("runs", "Keep the folder of every run here. Default: only those of failed runs are kept."),
                    (
                        "on-failure",
                        "skip goes on after a failed run, and widens the error estimates for it. Default: stop."
                    ),
                    ("model", "The server's model, if it has several."),
                    ("model-config", "The config object for the server's model."),
                    ("workers", $"Copies of the program, or requests in flight. Default: {new Request().Workers}."),
                    (
                        "model-timeout",
                        "The longest wait for one answer or run, or for a program to end. Default: no limit."
                    ),
                ]
            ),
            (
                "The paper's methods (Gilbert, Kuo, Nuyens and Wasilkowski)",
                [
                    (
                        "weights",
                        "w(u) = c1 (|u|!)^b1 prod c2 j^-b2, with the product over j in u. For each set u of variables it must bound 12^(-|u|/2) times the L2 norm of the model's mixed derivative in them."
                    ),
                    (
                        "threshold",
                        "Sets that weigh no more than this are left out. Default: computed from the tolerance."
                    ),
                    (
                        "rule",
                        "For smolyak and combination: trapezoidal, clenshaw-curtis or gauss. Default: trapezoidal, or gauss for a normal measure."
                    ),
                    (
                        "shifts",
                        $"For qmc: the random shifts of the lattice, whose spread gives a standard error. Default: {IntegrationOptions.DefaultShifts}; 0 is the unshifted rule."
                    ),
                    ("lattice", "For qmc: a generating vector, instead of the paper's."),
                    ("naive", "Integrate set by set, as the paper's comparison does."),
                ]
            ),
            (
                "Running and output",
                [
                    ("run", "Integrate each problem, and compare with its exact value."),
                    ("threads", "Default: every core. The result does not depend on it."),
                    ("checkpoint", "Keep every evaluation in this file, and reuse those that it has."),
                    ("mpi", "Run as a rank under mpiexec, and share the evaluations."),
                    ("report", "Write a page with the result and its plots."),
                    (
                        "out",
                        verb == Verb.Design
                            ? "A CSV file, or with a template a folder. Default: the table goes to standard output."
                            : "Write the tables as CSV and the plots as SVG to this folder."
                    ),
                    ("json", "Print one JSON object, and nothing else, on standard output."),
                ]
            ),
        ];

    /// <param name="output">Where it goes.</param>
    /// <param name="verb">The command.</param>
    /// <param name="opening">What it does, and how it is called.</param>
    public static void Print(TextWriter output, Verb verb, string opening)
    {
        var options = Options
            .For(verb)
            .Where(option => !Options.IsHidden(option, verb))
            .ToDictionary(option => option.Name);
        output.WriteLine(opening.ReplaceLineEndings());
        foreach (
            var (heading, lines) in GroupsOf(verb)
                .Where(group => group.Lines.Any(line => options.ContainsKey(line.Option)))
        )
        {
            output.WriteLine($"{output.NewLine}{heading}:");
            foreach (var (name, text) in lines.Where(line => options.ContainsKey(line.Option)))
            {
                PrintEntry(output, $"--{name} {options[name].ValueName}", text);
            }
        }

        if (options.ContainsKey(Options.Variable.Name))
        {
            output.WriteLine($"{output.NewLine}Distributions (add ,min=A or ,max=B to truncate one):");
            foreach (var pair in Measure.Forms.Chunk(2))
            {
                output.WriteLine($"  {pair[0].PadRight(Indent)}{pair.ElementAtOrDefault(1)}".TrimEnd());
            }
        }
    }

    private static void PrintEntry(TextWriter output, string usage, string text)
    {
        var line = $"  {usage}".PadRight(Indent - 1);
        if (line.Length >= Indent)
        {
            output.WriteLine(line);
            line = new string(' ', Indent - 1);
        }

        foreach (var word in text.Split(' '))
        {
            if (line.Length + 1 + word.Length > Width)
            {
                output.WriteLine(line);
                line = new string(' ', Indent - 1);
            }

            line += $" {word}";
        }

        output.WriteLine(line);
    }
}
