using Mdm.App.Input;
using Mdm.App.Output;

namespace Mdm.App.Commands;

/// <summary>The stages of a paper's method, one by one, so that each is timed and shown.</summary>
internal static class PaperStages
{
    public const string ThresholdStage = "threshold";
    public const string ActiveSetStage = "active set";
    public const string LevelsStage = "levels";
    public const string TablesStage = "tables";

    public static ActiveSet ActiveSetOf(Request request, RunState state, CancellationToken cancellation)
    {
        var weights = request.Weights!;
        var threshold = state.Time(
            ThresholdStage,
            () => request.Threshold ?? Threshold.Compute(weights, request.AbsoluteTolerance)
        );
        return state.ActiveSet = state.Time(
            ActiveSetStage,
            () => ActiveSet.FromWeights(weights, threshold, request.Dimension, cancellation)
        );
    }

    public static Plan PlanOf(
        Request request,
        IntegrationOptions options,
        RunState state,
        CancellationToken cancellation
    )
    {
        var activeSet = ActiveSetOf(request, state, cancellation);
        var levels = state.Time(LevelsStage, () => Levels.Compute(activeSet, options, cancellation));
        var plan = state.Time(TablesStage, () => Plan.Create(levels, options, cancellation));
        state.Planned = plan.Evaluations;
        return plan;
    }
}
