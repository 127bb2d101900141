using System.Diagnostics;
using Mdm.App.Decks;
using Mdm.App.Input;

namespace Mdm.App.Output;

internal sealed record StageTime(string Name, double Seconds);

/// <summary>How far a run has come and how long it took, for the progress display and for whatever is printed at its end.</summary>
internal sealed class RunState : IProgress<IntegrationProgress>
{
    public const string Evaluation = "evaluation";
    public const string ModelStart = "model start";
    public const string Reading = "reading";

    private readonly long started = Stopwatch.GetTimestamp();
    private readonly List<StageTime> stages = [];
    private long stageStarted = Stopwatch.GetTimestamp();
    private long answers;
    private long failures;

    public Request Request { get; set; } = new();

    public ActiveSet? ActiveSet { get; set; }

    /// <summary>What the rules of the outputs have found, if they have any.</summary>
    public Shape[]? Shapes { get; set; }

    public long Failures => Interlocked.Read(ref failures);

    public IntegrationProgress? Latest { get; private set; }

    /// <summary>The number of evaluations that the running stage will make, if it is known.</summary>
    public long? Planned { get; set; }

    public Func<long> Reused { get; set; } = () => 0;

    /// <summary>Receives what a run has to say before it ends.</summary>
    public Action<string> Warn { get; set; } = _ => { };

    /// <summary>Which of a command's several runs this is.</summary>
    public string Part { get; set; } = "";

    public string Stage { get; private set; } = "starting";

    public long Evaluations => Math.Max(Interlocked.Read(ref answers), Latest?.Evaluations ?? 0);

    public double StageSeconds => Stopwatch.GetElapsedTime(stageStarted).TotalSeconds;

    public double TotalSeconds => Stopwatch.GetElapsedTime(started).TotalSeconds;

    public IReadOnlyList<StageTime> Stages
    {
        get
        {
            lock (stages)
            {
                return [.. stages];
            }
        }
    }

    public double EvaluateSeconds => SecondsOf(Evaluation);

    public double PlanSeconds =>
        Stages.Where(stage => stage.Name is not (Evaluation or ModelStart or Reading)).Sum(stage => stage.Seconds);

    public double SecondsOf(params string[] names) =>
        Stages.Where(stage => names.Contains(stage.Name)).Sum(stage => stage.Seconds);

    public T Time<T>(string stage, Func<T> work)
    {
        (Stage, stageStarted) = (stage, Stopwatch.GetTimestamp());
        try
        {
            return work();
        }
        finally
        {
            lock (stages)
            {
                stages.Add(new StageTime(stage, StageSeconds));
            }
        }
    }

    /// <summary>Forgets the last of a command's several runs.</summary>
    public void BeginPart(string part)
    {
        lock (stages)
        {
            stages.Clear();
            (Part, Latest, Planned) = (part, null, null);
        }
    }

    /// <summary>A slow model's answers are counted one by one, long before their batch is reported.</summary>
    public void CountAnswer(double[] outputs)
    {
        Interlocked.Increment(ref answers);
        if (outputs.Length == 0 || !Array.TrueForAll(outputs, double.IsFinite))
        {
            Interlocked.Increment(ref failures);
        }
    }

    public void Report(IntegrationProgress value)
    {
        Latest = value;
        if (value.Warning is { } warning)
        {
            Warn(warning);
        }
    }
}
