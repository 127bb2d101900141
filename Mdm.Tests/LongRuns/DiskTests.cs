namespace Mdm.Tests.LongRuns;

/// <summary>A library that is loaded ahead of the C library logs each fsync, and plays a file system without locks.</summary>
public class DiskTests : InFolder
{
    private const string Shim = """
        #include <errno.h>
        #include <stdio.h>
        #include <stdlib.h>
        #include <sys/stat.h>
        int fsync(int file) {
            struct stat status;
            fstat(file, &status);
            FILE *log = fopen(getenv("SYNC_LOG"), "a");
            if (S_ISDIR(status.st_mode)) fputs("folder\n", log); else fprintf(log, "%ld\n", (long)status.st_size);
            return fclose(log);
        }
        int flock(int file, int operation) { errno = ENOLCK; return -1; }

        """;

    [TheoryWith("cc")]
    [InlineData("x[1]^2", 0)]
    [InlineData("log(0.3 - x[1])", 4)]
    public void ACheckpointIsSyncedAndAMissingLockIsSaid(string formula, int code)
    {
        Cli.Execute("cc", "-shared", "-fPIC", "-o", PathOf("shim.so"), Write("shim.c", Shim)).Succeeded();
        using var running = new Running(
            Cli.Command(
                "integrate",
                "--formula",
                formula,
                "--model-cost",
                "expensive",
                "--checkpoint",
                PathOf("run.jsonl")
            ),
            ("LD_LIBRARY_PATH", PathOf("")),
            ("LD_PRELOAD", "shim.so"),
            ("SYNC_LOG", PathOf("log"))
        );

        running.Wait().Failed(code, "warning: ", "cannot be locked", "no other run uses it");
        var log = File.ReadAllLines(PathOf("log"));
        Assert.Contains("folder", log);
        Assert.Equal($"{new FileInfo(PathOf("run.jsonl")).Length}", log[^1]);
    }

    [FactWith("python3")]
    public void TheLockHoldsWhereDotNetIsToldToTakeNone()
    {
        (string, string) noLocks = ("DOTNET_SYSTEM_IO_DISABLEFILELOCKING", "1");
        var command = Cli.Command(
            "integrate",
            "--checkpoint",
            PathOf("run.jsonl"),
            "--exec",
            Python("time.sleep(600)")
        );
        using var first = new Running(command, noLocks);
        Cli.WaitUntil(() => Calls > 0);
        using var second = new Running(command, noLocks);
        second.Wait().Failed(2, "in use by another run");
    }
}
