namespace Mdm.Tests.Support;

/// <summary>Tests that each get a folder of their own, with a space in its name.</summary>
public abstract class InFolder : IDisposable
{
    /// <summary>The python3 on the path may be a version manager's script, which takes ten times as long to start.</summary>
    private static readonly Lazy<string> Interpreter = new(() =>
        Cli.Execute("python3", "-c", "import sys; print(sys.executable)").Succeeded().Output.Trim()
    );

    private readonly string folder = Directory.CreateTempSubdirectory("mdm test ").FullName;

    public void Dispose()
    {
        Directory.Delete(folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static string InterpreterPath => $"'{Interpreter.Value}'";

    protected string PathOf(string name) => Path.Combine(folder, name);

    protected string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name))!);
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    /// <summary>Runs mdm integrate with its temporary files in the folder tmp, so that a test can see them and leaves none.</summary>
    private protected Ran Integrate(params string[] arguments)
    {
        using var running = new Running(
            Cli.Command(["integrate", "--json", .. arguments]),
            ("TMPDIR", Directory.CreateDirectory(PathOf("tmp")).FullName),
            ("DOTNET_EnableDiagnostics", "0")
        );
        return running.Wait();
    }

    /// <summary>
    /// The command of a Python model that runs <paramref name="body"/> for each point, with the point in x, the
    /// paper's integrand in f and the number of the call in n. It logs its process and each call, a character each.
    /// It runs <paramref name="before"/> at its start, and <paramref name="after"/> once its input has ended.
    /// </summary>
    protected string Python(string body = "print(f, flush=True)", string before = "", string after = "")
    {
        var script = $$"""
            import ctypes, os, random, signal, sys, time
            here = os.path.dirname(__file__)
            open(f"{here}/{os.getpid()}.pid", "w").close()
            calls = open(f"{here}/calls", "ab", buffering=0)
            {{before}}
            for n, line in enumerate(sys.stdin):
                words = line.split()
                x = {int(j): float(v) for j, v in zip(words[1::2], words[2::2])}
                f = 1 / (1 + sum(v / j**3 for j, v in x.items()))
                calls.write(b".")
                {{body}}
            {{after}}

            """;
        return $"{InterpreterPath} -S '{Write("model.py", script)}'";
    }

    protected long Calls => File.Exists(PathOf("calls")) ? new FileInfo(PathOf("calls")).Length : 0;

    /// <summary>Waits until every Python model that was started is gone. One that nobody has reaped counts as gone.</summary>
    protected void AssertModelsEnd()
    {
        static bool Lives(string id) => Cli.Execute("ps", "-o", "stat=", "-p", id).Output.Trim() is [not 'Z', ..];
        var ids = Directory.GetFiles(folder, "*.pid").Select(path => Path.GetFileNameWithoutExtension(path)).ToList();
        Assert.NotEmpty(ids);
        Cli.WaitUntil(() => !ids.Exists(Lives));
    }
}
