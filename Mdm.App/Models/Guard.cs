using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Mdm.App.Models;

/// <summary>
/// Ends the programs of this process, and all that they start, however this process ends. It is a shell that waits for
/// its input to close, which even kill -9 does. It then sends them SIGTERM, and SIGKILL to any that are left after five seconds.
/// </summary>
internal sealed partial class Guard : IDisposable
{
    /// <summary>
    /// Its input has the programs' process ids, which are also those of their sessions, and with a minus those that have
    /// been ended. What leaves a session still has $1 in its environment. Without Linux's /proc it can reach only the programs and their process groups.
    /// </summary>
    private const string Script = """
        ids=' '
        while read -r id; do
            case $id in
                -*) ids="${ids%% ${id#-} *} ${ids#* ${id#-} }" ;;
                *) ids="$ids$id " ;;
            esac
        done
        sessions=$(echo $ids | tr ' ' '|')
        living() {
            if [ -r /proc/self/environ ]; then
                {
                    grep -lsE "\) [^Z] [0-9]+ [0-9]+ (${sessions:-none}) [^)]*\$" /proc/[0-9]*/stat
                    grep -lsF "$1" /proc/[0-9]*/environ
                } | cut -d/ -f3 | sort -u
            else
                for id in $ids; do for each in "-$id" "$id"; do kill -s 0 -- "$each" && echo "$each"; done; done
            fi
        }
        found=$(living "$1")
        kill -s TERM -- $found
        kill -s CONT -- $found
        tenths=0
        while [ -n "$found" ] && [ $tenths -lt 55 ]; do
            sleep 0.0$((tenths < 3 ? 1 : 9))
            tenths=$((tenths + 1))
            found=$(living "$1")
            [ $tenths -lt 50 ] || kill -s KILL -- $found
        done
        """;

    private const int BrokenPipe = 13;

    private static readonly string? Setsid = Array.Find(["/usr/bin/setsid", "/bin/setsid"], File.Exists);

    /// <summary>The name differs from run to run, so that a program which is itself mdm keeps it beside its own.</summary>
    private readonly string mark = $"MDM_RUN_{Guid.NewGuid():N}";

    private readonly List<Process> programs = [];
    private Process? shell;
    private long started;
    private bool isClosed;

    /// <summary>Starts a shell command with its three streams piped.</summary>
    /// <exception cref="System.ComponentModel.Win32Exception">It could not be started.</exception>
    public Process Start(string command, Action<ProcessStartInfo> prepare)
    {
        var start = OperatingSystem.IsWindows() ? Piped(new("cmd.exe", $"/d /s /c \"{command}\"")) : Shell(command);
        prepare(start);
        lock (programs)
        {
            start.Environment[mark] = $"{++started}.";
            if (shell is null && !OperatingSystem.IsWindows())
            {
                RestoreBrokenPipe();
                shell = Watch($"{mark}=");
            }

            programs.Add(Process.Start(start)!);
            shell?.StandardInput.WriteLine(programs[^1].Id);
            return programs[^1];
        }
    }

    /// <summary>Ends one program now, with all that it has started.</summary>
    public void End(Process program)
    {
        if (!OperatingSystem.IsWindows())
        {
            using var own = Watch($"{mark}={program.StartInfo.Environment[mark]}");
            own.StandardInput.WriteLine(program.Id);
            own.StandardInput.Close();
            own.WaitForExit();
        }

        lock (programs)
        {
            if (!isClosed && programs.Remove(program))
            {
                shell?.StandardInput.WriteLine(-program.Id);
                program.Kill(entireProcessTree: true);
            }
        }
    }

    public void Dispose()
    {
        lock (programs)
        {
            isClosed = true;
            try
            {
                shell?.StandardInput.Close();
                shell?.WaitForExit();
            }
            catch (IOException)
            {
                // Someone has killed the shell, and what follows must do.
            }

            programs.FindAll(program => !program.HasExited).ForEach(program => program.Kill(entireProcessTree: true));
        }
    }

    private static Process Watch(string mark) =>
        Process.Start(Shell($"exec 2>/dev/null\n{Script}", "mdm-guard", mark))!;

    /// <summary>
    /// The runtime ignores SIGPIPE. A program would inherit that, and no shell can undo it. A handler that does
    /// nothing serves this process as well, and a program starts without it.
    /// </summary>
    private static void RestoreBrokenPipe() =>
        Signal(BrokenPipe, NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid"));

    [LibraryImport("libc", EntryPoint = "signal")]
    private static partial nint Signal(int number, nint handler);

    /// <summary>In a session of its own where that can be had, so that Ctrl-C is ours alone.</summary>
    private static ProcessStartInfo Shell(params string[] arguments) =>
        Piped(Setsid is null ? new("/bin/sh", ["-c", .. arguments]) : new(Setsid, ["/bin/sh", "-c", .. arguments]));

    private static ProcessStartInfo Piped(ProcessStartInfo start)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        return start;
    }
}
