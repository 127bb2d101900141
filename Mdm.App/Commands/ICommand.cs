using System.Text.Json;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Input;
using Mdm.App.Support;

namespace Mdm.App.Commands;

/// <summary>How a command ended, and the two ways to print that. The JSON writer is inside the one object.</summary>
internal sealed record Outcome(ExitCode Code, Action<TextWriter> Print, Action<Utf8JsonWriter> WriteJson);

internal interface ICommand
{
    Validation<Error, Outcome> Run(Validation<Error, Request> request, CancellationToken cancellation);
}

/// <summary>A command that has nothing to do unless the request is valid.</summary>
internal abstract class SimpleCommand : ICommand
{
    public Validation<Error, Outcome> Run(Validation<Error, Request> request, CancellationToken cancellation) =>
        request.Bind(valid => Failures.Attempt(() => Run(valid, cancellation)));

    protected abstract Outcome Run(Request request, CancellationToken cancellation);
}
