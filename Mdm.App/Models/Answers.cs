namespace Mdm.App.Models;

/// <summary>Compares the answers of a model at one point.</summary>
internal static class Answers
{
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
}
