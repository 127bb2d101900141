using System.Text.Encodings.Web;
using System.Text.Json;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Commands;
using Mdm.App.Input;
using Mdm.App.Output;
using Mdm.App.Support;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Shell;

/// <summary>Runs the command until it ends or the host is told to stop, and prints its outcome or its errors.</summary>
internal sealed class CommandRunner(
    Invocation invocation,
    ICommand command,
    RunState state,
    ProgressDisplay display,
    MessageLog log,
    ILogger<CommandRunner> logger,
    IHostApplicationLifetime lifetime
)
{
    /// <summary>How long an interrupted command has to wind up. Its children end with this process in any case.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1.5);

    public ExitCode Run()
    {
        Validation<Error, Outcome> ended = Failures.Interrupted;
        var finished = new ManualResetEventSlim();
        display.Start();
        var thread = Threads.Start(() =>
        {
            ended = Execute(lifetime.ApplicationStopping);
            finished.Set();
        });
        WaitHandle.WaitAny([finished.WaitHandle, lifetime.ApplicationStopping.WaitHandle]);
        thread.Join(Grace);
        display.Dispose();

        var outcome = ended.Match(success => success, Refuse);
        try
        {
            if (!display.IsSilent)
            {
                Print(outcome);
            }

            return outcome.Code;
        }
        catch (IOException failure)
        {
            logger.Say(LogLevel.Error, $"The result cannot be written to standard output: {failure.Message}");
            return ExitCode.BadInput;
        }
    }

    private Validation<Error, Outcome> Execute(CancellationToken cancellation)
    {
        try
        {
            foreach (var note in invocation.Notes)
            {
                logger.Say(LogLevel.Information, note);
            }

            state.Request = new Request { Method = invocation.Context.Method ?? IntegrationMethod.Adaptive };
            return command.Run(RequestReader.Read(invocation), cancellation);
        }
        catch (Exception unforeseen)
        {
            return Error.New(
                (int)ExitCode.Bug,
                $"This is a fault in mdm itself; please report it. {unforeseen.GetType().Name}: {unforeseen.Message}"
            );
        }
    }

    private Outcome Refuse(Seq<Error> errors)
    {
        // Whatever failed after an interruption failed because of it.
        errors = lifetime.ApplicationStopping.IsCancellationRequested ? Prelude.Seq1(Failures.Interrupted) : errors;
        var code = Failures.CodeOf(errors.Head);
        foreach (var error in errors)
        {
            logger.Say(code == ExitCode.Interrupted ? LogLevel.Warning : LogLevel.Error, error.Message);
        }

        var status = code switch
        {
            ExitCode.Interrupted => Summary.StatusName(IntegrationStatus.Cancelled),
            ExitCode.ModelFailed => "model-failed",
            _ => "invalid-input",
        };
        return new Outcome(code, _ => { }, json => JsonOutput.WriteRun(json, state, status, null, log.Messages));
    }

    private void Print(Outcome outcome)
    {
        using var stream = Console.OpenStandardOutput();
        if (invocation.Has(Options.Json))
        {
            PrintJson(outcome, stream);
        }
        else
        {
            using var output = new StreamWriter(stream);
            outcome.Print(output);
        }
    }

    private static void PrintJson(Outcome outcome, Stream stream)
    {
        using var json = new Utf8JsonWriter(
            stream,
            new JsonWriterOptions { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
        );
        json.WriteStartObject();
        outcome.WriteJson(json);
        json.WriteEndObject();
        json.Flush();
        stream.Write("\n"u8);
    }
}
