using Mdm.App.Support;

namespace Mdm.App.Models;

/// <summary>A program whose failed runs are skipped. If it dies, hangs or makes no sense, it is started again.</summary>
internal sealed class RestartingWorker(Func<ProgramWorker> create, bool isBatched, FailureHandler failures)
    : IPointModel
{
    private ProgramWorker program = create();

    /// <summary>The last answer of this copy, and how many it has given.</summary>
    private (Point Point, double[] Outputs, long Count)? last;

    public void Start(CancellationToken cancellation) => program.Start(cancellation);

    /// <summary>Points go singly, so that a failure is that of the one at hand. In a batch any may be to blame, so its halves are sent again.</summary>
    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        var (done, size) = (0, points.Count);
        while (done < points.Count)
        {
            var end = Math.Min(points.Count, done + (isBatched ? size : 1));
            try
            {
                program.Evaluate([.. points.Take(done..end)], Keep, cancellation);
                size = Math.Min(points.Count, 2 * size);
            }
            catch (ModelException failure) when (CanRestart(failure))
            {
                var isToBlame = Restart(failure, cancellation) && end - done == 1;
                size = (end - done + 1) / 2;
                if (isToBlame)
                {
                    answer(done++, failures.AnswerTo(() => failure));
                }
            }
        }

        void Keep(int _, double[] outputs)
        {
            last = (points[done], outputs, (last?.Count ?? 0) + 1);
            answer(done++, outputs);
        }
    }

    public void Finish(CancellationToken cancellation) => program.Finish(cancellation);

    public void Dispose() => program.Dispose();

    /// <summary>Text between two answers is a fault of the protocol, unless it goes with a NaN.</summary>
    private bool CanRestart(ModelException failure) =>
        failure is not (NoModelException or OutOfStepException) && (program.HasSent || last is { Outputs: [] });

    /// <summary>False if the failure may be the sequel of the last answer. A program may well complain or give up after a NaN.</summary>
    private bool Restart(ModelException failure, CancellationToken cancellation)
    {
        var (before, code) = (last, program.ExitCode);
        var isSequel = before is { Outputs: [] } || (before is not null && program.HasLeftUnread);
        program.End();
        if (
            isSequel
            && before is { Outputs: [_, ..] } given
            && !(given.Count == 1 && code == 0)
            && !IsRepeated(given.Point, given.Outputs, cancellation)
        )
        {
            throw new OutOfStepException(
                $"The program failed after it had answered {given.Point}, and before it read the next point. A second try did not bear that answer out, and it cannot be taken back. "
                    + $"Let a run that fails answer nan or nothing, and look for a stray line of numbers. {failure.Message}"
            );
        }

        (program, last) = (create(), null);
        program.Start(cancellation);
        return !isSequel;
    }

    /// <summary>Whether fresh copies give an answer again, and then end well. Up to three tell noise from a difference.</summary>
    private bool IsRepeated(Point point, double[] outputs, CancellationToken cancellation)
    {
        List<double[]> answers = [];
        while (answers.Count < 3)
        {
            program = create();
            try
            {
                program.Start(cancellation);
                answers.Add(program.EvaluateOne(point, cancellation));
                program.Finish(cancellation);
                if (program.ExitCode is not (0 or null))
                {
                    return false;
                }
            }
            catch (ModelException)
            {
                return false;
            }

            program.End();
            if (Answers.Difference(outputs, answers) is null)
            {
                return true;
            }
        }

        return false;
    }
}
