using System.Buffers;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Mdm.App.Support;

namespace Mdm.App.Checkpoints;

/// <summary>A checkpoint on disk, locked for this run. Nothing in it changes before <see cref="BeginAppending"/>.</summary>
internal sealed class CheckpointFile : IDisposable
{
    private const int FlushBytes = 1 << 20;

    /// <summary>SIGXFSZ, which would end the process where a failed write can be reported.</summary>
    private const PosixSignal FileTooLarge = (PosixSignal)25;

    private static readonly TimeSpan FlushInterval = TimeSpan.FromMilliseconds(200);

    private readonly string path;
    private readonly byte[] header;
    private readonly FileStream stream;
    private readonly ArrayBufferWriter<byte> pending = new();
    private readonly CancellationTokenSource closed = new();
    private readonly Action<long> beforeWriting;
    private PosixSignalRegistration? sizeLimit;
    private InputException? writeFailure;

    /// <summary>The length of the part of the file that is known to be whole lines.</summary>
    private long length;

    /// <summary>Its length when this run began to append, or 0 before that.</summary>
    private long start;

    /// <summary>The version that the file has reached.</summary>
    private int version;

    /// <summary>The version is that of the header, which is written if the file is new. Before any answers are, <paramref name="beforeWriting"/> gets the place of this run's first.</summary>
    public CheckpointFile(string path, int version, JsonObject identity, Action<long> beforeWriting)
    {
        const string InUse = "is in use by another run. Wait for that to end";
        this.beforeWriting = beforeWriting;
        (this.path, this.version, header) = (path, version, CheckpointFormat.Header(version, identity));
        try
        {
            stream = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Refusal(
                Disk.MeansInUse(failure.HResult & 0xFFFF)
                    ? InUse
                    : $"cannot be opened: {(Directory.Exists(path) ? "it is a folder" : failure.Message.TrimEnd('.'))}"
            );
        }

        var error = Disk.Lock(stream.SafeFileHandle);
        if (Disk.MeansInUse(error))
        {
            stream.Dispose();
            throw Refusal(InUse);
        }

        LockWarning =
            error == 0
                ? null
                : $"The checkpoint {path} cannot be locked on its file system: {Marshal.GetPInvokeErrorMessage(error)}. Make sure that no other run uses it, or they will overwrite each other's lines.";
    }

    /// <summary>Null if the file is locked.</summary>
    public string? LockWarning { get; }

    /// <summary>Whether the file ends in a line that was cut short, which will be dropped.</summary>
    public bool HasTornEnd => stream.Length > length && length > 0;

    /// <summary>While <see cref="Read"/> gives an evaluation: where its line starts.</summary>
    public long LineStart => length;

    public void Read(Point origin, Action<Evaluation> found, CancellationToken cancellation)
    {
        if (!StartsWithHeader())
        {
            return;
        }

        stream.Position = 0;
        var reader = new LineReader(stream, CheckpointFormat.LongestLine);
        reader.TryRead(out var line);
        if (CheckpointFormat.Misfit(WithoutMark(line), header, out version) is { } misfit)
        {
            throw Refusal(misfit);
        }

        length = reader.Position;
        for (var (number, outputCount) = (2L, 0); reader.TryRead(out line); number++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (
                CheckpointFormat.TryRead(line, origin, out var evaluation)
                && (outputCount == 0 || evaluation.Outputs.Length is 0 || evaluation.Outputs.Length == outputCount)
            )
            {
                found(evaluation);
                (length, outputCount) = (reader.Position, Math.Max(outputCount, evaluation.Outputs.Length));
            }
            else if (CheckpointFormat.RaisedVersion(line) is { } raised)
            {
                version = raised <= CheckpointFormat.Skipping ? raised : throw Refusal(CheckpointFormat.TooNew(raised));
                length = reader.Position;
            }
            else if (line.Trim(" \t"u8).IsEmpty)
            {
                length = reader.Position;
            }
            else if (reader.Position < stream.Length)
            {
                throw Refusal($"is damaged in line {number:N0}. Delete that line to keep the other evaluations");
            }
        }
    }

    public void BeginAppending()
    {
        sizeLimit = OperatingSystem.IsWindows()
            ? null
            : PosixSignalRegistration.Create(FileTooLarge, signal => signal.Cancel = true);
        var (last, isNew) = (new byte[1], length == 0);
        pending.Write(
            length == 0 ? header
            : RandomAccess.Read(stream.SafeFileHandle, last, length - 1) == 1 && last[0] == '\n' ? []
            : "\n"u8
        );
        Flush();
        start = length;
        if (isNew)
        {
            Sync();
            Disk.SyncFolderOf(path);
        }

        Threads.Start(FlushRegularly);
    }

    /// <summary>The evaluation is in the file within <see cref="FlushInterval"/>.</summary>
    public void Append(Evaluation evaluation)
    {
        lock (pending)
        {
            if (version < CheckpointFormat.VersionOf(evaluation))
            {
                version = CheckpointFormat.VersionOf(evaluation);
                pending.Write(CheckpointFormat.Upgrade(version));
            }

            CheckpointFormat.Write(pending, evaluation);
            if (pending.WrittenCount > FlushBytes || writeFailure is not null)
            {
                Flush();
            }
        }
    }

    /// <exception cref="InputException">This write or an earlier one failed.</exception>
    public void Flush()
    {
        lock (pending)
        {
            WritePending();
            if (writeFailure is not null)
            {
                throw writeFailure;
            }
        }
    }

    /// <summary>The same, and waits until all is on the disk.</summary>
    public void Sync()
    {
        Flush();
        SyncWritten();
        Flush();
    }

    /// <summary>Ends this run's appending, and moves what it has added to another file, whose name it gives.</summary>
    public string Withdraw()
    {
        lock (pending)
        {
            WritePending();
            closed.Cancel();
            return SetAside(start == 0 ? length : start);
        }
    }

    /// <summary>Moves the lines from a place on to the end of another file, whose name it gives. The header always stays.</summary>
    public string SetAside(long place)
    {
        var aside = $"{path}.shifted";
        try
        {
            stream.Position = Math.Clamp(place - 1, 0, length);
            var reader = new LineReader(stream, CheckpointFormat.LongestLine);
            var kept = Math.Min(length, stream.Position + (reader.TryRead(out _) ? reader.Position : 0));
            if (kept < length)
            {
                using var target = new FileStream(aside, FileMode.Append);
                stream.SetLength(length);
                stream.Position = kept;
                stream.CopyTo(target);
                target.Flush(flushToDisk: true);
                stream.SetLength(length = kept);
            }

            return aside;
        }
        catch (Exception failure) when (IsWriteFault(failure))
        {
            throw CannotWrite(failure);
        }
    }

    public InputException Refusal(string why) =>
        new($"The checkpoint {path} {why}. It was left as it is; give another --checkpoint to start afresh.");

    public void Dispose()
    {
        lock (pending)
        {
            WritePending();
            closed.Cancel();
            if (start > 0)
            {
                SyncWritten();
            }

            stream.Dispose();
            sizeLimit?.Dispose();
        }
    }

    private static ReadOnlySpan<byte> WithoutMark(ReadOnlySpan<byte> line) =>
        line.StartsWith("\uFEFF"u8) ? line[3..] : line;

    private static bool IsWriteFault(Exception failure) =>
        failure is IOException or ArgumentOutOfRangeException or UnauthorizedAccessException;

    /// <summary>False for a new file, or one whose run was killed while it wrote the header.</summary>
    private bool StartsWithHeader()
    {
        if (!stream.CanSeek)
        {
            throw Refusal("is not an ordinary file");
        }

        var first = new byte[Math.Min(stream.Length, 2 * header.Length)];
        RandomAccess.Read(stream.SafeFileHandle, first, 0);
        if (CheckpointFormat.IsTornHeader(first, header))
        {
            return false;
        }

        return WithoutMark(first) is [(byte)'{', ..] && first.AsSpan().IndexOf(CheckpointFormat.Signature) >= 0
            ? true
            : throw Refusal("is not a checkpoint of mdm");
    }

    private void FlushRegularly()
    {
        var synced = 0L;
        while (!closed.Token.WaitHandle.WaitOne(FlushInterval))
        {
            lock (pending)
            {
                WritePending();
            }

            // Outside the lock, as it can be slow.
            if (length > synced)
            {
                synced = length;
                SyncWritten();
            }
        }
    }

    /// <summary>It guards against a crash of the machine, not of the process.</summary>
    private void SyncWritten()
    {
        try
        {
            RandomAccess.FlushToDisk(stream.SafeFileHandle);
        }
        catch (IOException failure)
        {
            writeFailure ??= CannotWrite(failure);
        }
        catch (ObjectDisposedException)
        {
            // It was synced as it was closed.
        }
    }

    private void WritePending()
    {
        try
        {
            if (pending.WrittenCount > 0 && writeFailure is null && !closed.IsCancellationRequested)
            {
                if (start > 0)
                {
                    beforeWriting(start);
                }

                if (stream.Length > length)
                {
                    stream.SetLength(length);
                }

                RandomAccess.Write(stream.SafeFileHandle, pending.WrittenSpan, length);
                length += pending.WrittenCount;
            }
        }
        catch (Exception failure) when (IsWriteFault(failure))
        {
            writeFailure = CannotWrite(failure);
        }

        pending.ResetWrittenCount();
    }

    private InputException CannotWrite(Exception failure) =>
        new(
            $"The checkpoint {path} cannot be written: {Wording.Of(failure).TrimEnd('.')}. If the disk is full, free some space and run the same command again: the file still resumes."
        );
}
