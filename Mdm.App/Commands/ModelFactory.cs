using Mdm.App.Checkpoints;
using Mdm.App.Decks;
using Mdm.App.Formulas;
using Mdm.App.Input;
using Mdm.App.Models;
using Mdm.App.Mpi;
using Mdm.App.Output;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Commands;

/// <summary>Puts together the model that a request names: its workers, the other ranks' workers, and the checkpoint.</summary>
internal sealed class ModelFactory(RunState state, Cleanup cleanup, ILogger<ModelFactory> logger)
{
    /// <summary>If so many runs fail before any succeeds, the study is given up.</summary>
    private const int MostFirstFailures = 32;

    private readonly Lock connecting = new();
    private readonly Lazy<Guard> guard = new(() => cleanup.Add(new Guard()));
    private UmBridgeModel? server;
    private FailureHandler? failures;
    private RunFolders? folders;

    public PrintedDigits Digits { get; } = new();

    public Shapes Shapes { get; } = new();

    /// <summary>Asks a server what the request leaves to it: the model's name and the dimension.</summary>
    public Request Resolve(Request request, CancellationToken cancellation)
    {
        if (request.Server is null)
        {
            return request;
        }

        var server = Connect(request, cancellation);
        var (named, numbered) = (request.Variables.Count, server.Dimension - request.Variables.Count);
        var misfit = request switch
        {
            _ when numbered < 0 =>
                $"There are {named} named variables, but the server's model has only {server.Dimension} inputs. Give one for each input, in order.",
            { HasNumbered: false } when numbered > 0 =>
                $"The server's model has {server.Dimension} inputs, and only {named} are named. Name the others too, or give them a --measure.",
            _ when request.Dimension > numbered =>
                $"--dimension is {request.Dimension}, but the server's model has only {numbered} inputs{(named > 0 ? " beside the named ones" : "")}. Leave it out.",
            _ => OutputList.Misfit(request.Outputs, server.OutputCount),
        };
        return misfit is not null
            ? throw new InputException(misfit)
            : request with
            {
                ModelName = server.Name,
                HasNumbered = numbered > 0,
                Dimension = numbered > 0 ? request.Dimension ?? numbered : null,
            };
    }

    /// <summary>The workers of one process.</summary>
    public static int WorkersOf(Request request, MpiJob? job) =>
        request.Formulas.Count == 0
            ? request.Workers
            : request.Threads ?? (job is null ? Environment.ProcessorCount : 1);

    public IPointModel CreateWorker(Request request, CancellationToken cancellation) =>
        request switch
        {
            { Deck: { } deck } => new DeckWorker(
                new DeckSettings(deck, request.RulesInForce, Shapes, request.ModelTimeout),
                FoldersOf(request),
                guard.Value,
                Digits,
                FailuresOf(request)
            ),
            { Command: not null, Skips: true } => new RestartingWorker(
                () => ProgramOf(request),
                request.ExecFormat == ExecFormat.Batch,
                FailuresOf(request)
            ),
            { Command: not null } => ProgramOf(request),
            { Server: not null } => Connect(request, cancellation),
            _ => new InProcessWorker(new FormulaModel(request.Formulas)),
        };

    /// <summary>Null for a formula that the integrator can call directly. Any other is ended after the result is printed.</summary>
    public IPointModel? CreateShared(Request request, MpiJob? job, CancellationToken cancellation)
    {
        if (request.Formulas.Count > 0 && request.Checkpoint is null && job is null)
        {
            return null;
        }

        var tags = Enumerable.Range(1, WorkersOf(request, job));
        var remote = job is null
            ? []
            : Enumerable
                .Range(1, job.Size - 1)
                .SelectMany(rank => tags.Select(tag => new RemoteWorker(job, rank, tag, Shapes)));
        IPointModel[] workers = [.. tags.Select(_ => CreateWorker(request, cancellation)), .. remote];
        var isVectorised = request.ExecFormat == ExecFormat.Batch;
        if (request.Checkpoint is not { } path)
        {
            return cleanup.Add(new WorkerPool(workers, isVectorised));
        }

        // Only the answers of a program that reads lines can be out of step.
        var witnesses = new Witnesses(path, warning => logger.Say(LogLevel.Warning, warning));
        var pool = new WorkerPool(
            request.Command is null || request.Deck is not null ? workers : Array.ConvertAll(workers, witnesses.Watch),
            isVectorised
        );

        var version = request.IsAdaptive ? CheckpointFormat.Digesting : CheckpointFormat.Listing;
        var file = new CheckpointFile(path, version, Identity.OfCheckpoint(request), witnesses.Save);
        var checkpointed = new CheckpointedModel(
            pool,
            file,
            witnesses,
            request.Origin,
            usesDigests: request.IsAdaptive,
            canChange: request.Formulas.Count == 0,
            request.Skips,
            logger.Say
        );
        state.Reused = () => checkpointed.Reused;
        return cleanup.Add(checkpointed);
    }

    /// <summary>Starts a shared model, and presents it to the integrator.</summary>
    public IModel Start(IPointModel shared, Request request, CancellationToken cancellation)
    {
        shared.Start(cancellation);
        return request.ExecFormat == ExecFormat.Batch
            ? new VectorisedAdapter(shared, FirstPoints(request), state.CountAnswer, cancellation)
            : new BatchAdapter(shared, FirstPoints(request), state.CountAnswer, cancellation);
    }

    /// <summary>Every method starts at the medians. If that run is skipped, it goes on with the points of a design.</summary>
    private static IEnumerable<Point> FirstPoints(Request request)
    {
        yield return request.Origin;
        var isFinite = request.Dimension <= IntegrationOptions.MaxHorizon - request.Variables.Count;
        var listed = request with
        {
            Method = IntegrationMethod.Adaptive,
            Dimension = isFinite ? request.Dimension : IntegrationOptions.DefaultHorizon,
        };
        var more = (int)Math.Min(MostFirstFailures, request.MaxEvaluations ?? long.MaxValue) - 1;
        foreach (var point in Integrator.Design(MostFirstFailures, listed.ToOptions()).Take(more))
        {
            yield return point;
        }
    }

    private ProgramWorker ProgramOf(Request request) =>
        new(
            new ProgramSettings(
                request.Command!,
                request.CommandFolder,
                request.ExecFormat == ExecFormat.Batch,
                request.HasNumbered ? request.DenseDimension : 0,
                request.Origin.Anchor,
                request.ModelTimeout
            ),
            guard.Value,
            Digits,
            FailuresOf(request),
            logger.Say
        );

    private FailureHandler FailuresOf(Request request)
    {
        lock (connecting)
        {
            return failures ??= new(request.Skips, logger.Say);
        }
    }

    /// <summary>They come before the guard, so that none is removed while a solver is still in it.</summary>
    private RunFolders FoldersOf(Request request)
    {
        lock (connecting)
        {
            if (folders is null && request.Runs is { } kept)
            {
                StudyFolder.Claim(kept, StudyFolder.ByIntegrate, Identity.OfStudy(request));
            }

            return folders ??= cleanup.Add(new RunFolders(request.Runs));
        }
    }

    /// <summary>The opening questions are asked once, for all the workers of this process.</summary>
    private UmBridgeModel Connect(Request request, CancellationToken cancellation)
    {
        lock (connecting)
        {
            return server ??= new(
                cleanup.Add(UmBridgeClient.For(request.Server!, request.ModelTimeout)),
                request.ModelName,
                request.ModelConfig,
                FailuresOf(request),
                logger.Say,
                cancellation
            );
        }
    }
}
