using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Input;
using Mdm.App.Support;

namespace Mdm.App.Shell;

/// <summary>What the arguments ask for. Each step is taken once, by the first thread that needs it.</summary>
internal sealed class UserInput
{
    private readonly string[] arguments;
    private readonly Lazy<Invocation> invocation;

    /// <summary>The request in a box. Naming its type here would load LanguageExt before any other thread has started.</summary>
    private readonly Lazy<object> request;

    public UserInput(string[] arguments)
    {
        this.arguments = arguments;
        invocation = new(() => PlainArguments.TryRead(arguments) ?? CommandLine.Read(arguments));
        request = new(() => RequestReader.Read(Invocation));
    }

    public Invocation Invocation => invocation.Value;

    public Validation<Error, Request> Request => (Validation<Error, Request>)request.Value;

    public bool UsesMpi => Invocation.Verb == Verb.Integrate && Invocation.Has(Options.Mpi);

    /// <summary>Whether this is one of the MPI ranks that only evaluate.</summary>
    public bool IsHelperRank => UsesMpi && Launcher.Rank != 0;

    /// <summary>
    /// Waits until any problem file has been read, which from a pipe may be never. If that is interrupted, it gives an
    /// input that asks for nothing but the form of the output.
    /// </summary>
    public UserInput OnceRead(CancellationToken interruption)
    {
        if (invocation.IsValueCreated)
        {
            return this;
        }

        var read = new ManualResetEventSlim();
        Threads.Start(() =>
        {
            try
            {
                _ = Invocation;
            }
            catch (Exception)
            {
                // The command meets the same fault.
            }

            read.Set();
        });
        WaitHandle.WaitAny([read.WaitHandle, interruption.WaitHandle]);
        return read.IsSet ? this : new(["integrate", .. arguments.Intersect(["--json"])]);
    }
}
