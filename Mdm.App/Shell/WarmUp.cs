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
    /// <summary>Reads the input while the host starts, and then takes on the end of a run: sampling's check, and the printing.</summary>
    public static void BeforeHost(UserInput input) =>
        Begin(() =>
        {
            if (input.Request.IsSuccess && MethodOf(input) is { } method)
            {
                var result = method.Info().IsAdaptive ? Integrate(IntegrationMethod.Sampling) : null;
                CommandRunner.Rehearse(input.Invocation, result);
            }
        });

    /// <summary>Takes on the beginning of a run, while the input is still being read.</summary>
    public static void AfterHost(UserInput input) =>
        Begin(() =>
        {
            if (MethodOf(input) is { } method and not IntegrationMethod.Sampling)
            {
                Integrate(method.Info().IsAdaptive ? IntegrationMethod.SparseGrid : method);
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

    private static IntegrationResult Integrate(IntegrationMethod method)
    {
        var isPlanned = method.Info().IsPlanned;
        var options = new IntegrationOptions
        {
            Method = method,
            Weights = isPlanned ? PodWeights.Create(1, 1, 0, 4) : null,
            Threshold = isPlanned ? 0.01 : null,
            Tolerance = method == IntegrationMethod.Sampling ? 1e-6 : 0.1,
            Dimension = 2,
            Threads = 1,
        };
        return Integrator.Integrate(FormulaModel.Of("1/(2 + sum(j, x[j]/j^4))", Measure.Default, options.Dimension), options);
    }
}
