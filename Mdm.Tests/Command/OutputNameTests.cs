namespace Mdm.Tests.Command;

public class OutputNameTests : InFolder
{
    [Fact]
    public void AFormulasOutputThatIsJustADefinedNameHasIt()
    {
        string[] run = ["--formula", "u = x[1]; v = 2; s[k] = k; u, u + 1, v, s[1]", "--formula", "v = 3; v"];
        Assert.Equal(["u", null, null, null, null], Cli.Integrate(run).Succeeded().Names);
        Assert.Equal(
            ["first one", "c[1]", "c[2]", "c[3]", "c[4]"],
            Cli.Integrate([.. run, "--outputs", "first one, c[4]", .. Cli.SmallSmolyak]).Succeeded().Names
        );
    }

    [Fact]
    public void TheSummaryAndTheMessagesUseTheNames()
    {
        string[] run =
        [
            "integrate",
            "--dimension",
            "1",
            "--outputs",
            "flat,step",
            "--max-evaluations",
            "99",
            "--formula",
        ];
        var ran = Cli.Run([.. run, "2, x[1] > 0.1", "--variance"]).Failed(3, "the variance of ", "the mean of flat");
        Assert.Matches(@"(?m)^flat +2[^\0]*^step +0\.", ran.Output);
        Cli.Run([.. run, "2, sqrt(x[1] + 0.1)"]).Failed(4, "NaN for step at");
    }

    [Theory]
    [InlineData("a", "names 1 output, but the model has 2")]
    [InlineData("a,a", "\"a\" twice")]
    [InlineData("a,", "empty name")]
    [InlineData("a[0]", "from 1 to 100,000")]
    public void NamesThatDoNotFitAreRefused(string outputs, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Single(Requests.ErrorsOf("--formula", "1, 2", "--outputs", outputs)),
            StringComparison.Ordinal
        );

    [FactWith("python3")]
    public void AProgramsFirstAnswerIsHeldAgainstTheNames()
    {
        var problem = Write("p.toml", "outputs = ['T, in K', 'c[2]']\ndimension = 2");
        Assert.Equal(
            ["T, in K", "c[1]", "c[2]"],
            Cli.Integrate(problem, "--exec", Python("print(f, 2*f, 3*f, flush=True)")).Succeeded().Names
        );
        Cli.Integrate(problem, "--exec", Python()).Failed(2, "names 3 outputs, but the model has 1");
    }

    [Fact]
    public void TheLibraryFindsOutputsAndCurvesByName()
    {
        var model = Model.FromFunction(4, (x, y) => (y[0], y[1], y[2], y[3]) = (1, 2, 3, 4 + x[1]));
        IntegrationResult Run(params string?[] names) =>
            Integrator.Integrate(model, new() { OutputNames = names, Dimension = 1 });
        var result = Run([null, .. Model.CurveNames("c", 2), "last"]);
        Assert.Equal([2, 3], result.Curve("c").Select(point => point.Value));
        Assert.Equal(4, result.Output("last").Value, 1e-12);
        Assert.Throws<KeyNotFoundException>(() => result.Curve("last"));
        Assert.Throws<ArgumentException>(() => Run("a", "b"));
        Assert.Throws<ArgumentException>(() => Run("a", "b", "c", "a"));
    }
}
