using Mdm.App.Input;
using Mdm.App.Shell;

namespace Mdm.Tests.Command;

public class HelpTests
{
    [Theory]
    [InlineData("--help")]
    [InlineData("integrate", "--help")]
    [InlineData("plan", "--help")]
    [InlineData("reproduce", "-h")]
    [InlineData("help", "examples")]
    public void EveryHelpHasAnExample(params string[] arguments) =>
        Assert.Matches(@"Example:\s+mdm \w+ --", Cli.Run(arguments).Succeeded().Output);

    [Fact]
    public void EveryOptionStandsInOneGroupAndInTheManual()
    {
        var manual = File.ReadAllText(Path.Combine(Cli.Root, "docs", "command.md"));
        foreach (var verb in Enum.GetValues<Verb>())
        {
            using var help = new StringWriter();
            Help.Print(help, verb, "");
            var lines = help.ToString().Split(help.NewLine);
            Assert.All(
                Options.For(verb).Where(option => !Options.IsHidden(option, verb)),
                option =>
                {
                    Assert.Single(lines, line => line.StartsWith($"  --{option.Name} ", StringComparison.Ordinal));
                    Assert.Matches($"`--{option.Name}[ `]", manual);
                }
            );
        }
    }
}
