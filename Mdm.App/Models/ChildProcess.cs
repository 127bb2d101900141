using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using System.IO.Pipes;
using System.Runtime.InteropServices;
using System.Text;
using Mdm.App.Support;

namespace Mdm.App.Models;

/// <summary>A shell command whose output is always being read, and which cannot outlive this process.</summary>
internal sealed partial class ChildProcess : IDisposable
{
    private const int LongestLine = 1 << 24;
    private const int KeptErrorLength = 2000;

    /// <summary>FIONREAD on Linux.</summary>
    private const nuint CountUnread = 0x541B;

    private readonly Guard guard;
    private readonly Process process;
    private readonly Thread errorReader;
    private readonly StringBuilder errors = new();
    private volatile bool isDisposed;

    public ChildProcess(Guard guard, string command, string directory, params (string Name, string Value)[] variables)
    {
        this.guard = guard;
        void Prepare(ProcessStartInfo start)
        {
            start.WorkingDirectory = directory;
            start.Environment.Keys.Where(Launcher.Owns).ToList().ForEach(name => start.Environment.Remove(name));
            start.Environment["MDM_RANK"] = $"{Launcher.Rank}";
            Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        }

        try
        {
            process = guard.Start(command, Prepare);
        }
        catch (Exception failure) when (failure is Win32Exception or IOException)
        {
            throw new NoModelException($"The program could not be started: {failure.Message}");
        }

        Input = process.StandardInput.BaseStream;
        var (output, error) = (process.StandardOutput.BaseStream, process.StandardError);
        Threads.Start(() => UntilClosed(output, () => ReadLines(output)));
        errorReader = Threads.Start(() => UntilClosed(error, () => ReadErrors(error)));
    }

    public Stream Input { get; }

    /// <summary>The lines of standard output. Completed when that closes.</summary>
    public BlockingCollection<string> Lines { get; } = new(boundedCapacity: 1024);

    public int? ExitCode => process.HasExited ? process.ExitCode : null;

    /// <summary>Whether some of its input is still in the pipe. Only Linux tells.</summary>
    public bool HasUnreadInput =>
        OperatingSystem.IsLinux()
        && Input is PipeStream pipe
        && Control(pipe.SafePipeHandle, CountUnread, out var bytes) == 0
        && bytes > 0;

    /// <summary>The end of standard error as a part of a message, after a moment for last words.</summary>
    public string ErrorTail()
    {
        errorReader.Join(200);
        lock (errors)
        {
            return Wording.Ending("its standard error", errors.ToString());
        }
    }

    public void CloseInput()
    {
        try
        {
            Input.Close();
        }
        catch (IOException)
        {
            // It has closed its end already.
        }
    }

    public void WaitForExit(TimeSpan time) => process.WaitForExit(time);

    /// <summary>Its output is dropped from now on, so that it cannot block while the guard ends it.</summary>
    public void Dispose() => isDisposed = true;

    /// <summary>Ends it now, with all that it has started.</summary>
    public void End()
    {
        Dispose();
        guard.End(process);
        CloseInput();
    }

    [LibraryImport("libc", EntryPoint = "ioctl")]
    private static partial int Control(SafeHandle file, nuint request, out int value);

    private static void UntilClosed(IDisposable pipe, Action read)
    {
        using var closing = pipe;
        try
        {
            read();
        }
        catch (IOException)
        {
            // The process is gone, which whoever waits for its answer will report.
        }
    }

    private void ReadLines(Stream output)
    {
        var reader = new LineReader(output, LongestLine);
        while (reader.TryRead(out var line))
        {
            var text = Encoding.UTF8.GetString(line);
            while (!isDisposed && !Lines.TryAdd(text, 100)) { }
        }

        Lines.CompleteAdding();
    }

    private void ReadErrors(StreamReader error)
    {
        var buffer = new char[1 << 14];
        while (error.Read(buffer) is > 0 and var read)
        {
            lock (errors)
            {
                errors.Append(buffer, 0, read);
                errors.Remove(0, Math.Max(0, errors.Length - KeptErrorLength));
            }
        }
    }
}
