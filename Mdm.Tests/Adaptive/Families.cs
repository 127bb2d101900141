using System.Numerics;
using MathNet.Numerics;
using static System.FormattableString;

namespace Mdm.Tests.Adaptive;

/// <summary>An integrand. A million evaluations can find its mean to <c>Digits</c> digits of its standard deviation.</summary>
internal sealed record Drawn(
    string Family,
    bool IsSmooth,
    string Formula,
    Measure Measure,
    int? Dimension,
    double Exact,
    (double Least, double Most) Digits
);

/// <summary>The kinds of integrand that users bring. One-dimensional integrals give their exact values.</summary>
internal sealed class Families(Random random)
{
    /// <summary>Later variables add less than 1e-12 to any mean here.</summary>
    private const int Endless = 20_000;

    private static readonly (double, double) RoughDigits = (2, 3.7);
    private static readonly (double, double) JumpDigits = (1.7, 3);

    private readonly bool isNormal = random.Next(2) == 0;

    private Measure Centred => isNormal ? Measure.Normal() : Measure.Default;

    private double Variance => isNormal ? 1 : 1.0 / 12;

    public Drawn Draw(int seed)
    {
        Func<Drawn>[] families =
        [
            .. Enumerable.Repeat(() => Ridge(Fading()), 6),
            () => Ridge(Alike()),
            TwoRidges,
            Hidden,
            Product,
            Product,
            Quadratic,
            Quadratic,
            SmoothGenz,
            SmoothGenz,
            SmoothGenz,
            RoughGenz,
            RoughGenz,
            () => Payoff(Fading()),
            () => Payoff(Fading()),
            () => Payoff(Alike()),
            Kinks,
            Steps,
        ];
        return families[seed % families.Length]();
    }

    private static double Cdf(double z) => SpecialFunctions.Erfc(-z / Math.Sqrt(2)) / 2;

    private static double ProductOf<T>(IEnumerable<T> all, Func<T, double> factor) =>
        all.Aggregate(1.0, (product, each) => product * factor(each));

    private static string Joined<T>(string sign, IEnumerable<T> all, Func<T, int, FormattableString> term) =>
        string.Join(sign, all.Select((each, k) => Invariant(term(each, k + 1))));

    private double Between(double least, double most) => Math.Round(least + ((most - least) * random.NextDouble()), 3);

    private T Pick<T>(params T[] choices) => choices[random.Next(choices.Length)];

    private Weights Fading(bool isEndless = false)
    {
        var (power, wave, ratio) = (Between(1.8, 3.5), Between(0.5, 2.6), Between(0.15, 0.6));
        var dimension = isEndless ? null : Pick<int?>(null, null, null, null, 1, 3, 6, 12, 40);
        var digits = (3, dimension <= 6 ? 8 : 2 + (1.5 * power));
        return random.Next(5) switch
        {
            0 => new(
                Invariant($"sin({wave}*j)/j^{power}"),
                j => Math.Sin(wave * j) / Math.Pow(j, power),
                dimension,
                digits
            ),
            1 => new(Invariant($"{ratio}^j"), j => Math.Pow(ratio, j), dimension, (3, Math.Min(8, 9 - (7 * ratio)))),
            _ => new(Invariant($"1/j^{power}"), j => Math.Pow(j, -power), dimension, digits),
        };
    }

    private Weights Alike() => new("1", _ => 1, Pick(5, 8, 12, 20, 50), (2, 3.3));

    /// <summary>The same weights, scaled so that their sum has about this standard deviation.</summary>
    private Weights Scaled(Weights weights, double deviation)
    {
        var factor = Math.Round(deviation / new WeightedSumLaw(weights.Values, isNormal).Deviation, 3);
        return weights with { Text = Invariant($"{factor}*{weights.Text}"), At = j => factor * weights.At(j) };
    }

    /// <summary>A smooth function of a weighted sum.</summary>
    private Drawn Ridge(Weights unscaled)
    {
        var weights = Scaled(unscaled, Between(0.3, 1.3));
        var (law, b) = (new WeightedSumLaw(weights.Values, isNormal), Between(-1.2, 1.2));
        var pole = Math.Round(law.Reach * Between(1.1, 2), 3);
        Drawn Of(string family, string formula, Func<double, double> g) =>
            new(
                weights.Text.EndsWith("*1", StringComparison.Ordinal) ? "alike" : family,
                true,
                formula.Replace("S", $"sum(j, {weights.Text}*x[j])", StringComparison.Ordinal),
                Centred,
                weights.Dimension,
                law.Mean(g),
                weights.Digits
            );
        return random.Next(isNormal ? 7 : 11) switch
        {
            0 => Of("logistic", Invariant($"1/(1 + exp(2*({b} + S)))"), s => 1 / (1 + Math.Exp(2 * (b + s)))),
            1 => Of("softplus", Invariant($"log(1 + exp(2*({b} + S)))"), s => Math.Log(1 + Math.Exp(2 * (b + s)))),
            2 => Of("root", Invariant($"sqrt(1 + ({b} + S)^2)"), s => double.Hypot(1, b + s)),
            3 => Of("peak", Invariant($"1/(1 + ({b} + S)^2)"), s => 1 / (1 + Math.Pow(b + s, 2))),
            4 => Of("peak", Invariant($"exp(-({b} + S)^2)"), s => Math.Exp(-Math.Pow(b + s, 2))),
            5 => Of("exponential", "exp(S)", Math.Exp),
            6 => Of("wave", Invariant($"cos(2*({b} + S))"), s => Math.Cos(2 * (b + s))),
            7 => Of("root", Invariant($"sqrt({pole} + S)"), s => Math.Sqrt(pole + s)),
            8 => Of("near pole", Invariant($"log({pole} + S)"), s => Math.Log(pole + s)),
            9 => Of("near pole", Invariant($"1/({pole} + S)"), s => 1 / (pole + s)),
            _ => Of("near pole", Invariant($"({pole} + S)^(-3)"), s => Math.Pow(pole + s, -3)),
        };
    }

    private Drawn TwoRidges()
    {
        var (one, other) = (Ridge(Fading(isEndless: true)), Ridge(Fading(isEndless: true)));
        return one with
        {
            Family = "two sums",
            Formula = $"{one.Formula} + {other.Formula}",
            Exact = one.Exact + other.Exact,
            Digits = (3, Math.Min(one.Digits.Most, other.Digits.Most)),
        };
    }

    /// <summary>A term that vanishes along every axis through the anchor, or has one late variable.</summary>
    private Drawn Hidden()
    {
        var (ridge, size) = (Ridge(Fading(isEndless: true)), Pick(1, 0.1, 0.01, 0.001));
        var variables = Enumerable.Range(1, Pick(6, 20, 200)).ToArray();
        random.Shuffle(variables);
        variables = variables[..Pick(1, 2, 2, 3)];
        return ridge with
        {
            Family = "hidden",
            Formula = Invariant($"{ridge.Formula} + {size}*{Joined("*", variables, (j, _) => $"x[{j}]^2")}"),
            Exact = ridge.Exact + (size * Math.Pow(Variance, variables.Length)),
        };
    }

    private Drawn Product()
    {
        var (weights, c) = (Scaled(Fading(), Between(0.3, 1)), Between(-0.5, 1));
        var (a, variable) = ($"({weights.Text}*x[j])", new WeightedSumLaw([1], isNormal));
        Drawn Of(FormattableString factor, Func<double, double> g, double curvature) =>
            new(
                "product",
                true,
                $"prod(j, {Invariant(factor)})",
                Centred,
                weights.Dimension,
                ProductOf(
                    weights.Values,
                    each =>
                        Math.Abs(each) < 1e-3
                            ? 1 + (curvature * each * each * Variance)
                            : variable.Mean(x => g(each * x))
                ),
                weights.Digits
            );
        return random.Next(3) switch
        {
            0 => Of($"1 + {a} + {c}*{a}^2", t => 1 + t + (c * t * t), c),
            1 => Of($"1/(1 + {c}*{a} + {a}^2)", t => 1 / (1 + (c * t) + (t * t)), (c * c) - 1),
            _ => Of($"cos({a}) + {c}*sin({a})", t => Math.Cos(t) + (c * Math.Sin(t)), -0.5),
        };
    }

    /// <summary>Quadratic forms, and the exponential of one. A diagonal that falls like the weights is a long tail.</summary>
    private Drawn Quadratic()
    {
        var (weights, b) = (Scaled(Fading(), Between(0.3, 1)), Between(-1, 1));
        var (a, law) = (weights.Text, new WeightedSumLaw(weights.Values, isNormal));
        var variance = law.Deviation * law.Deviation;
        Drawn Of(FormattableString formula, double exact) =>
            new("quadratic", true, Invariant(formula), Centred, weights.Dimension, exact, weights.Digits);
        double MeanOfExp(double c) =>
            isNormal ? 1 / Math.Sqrt(1 + (2 * c * c))
            : Math.Abs(c) < 1e-4 ? 1 - (c * c / 12)
            : Math.Sqrt(Math.PI) * SpecialFunctions.Erf(c / 2) / c;
        var power = Between(2.2, 4);
        var zeta =
            Enumerable.Range(1, Endless).Sum(j => Math.Pow(j, -power))
            + (Math.Pow(Endless + 0.5, 1 - power) / (power - 1));
        return random.Next(4) switch
        {
            0 => Of($"({b} + sum(j, {a}*x[j]))^2", (b * b) + variance),
            1 => Of($"exp(-sum(j, ({a}*x[j])^2))", ProductOf(weights.Values, MeanOfExp)),
            2 => Of($"sum(j, ({a})^2*x[j]*(x[j] + {b}*x[1]))", variance + (b * Variance * Math.Pow(weights.At(1), 2))),
            _ => Of(
                $"sum(j, x[j]^2/j^{power}) + {b}*sum(j, x[j]/j^2)^2",
                Variance * (zeta + (b * Math.Pow(Math.PI, 4) / 90))
            ) with
            {
                Dimension = null,
                Digits = (3, 1.6 * power),
            },
        };
    }

    /// <summary>Genz's sizes, which add up to a difficulty, and his places.</summary>
    private (double Size, double At)[] GenzParameters(int dimension, double difficulty)
    {
        double[] sizes = [.. Enumerable.Range(0, dimension).Select(_ => Between(0.05, 1))];
        return Array.ConvertAll(sizes, size => (Math.Round(size * difficulty / sizes.Sum(), 3), Between(0, 1)));
    }

    private Drawn SmoothGenz()
    {
        var (dimension, family, hardness) = (Pick(1, 2, 3, 4, 6, 8, 10), random.Next(4), Between(0.5, 1.5));
        var p = GenzParameters(dimension, hardness * (family == 2 ? 1.85 : 8));
        Drawn Of(string name, string formula, double exact) =>
            new(
                $"Genz {name}",
                true,
                formula,
                Measure.Uniform(0, 1),
                dimension,
                exact,
                (3, Math.Min(8, 2.5 + (16.0 / dimension)))
            );
        var (sum, phase) = (Joined(" + ", p, (c, j) => $"{c.Size}*x[{j}]"), Between(0, 6.283));
        double Corner(double t) =>
            Math.Exp(-t)
            * ProductOf(p, c => (1 - Math.Exp(-c.Size * t)) / c.Size)
            / SpecialFunctions.Factorial(dimension);
        return family switch
        {
            0 => Of(
                "oscillatory",
                Invariant($"cos({phase} + {sum})"),
                p.Aggregate(
                    Complex.FromPolarCoordinates(1, phase),
                    (z, c) => z * Complex.FromPolarCoordinates(Math.Sin(c.Size / 2) / (c.Size / 2), c.Size / 2)
                ).Real
            ),
            1 => Of(
                "product peak",
                $"1/({Joined("*", p, (c, j) => $"(1 + ({c.Size}*(x[{j}] - {c.At}))^2)")})",
                ProductOf(p, c => (Math.Atan(c.Size * (1 - c.At)) + Math.Atan(c.Size * c.At)) / c.Size)
            ),
            2 => Of(
                "corner peak",
                $"(1 + {sum})^(-{dimension + 1})",
                Enumerable.Range(0, 80).Sum(k => Integrate.GaussLegendre(Corner, k, k + 1, 20))
            ),
            _ => Of(
                "Gaussian",
                $"exp(-({Joined(" + ", p, (c, j) => $"({c.Size}*(x[{j}] - {c.At}))^2")}))",
                ProductOf(
                    p,
                    c =>
                        Math.Sqrt(Math.PI)
                        / c.Size
                        * (Cdf(Math.Sqrt(2) * c.Size * (1 - c.At)) - Cdf(-Math.Sqrt(2) * c.Size * c.At))
                )
            ),
        };
    }

    private Drawn RoughGenz()
    {
        var (dimension, hardness) = (Pick(1, 2, 3, 4, 6, 10), Between(0.3, 1.5));
        if (random.Next(2) == 0)
        {
            var q = GenzParameters(dimension, 8 * hardness);
            return new(
                "Genz continuous",
                false,
                $"exp(-({Joined(" + ", q, (c, j) => $"{c.Size}*abs(x[{j}] - {c.At})")}))",
                Measure.Uniform(0, 1),
                dimension,
                ProductOf(q, c => (2 - Math.Exp(-c.Size * c.At) - Math.Exp(-c.Size * (1 - c.At))) / c.Size),
                (2, 3.3 + (2.0 / dimension))
            );
        }

        var p = GenzParameters(dimension, 4.3 * hardness)
            .Select((c, k) => (c.Size, End: k < 2 ? Math.Max(0.05, c.At) : 1))
            .ToList();
        var inside = Joined("*", p.Take(2), (c, j) => $"min(1, max(0, 1e300*({c.End} - x[{j}])))");
        return new(
            "Genz discontinuous",
            false,
            $"exp({Joined(" + ", p, (c, j) => $"{c.Size}*x[{j}]")})*{inside}",
            Measure.Uniform(0, 1),
            dimension,
            ProductOf(p, c => (Math.Exp(c.Size * c.End) - 1) / c.Size),
            JumpDigits
        );
    }

    private Drawn Payoff(Weights unscaled)
    {
        var weights = Scaled(unscaled, 1);
        var (k, v) = (Between(-1.2, 1.6), Between(0.1, 0.6));
        Drawn Of(string family, FormattableString formula, Func<double, double> g, (double, double) digits) =>
            new(
                family,
                false,
                Invariant(formula)
                    .Replace("S", $"(sum(j, {weights.Text}*x[j]) - {Invariant($"{k}")})", StringComparison.Ordinal),
                Centred,
                weights.Dimension,
                new WeightedSumLaw(weights.Values, isNormal).Mean(s => g(s - k), k, k + v),
                digits
            );
        var (kinked, jumping) = weights.Digits.Most < 4 ? ((2, 3.2), (1.7, 2.5)) : (RoughDigits, JumpDigits);
        return random.Next(4) switch
        {
            0 => Of("call", $"max(0, exp({v}*S) - 1)", s => Math.Max(0, Math.Exp(v * s) - 1), kinked),
            1 => Of("absolute value", $"abs(S)", Math.Abs, kinked),
            2 => Of("spread", $"min({v}, max(0, S))", s => Math.Clamp(s, 0, v), kinked),
            _ => Of("digital", $"min(1, max(0, 1e300*S))", s => s > 0 ? 1 : 0, jumping),
        };
    }

    /// <summary>Sobol's g-function, with kinks of any size anywhere.</summary>
    private Drawn Kinks()
    {
        var p = Enumerable
            .Range(1, Pick(1, 2, 4, 8))
            .Select(j => (Size: Math.Round(Between(0.1, 1) / Math.Pow(j, Between(0, 2)), 4), At: Between(0, 1)))
            .ToList();
        return new(
            "kinks",
            false,
            Joined("*", p, (c, j) => $"(1 + {c.Size}*(2*abs(x[{j}] - {c.At}) - 0.5))"),
            Measure.Uniform(0, 1),
            p.Count,
            ProductOf(p, c => 1 + (c.Size * (0.5 - (2 * c.At * (1 - c.At))))),
            (2.5, 4.5)
        );
    }

    /// <summary>A step of any size in one variable, on a smooth part.</summary>
    private Drawn Steps()
    {
        var (ridge, size) = (Ridge(Fading(isEndless: true)), Pick(1, 0.1, 0.01));
        var at = isNormal ? Between(-2.5, 2.5) : Between(-0.49, 0.49);
        return ridge with
        {
            Family = "step",
            IsSmooth = false,
            Formula = Invariant($"{ridge.Formula} + {size}*min(1, max(0, 1e300*({at} - x[{Pick(1, 1, 2, 5, 9)}])))"),
            Exact = ridge.Exact + (size * Centred.Cumulative(at)),
            Digits = (2, 3.7),
        };
    }

    /// <summary>The numbers a_j, as a formula in j and as a function.</summary>
    private sealed record Weights(string Text, Func<int, double> At, int? Dimension, (double Least, double Most) Digits)
    {
        public double[] Values =>
            [.. Enumerable.Range(1, Dimension ?? Endless).Select(At).TakeWhile(a => Math.Abs(a) > 1e-100)];
    }
}
