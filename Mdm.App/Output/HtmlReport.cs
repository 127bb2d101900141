using System.Net;
using Mdm.App.Input;
using Mdm.App.Support;

namespace Mdm.App.Output;

/// <summary>One page about a run, which needs no other file and holds no script.</summary>
internal static class HtmlReport
{
    private const int MostBars = 20;

    private const string Style = """
        body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 46rem; margin: 2rem auto; padding: 0 1rem }
        h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ddd }
        th { text-align: left; vertical-align: top; font-weight: normal; color: #555; padding-right: 1.5rem; white-space: nowrap }
        td { font-family: ui-monospace, monospace; font-size: .9rem; white-space: pre-wrap; overflow-wrap: anywhere }
        svg { max-width: 100%; height: auto }
        """;

    public static string Render(
        RunState state,
        IntegrationResult result,
        IReadOnlyList<Message> messages,
        AxisRecorder? axes
    )
    {
        var outputs = Summary.OfOutputs(state, result, int.MaxValue).ToList();
        var groups = OutputGroup.Of(state, result).ToList();
        var isLong = groups.Count > 10;
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>Mdm report</title>
            <style>{Style}</style>
            </head>
            <body>
            <h1>Mdm report</h1>
            <h2>Problem</h2>
            {Table(ProblemOf(state.Request))}
            <h2>Result</h2>
            {(isLong ? $"<details><summary>{result.Outputs.Count:N0} outputs</summary>{Table(outputs)}</details>" : "")}
            {Table(
                [
                    .. isLong ? [] : outputs,
                    .. result.Probabilities.SelectMany(each => ProbabilitySummary.Of(each, MostBars)),
                    .. Summary.OfCourse(state, result),
                    .. messages.Select(message => new Fact(message.Level, message.Text)),
                ]
            )}
            {StatisticsReport.Render(groups, LimitsOf(state.Request, result))}
            {(state.Request.HasStatistics || state.Request.HasProbabilities ? StatisticsReport.Convergence(result) : Convergence(state.Request, result))}
            {(result.Engine == IntegrationEngine.Sampling || state.Request.Sobol ? "" : Terms(result, axes))}
            </body>
            </html>

            """;
    }

    public static string Section(string heading, string caption, string svg) =>
        $"<h2>{WebUtility.HtmlEncode(heading).Replace("&#39;", "'", StringComparison.Ordinal)}</h2>\n<p>{caption}</p>\n{svg}\n";

    private static IEnumerable<Fact> ProblemOf(Request request)
    {
        Fact?[] facts =
        [
            .. request.Formulas.Select(formula => new Fact("formula", formula.Text)),
            request.Command is { } command ? new("command", command) : null,
            .. request.Templates.Select(path => new Fact(
                "template",
                Path.GetFileName(Path.TrimEndingDirectorySeparator(path))
            )),
            request.Data is { } data ? new("data", data) : null,
            request.Server is { } server
                ? new(
                    "server",
                    $"{Wording.WithoutSecret(server.AbsoluteUri)} {request.ModelName} {request.ModelConfig}"
                )
                : null,
            .. request.Variables.Select(variable => new Fact(variable.Name, variable.Measure.ToString())),
            .. request.Correlations.Select(correlation => new Fact("correlation", correlation.ToString())),
            request.HasNumbered ? new("measure", request.Measure.ToString()) : null,
            request.HasNumbered
                ? new("dimension", request.DimensionInForce is { } dimension ? $"{dimension:N0}" : "no limit")
                : null,
            request.Weights is { } weights ? new("weights", weights.ToString()) : null,
        ];
        return facts.OfType<Fact>();
    }

    private static ILookup<OutputResult, double> LimitsOf(Request request, IntegrationResult result) =>
        request
            .Conditions.SelectMany(condition => condition.Limits)
            .Where(limit => double.IsFinite(limit.Value))
            .Distinct()
            .ToLookup(limit => result.Outputs[limit.Output], limit => limit.Value);

    private static string FirstOf(IntegrationResult result) =>
        WebUtility.HtmlEncode(result.Outputs[0].Name is { } name ? Wording.OneLine(name) : "the first output");

    private static string Table(IEnumerable<Fact> facts) =>
        $"<table>\n{string.Concat(facts.Select(fact => $"<tr><th>{WebUtility.HtmlEncode(fact.Name)}</th><td>{WebUtility.HtmlEncode(fact.Text)}</td></tr>\n"))}</table>";

    private static string Convergence(Request request, IntegrationResult result)
    {
        var rounds = result.History.Where(round => round.ErrorEstimate > 0).ToList();
        if (rounds.Count == 0)
        {
            return "";
        }

        var tolerance = request.ToleranceOf(result.Outputs[0]);
        Curve[] curves =
        [
            .. rounds
                .GroupBy(round => round.Engine!.Value, round => ((double)round.Evaluations, round.ErrorEstimate!.Value))
                .Select(own => new Curve(
                    $"estimate, {own.Key.Name()}",
                    own,
                    own.Key == IntegrationEngine.Sampling ? 2 : 0
                )),
            new(
                "later change",
                result.History.Select(round =>
                    ((double)round.Evaluations, Math.Abs(round.Value!.Value - result.Value))
                ),
                1
            ),
            new(
                "tolerance",
                [(rounds[0].Evaluations, tolerance), (result.Evaluations, tolerance)],
                Charts.Guide,
                IsDashed: true
            ),
        ];
        return Section(
            "Estimate against evaluations",
            $"The error estimate of {FirstOf(result)} after each round, from the engine that was ahead, and how far its value has changed since then.",
            Charts.LogLog("", "evaluations", "error", curves)
        );
    }

    /// <summary>What a decomposition into sets of variables shows. Sampling makes none.</summary>
    private static string Terms(IntegrationResult result, AxisRecorder? axes) =>
        (axes is null ? Contributions(result) : FirstOrderTerms(result, axes))
        + Bars(
            "Sets by size",
            "The number of sets of each size in the active set.",
            "sets",
            result.ActiveSet.SetsBySize.Select((count, k) => ($"size {k + 1}", (double)count)),
            int.MaxValue
        );

    private static string Contributions(IntegrationResult result)
    {
        static IEnumerable<(string, double)> Labelled(IEnumerable<Contribution> all) =>
            all.Select(each => (string.Join(" ", each.Names), each.Magnitude));
        return Bars(
                "How each variable shifts the mean",
                $"For {FirstOf(result)}: the sizes of all the terms that hold the variable, which take the value at the anchor to the mean. This is no ranking by importance, as a linear effect shifts nothing: --sobol gives one.",
                "contribution",
                Labelled(result.Variables),
                MostBars
            )
            + Bars(
                "How variables shift it together",
                $"For {FirstOf(result)}: the size of the term of each set of two or more variables.",
                "contribution",
                Labelled(result.Interactions),
                MostBars
            );
    }

    private static string FirstOrderTerms(IntegrationResult result, AxisRecorder axes) =>
        Bars(
            "How each variable shifts the mean",
            $"For {FirstOf(result)} and the first 100 variables: the size of the variable's own term, estimated from the points on its axis.",
            "contribution",
            axes.FirstOrderTerms().Select(term => (term.Names[0], term.Magnitude)),
            MostBars
        );

    private static string Bars(
        string heading,
        string caption,
        string valueTitle,
        IEnumerable<(string Label, double Value)> all,
        int most
    )
    {
        var bars = all.Where(bar => bar.Value > 0).ToList();
        return bars.Count == 0
            ? Section(heading, "There are none.", "")
            : Section(
                heading,
                caption + (bars.Count > most ? $" These are the largest {most} of {bars.Count:N0}." : ""),
                Charts.Bars("", valueTitle, [.. bars.Take(most)])
            );
    }
}
