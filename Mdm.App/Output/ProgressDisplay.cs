using Mdm.App.Input;
using Mdm.App.Support;
using Spectre.Console;

namespace Mdm.App.Output;

/// <summary>Standard error: a live line on a terminal, a plain line now and then elsewhere, and messages in between.</summary>
internal sealed class ProgressDisplay(RunState state) : IDisposable
{
    private readonly ManualResetEventSlim ended = new();
    private readonly Lock writing = new();
    private Thread? thread;
    private Action<string>? writeAboveLive;

    /// <summary>Whether this process prints nothing, as all MPI ranks but 0 do.</summary>
    public bool IsSilent { get; set; }

    public void Start() =>
        thread = Threads.Start(() =>
        {
            if (ended.Wait(1000) || IsSilent)
            {
                return;
            }

            if (Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb")
            {
                ShowPlain();
            }
            else
            {
                ShowLive();
            }
        });

    public void WriteLine(string line)
    {
        lock (writing)
        {
            try
            {
                if (!IsSilent)
                {
                    (writeAboveLive ?? Console.Error.WriteLine)(line);
                }
            }
            catch (IOException)
            {
                // A log that is full must not end a run of days.
            }
        }
    }

    public void Dispose()
    {
        ended.Set();
        thread?.Join();
    }

    internal string Line()
    {
        List<string> parts = [.. state.Part.Length > 0 ? [state.Part] : Array.Empty<string>(), state.Stage];
        if (state.Stage != RunState.Evaluation)
        {
            return $"{string.Join(", ", parts)}: {Figures.Duration(state.StageSeconds)}";
        }

        // What a checkpoint had took no time, and says nothing of the time left.
        var (done, latest) = (state.Evaluations, state.Latest);
        var rate = (done - state.Reused()) / state.StageSeconds;
        List<string> facts =
        [
            state.Planned is { } all ? $"{done:N0} of {all:N0} ({100 * done / all}%)" : $"{done:N0} so far",
            rate >= 10 ? $"{rate:N0}/s" : $"{rate:G2}/s",
        ];
        if (state.Planned is { } planned && rate > 0)
        {
            facts.Add($"{Figures.Duration((planned - done) / rate)} left");
        }

        if (latest?.Value is { } value)
        {
            facts.Add($"value {value:G10} by {latest.Engine?.Name()}, {EstimateOf(latest)}");
        }

        return $"{string.Join(", ", parts)}: {string.Join(", ", facts)}";
    }

    /// <summary>The first output's estimate, and how far the worst output is from converging.</summary>
    private static string EstimateOf(IntegrationProgress progress) =>
        progress switch
        {
            { IsChecking: true } => "being checked",
            { ErrorEstimate: { } estimate, EstimateOverTolerance: { } ratio } =>
                $"estimate {Figures.Error(estimate)}, at worst {Times(ratio)} the tolerance",
            { EstimateOverTolerance: { } ratio } => $"statistics at worst {Times(ratio)} their tolerance",
            _ => "no error bound yet",
        };

    private static string Times(double ratio) =>
        $"{(ratio < 1000 ? $"{Math.Ceiling(10 * ratio) / 10:0.#}" : Figures.Error(ratio))} times";

    /// <summary>Ever more rarely, so that the log of a run of days stays short.</summary>
    private void ShowPlain()
    {
        for (var pause = 1000; !ended.Wait(pause); pause = Math.Min(pause * 3 / 2 + 1000, 300_000))
        {
            WriteLine($"progress: {Line()}");
        }
    }

    private void ShowLive()
    {
        var plain = Environment.GetEnvironmentVariable("NO_COLOR") is { Length: > 0 };
        var console = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(Console.Error),
                Ansi = AnsiSupport.Yes,
                Interactive = InteractionSupport.Yes,
                ColorSystem = plain ? ColorSystemSupport.NoColors : ColorSystemSupport.Legacy,
                Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
            }
        );
        console
            .Status()
            .Spinner(Spinner.Known.Line)
            .Start(
                Markup.Escape(Line()),
                status =>
                {
                    RouteMessages(console.WriteLine);
                    while (!ended.Wait(200))
                    {
                        status.Status(Markup.Escape(Line()));
                    }

                    RouteMessages(null);
                }
            );
    }

    private void RouteMessages(Action<string>? write)
    {
        lock (writing)
        {
            writeAboveLive = write;
        }
    }
}
