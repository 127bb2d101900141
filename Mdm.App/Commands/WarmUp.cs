using Mdm.App.Formulas;
using Mdm.App.Input;
using Mdm.App.Support;

namespace Mdm.App.Commands;

/// <summary>
/// Vector loops and generic code are compiled when they first run, which takes as long as a small problem does.
/// A tiny problem on another core gets that done while the host starts.
/// </summary>
internal static class WarmUp
{
    public static void Begin(Context context)
    {
        if (Environment.ProcessorCount > 1 && context is { Verb: Verb.Integrate or Verb.Plan, Method: { } method })
        {
            var weights = method.Info().IsPlanned ? PodWeights.Create(1, 1, 0, 4) : null;
            var options = new IntegrationOptions
            {
                Method = method,
                Weights = weights,
                Tolerance = 0.1,
                Dimension = 3,
                Threads = 1,
            };
            Threads.Start(() =>
                Integrator.Integrate(
                    FormulaModel.Of("1/(2 + sum(j, x[j]/j^4))", Measure.Default, options.Dimension),
                    options
                )
            );
        }
    }
}
