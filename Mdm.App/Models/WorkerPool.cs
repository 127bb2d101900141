using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Mdm.App.Support;

namespace Mdm.App.Models;

/// <summary>
/// Shares points among workers, each on a thread of its own. A worker that is free takes the next
/// parcel of points, so none waits for a slow one. Several threads may ask at once, and a parcel may hold points of each.
/// Workers that are <paramref name="vectorised"/> wait for all the points of a round, and get equal shares of them.
/// </summary>
internal sealed class WorkerPool(IReadOnlyList<IPointModel> workers, bool vectorised) : IPointModel
{
    /// <summary>A parcel is as many points as take this long: one for a slow model, hundreds for a fast one.</summary>
    private const double ParcelSeconds = 0.005;

    private const int LargestParcel = 1024;

    /// <summary>
    /// The threads of a round may hand in their points one by one. The round is taken to be whole once none has come
    /// for this share of the time that the last parcel took, but for between these seconds.
    /// </summary>
    private static readonly (double Share, double Least, double Most) Quiet = (0.1, 0.003, 0.1);

    private readonly Queue<Job> jobs = new();
    private readonly CancellationTokenSource stop = new();
    private readonly List<Thread> threads = [];
    private Exception? failure;
    private int waitingPoints;
    private int takenPoints;

    /// <summary>A worker's share of the points that had no answer when the last ones came.</summary>
    private int roundShare;
    private long lastArrival;
    private double quietSeconds = Quiet.Least;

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
            roundShare = (waitingPoints + takenPoints + workers.Count - 1) / workers.Count;
            lastArrival = Stopwatch.GetTimestamp();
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
        var size = vectorised ? LargestParcel : 1;
        while (Take(size) is { Count: > 0 } parcel)
        {
            var began = Stopwatch.GetTimestamp();
            worker.Evaluate(
                parcel.ConvertAll(each => each.Job.Points[each.Place]),
                (i, outputs) => parcel[i].Job.Answer(parcel[i].Place, outputs),
                stop.Token
            );
            var seconds = Math.Max(1e-9, Stopwatch.GetElapsedTime(began).TotalSeconds);
            lock (jobs)
            {
                takenPoints -= parcel.Count;
                quietSeconds = Math.Clamp(Quiet.Share * seconds, Quiet.Least, Quiet.Most);
            }

            parcel.ForEach(each => each.Job.Unanswered.Signal());
            var fitting = ParcelSeconds * parcel.Count / seconds;
            size = vectorised ? size : (int)Math.Clamp(fitting, 1, Math.Min(2 * size, LargestParcel));
        }
    }

    /// <summary>How long a vectorised worker should still wait for the rest of a round.</summary>
    private TimeSpan Patience() =>
        vectorised && waitingPoints < LargestParcel
            ? TimeSpan.FromSeconds(quietSeconds) - Stopwatch.GetElapsedTime(lastArrival)
            : TimeSpan.Zero;

    /// <summary>The next points, but no more than a worker's share. None once the pool has stopped.</summary>
    private List<(Job Job, int Place)> Take(int size)
    {
        lock (jobs)
        {
            while (!stop.IsCancellationRequested && (jobs.Count == 0 || Patience() > TimeSpan.Zero))
            {
                Monitor.Wait(jobs, jobs.Count == 0 ? Timeout.Infinite : Math.Max(1, Patience().Milliseconds));
            }

            var share = vectorised ? roundShare : waitingPoints / workers.Count;
            var count = stop.IsCancellationRequested ? 0 : Math.Clamp(share, 1, Math.Min(size, waitingPoints));
            var parcel = new List<(Job, int)>(count);
            while (parcel.Count < count)
            {
                var job = jobs.Peek();
                parcel.Add((job, job.Taken++));
                if (job.Taken == job.Points.Length)
                {
                    jobs.Dequeue();
                }
            }

            waitingPoints -= count;
            takenPoints += count;
            if (waitingPoints > 0)
            {
                Monitor.Pulse(jobs);
            }

            return parcel;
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
