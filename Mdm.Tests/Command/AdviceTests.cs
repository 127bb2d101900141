namespace Mdm.Tests.Command;

/// <summary>What the command says of a default or a setting that the user may have overlooked.</summary>
public class AdviceTests : InFolder
{
    [Fact]
    public void ADefaultMeasureAndADefaultToleranceAreNamed()
    {
        var ran = Cli.Run("integrate", "--formula", "1e12*exp(x[1])").Failed(3, "note: No tolerance was given");
        Assert.Matches(@"(?m)^measure +x\[1\].* uniform on \[-1/2, 1/2\], the default", ran.Output);
    }

    [Fact]
    public void SoIsAFilesToleranceThatOverrulesTheCommandLines()
    {
        var problem = Write("p.toml", "formula = 'exp(x[1])'\nmeasure = 'normal'\nrelative-tolerance = 0.1");
        var ran = Cli.Run("integrate", problem, "--tolerance", "1e-9").Failed(0, "relative-tolerance", "still holds");
        Assert.Contains("(the looser counts)", ran.Output, StringComparison.Ordinal);
        Assert.DoesNotContain("the default", ran.Output, StringComparison.Ordinal);
    }
}
