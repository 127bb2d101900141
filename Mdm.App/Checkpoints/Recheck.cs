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

    /// <summary>
    /// The relative difference that is let pass if a model repeats itself to the bit, and if it does not. What an iteration
    /// leaves over ranges through decades, so a few repeats may show only a small part of it.
    /// </summary>
    private static readonly (double Exact, double Noisy) Slack = (1e-13, 1e-9);

    /// <summary>The first output that is further from the stored one than rounding and the answers' own spread explain.</summary>
    public static string? Difference(double[] stored, List<double[]> answers)
    {
        answers = answers.FindAll(answer => answer.Length > 0);
        if (answers.Count == 0)
        {
            return "it gave an answer, and now fails";
        }

        if (answers.Find(answer => answer.Length != stored.Length) is { } other)
        {
            return $"it had {stored.Length} outputs, and now has {other.Length}";
        }

        var rounding = 1e-15 * stored.Max(Math.Abs);
        var slack = answers.TrueForAll(answer => answer.SequenceEqual(answers[0])) ? Slack.Exact : Slack.Noisy;
        for (var k = 0; k < stored.Length; k++)
        {
            var noise = answers.Max(answer => answer[k]) - answers.Min(answer => answer[k]);
            if (!(Math.Abs(answers[0][k] - stored[k]) <= (slack * Math.Abs(stored[k])) + rounding + (30 * noise)))
            {
                return $"it gave {stored[k]}, and now gives {answers[0][k]}";
            }
        }

        return null;
    }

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
        while (Difference(sample.Stored.Outputs, answers) is { } difference)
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
