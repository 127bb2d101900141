using Mdm.App.Input;
using Mdm.App.Output;
using Mdm.App.Support;

namespace Mdm.App.Commands;

internal sealed class PlanCommand(RunState state, ModelFactory models) : SimpleCommand
{
    protected override Outcome Run(Request request, CancellationToken cancellation)
    {
        request = state.Request = models.Resolve(request, cancellation);
        var plan = PaperStages.PlanOf(request, request.ToOptions(), state, cancellation);
        return new Outcome(
            ExitCode.Success,
            output => Summary.Print(output, Summary.OfPlan(state, plan)),
            json => JsonOutput.WritePlan(json, state, plan)
        );
    }
}
