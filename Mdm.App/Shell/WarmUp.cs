using Mdm.App.Formulas;
using Mdm.App.Input;
using Mdm.App.Support;

namespace Mdm.App.Shell;

/// <summary>
/// Code is loaded, and vector loops are compiled, when they first run, which takes longer than a small problem does.
/// So other cores run ahead of the command, on tiny problems whose results are dropped.
/// </summary>
internal static class WarmUp
{
    /// <summary>Reads the input while the host starts, and then takes on what the command will need last.</summary>
    public static void BeforeHost(UserInput input) =>
        Begin(() =>
        {
            var request = input.Request.MatchUnsafe<Request?>(valid => valid, _ => null);
            var method = request is null ? null : MethodOf(input);
            if (method is IntegrationMethod.Adaptive or IntegrationMethod.SparseGrid)
            {
                CommandRunner.Rehearse(input.Invocation, Integrate(IntegrationMethod.Sampling, input.Invocation));
            }
            else if (method is not null && request is { IsPlanned: true, Formulas: [var formula, ..] })
            {
                var (model, anchor) = (new FormulaModel([formula]), request.Measure.Anchor);
                model.Evaluate(
                    PointBatch.Create([Point.Create([2], [anchor], anchor)]),
                    new double[model.OutputCount],
                    default
                );
            }
        });

    /// <summary>Takes on what the command will need first, while the input is still being read.</summary>
    public static void AfterHost(UserInput input) =>
        Begin(() =>
        {
            if (MethodOf(input) is { } method)
            {
                var first = method == IntegrationMethod.Adaptive ? IntegrationMethod.SparseGrid : method;
                CommandRunner.Rehearse(input.Invocation, Integrate(first, input.Invocation));
            }
        });

    private static void Begin(Action work)
    {
        if (Environment.ProcessorCount > 1)
        {
            Threads.Start(() =>
            {
                try
                {
                    work();
                }
                catch (Exception)
                {
                    // If it matters, the command meets the same fault, and reports it.
                }
            });
        }
    }

    private static IntegrationMethod? MethodOf(UserInput input) =>
        input.Invocation.Verb == Verb.Integrate && !input.IsHelperRank ? input.Invocation.Context.Method : null;

    /// <summary>Whoever names a distribution is likely to need the code for a normal one.</summary>
    private static IntegrationResult Integrate(IntegrationMethod method, Invocation invocation)
    {
        var isPlanned = method.Info().IsPlanned;
        var isNormal = !isPlanned && (invocation.Has(Options.Measure) || invocation.Has(Options.Variable));
        var options = new IntegrationOptions
        {
            Method = method,
            Measure = isNormal ? Measure.Normal() : Measure.Default,
            Weights = isPlanned ? PodWeights.Create(1, 1, 0, 4) : null,
            Threshold = isPlanned ? 0.01 : null,
            Tolerance = method == IntegrationMethod.Sampling ? 1e-6 : 0.1,
            MaxEvaluations = isPlanned ? null : 5000,
            ModelCost = isPlanned ? null : ModelCost.Cheap,
            Dimension = 2,
            Threads = 1,
        };
        return Integrator.Integrate(x => 1 / (99 + x[1] + (x[2] / 16)), options);
    }
}
