using System.Globalization;
using System.Text.RegularExpressions;
using Mdm.App.Input;

namespace Mdm.Tests.Command;

/// <summary>Everything in examples/ but the notebook, which needs the package, and the files that ModelTests has.</summary>
public class ExampleTests
{
    [FactWith("python3")]
    [Trait("Category", "Long")]
    public void DiffusionInPython()
    {
        var ran = Cli.Integrate(Path.Combine(Cli.Root, "examples", "diffusion.toml")).Succeeded();
        Assert.Equal(0.5240802625404308, ran.Value, 1e-8);
        Assert.Equal(16, ran.Json.GetProperty("outputs").GetArrayLength());
    }

    [FactWith("python3")]
    public void TheFinAgreesWithItsClosedForm()
    {
        var problem = Path.Combine(Cli.Root, "examples", "fin.toml");
        const string Heat = "m = sqrt(2*transfer/(conductivity*thickness)); 0.2*transfer*(100 - air)*tanh(0.05*m)/m";
        Assert.Equal(
            Cli.Integrate(problem, "--formula", Heat).Succeeded().Value,
            Cli.Integrate(problem).Succeeded().Value,
            2e-3
        );
    }

    [FactWithNumPy]
    [Trait("Category", "Long")]
    public void TheOscillatorAgreesInBatchesAndInLines()
    {
        var (problem, command) = (
            Path.Combine(Cli.Root, "examples", "oscillator.toml"),
            $"{FactWithNumPyAttribute.Python} '{Path.Combine(Cli.Root, "examples", "oscillator.py")}'"
        );
        var batches = Cli.Integrate(problem, "--exec", command, "--max-evaluations", "1200", "--tolerance", "0.1");
        var lines = Cli.Integrate(
            problem,
            "--exec",
            $"{command} --lines",
            "--exec-format",
            "dense",
            "--max-evaluations",
            "1200",
            "--tolerance",
            "0.1"
        );
        Assert.Equal(0.3193, batches.Value, 2e-3);
        Assert.Equal(lines.Value, batches.Value, 1e-14);
    }

    [Fact]
    public void DiffusionThroughTheLibrary()
    {
        var printed = Cli.Execute("dotnet", Path.Combine(AppContext.BaseDirectory, "Diffusion.dll")).Succeeded().Output;
        Assert.StartsWith("Converged", printed, StringComparison.Ordinal);
        Assert.Equal(
            0.6656051797690514,
            double.Parse(Regex.Match(printed, @"u\(1\)\] = (\S+)").Groups[1].Value, CultureInfo.InvariantCulture),
            1e-6
        );
    }

    [Fact]
    public void AnOptionPrice() =>
        Assert.Equal(
            5.546818633789207,
            Cli.Integrate(Path.Combine(Cli.Root, "examples", "asian-option.toml")).Succeeded().Value,
            1e-6
        );

    [Fact]
    public void TheBuiltInProblemsAreListed()
    {
        var listed = Cli.Run("examples").Succeeded().Output;
        Assert.All(Examples.All, example => Assert.Contains(example.Formula, listed, StringComparison.Ordinal));
    }
}
