using System.Diagnostics;
using System.Globalization;
using System.Text;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Models;

/// <summary>How points go to a program.</summary>
internal enum ExecFormat
{
    Sparse,
    Dense,
    Batch,
    Run,
}

/// <summary>How to run a program as a model.</summary>
/// <param name="Command">Goes to the shell as it is.</param>
/// <param name="Directory">Where it runs.</param>
/// <param name="IsBatched">Whether a line with their count stands before the points that are sent together.</param>
/// <param name="DenseDimension">How many numbered variables a dense line has, or null for sparse lines.</param>
/// <param name="Anchor">The value of unlisted numbered variables, or NaN if there are none.</param>
/// <param name="Timeout">The longest wait for one answer, in seconds.</param>
internal sealed record ProgramSettings(
    string Command,
    string Directory,
    bool IsBatched,
    int? DenseDimension,
    double Anchor,
    double Timeout
);

/// <summary>One copy of a program, which reads a point a line and answers each with a line.</summary>
internal sealed class ProgramWorker(
    ProgramSettings settings,
    Guard guard,
    PrintedDigits digits,
    FailureHandler failures,
    Action<LogLevel, string> say
) : IPointModel
{
    private const double SuspiciousSilence = 3;

    /// <summary>How long its output is still read after it has ended, if something that it started holds that open.</summary>
    private const double LastWords = 1;

    private ChildProcess? child;
    private int outputs;

    /// <summary>The writing of the points at hand, or null before that.</summary>
    private Task? sending;

    public int? ExitCode => Child.ExitCode;

    /// <summary>After a failure: whether the points at hand were sent, and whether the program is known not to have read them.</summary>
    public bool HasSent => sending is not null;

    public bool HasLeftUnread => Task.WaitAny([sending!], 1000) < 0 || sending!.IsFaulted || Child.HasUnreadInput;

    private ChildProcess Child => child ?? throw new InvalidOperationException("The worker has not been started.");

    private string FlushAdvice =>
        $"If it is not just slow, it does not flush its output after each {(settings.IsBatched ? "batch" : "answer")}: use print(value, flush=True) in Python, "
        + $"fflush(stdout) in C, or flush(output_unit) in Fortran. It must also answer each {(settings.IsBatched ? "batch" : "line")} before it reads the next.";

    public void Start(CancellationToken cancellation) =>
        child = new ChildProcess(
            guard,
            settings.Command,
            settings.Directory,
            ("MDM_ANCHOR", settings.Anchor.ToString(CultureInfo.InvariantCulture))
        );

    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        sending = null;
        if (Child.Lines.TryTake(out var surplus))
        {
            throw IsAnswer(surplus)
                ? OutOfStep(surplus)
                : Failure(
                    "printed a line that answers no point. Send other text to standard error",
                    points[0],
                    surplus
                );
        }

        // Not awaited: a program that has stopped reading shows in its answers, with a better message.
        sending = Child.Input.WriteAsync(Encoding.ASCII.GetBytes(LinesFor(points)), cancellation).AsTask();
        for (var i = 0; i < points.Count; i++)
        {
            answer(i, Read(NextLine(points[i], cancellation), points[i]));
        }

        _ = Task.WaitAny([sending], 1000, cancellation);
    }

    /// <summary>Waits for the program to end, as it may be saving its work. A surplus line means that answers were matched with the wrong points.</summary>
    public void Finish(CancellationToken cancellation)
    {
        Child.CloseInput();
        var (waited, ended) = (Stopwatch.StartNew(), new Stopwatch());
        while (!(ended.IsRunning && (Child.Lines.IsCompleted || ended.Elapsed.TotalSeconds > LastWords)))
        {
            if (Child.Lines.TryTake(out var line, 20, cancellation) && IsAnswer(line))
            {
                throw OutOfStep(line);
            }

            Child.WaitForExit(TimeSpan.FromMilliseconds(Child.Lines.IsCompleted ? 20 : 0));
            if (Child.ExitCode is not null)
            {
                ended.Start();
            }
            else if (waited.Elapsed.TotalSeconds > settings.Timeout)
            {
                say(
                    LogLevel.Warning,
                    $"The program had not ended {settings.Timeout} s after its input did, which is the --model-timeout. It is told to stop."
                );
                return;
            }
            else if (waited.Elapsed.TotalSeconds > SuspiciousSilence)
            {
                say(
                    LogLevel.Information,
                    "All the points are done. Waiting for the program to end, as it should once its input does. Ctrl-C or --model-timeout ends the wait, and keeps the result."
                );
            }
        }

        if (Child.ExitCode is not 0 and var code)
        {
            say(
                LogLevel.Warning,
                Report(
                    $"exited with code {code} once its input had closed. Its answers are used all the same",
                    null,
                    null
                )
            );
        }
    }

    public void Dispose() => child?.Dispose();

    /// <summary>Ends it now, with all that it has started.</summary>
    public void End() => Child.End();

    private OutOfStepException OutOfStep(string line) =>
        new(
            Report(
                "printed more lines of numbers than it was given points, so its answers are out of step. Look for a number in a banner or a log line",
                null,
                line
            )
        );

    private bool IsAnswer(string line)
    {
        try
        {
            return AnswerLine.Parse(line).Length == outputs || outputs == 0;
        }
        catch (FormatException)
        {
            return false;
        }
    }

    private string LinesFor(IReadOnlyList<Point> points)
    {
        var text = new StringBuilder(settings.IsBatched ? $"{points.Count}\n" : "");
        foreach (var point in points)
        {
            if (settings.DenseDimension is { } dimension)
            {
                text.AppendJoin(' ', point.ToDense(dimension));
            }
            else
            {
                text.AppendJoin(' ', point.Named.ToArray().Append(point.Count));
                for (var k = 0; k < point.Count; k++)
                {
                    text.Append(' ').Append(point.IndexAt(k)).Append(' ').Append(point.ValueAt(k));
                }
            }

            text.Append('\n');
        }

        return text.ToString();
    }

    private string NextLine(Point point, CancellationToken cancellation)
    {
        var began = Stopwatch.GetTimestamp();
        var ticksSinceExit = 0;
        string? line;
        while (!Child.Lines.TryTake(out line, 100, cancellation))
        {
            // Something that the program started may hold its output open after it has gone.
            if (Child.Lines.IsCompleted || (Child.ExitCode is not null && ++ticksSinceExit > 10))
            {
                var report = Report(HowItEnded(), point, null);
                throw Child.ExitCode is 126 or 127 && outputs == 0
                    ? new NoModelException(report)
                    : new ModelException(report);
            }

            var silence = Stopwatch.GetElapsedTime(began).TotalSeconds;
            if (silence > settings.Timeout)
            {
                throw Failure(
                    $"gave no answer within the --model-timeout of {settings.Timeout} s. {FlushAdvice[..^1]}",
                    point,
                    null
                );
            }

            if (silence > SuspiciousSilence && outputs == 0)
            {
                say(
                    LogLevel.Warning,
                    $"The program has not answered its first point for {SuspiciousSilence} s. {FlushAdvice} --model-timeout ends such a wait."
                );
            }
        }

        return line;
    }

    private string HowItEnded()
    {
        Child.WaitForExit(TimeSpan.FromSeconds(1));
        return Child.ExitCode switch
        {
            null => "closed its standard output without an answer",
            126 or 127 when outputs == 0 => $"could not be started (exit code {Child.ExitCode})",
            0 =>
                "exited with code 0 without an answer. It must keep reading lines and answering them until its input ends",
            var code => $"exited with code {code} without an answer",
        };
    }

    private double[] Read(string line, Point point)
    {
        try
        {
            var numbers = AnswerLine.Parse(line);
            if (outputs != 0 && numbers.Length != outputs)
            {
                throw new FormatException($"changed its number of outputs from {outputs} to {numbers.Length}");
            }

            outputs = numbers.Length;
            digits.Observe(numbers);
            return Array.ConvertAll(numbers, number => number.Value);
        }
        catch (NotFiniteException fault)
        {
            return failures.AnswerTo(() => Failure(fault.Message, point, line));
        }
        catch (FormatException fault)
        {
            throw Failure(fault.Message, point, line);
        }
    }

    private ModelException Failure(string what, Point? point, string? line) => new(Report(what, point, line));

    private string Report(string what, Point? point, string? line) =>
        $"The program {what}.\n  command: {Wording.Printable(settings.Command)}"
        + (point is { } at ? $"\n  point: {at}" : "")
        + (line is null ? "" : $"\n  its line: {Wording.Quote(line)}")
        + Child.ErrorTail();
}
