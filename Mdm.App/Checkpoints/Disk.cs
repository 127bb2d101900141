using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Mdm.App.Checkpoints;

/// <summary>Two things that .NET does not do for a file on Unix.</summary>
internal static partial class Disk
{
    private const int ExclusiveWithoutWaiting = 2 | 4;

    /// <summary>Stands for whatever the process itself would call. The clients of some parallel file systems are loaded ahead of libc.</summary>
    private const string InProcess = "process";

    static Disk() =>
        NativeLibrary.SetDllImportResolver(
            typeof(Disk).Assembly,
            (name, _, _) => name == InProcess ? NativeLibrary.GetMainProgramHandle() : 0
        );

    /// <summary>EWOULDBLOCK on Linux and on macOS, and the sharing violation of Windows.</summary>
    public static bool MeansInUse(int error) => error is 11 or 35 or 32;

    /// <summary>
    /// Takes the lock that .NET should have, and gives the error if it cannot be had, or else 0. Where a file system
    /// has no locks, .NET opens the file all the same.
    /// </summary>
    public static int Lock(SafeFileHandle file) =>
        OperatingSystem.IsWindows() || Flock(file, ExclusiveWithoutWaiting) == 0 ? 0 : Marshal.GetLastPInvokeError();

    /// <summary>Makes a new file's name outlast a crash of the machine, on file systems that can.</summary>
    public static void SyncFolderOf(string path)
    {
        var file = new FileInfo(path);
        var folder = Path.GetDirectoryName((file.ResolveLinkTarget(returnFinalTarget: true) ?? file).FullName)!;
        if (!OperatingSystem.IsWindows() && Open(folder, 0) is >= 0 and var descriptor)
        {
            using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
            _ = Fsync(handle);
        }
    }

    [LibraryImport(InProcess, EntryPoint = "flock", SetLastError = true)]
    private static partial int Flock(SafeFileHandle file, int operation);

    [LibraryImport(InProcess, EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport(InProcess, EntryPoint = "fsync")]
    private static partial int Fsync(SafeFileHandle file);
}
