using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using Mdm.App.Support;

namespace Mdm.App.Models;

/// <summary>A shell command whose output is always being read, and which cannot outlive this process.</summary>
internal sealed class ChildProcess : IDisposable
{
    private const int LongestLine = 1 << 24;
    private const int KeptErrorLength = 2000;

    /// <summary>Waits for its input to close, which even kill -9 of this process does, and then kills the group $1.</summary>
    private const string GuardScript = "read -r _; kill -s KILL -- \"-$1\" \"$1\"";

    private static readonly string? Setsid = Array.Find(["/usr/bin/setsid", "/bin/setsid"], File.Exists);

    private readonly Process process;
    private readonly Process? guard;
    private readonly Thread errorReader;
    private readonly StringBuilder errors = new();
    private readonly CancellationTokenSource disposed = new();

    public ChildProcess(string command, string directory, string variable, string value)
    {
        var start = OperatingSystem.IsWindows() ? Piped(new("cmd.exe", $"/d /s /c \"{command}\"")) : Shell(command);
        start.WorkingDirectory = directory;
        start.Environment[variable] = value;
        try
        {
            process = Process.Start(start)!;
            guard = OperatingSystem.IsWindows()
                ? null
                : Process.Start(Shell(GuardScript, "mdm-guard", $"{process.Id}"));
        }
        catch (Win32Exception failure)
        {
            throw new ModelException($"The program could not be started: {failure.Message}");
        }

        Input = process.StandardInput.BaseStream;
        var (output, error) = (process.StandardOutput.BaseStream, process.StandardError);
        Threads.Start(() => UntilClosed(() => ReadLines(output)));
        errorReader = Threads.Start(() => UntilClosed(() => ReadErrors(error)));
    }

    public Stream Input { get; }

    /// <summary>The lines of standard output. Completed when that closes.</summary>
    public BlockingCollection<string> Lines { get; } = new(boundedCapacity: 1024);

    public int? ExitCode => process.HasExited ? process.ExitCode : null;

    /// <summary>The end of standard error, after a moment for last words.</summary>
    public string ErrorTail()
    {
        errorReader.Join(200);
        lock (errors)
        {
            return Wording.Printable(errors.ToString()).Trim();
        }
    }

    public void WaitForExit(TimeSpan time) => process.WaitForExit(time);

    public void Dispose()
    {
        disposed.Cancel();

        // Without a group of its own, the guard can reach only the shell.
        if (Setsid is null)
        {
            process.Kill(entireProcessTree: true);
        }

        guard?.StandardInput.Close();
        guard?.WaitForExit(500);
        process.WaitForExit(500);
    }

    /// <summary>In a session of its own where that can be had: all that it starts is then one group, and Ctrl-C is ours alone.</summary>
    private static ProcessStartInfo Shell(params string[] arguments) =>
        Piped(Setsid is null ? new("/bin/sh", ["-c", .. arguments]) : new(Setsid, ["/bin/sh", "-c", .. arguments]));

    private static ProcessStartInfo Piped(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        return start;
    }

    private static void UntilClosed(Action read)
    {
        try
        {
            read();
        }
        catch (Exception closed) when (closed is IOException or OperationCanceledException)
        {
            // The process is gone, which whoever waits for its answer will report.
        }
    }

    private void ReadLines(Stream output)
    {
        var reader = new LineReader(output, LongestLine);
        while (reader.TryRead(out var line))
        {
            Lines.Add(Encoding.UTF8.GetString(line), disposed.Token);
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
