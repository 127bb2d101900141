using Mdm.App.Formulas;

namespace Mdm.Tests.Sampling;

/// <summary>A problem with a kink, a jump or variables that matter alike, and what plain Sobol' points take for it.</summary>
internal sealed record RoughCase(
    string Name,
    string Formula,
    Measure Measure,
    int? Dimension,
    double Tolerance,
    double Exact,
    long SobolEvaluations
)
{
    private static readonly Measure Normal = Measure.Normal();
    private static readonly Measure Unit = Measure.Uniform(0, 1);

    public static IReadOnlyList<RoughCase> All { get; } =
    [
        new(
            "geometric-asian",
            "exp(-0.05)*max(0, 100*exp(0.015 + 0.2*sum(j, x[j]*sqrt(2)/((j-0.5)*pi)^2)) - 100)",
            Normal,
            null,
            0.001,
            5.546818633789207,
            65_536
        ),
        new("absolute-value", "abs(0.3 + sum(j, x[j]/j^2))", Normal, null, 0.0001, 0.8643524621773677, 262_144),
        new("keister-25", "pi^12.5*cos(sqrt(sum(j, x[j]^2)/2))", Normal, 25, 1000, -1356914.0978979187, 65_536),
        new("g-function-8", "prod(j, (abs(4*x[j] - 2) + j - 1)/j)", Unit, 8, 0.001, 1, 8_192),
        new("g-function-100", "prod(j, (abs(4*x[j] - 2) + 6.52)/7.52)", Unit, 100, 0.005, 1, 32_768),
        new(
            "distance-in-cube",
            "sqrt(sum(j, 1, 8, (x[2*j-1] - x[2*j])^2))",
            Unit,
            16,
            0.001,
            1.1281653402414564,
            8_192
        ),
        new("genz-continuous", "exp(-sum(j, j/4*abs(x[j] - j/11)))", Unit, 10, 1e-05, 0.022213506965809288, 262_144),
        new(
            "genz-discontinuous",
            "exp(sum(j, j/12*x[j]))*min(1, max(0, 1e300*min(0.57 - x[1], 0.34 - x[2])))",
            Unit,
            10,
            0.003,
            1.9889017927131,
            131_072
        ),
        new(
            "asian-13-steps",
            "exp(-0.005)*max(0, sum(k, 1, 13, 120*exp(-0.02625*k/13 + 0.5*sqrt(0.25/13)*sum(j, 1, k, x[j])))/13 - 120)",
            Normal,
            13,
            0.005,
            7.434242,
            524_288
        ),
        new(
            "asian-64-steps",
            "exp(-0.05)*max(0, sum(k, 1, 64, 100*exp(0.03*k/64 + 0.2*sqrt(1/64)*sum(j, 1, k, x[j])))/64 - 100)",
            Normal,
            64,
            0.002,
            5.836852,
            4_194_304
        ),
        new(
            "digital-64-steps",
            "exp(-0.05)*min(1, max(0, 1e300*(sum(k, 1, 64, 100*exp(0.03*k/64 + 0.2*sqrt(1/64)*sum(j, 1, k, x[j])))/64 - 100)))",
            Normal,
            64,
            0.001,
            0.5314956,
            1_048_576
        ),
    ];

    public static RoughCase Named(string name) => All.Single(each => each.Name == name);

    public IntegrationResult Run(IntegrationOptions options)
    {
        (options.Measure, options.Dimension) = (Measure, Dimension);
        options.Tolerance ??= Tolerance;
        return Integrator.Integrate(FormulaModel.Of(Formula, Measure, Dimension), options);
    }
}
