using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Models;

/// <summary>What the workers of a process do with a run that fails.</summary>
internal sealed class FailureHandler(bool skips, Action<LogLevel, string> say)
{
    private int isShown;

    public bool Skips => skips;

    /// <summary>Throws the failure, unless it is to be skipped. Then the answer has no outputs, and only the first is shown.</summary>
    public double[] AnswerTo(Func<ModelException> failure)
    {
        if (!skips)
        {
            throw failure();
        }

        if (Interlocked.Exchange(ref isShown, 1) == 0)
        {
            say(LogLevel.Warning, $"A run failed and is skipped. Later failures are only counted. {failure().Message}");
        }

        return [];
    }
}
