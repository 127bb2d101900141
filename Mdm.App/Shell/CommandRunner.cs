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
    UserInput input,
    ICommand command,
    RunState state,
    ProgressDisplay display,
    MessageLog log,
    Cleanup cleanup,
    ILogger<CommandRunner> logger,
    IHostApplicationLifetime lifetime
)
{
    /// <summary>How long an interrupted command has to wind up. Its children end with this process in any case.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1.5);

    /// <summary>The same for what follows the printing. It covers the time that programs get after SIGTERM.</summary>
    private static readonly TimeSpan CleanupGrace = TimeSpan.FromSeconds(7);

    private readonly Invocation invocation = input.Invocation;

    /// <summary>Prints to nowhere, so that the code for printing is loaded.</summary>
    public static void Rehearse(Invocation invocation, IntegrationResult result)
    {
        var state = new RunState();
        if (invocation.Has(Options.Json))
        {
            PrintJson(
                new Outcome(ExitCode.Success, _ => { }, json => JsonOutput.WriteRun(json, state, "", result, [])),
                Stream.Null
            );
        }
        else
        {
            Summary.Print(TextWriter.Null, Summary.OfRun(state, result));
        }
    }

    public ExitCode Run()
    {
        Validation<Error, Outcome> ended = Failures.Interrupted;
        display.IsSilent = input.IsHelperRank;
        display.Start();

        // A rank that left before rank 0 had printed would have the launcher kill that.
        Await(() => ended = Execute(lifetime.ApplicationStopping), display.IsSilent ? Grace + CleanupGrace : Grace);
        display.Dispose();
        var code = Deliver(ended.Match(success => success, Refuse));
        Await(
            () => cleanup.Run(fault => logger.Say(LogLevel.Warning, $"After the run: {fault.Message}")),
            CleanupGrace
        );
        return code;
    }

    /// <summary>Waits for some work, but after an interruption only for so long.</summary>
    private void Await(Action work, TimeSpan grace)
    {
        var finished = new ManualResetEventSlim();
        Threads.Start(() =>
        {
            work();
            finished.Set();
        });
        WaitHandle.WaitAny([finished.WaitHandle, lifetime.ApplicationStopping.WaitHandle]);
        finished.Wait(grace);
    }

    private ExitCode Deliver(Outcome outcome)
    {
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
            var request = input.Request;
            foreach (var warning in request.Match(valid => valid.Warnings, _ => []))
            {
                logger.Say(LogLevel.Warning, warning);
            }

            return command.Run(request, cancellation);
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
            new JsonWriterOptions { Indented = true, Encoder = new PlainTextEncoder() }
        );
        json.WriteStartObject();
        outcome.WriteJson(json);
        json.WriteEndObject();
        json.Flush();
        stream.Write("\n"u8);
    }
}
