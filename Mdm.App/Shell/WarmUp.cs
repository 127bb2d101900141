using Mdm.App.Formulas;
using Mdm.App.Input;
using Mdm.App.Support;

namespace Mdm.App.Shell;

/// <summary>
/// Code is loaded, and vector loops are compiled, when they first run, which takes longer than a small problem does.
/// So while the host starts, another core reads the input, and then runs ahead of the command on a tiny problem.
/// </summary>
internal static class WarmUp
{
    public static void Begin(UserInput input)
    {
        if (Environment.ProcessorCount > 1)
        {
            Threads.Start(() => RunAhead(input));
        }
    }

    private static void RunAhead(UserInput input)
    {
        try
        {
            if (input.Request.IsSuccess && !input.IsHelperRank && input.Invocation.Context is { Verb: Verb.Integrate, Method: { } method })
            {
                Integrate(method.Info().IsPlanned ? method : IntegrationMethod.Sampling);
                CommandRunner.Rehearse(input.Invocation);
            }
        }
        catch (Exception)
        {
            // The command meets the same fault, and reports it.
        }
    }

    private static void Integrate(IntegrationMethod method)
    {
        var options = new IntegrationOptions
        {
            Method = method,
            Weights = method.Info().IsPlanned ? PodWeights.Create(1, 1, 0, 4) : null,
            Threshold = method.Info().IsPlanned ? 0.01 : null,
            Tolerance = 0.1,
            Dimension = 3,
            Threads = 1,
        };
        Integrator.Integrate(FormulaModel.Of("1/(2 + sum(j, x[j]/j^4))", Measure.Default, options.Dimension), options);
    }
}
