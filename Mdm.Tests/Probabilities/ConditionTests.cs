using Mdm.App.Formulas;

namespace Mdm.Tests.Probabilities;

public class ConditionTests
{
    private static readonly string[] Model =
    [
        "--variable=a=uniform:0,1",
        "--variable=b=uniform:0,1",
        "--formula=a + b, floor(4*a), a, b, a*b",
        "--outputs=total,step,c[3]",
    ];

    [Theory]
    [InlineData("total < 0.5", 0.125)]
    [InlineData("step < 1", 0.25)]
    [InlineData("step <= 1", 0.5)]
    [InlineData("not step <= 2", 0.25)]
    [InlineData("not (step < 1 or b > 0.2)", 0.15)]
    [InlineData("step == 2 and not b != b", 0.25)]
    [InlineData("abs(c[1] - 0.5) > 0.4 or 1e9*b < 1e8", 0.28)]
    [InlineData("not abs(step - 1) <= 1", 0.25)]
    [InlineData("limit = 0.4; max(k, 1, 2, c[k]) < limit # both", 0.16)]
    [InlineData("0.1 > min(a, c[2])", 0.19)]
    [InlineData("if(a < 0.5, b < 0.1, b < 0.3)", 0.2)]
    [InlineData("a > 0.5 and log(a - 0.5) < log(0.2)", 0.2)]
    public void TheConditionItselfDecides(string condition, double exact)
    {
        var result = Requests.Run([.. Model, $"--probability={condition}"]);
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(exact, result.Probabilities[0].Value, 0.1 * exact);
    }

    [Theory]
    [InlineData("totl < 1", "Did you mean total?")]
    [InlineData("stress < 1", "with --outputs")]
    [InlineData("total", "compares nothing")]
    [InlineData("total < 1 or 2", "compares nothing")]
    [InlineData("1 < 2", "compares no output")]
    [InlineData("a < 1, b < 1", "several conditions")]
    [InlineData("c[4] < 1", "the curve has 3 points")]
    [InlineData("c < 1", "as in c[1]")]
    [InlineData("x[1] < 1", "named outputs and named variables only")]
    [InlineData("total = 1; total < 2", "an output already")]
    [InlineData("0 < a < 1", "In the condition, at column 7")]
    public void AFaultIsFoundBeforeAnyRun(string condition, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Single(Requests.ErrorsOf([.. Model, $"--probability={condition}"])),
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("only for --method adaptive", "--probability=y < 0", "--method=qmc", "--weights=1,1,1,3")]
    [InlineData("no meaning without --probability", "--probability-tolerance=0.1")]
    [InlineData("below 1", "--probability=y < 0", "--probability-tolerance=5")]
    public void SoIsOneInTheOptions(string phrase, params string[] options) =>
        Assert.Contains(
            phrase,
            Assert.Single(Requests.ErrorsOf(["--formula=y = x[1]; y", .. options])),
            StringComparison.Ordinal
        );

    [Fact]
    public void LimitsAreThoseOfSingleOutputs() =>
        Assert.Equal(
            [new Limit(1, 2), new Limit(1, -2), new Limit(0, 6)],
            ConditionFormula
                .Compile("abs(z) < 2 and y >= 2*3 and y < z and a < 1", new(["a"], ["y", "z"], []))
                .Valid()
                .Limits
        );

    [Fact]
    public void AConditionOfVeryManyComparisonsStillHoldsWhereItShould()
    {
        var result = Requests.Run(
            [.. Model, $"--probability={string.Join(" or ", Enumerable.Range(1, 100).Select(k => $"a < {k}/500"))}"]
        );
        Assert.Equal(0.2, result.Probabilities[0].Value, 0.02);
    }
}
