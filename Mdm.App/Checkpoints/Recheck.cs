using Mdm.App.Models;

namespace Mdm.App.Checkpoints;

/// <summary>A stored evaluation that lists its point, and the last such point before it.</summary>
internal sealed record Sample(Evaluation Stored, Point? Before);

/// <summary>A point whose new answers differ from the stored one.</summary>
internal sealed record Change(Point Point, List<double[]> Answers, string Words);

/// <summary>Evaluates stored points again, to tell whether a model still gives their outputs.</summary>
internal sealed class Recheck(IPointModel model, Point origin, CancellationToken cancellation)
{
    /// <summary>How often a point that differs is evaluated, to tell a noisy model from a changed one.</summary>
    private const int Repeats = 4;

    /// <summary>Each sample has null if it still gives its outputs.</summary>
    public Change?[] Changes(IReadOnlyList<Sample> samples)
    {
        Point[] points = [.. samples.Select(each => each.Stored.Point!.Value)];
        var first = new double[points.Length][];
        model.Evaluate(points, (i, outputs) => first[i] = outputs, cancellation);
        return [.. samples.Select((sample, i) => ChangeOf(sample, first[i], points[(i + 1) % points.Length]))];
    }

    /// <summary>A solver may start from its last solution. So each repeat comes after another point, and the first after the one that it followed before.</summary>
    private Change? ChangeOf(Sample sample, double[] first, Point other)
    {
        var point = sample.Stored.Point!.Value;
        Point[] between = [sample.Before ?? other, origin, other];
        List<double[]> answers = [first];
        while (Answers.Difference(sample.Stored.Outputs, answers) is { } difference)
        {
            if (answers.Count == Repeats)
            {
                return new(point, answers, difference);
            }

            model.EvaluateOne(between[answers.Count - 1], cancellation);
            answers.Add(model.EvaluateOne(point, cancellation));
        }

        return null;
    }
}
