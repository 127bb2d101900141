using System.Runtime.InteropServices;
using Mdm.App.Support;

namespace Mdm.App.Mpi;

/// <summary>
/// The few MPI calls that are needed, on MPICH or on Open MPI. Handles are integers in one and pointers in
/// the other; both travel in a register, so nint serves for both. Only one thread may use this.
/// </summary>
internal sealed unsafe partial class MpiLibrary
{
    private const int AnyTag = -1;
    private const int ThreadFunneled = 1;

    private static readonly string[] OpenMpiNames = ["libmpi.so.40", "libmpi.40.dylib"];
    private static readonly string[] MpichNames = ["libmpich.so.12", "libmpi.so.12", "libmpi.12.dylib"];

    private readonly nint library;
    private readonly nint world;
    private readonly nint bytes;
    private readonly int anySource;

    /// <summary>Where MPI_SOURCE is among the integers of an MPI_Status. MPI_TAG follows it.</summary>
    private readonly int sourceField;

    public MpiLibrary()
    {
        // UCX, which MPI may load, would patch mmap while the runtime's other threads are in it. That can crash.
        if (OperatingSystem.IsLinux())
        {
            _ = SetVariable("UCX_MEM_EVENTS", "no", overwrite: 0);
        }

        var name = Load(out library);
        var isOpenMpi = NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out world);
        (world, bytes, anySource, sourceField) = isOpenMpi
            ? (world, Export("ompi_mpi_byte"), -1, 0)
            : (0x44000000, 0x4c00010d, -2, 2);

        // A library that another kind of launcher started either aborts or makes each process a job of one rank.
        var launcherSize = Launcher.Size;
        string Mismatch() =>
            $"The MPI launcher does not match the library {name}: it started {launcherSize} processes that cannot reach each other. "
            + "Use the mpiexec that belongs to that library, or set MDM_MPI_LIBRARY to the launcher's library.";
        if (launcherSize > 1 && (isOpenMpi ? Launcher.IsMpich : Launcher.IsOpenMpi))
        {
            throw new InputException(Mismatch());
        }

        int provided,
            rank,
            size;
        ((delegate* unmanaged<nint, nint, int, int*, int>)Export("MPI_Init_thread"))(0, 0, ThreadFunneled, &provided);
        ((delegate* unmanaged<nint, int*, int>)Export("MPI_Comm_rank"))(world, &rank);
        ((delegate* unmanaged<nint, int*, int>)Export("MPI_Comm_size"))(world, &size);
        (Rank, Size) = (rank, size);
        if (size == 1 && launcherSize > 1)
        {
            Close();
            throw new InputException(Mismatch());
        }

        probe = (delegate* unmanaged<int, int, nint, int*, int*, int>)Export("MPI_Iprobe");
        getCount = (delegate* unmanaged<int*, nint, int*, int>)Export("MPI_Get_count");
        receive = (delegate* unmanaged<byte*, int, nint, int, int, nint, int*, int>)Export("MPI_Recv");
        send = (delegate* unmanaged<nint, int, nint, int, int, nint, nint*, int>)Export("MPI_Isend");
        test = (delegate* unmanaged<nint*, int*, int*, int>)Export("MPI_Test");
    }

    private readonly delegate* unmanaged<int, int, nint, int*, int*, int> probe;
    private readonly delegate* unmanaged<int*, nint, int*, int> getCount;
    private readonly delegate* unmanaged<byte*, int, nint, int, int, nint, int*, int> receive;
    private readonly delegate* unmanaged<nint, int, nint, int, int, nint, nint*, int> send;
    private readonly delegate* unmanaged<nint*, int*, int*, int> test;

    public int Rank { get; }

    public int Size { get; }

    /// <summary>A message from any rank, if one has arrived.</summary>
    public Envelope? TryReceive()
    {
        var status = stackalloc int[16];
        int arrived,
            count;
        probe(anySource, AnyTag, world, &arrived, status);
        if (arrived == 0)
        {
            return null;
        }

        getCount(status, bytes, &count);
        var envelope = new Envelope(status[sourceField], status[sourceField + 1], new byte[count]);
        fixed (byte* body = envelope.Body)
        {
            receive(body, count, bytes, envelope.Rank, envelope.Tag, world, status);
        }

        return envelope;
    }

    /// <summary>Starts to send, and gives a function to call until it says that the message has gone.</summary>
    public Func<bool> BeginSend(Envelope envelope)
    {
        var pin = GCHandle.Alloc(envelope.Body, GCHandleType.Pinned);
        nint started = 0;
        send(pin.AddrOfPinnedObject(), envelope.Body.Length, bytes, envelope.Rank, envelope.Tag, world, &started);
        var request = started;
        return () =>
        {
            var status = stackalloc int[16];
            var handle = request;
            int done;
            test(&handle, &done, status);
            if (done != 0)
            {
                pin.Free();
            }

            return done != 0;
        };
    }

    public void Close() => ((delegate* unmanaged<int>)Export("MPI_Finalize"))();

    /// <summary>In the environment that native libraries see, which is not the one that .NET keeps.</summary>
    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetVariable(string name, string value, int overwrite);

    private static string Load(out nint library)
    {
        string[] names =
            Environment.GetEnvironmentVariable("MDM_MPI_LIBRARY") is { Length: > 0 } chosen ? [chosen]
            : Launcher.IsOpenMpi ? OpenMpiNames
            : Launcher.IsMpich ? MpichNames
            : [.. MpichNames, .. OpenMpiNames];
        foreach (var name in names)
        {
            if (
                NativeLibrary.TryLoad(name, out library)
                && NativeLibrary.TryGetExport(library, "MPI_Init_thread", out _)
            )
            {
                return name;
            }
        }

        throw new InputException(
            $"--mpi needs an MPI library, and none could be loaded from {string.Join(", ", names)}. Install MPICH or Open MPI, or set MDM_MPI_LIBRARY to the path of its library."
        );
    }

    private nint Export(string name) => NativeLibrary.GetExport(library, name);
}

/// <summary>A message, with the other rank and the tag.</summary>
internal sealed record Envelope(int Rank, int Tag, byte[] Body);
