using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Input;
using Mdm.App.Models;
using Mdm.App.Mpi;
using Mdm.App.Output;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Commands;

/// <summary>
/// mdm integrate --mpi. Rank 0 integrates and prints, and the others only evaluate. Every rank joins the
/// job even if its request is invalid, since one that stayed away would leave the others waiting.
/// </summary>
internal sealed class MpiCommand(
    IntegrateCommand integrate,
    ModelFactory models,
    ProgressDisplay display,
    MessageLog log,
    Cleanup cleanup,
    ILogger<MpiCommand> logger
) : ICommand
{
    public Validation<Error, Outcome> Run(Validation<Error, Request> request, CancellationToken cancellation)
    {
        var joined = Failures.Attempt(() => cleanup.Add(new MpiJob(log.Relay, cancellation)));
        if (joined.IsFail && display.IsSilent)
        {
            // A launcher ends the job at the first failure, so let rank 0 have its say first.
            cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(1));
        }

        return joined.Bind(job =>
        {
            display.IsSilent = job.Rank != 0;
            log.PassOn = job.Rank == 0 ? null : job.Warn;
            return job.Rank == 0
                ? request.Bind(valid => Failures.Attempt(() => Lead(valid, job, cancellation)))
                : Serve(request, job, cancellation);
        });
    }

    private Outcome Lead(Request request, MpiJob job, CancellationToken cancellation)
    {
        if (job.Size == 1)
        {
            logger.Say(
                LogLevel.Information,
                "This MPI job has one rank. Start mdm with mpiexec -n N to share the evaluations."
            );
        }

        return integrate.Run(request, job, cancellation);
    }

    /// <summary>Rank 0 decides when the job ends, and with which exit code. But after a signal MPICH's launcher goes by the other ranks' codes.</summary>
    private Outcome Serve(Validation<Error, Request> request, MpiJob job, CancellationToken cancellation)
    {
        IPointModel CreateWorker(CancellationToken stop) => models.CreateWorker(request.OrThrow(), stop);

        var isInterrupted = RankServer.Serve(job, models.Shapes, CreateWorker) || cancellation.IsCancellationRequested;
        return new Outcome(isInterrupted ? ExitCode.Interrupted : ExitCode.Success, _ => { }, _ => { });
    }
}
