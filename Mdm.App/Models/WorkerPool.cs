using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Mdm.App.Support;

namespace Mdm.App.Models;

/// <summary>
/// Shares points among workers, each on a thread of its own. A worker that is free takes the next
/// parcel of points, so none waits for a slow one. Several threads may ask at once.
/// </summary>
internal sealed class WorkerPool(IReadOnlyList<IPointModel> workers) : IPointModel
{
    /// <summary>A parcel is as many points as take this long: one for a slow model, hundreds for a fast one.</summary>
    private const double ParcelSeconds = 0.005;

    private readonly Queue<Job> jobs = new();
    private readonly CancellationTokenSource stop = new();
    private readonly List<Thread> threads = [];
    private Exception? failure;
    private int waitingPoints;

    public void Start(CancellationToken cancellation)
    {
        OnEveryWorker(worker => worker.Start(stop.Token), cancellation);
        threads.AddRange(workers.Select(worker => Threads.Start(() => Guarded(() => Serve(worker)))));
    }

    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        if (points.Count == 0)
        {
            return;
        }

        var job = new Job([.. points], answer);
        lock (jobs)
        {
            jobs.Enqueue(job);
            waitingPoints += points.Count;
            Monitor.Pulse(jobs);
        }

        Wait(job.Unanswered, cancellation);
    }

    public void Finish(CancellationToken cancellation) =>
        OnEveryWorker(worker => worker.Finish(stop.Token), cancellation);

    public void Dispose()
    {
        Stop(null);

        // A worker that does not heed the token must not hold up the end.
        var waited = Stopwatch.StartNew();
        threads.ForEach(thread => thread.Join(Math.Max(0, 200 - (int)waited.ElapsedMilliseconds)));
        foreach (var worker in workers)
        {
            worker.Dispose();
        }
    }

    private void OnEveryWorker(Action<IPointModel> action, CancellationToken cancellation)
    {
        var left = new CountdownEvent(workers.Count);
        threads.AddRange(
            workers.Select(worker =>
                Threads.Start(() =>
                    Guarded(() =>
                    {
                        action(worker);
                        left.Signal();
                    })
                )
            )
        );
        Wait(left, cancellation);
    }

    private void Wait(CountdownEvent left, CancellationToken cancellation)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, stop.Token);
        try
        {
            left.Wait(either.Token);
        }
        catch (OperationCanceledException) when (failure is not null && !cancellation.IsCancellationRequested)
        {
            ExceptionDispatchInfo.Throw(failure);
        }
    }

    private void Serve(IPointModel worker)
    {
        var size = 1;
        while (TryTake(size, out var job, out var start, out var count))
        {
            var began = Stopwatch.GetTimestamp();
            worker.Evaluate(
                new ArraySegment<Point>(job.Points, start, count),
                (i, outputs) => job.Answer(start + i, outputs),
                stop.Token
            );
            job.Unanswered.Signal(count);
            var fitting = ParcelSeconds * count / Math.Max(1e-9, Stopwatch.GetElapsedTime(began).TotalSeconds);
            size = (int)Math.Clamp(fitting, 1, Math.Min(2 * size, 1024));
        }
    }

    private bool TryTake(int size, out Job job, out int start, out int count)
    {
        lock (jobs)
        {
            while (jobs.Count == 0 && !stop.IsCancellationRequested)
            {
                Monitor.Wait(jobs);
            }

            if (stop.IsCancellationRequested)
            {
                (job, start, count) = (null!, 0, 0);
                return false;
            }

            job = jobs.Peek();
            start = job.Taken;
            count = Math.Min(Math.Min(size, job.Points.Length - start), Math.Max(1, waitingPoints / workers.Count));
            job.Taken += count;
            waitingPoints -= count;
            if (job.Taken == job.Points.Length)
            {
                jobs.Dequeue();
            }

            if (waitingPoints > 0)
            {
                Monitor.Pulse(jobs);
            }

            return true;
        }
    }

    private void Guarded(Action work)
    {
        try
        {
            work();
        }
        catch (Exception exception)
        {
            Stop(exception);
        }
    }

    /// <summary>Ends all work. Only the first cause is kept, as later ones are its effects.</summary>
    private void Stop(Exception? cause)
    {
        Interlocked.CompareExchange(ref failure, cause, null);
        stop.Cancel();
        lock (jobs)
        {
            Monitor.PulseAll(jobs);
        }
    }

    private sealed class Job(Point[] points, Action<int, double[]> answer)
    {
        public Point[] Points => points;

        public Action<int, double[]> Answer => answer;

        public CountdownEvent Unanswered { get; } = new(points.Length);

        public int Taken { get; set; }
    }
}
