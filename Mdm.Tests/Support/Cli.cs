using System.Diagnostics;
using System.Text.Json;

namespace Mdm.Tests.Support;

/// <summary>What a process did.</summary>
internal sealed record Ran(int ExitCode, string Output, string Errors)
{
    public JsonElement Json => JsonDocument.Parse(Output).RootElement;

    public double Value => Json.GetProperty("value").GetDouble();

    public long Evaluations => Json.GetProperty("evaluations").GetInt64();

    public long Reused => Json.GetProperty("reusedEvaluations").GetInt64();

    public long FailedRuns => Json.GetProperty("failedEvaluations").GetInt64();

    public List<JsonElement> Outputs => [.. Json.GetProperty("outputs").EnumerateArray()];

    public List<string?> Names => Outputs.ConvertAll(output => output.GetProperty("name").GetString());

    public double Estimate => Json.GetProperty("errorEstimate").GetDouble();

    public string? Status => Json.GetProperty("status").GetString();

    public string? Engine => Json.GetProperty("engine").GetString();

    public Ran Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit code {ExitCode}: {Errors}");
        return this;
    }

    /// <summary>Ended with this code, said all these things, and showed no stack trace.</summary>
    public Ran Failed(int code, params string[] phrases)
    {
        Assert.True(ExitCode == code, $"Exit code {ExitCode}: {Errors}");
        Assert.All(phrases, phrase => Assert.Contains(phrase, Errors, StringComparison.Ordinal));
        Assert.DoesNotContain("   at ", Errors, StringComparison.Ordinal);
        return this;
    }
}

/// <summary>A process whose output is being gathered. It is killed if the test ends first.</summary>
internal sealed class Running : IDisposable
{
    private readonly Process process;
    private readonly Task<string> output;
    private readonly Task<string> errors;

    public Running(IReadOnlyList<string> command, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        process = Process.Start(start)!;
        process.StandardInput.Close();
        Task<string> Gather(StreamReader reader) =>
            Task.Factory.StartNew(reader.ReadToEnd, TaskCreationOptions.LongRunning);
        (output, errors) = (Gather(process.StandardOutput), Gather(process.StandardError));
    }

    public void Signal(string name) => Cli.Execute("sh", "-c", $"kill -s {name} {process.Id}").Succeeded();

    /// <summary>The limit is only there to turn a hang into a failure.</summary>
    public Ran Wait()
    {
        Assert.True(process.WaitForExit(TimeSpan.FromMinutes(3)), "The process hangs.");
        return new Ran(process.ExitCode, output.GetAwaiter().GetResult(), errors.GetAwaiter().GetResult());
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.Dispose();
    }
}

/// <summary>Runs the real command.</summary>
internal static class Cli
{
    public const string Reciprocal = "1/(1 + sum(j, x[j]/j^3))";

    /// <summary>Spares a program the lines of thousands of variables, in a test that is not about those.</summary>
    public const string FewVariables = "--dimension=40";

    /// <summary>The options of a paper's method on the weights of that formula, at about 1,500 evaluations.</summary>
    public static readonly string[] SmallSmolyak =
    [
        "--method",
        "smolyak",
        "--weights",
        "2.5065,0.7236,1,3",
        "--tolerance",
        "0.1",
    ];

    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static string[] Command(params string[] arguments) =>
        ["dotnet", Path.Combine(AppContext.BaseDirectory, "mdm.dll"), .. arguments];

    public static Ran Run(params string[] arguments) => Execute(Command(arguments));

    public static Ran Integrate(params string[] arguments) => Run(["integrate", "--json", .. arguments]);

    public static Ran Execute(params string[] command)
    {
        using var running = new Running(command);
        return running.Wait();
    }

    public static bool IsInstalled(string program) =>
        !OperatingSystem.IsWindows()
        && (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(':')
            .Any(folder => File.Exists(Path.Combine(folder, program)));

    public static void WaitUntil(Func<bool> holds)
    {
        for (var waited = Stopwatch.StartNew(); !holds(); Thread.Sleep(20))
        {
            Assert.True(waited.Elapsed < TimeSpan.FromMinutes(2), "What the test waits for never happens.");
        }
    }

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "Mdm.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder)!);
}
