using Mdm.App.Decks;
using Mdm.App.Models;
using Mdm.App.Support;

namespace Mdm.App.Mpi;

/// <summary>The calls of a point model, as the first byte of a request.</summary>
internal enum Call : byte
{
    Start,
    Evaluate,
    Finish,
}

/// <summary>Rank 0's stand-in for a worker on another rank. A reply is an empty text, the shapes and the answers, or why it failed and whether it was out of step.</summary>
internal sealed class RemoteWorker(MpiJob job, int rank, int tag, Shapes shapes) : IPointModel
{
    public void Start(CancellationToken cancellation) => Ask(Call.Start, [], cancellation);

    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        var reply = Ask(Call.Evaluate, points, cancellation);
        reply.ReadShapes(shapes);
        for (var i = 0; i < points.Count; i++)
        {
            answer(i, reply.ReadNumbers());
        }
    }

    public void Finish(CancellationToken cancellation) => Ask(Call.Finish, [], cancellation);

    public void Dispose() { }

    private BinaryReader Ask(Call call, IReadOnlyList<Point> points, CancellationToken cancellation)
    {
        job.Send(
            rank,
            tag,
            Wire.Message(writer =>
            {
                writer.WriteShapes(shapes);
                writer.Write((byte)call);
                writer.WritePoints(points);
            })
        );
        var reply = Wire.Open(job.Receive(rank, tag, cancellation));
        return reply.ReadString() is not { Length: > 0 } failure ? reply
            : reply.ReadBoolean() ? throw new OutOfStepException($"On rank {rank}: {failure}")
            : throw new ModelException($"On rank {rank}: {failure}");
    }
}
