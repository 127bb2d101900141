using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace Mdm.App.Output;

internal sealed record Message(string Level, string Text);

/// <summary>
/// The host's logging: each message goes to standard error once, and is kept for the JSON output. It is the factory
/// itself, since the usual one takes a fiftieth of a second to start.
/// </summary>
internal sealed class MessageLog(ProgressDisplay display) : ILoggerFactory, ILogger
{
    private readonly List<Message> messages = [];
    private readonly HashSet<Message> seen = [];

    public IReadOnlyList<Message> Messages
    {
        get
        {
            lock (messages)
            {
                return [.. messages];
            }
        }
    }

    /// <summary>On an MPI rank that prints nothing: where its warnings go.</summary>
    public Action<string>? PassOn { get; set; }

    /// <summary>Takes the warning of another rank, unless some rank has given the same one.</summary>
    public void Relay(int rank, string warning)
    {
        lock (messages)
        {
            if (seen.Add(new("warning", warning)))
            {
                this.Say(LogLevel.Warning, $"On rank {rank}: {warning}");
            }
        }
    }

    /// <summary>The host's own messages are not for users.</summary>
    public ILogger CreateLogger(string categoryName) =>
        categoryName.StartsWith("Microsoft", StringComparison.Ordinal) ? NullLogger.Instance : this;

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException("This is the only log.");

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        var message = new Message(
            logLevel >= LogLevel.Error ? "error"
                : logLevel == LogLevel.Warning ? "warning"
                : "note",
            formatter(state, exception)
        );
        lock (messages)
        {
            if (seen.Add(message))
            {
                messages.Add(message);
                display.WriteLine($"{message.Level}: {message.Text}");
                if (logLevel == LogLevel.Warning)
                {
                    PassOn?.Invoke(message.Text);
                }
            }
        }
    }

    public void Dispose() { }
}

internal static class Logging
{
    /// <summary>Logs a text as it is. Users' text is never a message template.</summary>
    public static void Say(this ILogger logger, LogLevel level, string text) =>
        logger.Log(level, default, text, null, (state, _) => state);
}
