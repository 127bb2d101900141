using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Mdm.App.Models;

/// <summary>Opens the connections to one server, a fresh one for each request.</summary>
internal sealed class Connector
{
    private static readonly TimeSpan LeastPatience = TimeSpan.FromMilliseconds(20);

    /// <summary>The ticks that the quickest connection has taken, or 0.</summary>
    private long quickest;

    /// <summary>
    /// The reference server in C++ lets only five connections wait to be accepted. The system drops any more, and would try
    /// again only after a second. So one that takes far longer than the quickest is given up, and tried again with twice the patience.
    /// </summary>
    public ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext context, CancellationToken cancellation)
    {
        var usual = TimeSpan.FromTicks(Volatile.Read(ref quickest));
        for (
            var patience = usual == TimeSpan.Zero ? TimeSpan.FromHours(1) : LeastPatience + (4 * usual);
            ;
            patience *= 2
        )
        {
            using var attempt = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            attempt.CancelAfter(patience);
            var began = Stopwatch.GetTimestamp();
            if (TryConnect(context.DnsEndPoint, attempt.Token) is { } stream)
            {
                var ticks = Stopwatch.GetElapsedTime(began).Ticks;
                Volatile.Write(ref quickest, usual == TimeSpan.Zero ? ticks : Math.Min(usual.Ticks, ticks));
                return new(stream);
            }

            cancellation.ThrowIfCancellationRequested();
        }
    }

    /// <summary>
    /// Null if the token fires first. It blocks, since every request does. The socket does not linger: one that is closed in
    /// the usual way holds its port for a minute, and a fast server would use them all up.
    /// </summary>
    private static NetworkStream? TryConnect(DnsEndPoint server, CancellationToken cancellation)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true, LingerState = new(true, 0) };
        try
        {
            using (cancellation.Register(socket.Dispose))
            {
                socket.Connect(server);
            }

            return new(socket, ownsSocket: true);
        }
        catch (Exception failure) when (failure is SocketException or ObjectDisposedException or IOException)
        {
            socket.Dispose();
            if (cancellation.IsCancellationRequested)
            {
                return null;
            }

            throw;
        }
    }
}
