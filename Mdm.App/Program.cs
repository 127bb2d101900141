using Mdm.App.Commands;
using Mdm.App.Input;
using Mdm.App.Output;
using Mdm.App.Shell;
using Mdm.App.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

Terminal.KeepEscapesFromStandardOutput();
if (CommandLine.MayAskForHelp(args) && new CommandLine(args) is { AsksForHelp: true } help)
{
    return help.PrintHelp();
}

var input = new UserInput(args);
WarmUp.BeforeHost(input);

// The empty builder reads no settings files, and starts much faster than the default one.
var builder = Host.CreateEmptyApplicationBuilder(null);
builder
    .Services.AddSingleton(input)
    .AddSingleton<RunState>()
    .AddSingleton<Cleanup>()
    .AddSingleton<ProgressDisplay>()
    .AddSingleton<MessageLog>()
    .AddSingleton<ILoggerFactory>(services => services.GetRequiredService<MessageLog>())
    .AddSingleton<ModelFactory>()
    .AddSingleton<IntegrateCommand>()
    .AddSingleton<MpiCommand>()
    .AddSingleton<PlanCommand>()
    .AddSingleton<ReproduceCommand>()
    .AddSingleton<ExamplesCommand>()
    .AddSingleton<CommandRunner>()
    .AddSingleton(services =>
        (ICommand)
            services.GetRequiredService(
                input.Invocation.Verb switch
                {
                    Verb.Integrate => input.UsesMpi ? typeof(MpiCommand) : typeof(IntegrateCommand),
                    Verb.Plan => typeof(PlanCommand),
                    Verb.Reproduce => typeof(ReproduceCommand),
                    _ => typeof(ExamplesCommand),
                }
            )
    );

// The host turns Ctrl-C and SIGTERM into its stopping token.
using var host = builder.Build();
host.Start();
WarmUp.AfterHost(input);
return (int)host.Services.GetRequiredService<CommandRunner>().Run();
