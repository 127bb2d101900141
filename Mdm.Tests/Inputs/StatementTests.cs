using static Mdm.Tests.Support.Requests;

namespace Mdm.Tests.Inputs;

/// <summary>How variables and distributions are stated, and what is said of a wrong statement.</summary>
public class StatementTests : InFolder
{
    [Theory]
    [InlineData(" LogNormal : Mean = 3e6 , SD = 3e5 ", "lognormal:mean=3000000,sd=300000")]
    [InlineData("uniform:-pi,max(pi, 1)", "uniform:-3.141592653589793,3.141592653589793")]
    [InlineData("gumbel:1013,558,max=3000,min=500", "gumbel:1013,558,min=500,max=3000")]
    [InlineData("normal,min=0", "normal:0,1,min=0")]
    [InlineData("normal:sd=2,mean=1", "normal:1,2")]
    [InlineData("beta:2,3", "beta:2,3,0,1")]
    [InlineData("student:4", "student:4,0,1")]
    [InlineData("constant:−2,max=0", "constant:-2,max=0")]
    public void ADistributionHasOneText(string given, string text)
    {
        var request = RequestOf("--formula", "a", "--variable", $"a = {given}", "--measure", given);
        Assert.Equal(
            (text, text, text),
            (request.Variables[0].Measure.ToString(), request.Measure.ToString(), Measure.Parse(text).ToString())
        );
    }

    [Theory]
    [InlineData("a=lognromal:0,1", "Did you mean lognormal?")]
    [InlineData("a=9.81", "constant:9.81")]
    [InlineData("a=normal(0,1)", "with a colon")]
    [InlineData("a=gamma:2", "gamma:SHAPE,SCALE")]
    [InlineData("a=normal:0,5,1", "decimal comma")]
    [InlineData("a=beta:1,2,3", "beta:ALPHA,BETA[,A,B]")]
    [InlineData("a=lognormal:mean=1,sigma=2", "mean=MEAN,sd=SD")]
    [InlineData("a=lognormal:3e6,3e5", "write mean=M,sd=S")]
    [InlineData("a=normal:0,-1", "must be positive")]
    [InlineData("a=normal:0,", "not a finite number")]
    [InlineData("a=normal:x[1],1", "not a finite number")]
    [InlineData("a=loguniform:0,1", "must be positive")]
    [InlineData("a=triangular:0,2,1", "between the ends")]
    [InlineData("a=weibull:0.001,1", "overflow")]
    [InlineData("a=normal:0,1,min=2,max=1", "truncation is empty")]
    [InlineData("a=exponential:1,max=0", "truncation is empty")]
    [InlineData("a=normal:0,1,min=50", "truncation is empty")]
    [InlineData("a=constant:1,min=2", "truncation is empty")]
    [InlineData("a=normal:0,1,min=0,min=1", "twice")]
    [InlineData("a=uniform:min=0,max=1", "ends as A,B")]
    [InlineData("a=beta:2,2,min=0,max=10", "ends as A,B")]
    [InlineData("a=gamma:mean=2,sd=1", "has no mean=")]
    public void AWrongDistributionIsOneErrorWithItsVariableAndItsFix(string variable, string phrase)
    {
        var error = Assert.Single(ErrorsOf("--formula", "a", "--variable", variable));
        Assert.StartsWith("The variable \"a\"", error, StringComparison.Ordinal);
        Assert.Contains(phrase, error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--variable a=normal", "a is given twice")]
    [InlineData("--variable 2d=normal", "starts with a letter")]
    [InlineData("--variable lognormal:mean=1,sd=1", "NAME=DISTRIBUTION")]
    [InlineData("--correlation a,b=1", "below 1")]
    [InlineData("--correlation a,b=0,5", "not a finite number")]
    [InlineData("--correlation a=0.5", "A,B=R")]
    [InlineData("--correlation a,a=0.5", "two different")]
    [InlineData("--correlation a,z=0.5", "z, which is no named variable")]
    [InlineData("--correlation a,b=0.5 --correlation b,a=0.5", "a and b is given twice")]
    [InlineData("--correlation a,b=0.9 --correlation b,c=0.9", "a, b, c contradict each other")]
    [InlineData("--formula x[1]", "give --measure or --dimension")]
    [InlineData("--method qmc --weights 1,1,1,3", "take no named variables")]
    public void SoIsAnythingElse(string arguments, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Single(
                ErrorsOf(
                    $"--formula a --variable a=normal --variable b=normal --variable c=normal {arguments}".Split(' ')
                )
            ),
            StringComparison.Ordinal
        );

    [Fact]
    public void ThePapersMethodsTakeOnlyTheirTwoMeasures() =>
        Assert.Contains(
            "only a uniform or a normal",
            Assert.Single(ErrorsOf("--formula 1 --method qmc --weights 1,1,1,3 --measure normal,min=0".Split(' '))),
            StringComparison.Ordinal
        );

    [Fact]
    public void EveryFaultIsListedAtOnce() =>
        Assert.Equal(
            6,
            ErrorsOf(
                "--formula a+b+c --variable a=gama:1,1 --variable b=gamma:1 --variable b=normal --correlation a,b=2 --correlation a,d=0.1".Split(
                    ' '
                )
            ).Count
        );

    [Fact]
    public void TheCommandLineReplacesSingleEntriesOfAFileAndKeepsTheirOrder()
    {
        var path = Write(
            "p.toml",
            "exec = 'model'\ncorrelation = ['z,model=0.1', 'z,a=0.2']\n[variables]\nz = 'normal'\nmodel = 'normal'\na = 'normal'\n"
        );
        var request = RequestOf(
            path,
            "--variable",
            "new=uniform:0,1",
            "--variable",
            "model=constant:2",
            "--correlation",
            "a, z=0.3"
        );
        Assert.Equal("z=normal:0,1 model=constant:2 a=normal:0,1 new=uniform:0,1", string.Join(' ', request.Variables));
        Assert.Equal("z,model=0.1 a,z=0.3", string.Join(' ', request.Correlations));
    }

    [Theory]
    [InlineData("tolerance = 1e-3", "Move it above")]
    [InlineData("measure = 'normal'", "Move it above")]
    [InlineData("method = 'sampling'", "Move it above")]
    [InlineData("g = 9.81", "constant:9.81")]
    [InlineData("'b=c' = 'normal'", "no name that can be used")]
    [InlineData("a = 'normal'", "line 4")]
    public void AFaultInTheTableIsNamed(string line, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Single(ErrorsOf(Write("p.toml", $"formula = '1'\n[variables]\na = 'normal'\n{line}\n"))),
            StringComparison.Ordinal
        );
}
