using System.Runtime.CompilerServices;
using Mdm.App.Output;
using Mdm.App.Shell;

if (PlainArguments.MayAskForHelp(args))
{
    Terminal.KeepEscapesFromStandardOutput();
    if (CommandLine.TryPrintHelp(args) is { } code)
    {
        return code;
    }
}

return Run(args);

// A method loads the libraries that it names before it starts, so each step has its own.
[MethodImpl(MethodImplOptions.NoInlining)]
static int Run(string[] arguments)
{
    var input = new UserInput(arguments);
    WarmUp.BeforeHost(input);
    return (int)Hosting.Run(input);
}
