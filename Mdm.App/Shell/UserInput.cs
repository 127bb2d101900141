using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Input;
using Mdm.App.Support;

namespace Mdm.App.Shell;

/// <summary>What the arguments ask for. Each step is taken once, by the first thread that needs it.</summary>
internal sealed class UserInput
{
    private readonly Lazy<Invocation> invocation;
    private readonly Lazy<Reading> reading;

    public UserInput(string[] arguments)
    {
        invocation = new(() => PlainArguments.TryRead(arguments) ?? CommandLine.Read(arguments));
        reading = new(() => new Reading(RequestReader.Read(Invocation)));
    }

    public Invocation Invocation => invocation.Value;

    public Validation<Error, Request> Request => reading.Value.Request;

    public bool UsesMpi => Invocation.Verb == Verb.Integrate && Invocation.Has(Options.Mpi);

    /// <summary>Whether this is one of the MPI ranks that only evaluate.</summary>
    public bool IsHelperRank => UsesMpi && Launcher.Rank != 0;

    /// <summary>A class, since generic code for a struct of another library would be compiled at each start.</summary>
    private sealed record Reading(Validation<Error, Request> Request);
}
