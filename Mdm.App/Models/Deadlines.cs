namespace Mdm.App.Models;

/// <summary>
/// The time limits of the requests to one server. A server may work on one at a time and keep the others waiting, so
/// each answer starts their clocks again. It does so only a few times for each request in flight, or one that hangs would never end.
/// </summary>
internal sealed class Deadlines(double seconds)
{
    /// <summary>A queue need not be fair, so a request may be passed over this many times by each other one.</summary>
    private const int Turns = 4;

    private readonly TimeSpan limit = seconds < 2e6 ? TimeSpan.FromSeconds(seconds) : Timeout.InfiniteTimeSpan;
    private readonly Dictionary<CancellationTokenSource, long> waiting = [];
    private long answers;
    private int most;

    /// <summary>Runs a request with a token that also fires at its deadline.</summary>
    /// <exception cref="TimeoutException">The deadline passed.</exception>
    public T Within<T>(Func<CancellationToken, T> request, CancellationToken cancellation)
    {
        using var clock = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        lock (waiting)
        {
            clock.CancelAfter(limit);
            waiting[clock] = answers;
            most = Math.Max(most, waiting.Count);
        }

        try
        {
            var reply = request(clock.Token);
            Answered();
            return reply;
        }
        catch (OperationCanceledException) when (clock.IsCancellationRequested && !cancellation.IsCancellationRequested)
        {
            throw new TimeoutException();
        }
        finally
        {
            lock (waiting)
            {
                waiting.Remove(clock);
            }
        }
    }

    private void Answered()
    {
        lock (waiting)
        {
            answers++;
            foreach (var (clock, _) in waiting.Where(each => answers - each.Value <= Turns * most))
            {
                clock.CancelAfter(limit);
            }
        }
    }
}
