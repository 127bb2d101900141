using System.Runtime.CompilerServices;
using Mdm.App.Commands;
using Mdm.App.Input;
using Mdm.App.Output;
using Mdm.App.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Mdm.App.Shell;

/// <summary>Puts the command together on the generic host, and runs it.</summary>
internal static class Hosting
{
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static ExitCode Run(UserInput input)
    {
        Terminal.KeepEscapesFromStandardOutput();

        // The empty builder reads no settings files, and starts much faster than the default one.
        var builder = Host.CreateEmptyApplicationBuilder(null);

        // All that this would start is the listeners for metrics, of which there are none.
        builder.Services.RemoveAll<IStartupValidator>();
        builder
            .Services.AddSingleton(_ => input)
            .AddSingleton(_ => input.Invocation)
            .AddSingleton<RunState>()
            .AddSingleton<Cleanup>()
            .AddSingleton<ProgressDisplay>()
            .AddSingleton<MessageLog>()
            .AddSingleton<ILoggerFactory>(services => services.GetRequiredService<MessageLog>())
            .AddSingleton<ModelFactory>()
            .AddSingleton<IntegrateCommand>()
            .AddSingleton<MpiCommand>()
            .AddSingleton<PlanCommand>()
            .AddSingleton<DesignCommand>()
            .AddSingleton<ReproduceCommand>()
            .AddSingleton<ExamplesCommand>()
            .AddSingleton<CommandRunner>()
            .AddSingleton(services =>
                (ICommand)
                    services.GetRequiredService(
                        input.Invocation.Verb switch
                        {
                            Verb.Integrate => input.UsesMpi ? typeof(MpiCommand) : typeof(IntegrateCommand),
                            Verb.Design => typeof(DesignCommand),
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
        input = input.OnceRead(host.Services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping);
        return host.Services.GetRequiredService<CommandRunner>().Run();
    }
}
