using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Text;
using Mdm.App.Support;

namespace Mdm.App.Mpi;

/// <summary>
/// This process's part in an MPI job. One thread makes every MPI call, and never blocks in one: blocking
/// calls spin, and would take a core from the model. Other threads use mailboxes, one for each rank and tag.
/// </summary>
internal sealed partial class MpiJob : IDisposable
{
    /// <summary>The tag on which rank 0 ends the job and each other rank agrees. The message is empty unless that rank was interrupted. Workers use the tags from 1.</summary>
    public const int EndTag = 0;

    /// <summary>The tag on which another rank sends rank 0 a warning. It is the highest that every library has.</summary>
    private const int WarningTag = 32767;

    private readonly ConcurrentQueue<Envelope> outbox = new();
    private readonly ConcurrentDictionary<(int Rank, int Tag), BlockingCollection<byte[]>> mailboxes = new();
    private readonly Thread postman;
    private readonly Action<int, string> warned;
    private readonly CancellationToken interruption;
    private volatile bool closing;

    /// <summary>On rank 0, <paramref name="warned"/> gets each warning of another rank, with that rank.</summary>
    public MpiJob(Action<int, string> warned, CancellationToken interruption)
    {
        (this.warned, this.interruption) = (warned, interruption);
        var opened = new TaskCompletionSource<MpiLibrary>(TaskCreationOptions.RunContinuationsAsynchronously);
        postman = Threads.Start(() =>
        {
            try
            {
                opened.SetResult(new MpiLibrary());
                Deliver(opened.Task.Result);
            }
            catch (InputException failure)
            {
                opened.SetException(failure);
            }
        });
        var library = opened.Task.GetAwaiter().GetResult();
        (Rank, Size) = (library.Rank, library.Size);
    }

    public int Rank { get; }

    public int Size { get; }

    /// <summary>Each tag on which a message has come, once.</summary>
    public BlockingCollection<int> NewTags { get; } = [];

    public void Send(int rank, int tag, byte[] body) => outbox.Enqueue(new Envelope(rank, tag, body));

    public void Warn(string text) => Send(0, WarningTag, Encoding.UTF8.GetBytes(text));

    public byte[] Receive(int rank, int tag, CancellationToken cancellation) => MailboxOf(rank, tag).Take(cancellation);

    /// <summary>MPI may only be closed with no message under way, so every rank has the last word on its line to rank 0.</summary>
    public void Dispose()
    {
        int[] peers = Rank == 0 ? [.. Enumerable.Range(1, Size - 1)] : [0];
        Array.ForEach(peers, peer => Send(peer, EndTag, interruption.IsCancellationRequested ? [1] : []));
        if (Rank == 0)
        {
            Array.ForEach(peers, peer => Receive(peer, EndTag, CancellationToken.None));
        }

        closing = true;
        postman.Join();
        if (Rank == 0 && Size > 1 && Launcher.IsMpich && interruption.IsCancellationRequested)
        {
            OutliveTheOthers();
        }
    }

    /// <summary>
    /// Once it has been signalled, MPICH's launcher takes a rank's exit code for 0, unless it collects that while it is
    /// passing on another's output. So the others get time to exit, and then there is a line for it to pass on.
    /// </summary>
    private static void OutliveTheOthers()
    {
        Thread.Sleep(300);
        Console.Error.WriteLine("note: All the ranks have stopped.");
        Thread.Sleep(100);
    }

    [LibraryImport("libc", EntryPoint = "usleep")]
    private static partial int SleepMicroseconds(uint microseconds);

    private BlockingCollection<byte[]> MailboxOf(int rank, int tag) => mailboxes.GetOrAdd((rank, tag), _ => []);

    private void Deliver(MpiLibrary library)
    {
        var sending = new List<Func<bool>>();
        var seen = new HashSet<int>();
        for (var idle = 0u; !closing || sending.Count > 0 || !outbox.IsEmpty; idle++)
        {
            while (outbox.TryDequeue(out var envelope))
            {
                sending.Add(library.BeginSend(envelope));
                idle = 0;
            }

            // A long message moves only while both ends keep asking.
            sending.RemoveAll(hasGone => hasGone());
            idle = sending.Count > 0 ? 0 : idle;
            while (library.TryReceive() is { } envelope)
            {
                idle = 0;
                if (envelope.Tag == WarningTag)
                {
                    warned(envelope.Rank, Encoding.UTF8.GetString(envelope.Body));
                    continue;
                }

                MailboxOf(envelope.Rank, envelope.Tag).Add(envelope.Body);
                if (seen.Add(envelope.Tag))
                {
                    NewTags.Add(envelope.Tag);
                }
            }

            // The wait grows with the quiet, and so stays a small part of the model's own time.
            _ = SleepMicroseconds(Math.Min(30 + (idle / 2), 2000));
        }

        library.Close();
    }
}
