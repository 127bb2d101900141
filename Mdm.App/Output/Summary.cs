using Mdm.App.Input;
using Mdm.App.Support;

namespace Mdm.App.Output;

internal sealed record Fact(string Name, string Text);

/// <summary>A run in a few lines that a person can read, for the terminal and for the report.</summary>
internal static class Summary
{
    /// <summary>So many points of a curve are printed.</summary>
    private const int MostPoints = 9;

    private const string AboutShifts = "by so much from the value at the medians; for importance, give --sobol";

    public static string StatusName(IntegrationStatus status) =>
        status switch
        {
            IntegrationStatus.Converged => "converged",
            IntegrationStatus.Completed => "completed",
            IntegrationStatus.BudgetExhausted => "budget-exhausted",
            IntegrationStatus.PrecisionLimit => "precision-limit",
            _ => "cancelled",
        };

    public static IEnumerable<Fact> OfRun(RunState state, IntegrationResult result) =>
        [
            .. OfOutputs(state, result, MostPoints),
            .. result.Probabilities.SelectMany(each => ProbabilitySummary.Of(each, ProbabilitySummary.MostRegions)),
            .. OfCourse(state, result),
            .. OfUsualMeasure(state.Request),
        ];

    /// <summary>Each output's value, with its statistics. A curve is a table of so many of its points at most.</summary>
    public static IEnumerable<Fact> OfOutputs(RunState state, IntegrationResult result, int mostPoints) =>
        OutputGroup
            .Of(state, result)
            .SelectMany(group =>
                group.Against is null
                    ? StatisticsSummary
                        .Of(state.Request, group.Points[0])
                        .Prepend(new Fact(group.Name ?? "value", ValueOf(group.Points[0], state.Request)))
                    : [new Fact(group.Name!, StatisticsSummary.OfCurve(group, mostPoints))]
            );

    /// <summary>How the run went.</summary>
    public static IEnumerable<Fact> OfCourse(RunState state, IntegrationResult result)
    {
        var reused = state.Request.Checkpoint is null ? "" : $", of which {state.Reused():N0} came from the checkpoint";
        var ofFirst = result.Outputs.Count == 1 ? "" : $" (for {OutputGroup.NameOf(result, 0)})";
        var failed = result.FailedEvaluations == 0 ? "" : $"; {result.FailedEvaluations:N0} failed";
        var source = state.Request.Data is { } data ? $", read from {Wording.OneLine(data)}" : reused;
        return
        [
            new("status", StatusName(result.Status)),
            .. result.Evidence is { } evidence ? [new Fact("rests on", evidence)] : Array.Empty<Fact>(),
            new("method", MethodOf(state.Request)),
            .. OfEngine(result),
            .. result.StatisticsSummary is { } statistics ? [new Fact("statistics", statistics)] : Array.Empty<Fact>(),
            new("evaluations", $"{result.Evaluations:N0}{source}{failed}"),
            .. result.Engine == IntegrationEngine.Sampling || state.Request.Sobol ? [] : OfActiveSet(result.ActiveSet),
            .. Largest("moves mean", state.Request.Sobol ? [] : result.Variables, 5, $"{ofFirst}\n{AboutShifts}"),
            .. Largest("and together", state.Request.Sobol ? [] : result.Interactions, 3, ofFirst),
            Time(state),
        ];
    }

    public static IEnumerable<Fact> OfPlan(RunState state, Plan plan) =>
        [
            new("method", MethodOf(state.Request)),
            .. OfActiveSet(plan.ActiveSet),
            new("highest level", $"{plan.Levels.MaxLevel} (m_max): the higher its level, the more points a set gets"),
            new("evaluations", $"{plan.Evaluations:N0}"),
            Time(state),
        ];

    public static void Print(TextWriter output, IEnumerable<Fact> facts)
    {
        foreach (var fact in facts)
        {
            output.WriteLine(
                $"{fact.Name.PadRight(13)} {fact.Text.Replace("\n", output.NewLine + new string(' ', 14), StringComparison.Ordinal)}"
            );
        }
    }

    private static string ValueOf(OutputResult output, Request request) =>
        output switch
        {
            { Value: 0, ErrorEstimate: 0 } => "0 at every point that was tried",
            { ErrorEstimate: { } estimate, StandardError: { } error } =>
                $"{output.Value} ± {Figures.Error(estimate)} (estimated error; the samples' standard error is {Figures.Error(error)})",
            { ErrorEstimate: { } estimate } => $"{output.Value} ± {Figures.Error(estimate)} (estimated error)",
            { StandardError: { } error } when request.IsPlanned =>
                $"{output.Value} (standard error {Figures.Error(error)} over the shifts; the sets that were left out add to it)",
            _ when request.IsPlanned =>
                $"{output.Value} (no error estimate; the weights sized the rules for the tolerance)",
            _ => $"{output.Value}{(request.IsAdaptive ? " (no error bound is known)" : "")}",
        };

    private static string MethodOf(Request request)
    {
        string?[] parts =
        [
            request.MethodName,
            request.Naive ? "naive" : null,
            request.ModelCost is { } cost ? $"{cost.ToString().ToLowerInvariant()} model" : null,
            request.Rule is { } rule ? $"{Options.RuleNames[(int)rule]} rule" : null,
            request.Shifts switch
            {
                null => null,
                0 => "unshifted",
                1 => "1 shift",
                var shifts => $"{shifts} shifts",
            },
            request.AbsoluteTolerance > 0 ? $"tolerance {Figures.Tolerance(request.AbsoluteTolerance)}" : null,
            request.RelativeTolerance is { } relative
                ? $"relative tolerance {Figures.Tolerance(relative)}{(request.AbsoluteTolerance > 0 ? " (the looser counts)" : "")}"
                : null,
            request.HasStatistics
                ? $"statistics tolerance {Figures.Tolerance(request.StatisticsTolerance ?? IntegrationOptions.DefaultStatisticsTolerance)}"
                : null,
            request.HasProbabilities
                ? $"probability tolerance {Figures.Tolerance(request.ProbabilityTolerance ?? IntegrationOptions.DefaultProbabilityTolerance)}"
                : null,
        ];
        return string.Join(", ", parts.OfType<string>());
    }

    /// <summary>Whoever forgets to give a measure gets the right answer to another question.</summary>
    private static IEnumerable<Fact> OfUsualMeasure(Request request) =>
        request is { HasNumbered: true, StatedMeasure: null }
            ? [new("measure", "x[1], x[2] and so on are uniform on [-1/2, 1/2], the default; see --measure")]
            : [];

    private static IEnumerable<Fact> OfEngine(IntegrationResult result) =>
        result switch
        {
            { Engine: { } engine, EngineSummary: { } how } => [new("engine", $"{engine.Name()}: {how}")],
            { Engine: IntegrationEngine.SparseGrid and var engine } =>
            [
                new("engine", $"{engine.Name()}: quadrature rules, refined where they gain most"),
            ],
            { Engine: { } engine } => [new("engine", engine.Name())],
            _ => [],
        };

    private static IEnumerable<Fact> OfActiveSet(ActiveSet activeSet)
    {
        if (activeSet.Threshold is { } threshold)
        {
            yield return new("threshold", $"{threshold:0.0000e0}: sets of variables that weigh no more are left out");
        }

        yield return new(
            "active set",
            activeSet.SetsBySize.Count == 0
                ? "no variable was moved"
                : $"{activeSet.Count:N0} sets of variables, with at most {activeSet.SuperpositionDimension} in a set and none past number {activeSet.TruncationDimension:N0}"
        );
        if (activeSet.SetsBySize.Count > 0)
        {
            yield return new(
                "sets by size",
                string.Join("  ", activeSet.SetsBySize.Select((count, k) => $"{k + 1}: {count:N0}"))
            );
        }
    }

    private static IEnumerable<Fact> Largest(
        string name,
        IReadOnlyList<Contribution> contributions,
        int most,
        string remark
    ) =>
        contributions.Count == 0
            ? []
            :
            [
                new(
                    name,
                    string.Join(
                        ", ",
                        contributions
                            .Take(most)
                            .Select(each => $"{string.Join(" ", each.Names)} ({Figures.Error(each.Magnitude)})")
                    ) + remark
                ),
            ];

    private static Fact Time(RunState state) =>
        new(
            "seconds",
            $"{Figures.Seconds(state.TotalSeconds)}: {string.Join(", ", state.Stages.Select(stage => $"{stage.Name} {Figures.Seconds(stage.Seconds)}"))}"
        );
}
