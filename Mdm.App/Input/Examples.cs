using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>A built-in problem, with its exact value and the tolerance that `mdm examples --run` asks for.</summary>
internal sealed record Example(
    string Name,
    string About,
    string Formula,
    Func<Measure> CreateMeasure,
    double Exact,
    double Tolerance,
    int? Dimension = null
)
{
    /// <summary>It is made only for the example that is used, since a normal one loads a library.</summary>
    public Measure Measure => CreateMeasure();
}

/// <summary>The built-in problems. They are formulas like any user's, and take no other path.</summary>
internal static class Examples
{
    public const double UsualBeta = 3;

    /// <summary>The root of zeta(beta) = 2. At or below it, the paper's integrand has a pole.</summary>
    private const double LeastBeta = 1.7286472389981836;

    private static readonly Func<Measure> Centred = () => Measure.Default;
    private static readonly Func<Measure> Normal = Measure.Normal;

    public static Example Reciprocal { get; } =
        new(
            "reciprocal",
            "The paper's integrand; --beta sets the power, and it brings its weights",
            ReciprocalFormula(UsualBeta),
            Centred,
            1.101198457702739,
            1e-9
        );

    public static IReadOnlyList<Example> All { get; } =
    [
        Reciprocal,
        new("reciprocal-2", "The same with slow decay", ReciprocalFormula(2), Centred, 1.1112587871441424, 1e-6),
        new(
            "reciprocal-wide",
            "The same kind on [-1, 1]",
            "1/(0.6 + 0.2*sum(j, x[j]/j^2))",
            () => Measure.Uniform(-1, 1),
            1.7393632458203272,
            1e-6
        ),
        new("lognormal", "The mean of a lognormal variable", "exp(sum(j, x[j]/j^2))", Normal, 1.718001362878783, 1e-6),
        new(
            "oscillatory",
            "A cosine of a linear form",
            "cos(1 + 4*sum(j, x[j]/j^2))",
            Centred,
            0.2324437693332334,
            1e-6
        ),
        new(
            "product",
            "An infinite product on [0, 1]",
            "prod(j, 1 + (x[j] - 0.5)^2/j^4)",
            () => Measure.Uniform(0, 1),
            1.0907754517789094,
            1e-9
        ),
        new(
            "affine-diffusion",
            "Diffusion in 16 elements, with a coefficient that is affine in x",
            "sum(k, 1, 16, (1 - (k-0.5)/16)/(1 + sum(j, x[j]*sin(j*pi*(k-0.5)/16)/j^3)))/16",
            Centred,
            0.5240802625404308,
            1e-9
        ),
        new(
            "lognormal-diffusion",
            "The same equation with a lognormal coefficient",
            "sum(k, 1, 16, (1 - (k-0.5)/16)*exp(-sum(j, x[j]*sin(j*pi*(k-0.5)/16)/j^2)))/16",
            Normal,
            0.6656051797690514,
            1e-6
        ),
        new(
            "cameron-martin",
            "A functional of Brownian motion, with a long tail of variables",
            "exp(-sum(j, x[j]^2/((j-0.5)*pi)^2))",
            Normal,
            0.6775678055260783,
            1e-3
        ),
        new(
            "odd-variables-only",
            "Every second variable has no effect",
            "exp(sum(j, x[j]*sin(j*pi/2)^2/j^2))",
            Normal,
            1.6608657719928082,
            1e-6
        ),
        new(
            "hidden-interaction",
            "Constant along every axis through the anchor",
            "1 + x[1]^2*x[2]^2",
            Centred,
            1.0069444444444444,
            1e-6
        ),
        new(
            "late-variable",
            "Variable 40 matters, and the 38 before it do not",
            "exp(x[1]) + x[40]^2",
            Centred,
            1.125523944320828,
            1e-6
        ),
        new(
            "geometric-asian",
            "A geometric Asian call option, which has a kink",
            "exp(-0.05)*max(0, 100*exp(0.015 + 0.2*sum(j, x[j]*sqrt(2)/((j-0.5)*pi)^2)) - 100)",
            Normal,
            5.546818633789207,
            1e-4
        ),
        new(
            "keister-25",
            "Keister's integral in 25 variables, which all matter alike",
            "pi^12.5*cos(sqrt(sum(j, x[j]^2)/2))",
            Normal,
            -1356914.0978979187,
            100,
            25
        ),
    ];

    public static string ReciprocalFormula(double beta) => $"1/(1 + sum(j, x[j]/j^{beta}))";

    public static Validation<Error, double> ReadBeta(Given given) =>
        given
            .Text()
            .Bind(text =>
                given.Between(
                    text,
                    LeastBeta,
                    double.PositiveInfinity,
                    "From there down zeta(beta) is 2 or more, and the integrand has a pole."
                )
            );

    /// <summary>The weights of Section 7.2 of the paper.</summary>
    public static PodWeights ReciprocalWeights(double beta)
    {
        var zeta =
            Series.Sum(j => Math.Pow(j, -beta))
            ?? throw new ArgumentException("Zeta(beta) cannot be computed.", nameof(beta));
        var c1 = 1 / (1 - (zeta / 2));
        return PodWeights.Create(c1, c1 / Math.Sqrt(12), 1, beta);
    }

    public static Validation<Error, PodWeights> WeightsAt(double beta) =>
        Failures.Checked(
            $"The paper's weights cannot be used at beta = {beta}.",
            () => ReciprocalWeights(beta),
            " Raise --beta, or use --method adaptive."
        );
}
