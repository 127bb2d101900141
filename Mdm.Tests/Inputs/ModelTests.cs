using Mdm.App.Formulas;
using Xunit.Abstractions;

namespace Mdm.Tests.Inputs;

/// <summary>Models of named variables, from the literature and at random, converge rightly and soon.</summary>
public class ModelTests(ITestOutputHelper log)
{
    [Theory]
    [InlineData(
        "l = log(r/rw); 2*pi*Tu*(Hu - Hl)/(l*(1 + Tu/Tl) + 2*L*Tu/(rw^2*Kw))",
        "--variable rw=normal:0.1,0.0161812 --variable r=lognormal:7.71,1.0056 --variable Tu=uniform:63070,115600 --variable Hu=uniform:990,1110 --variable Tl=uniform:63.1,116 --variable Hl=uniform:700,820 --variable L=uniform:1120,1680 --variable Kw=uniform:9855,12045 --relative-tolerance 0.0001",
        73.73893661641013,
        800
    )]
    [InlineData(
        "sin(X1)*(1 + 0.1*X3^4) + 7*sin(X2)^2",
        "--variable X1=uniform:-pi,pi --variable X2=uniform:-pi,pi --variable X3=uniform:-pi,pi --relative-tolerance 1e-06",
        3.5,
        400
    )]
    [InlineData(
        "F*L^3/(3*E*I)",
        "--variable E=beta:0.9,3.5,65e9,75e9 --variable F=lognormal:mean=300,sd=30 --variable L=uniform:2.5,2.6 --variable I=beta:2.5,4,1.3e-7,1.7e-7 --correlation L,I=-0.2 --relative-tolerance 0.0001",
        0.1707454026211868,
        400
    )]
    [InlineData(
        "R < F/(1e-4*pi)",
        "--variable R=lognormal:mean=3e6,sd=3e5 --variable F=normal:750,50 --relative-tolerance 0.01",
        0.029198194624830448,
        100_000
    )]
    [InlineData(
        "a*exp(sum(j, x[j]/j^2))",
        "--measure normal --tolerance 1e-05 --variable a=gamma:2,3",
        10.308008177272697,
        20_000
    )]
    [InlineData("prod(j, x[j]^(1/j^2))", "--measure lognormal:0,0.5 --tolerance 1e-06", 1.144869210923147, 4_000)]
    [InlineData("sum(j, x[j]/j^3)", "--measure exponential:1 --tolerance 1e-7", 1.2020569031595942, 20_000)]
    [InlineData("exp(-sum(j, x[j]/2^j))", "--measure gamma:2,1 --tolerance 1e-6", 0.17591518468137052, 20_000)]
    [InlineData(
        "a*b + c",
        "--variable a=normal:1,2 --variable c=constant:5 --variable b=normal:3,4 --correlation b,a=0.5 --tolerance 1e-9",
        12,
        200
    )]
    [InlineData("x[1] + sqrt(x[2]) + log(x[3])", "--measure gamma:2,1 --tolerance 1e-6", 3.752124723277604, 400)]
    [InlineData("sqrt(a)", "--variable a=exponential:1 --tolerance 1e-10", 0.886226925452758, 200)]
    [InlineData("a^3", "--variable a=exponential:1 --tolerance 1e-10", 6, 80)]
    public void AStatedModelConvergesAtEitherCost(string formula, string options, double exact, long mostEvaluations) =>
        AssertConverges(["--formula", formula, .. options.Split(' ')], exact, mostEvaluations);

    [Fact]
    [Trait("Category", "Long")]
    public void SoDoesOneWhoseVariablesComeVeryLate() =>
        AStatedModelConvergesAtEitherCost(
            "x[1]^2 + sum(j, if(j > 20000 and j <= 20010, x[j]^2, 0))",
            "--measure normal --tolerance 1e-3",
            11,
            10_000
        );

    [Theory]
    [InlineData("beam", 0.17069079658146089, 400)]
    [InlineData("borehole", 73.73893661641013, 800)]
    [InlineData("flood", -10.944493780445, 400)]
    [InlineData("barrier-option", 4.906789035411741, 1_000_000)]
    [InlineData("mortgage", 131.787026, 100_000)]
    public void SoDoesEachProblemFile(string name, double exact, long mostEvaluations) =>
        AssertConverges([Path.Combine(Cli.Root, "examples", $"{name}.toml")], exact, mostEvaluations);

    /// <summary>At the medians such a product is next to nothing, and the other variable hides it from random points.</summary>
    [Theory]
    [InlineData("gamma:0.2,5", 6, 1, 1e-2, 1)]
    [InlineData("gamma:0.2,5", 8, 1, 1e-2, 1)]
    [InlineData("gamma:0.1,10", 3, 1, 1e-3, 1)]
    [InlineData("gamma:0.1,10", 4, 1, 1e-2, 1)]
    [InlineData("loguniform:1e-6,10", 3, 1, 2e-4, 0.620420626391148)]
    [InlineData("lognormal:-2,2", 4, 1, 1e-2, 1)]
    [InlineData("exponential:1", 5, 3, 10, 6)]
    public void AProductOfSkewedFactorsIsFoundBesideAnotherPart(
        string text,
        int count,
        int power,
        double tolerance,
        double mean
    )
    {
        var result = Integrator.Integrate(
            x =>
                Math.Exp(x.Named[0])
                + x.Named.ToArray()[1..].Aggregate(1.0, (product, factor) => product * Math.Pow(factor, power)),
            new IntegrationOptions
            {
                Variables =
                [
                    new("b", Measure.Normal()),
                    .. Enumerable.Range(0, count).Select(k => new NamedVariable($"v{k}", Measure.Parse(text))),
                ],
                Tolerance = tolerance,
            }
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(Math.Exp(0.5) + Math.Pow(mean, count), result.Value, tolerance);
    }

    [Theory]
    [InlineData("triangular:1,1.3,3")]
    [InlineData("beta:0.9,3.5,1,2")]
    [InlineData("normal:30,8,min=15")]
    [InlineData("gumbel:1013,558,min=500,max=3000")]
    [InlineData("weibull:2,1")]
    public void SkewedInputsCostAboutWhatUniformOnesDo(string text)
    {
        static double Cost(Measure measure) =>
            Math.Exp(
                Enumerable
                    .Range(0, 10)
                    .Average(seed => Math.Log(EngineeringProblem.Draw(seed, _ => measure).Run(new()).Evaluations))
            );
        Assert.InRange(Cost(Measure.Parse(text)) / Cost(Measure.Uniform(1, 3)), 0.3, 2);
    }

    /// <summary>For the manual's figures, MDM_ENGINEERING_PROBLEMS=FIRST,COUNT chooses the seeds.</summary>
    [Fact]
    [Trait("Category", "Long")]
    public void RandomDistributionsAreSeldomWronglyConverged()
    {
        var tally = new Tally(
            "MDM_ENGINEERING_PROBLEMS",
            500,
            seed =>
            {
                var problem = EngineeringProblem.Draw(seed);
                return new(
                    problem.Name,
                    problem.Run(
                        new()
                        {
                            Seed = seed,
                            MaxEvaluations = 200_000,
                            Threads = 1,
                        }
                    ),
                    problem.Exact,
                    problem.Tolerance
                );
            }
        );
        log.WriteLine($"{tally}");
        tally.AssertHonest(unconvergedRate: 0.002, uncoveredRate: 0.012, medianRatio: 30);
    }

    private static void AssertConverges(string[] arguments, double exact, long mostEvaluations)
    {
        foreach (var cost in new[] { "cheap", "expensive" })
        {
            var request = Requests.RequestOf([.. arguments, "--model-cost", cost]);
            var result = Integrator.Integrate(new FormulaModel(request.Formulas), request.ToOptions());
            Assert.Equal(IntegrationStatus.Converged, result.Status);
            Assert.Equal(
                exact,
                result.Value,
                Math.Max(request.AbsoluteTolerance, (request.RelativeTolerance ?? 0) * Math.Abs(exact))
            );
            Assert.InRange(result.Evaluations, 1, cost == "cheap" ? 1_000_000 : mostEvaluations);
        }
    }
}
