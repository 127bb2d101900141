using Mdm.App.Decks;
using Mdm.App.Models;
using Mdm.App.Support;

namespace Mdm.App.Mpi;

/// <summary>What every rank but 0 does: it runs a worker for each tag that rank 0 calls on, until rank 0 ends the job.</summary>
internal static class RankServer
{
    /// <summary>True if rank 0 was interrupted.</summary>
    public static bool Serve(MpiJob job, Shapes shapes, Func<CancellationToken, IPointModel> createWorker)
    {
        using var stop = new CancellationTokenSource();
        var threads = job
            .NewTags.GetConsumingEnumerable()
            .TakeWhile(tag => tag != MpiJob.EndTag)
            .Select(tag => Threads.Start(() => ServeTag(job, tag, shapes, createWorker, stop.Token)))
            .ToList();
        stop.Cancel();
        threads.ForEach(thread => thread.Join());
        return job.Receive(0, MpiJob.EndTag, CancellationToken.None).Length > 0;
    }

    private static void ServeTag(
        MpiJob job,
        int tag,
        Shapes shapes,
        Func<CancellationToken, IPointModel> createWorker,
        CancellationToken stop
    )
    {
        IPointModel? worker = null;
        try
        {
            while (true)
            {
                var request = Wire.Open(job.Receive(0, tag, stop));
                worker ??= createWorker(stop);
                request.ReadShapes(shapes);
                job.Send(0, tag, Answer(worker, shapes, (Call)request.ReadByte(), request.ReadPoints(), stop));
            }
        }
        catch (Exception failure)
        {
            if (!stop.IsCancellationRequested)
            {
                job.Send(
                    0,
                    tag,
                    Wire.Message(writer =>
                    {
                        writer.Write(failure.Message);
                        writer.Write(failure is OutOfStepException);
                    })
                );
            }
        }
        finally
        {
            worker?.Dispose();
        }
    }

    private static byte[] Answer(IPointModel worker, Shapes shapes, Call call, Point[] points, CancellationToken stop)
    {
        var answers = new double[points.Length][];
        switch (call)
        {
            case Call.Start:
                worker.Start(stop);
                break;
            case Call.Evaluate:
                worker.Evaluate(points, (i, outputs) => answers[i] = outputs, stop);
                break;
            default:
                worker.Finish(stop);
                break;
        }

        return Wire.Message(writer =>
        {
            writer.Write("");
            writer.WriteShapes(shapes);
            Array.ForEach(answers, writer.WriteNumbers);
        });
    }
}
