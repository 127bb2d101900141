using Mdm.App.Commands;
using Mdm.App.Input;
using Mdm.App.Output;
using Mdm.App.Shell;
using Mdm.App.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

Terminal.KeepEscapesFromStandardOutput();
var commandLine = new CommandLine(args);
if (commandLine.AsksForHelp)
{
    return commandLine.PrintHelp();
}

var invocation = commandLine.ToInvocation();
var usesMpi = invocation.Verb == Verb.Integrate && invocation.Has(Options.Mpi);
var isHelperRank = usesMpi && Launcher.Rank != 0;
if (!isHelperRank)
{
    WarmUp.Begin(invocation.Context);
}

// The empty builder reads no settings files, and starts much faster than the default one.
var builder = Host.CreateEmptyApplicationBuilder(null);
builder.Logging.AddFilter("Microsoft", LogLevel.None);
builder
    .Services.AddSingleton(invocation)
    .AddSingleton<RunState>()
    .AddSingleton<Cleanup>()
    .AddSingleton(services => new ProgressDisplay(services.GetRequiredService<RunState>()) { IsSilent = isHelperRank })
    .AddSingleton<MessageLog>()
    .AddSingleton<ILoggerProvider>(services => services.GetRequiredService<MessageLog>())
    .AddSingleton<ModelFactory>()
    .AddSingleton<IntegrateCommand>()
    .AddSingleton<CommandRunner>()
    .AddSingleton(
        typeof(ICommand),
        invocation.Verb switch
        {
            Verb.Integrate => usesMpi ? typeof(MpiCommand) : typeof(IntegrateCommand),
            Verb.Plan => typeof(PlanCommand),
            Verb.Reproduce => typeof(ReproduceCommand),
            _ => typeof(ExamplesCommand),
        }
    );

// The host turns Ctrl-C and SIGTERM into its stopping token.
using var host = builder.Build();
host.Start();
return (int)host.Services.GetRequiredService<CommandRunner>().Run();
