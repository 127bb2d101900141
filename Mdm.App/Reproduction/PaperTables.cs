using Mdm.App.Input;
using Mdm.App.Output;

namespace Mdm.App.Reproduction;

/// <summary>One run of the paper's integrand.</summary>
internal sealed record Measured(IntegrationResult Result, double ActiveSetSeconds, double TableSeconds, double Seconds)
{
    public double Error => Math.Abs(Result.Value - Examples.Reciprocal.Exact);
}

internal sealed record ActiveSetLine(PublishedActiveSet Paper, ActiveSet Ours);

internal sealed record RunLine(PublishedRow Row, PublishedRun Paper, Measured Efficient, Measured Naive)
{
    public string Method => Paper.Method.Info().Name;
}

internal sealed record ShiftedLine(double Tolerance, Measured Run);

/// <summary>Our figures beside the paper's, as tables and plots.</summary>
internal sealed class PaperTables(
    IReadOnlyList<ActiveSetLine> activeSets,
    IReadOnlyList<RunLine> runs,
    IReadOnlyList<ShiftedLine> shifted
)
{
    private const string Small = "0.00e0";
    private const string Time = "0.0000";

    private static readonly Column<RunLine>[] Which =
    [
        new("tolerance", "epsilon", line => line.Row.Tolerance, "0e0"),
        new("method", "method", line => line.Method),
    ];

    private static readonly Column<RunLine>[] Errors =
    [
        new("value", null, line => line.Efficient.Result.Value),
        new("error", "error", line => line.Efficient.Error, Small),
        new("paperError", "paper", line => line.Paper.Error, Small),
        new("naiveValue", null, line => line.Naive.Result.Value),
        new("naiveError", "naive error", line => line.Naive.Error, Small),
        new("paperNaiveError", "paper", line => line.Paper.NaiveError, Small),
        new("evaluations", "evaluations", line => line.Efficient.Result.Evaluations, "N0"),
        new("naiveEvaluations", "naive evaluations", line => line.Naive.Result.Evaluations, "N0"),
    ];

    private static readonly Column<RunLine>[] Times =
    [
        new("seconds", "efficient", line => line.Efficient.Seconds, Time),
        new("paperSeconds", "paper", line => line.Paper.Seconds, "G3"),
        new("naiveSeconds", "naive", line => line.Naive.Seconds, Time),
        new("paperNaiveSeconds", "paper", line => line.Paper.NaiveSeconds, "G4"),
        new("speedUp", "speed-up", line => line.Naive.Seconds / line.Efficient.Seconds, "0.0"),
        new("paperSpeedUp", "paper", line => line.Paper.SpeedUp, "0.0"),
        new("activeSetSeconds", "t_act", line => line.Efficient.ActiveSetSeconds, Time),
        new("paperActiveSetSeconds", "paper", line => line.Row.ActiveSetSeconds, "G3"),
        new("tableSeconds", "t_ext", line => line.Efficient.TableSeconds, Time),
        new("paperTableSeconds", "paper", line => line.Row.TableSeconds, "G3"),
    ];

    public DataTable<ActiveSetLine> Table1 { get; } =
        new(
            [
                new("beta", "beta", line => line.Paper.Beta),
                new("tolerance", "epsilon", line => line.Paper.Tolerance, "0e0"),
                new("threshold", "T", line => line.Ours.Threshold, Small),
                new("paperThreshold", "paper", line => line.Paper.Threshold, "0.0e0"),
                new("superpositionDimension", "sigma*", line => line.Ours.SuperpositionDimension),
                new("paperSuperpositionDimension", "paper", line => line.Paper.SetsBySize.Length),
                new("truncationDimension", "tau*", line => line.Ours.TruncationDimension),
                new("paperTruncationDimension", "paper", line => line.Paper.TruncationDimension),
                new("setsBySize", "sets by size", line => string.Join(' ', line.Ours.SetsBySize)),
                new("paperSetsBySize", null, line => string.Join(' ', line.Paper.SetsBySize)),
                new(
                    "setsAgree",
                    "paper",
                    line => line.Ours.SetsBySize.SequenceEqual(line.Paper.SetsBySize) ? "the same" : "DIFFERENT"
                ),
            ],
            activeSets
        );

    public DataTable<RunLine> Table2 { get; } = new([.. Which, .. Errors, .. Times], runs);

    public DataTable<ShiftedLine> Shifted { get; } =
        new(
            [
                new("tolerance", "epsilon", line => line.Tolerance, "0e0"),
                new("value", null, line => line.Run.Result.Value),
                new("standardError", "standard error", line => line.Run.Result.StandardError, Small),
                new("error", "error", line => line.Run.Error, Small),
                new("evaluations", "evaluations", line => line.Run.Result.Evaluations, "N0"),
                new("seconds", "seconds", line => line.Run.Seconds, Time),
            ],
            shifted
        );

    public void Print(TextWriter output)
    {
        Table1.Print(
            output,
            "Table 1: the active sets. Each column headed \"paper\" has the published figure for the one before it."
        );
        new DataTable<RunLine>([.. Which, .. Errors], runs).Print(
            output,
            "Table 2: errors at beta = 3. The qmc lines have one random shift, which is not the paper's."
        );
        new DataTable<RunLine>([.. Which, .. Times], runs).Print(
            output,
            "Table 2: seconds. As in the paper, the speed-up leaves out the active set (t_act) and the tables (t_ext)."
        );
        Shifted.Print(output, "Figure 1: qmc with 16 shifts.");
    }

    /// <summary>Each file's name and text.</summary>
    public Dictionary<string, string> Files()
    {
        var methods = runs.GroupBy(line => line.Method).ToList();
        var request = new Curve(
            "epsilon",
            shifted.Select(line => (line.Tolerance, line.Tolerance)),
            Charts.Guide,
            IsDashed: true
        );
        Curve[] standardErrors =
        [
            new("qmc, 16 shifts", shifted.Select(line => (line.Tolerance, line.Run.Result.StandardError ?? 0))),
            request,
        ];
        Curve[] totalErrors =
        [
            new("qmc, 16 shifts", shifted.Select(line => (line.Tolerance, line.Run.Error))),
            new(
                "smolyak",
                runs.Where(line => line.Paper.Method == IntegrationMethod.Smolyak)
                    .Select(line => (line.Row.Tolerance, line.Efficient.Error)),
                1
            ),
            request,
        ];
        Curve[] speeds =
        [
            .. methods.Select(
                (lines, k) =>
                    new Curve(lines.Key, lines.Select(line => (line.Efficient.Seconds, line.Efficient.Error)), k)
            ),
            .. methods.Select(
                (lines, k) =>
                    new Curve(
                        $"{lines.Key}, naive",
                        lines.Select(line => (line.Naive.Seconds, line.Naive.Error)),
                        k,
                        IsDashed: true
                    )
            ),
        ];
        return new()
        {
            ["table1.csv"] = Table1.ToCsv(),
            ["table2.csv"] = Table2.ToCsv(),
            ["shifted.csv"] = Shifted.ToCsv(),
            ["standard-error.svg"] = Charts.LogLog(
                "Error request against standard error",
                "error request epsilon",
                "standard error",
                standardErrors
            ),
            ["total-error.svg"] = Charts.LogLog(
                "Error request against total error",
                "error request epsilon",
                "total error",
                totalErrors
            ),
            ["error-against-time.svg"] = Charts.LogLog(
                "Total error against time",
                "seconds of evaluation",
                "total error",
                speeds
            ),
        };
    }
}
