using System.Text.Json.Nodes;
using Mdm.App.Checkpoints;
using Mdm.App.Formulas;
using Mdm.App.Input;
using Mdm.App.Models;
using Mdm.App.Mpi;
using Mdm.App.Output;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Commands;

/// <summary>Puts together the model that a request names: its workers, the other ranks' workers, and the checkpoint.</summary>
internal sealed class ModelFactory(RunState state, ILogger<ModelFactory> logger)
{
    private UmBridgeModel? server;

    public PrintedDigits Digits { get; } = new();

    /// <summary>Asks a server what the request leaves to it: the model's name and the dimension.</summary>
    public Request Resolve(Request request, CancellationToken cancellation)
    {
        if (request.Server is null)
        {
            return request;
        }

        server = Connect(request, cancellation);
        return request.Dimension > server.Dimension
            ? throw new InputException(
                $"--dimension is {request.Dimension}, but the server's model has only {server.Dimension} inputs. Leave it out."
            )
            : request with
            {
                ModelName = server.Name,
                Dimension = request.Dimension ?? server.Dimension,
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
            { Command: { } command } => new ProgramWorker(
                new ProgramSettings(
                    command,
                    request.CommandFolder,
                    request.Dense ? request.Dimension : null,
                    request.Measure.Anchor,
                    request.ModelTimeout
                ),
                Digits,
                warning => logger.Say(LogLevel.Warning, warning)
            ),
            { Server: not null } => server ?? Connect(request, cancellation),
            _ => new InProcessWorker(new FormulaModel(request.Formulas)),
        };

    /// <summary>Null for a formula that the integrator can call directly.</summary>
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
                .SelectMany(rank => tags.Select(tag => new RemoteWorker(job, rank, tag)));
        var pool = new WorkerPool([.. tags.Select(_ => CreateWorker(request, cancellation)), .. remote]);
        if (request.Checkpoint is not { } path)
        {
            return pool;
        }

        var version = request.IsAdaptive ? CheckpointFormat.Digesting : CheckpointFormat.Listing;
        var file = new CheckpointFile(path, version, IdentityOf(request), request.Measure);
        var checkpointed = new CheckpointedModel(
            pool,
            file,
            request.Measure.Anchor,
            usesDigests: request.IsAdaptive,
            note => logger.Say(LogLevel.Information, note)
        );
        state.Reused = () => checkpointed.Reused;
        return checkpointed;
    }

    private static UmBridgeModel Connect(Request request, CancellationToken cancellation) =>
        new(request.Server!, request.ModelName, request.ModelConfig, request.ModelTimeout, cancellation);

    /// <summary>
    /// All that decides the value at a point. The dimension does so for a formula, whose sums end there, and for
    /// dense lines. A server's address does not: the same model may be on another node tomorrow.
    /// </summary>
    private static JsonObject IdentityOf(Request request) =>
        request switch
        {
            { Command: { } command } => new()
            {
                ["exec"] = command,
                ["dense"] = request.Dense ? request.Dimension : null,
            },
            { Server: not null } => new()
            {
                ["umbridge"] = request.ModelName,
                ["config"] = JsonNode.Parse(request.ModelConfig),
            },
            _ => new()
            {
                ["formulas"] = new JsonArray([.. request.FormulaTexts.Select(text => JsonValue.Create(text))]),
                ["dimension"] = request.Dimension,
            },
        };
}
