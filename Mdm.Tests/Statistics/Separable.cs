using System.Numerics;
using Mdm.Tests.Inputs;

namespace Mdm.Tests.Statistics;

/// <summary>Sums of a few products of functions of one variable each. All their moments are products of integrals in one variable.</summary>
internal static class Separable
{
    private delegate Complex Factor(int variable, double scaled);

    public static KnownProblem Draw(Random random)
    {
        double Between(double least, double most) => least * Math.Pow(most / least, random.NextDouble());
        var (count, fall, size, isNamed) = (
            (int)Between(2, 16),
            Between(0.4, 1),
            Between(0.1, 1.2),
            random.Next(2) == 0
        );
        var common = random.Next(2) == 0 ? Measure.Uniform(0, 1) : Measure.Normal();
        var variables = Enumerable.Range(0, count).ToArray();
        var measures = Array.ConvertAll(variables, _ => isNamed ? EngineeringProblem.AnyMeasure(random) : common);
        var weights = Array.ConvertAll(variables, k => size * Math.Pow(fall, k) * Math.Min(1, Math.Sqrt(3.0 / count)));
        random.Shuffle(weights);

        // A variable enters by its distance from the median, in its own spread. Any kink or jump is at its corner.
        var spreads = Array.ConvertAll(measures, measure => (measure.Quantile(0.84) - measure.Quantile(0.16)) / 2);
        double Scaled(int k, double x) => (x - measures[k].Anchor) / spreads[k];
        var cuts = Array.ConvertAll(variables, _ => 0.05 + (0.9 * random.NextDouble()));
        var corners = Array.ConvertAll(variables, k => Scaled(k, measures[k].Quantile(cuts[k])));

        Factor Wave(double sign) =>
            (k, t) => Complex.FromPolarCoordinates(1, sign * (((2 * corners[0]) / count) + (1.5 * weights[k] * t)));
        Factor Some(int order, Func<int, double, double> shape)
        {
            var chosen = variables.OrderBy(_ => random.Next()).Take(order).ToArray();
            var scale = Between(0.3, 1.5);
            return (k, t) => chosen.Contains(k) ? scale * shape(k, t) : 1;
        }

        IEnumerable<Factor> Added(Func<int, double, double> shape) =>
            variables.Select(j => (Factor)((k, t) => k == j ? weights[k] * shape(k, t) : 1));

        (string Name, Func<Factor[]> Terms)[] families =
        [
            ("multilinear", () => [(k, t) => 1 + (weights[k] * t)]),
            ("saturations", () => [(k, t) => 1 + (0.8 * Math.Tanh((weights[k] * t) + 0.3))]),
            ("peak", () => [(k, t) => 1 / (1 + Math.Pow(weights[k] * (t - corners[k]), 2))]),
            ("bell", () => [(k, t) => Math.Exp(-Math.Pow(weights[k] * (t - corners[k]), 2) / 2)]),
            ("wave", () => [Wave(1), Wave(-1)]),
            ("additive", () => [.. Added((k, t) => t + Math.Sin((2 * t) + corners[k]))]),
            ("hidden pairs", () => [.. Added((_, t) => t), Some(2, (_, t) => Math.Sin(t)), Some(2, (_, t) => t)]),
            ("hidden triple", () => [.. Added((_, t) => Math.Cos(t + 1)), Some(3, (_, t) => Math.Tanh(t))]),
            ("kinks", () => [(k, t) => 1 + (weights[k] * Math.Abs(t - corners[k]))]),
            (
                "one kink",
                () => [(k, t) => 1 + (weights[k] * Math.Tanh(t)), Some(2, (k, t) => Math.Max(0, t - corners[k]) / 2)]
            ),
            ("jumps", () => [(k, t) => 1 + (weights[k] * (t > corners[k] ? 1 : Math.Tanh(t) / 3))]),
            ("box", () => [.. Added((_, t) => t), Some(2, (k, t) => t > corners[k] ? 1 : 0)]),
        ];
        var (name, create) = families[random.Next(families.Length)];
        var terms = create();

        // By variable: the mean of each term's factor, and that of the product of any two.
        var tables = Array.ConvertAll(
            variables,
            k =>
            {
                var rule = EngineeringProblem.Rule(measures[k], cuts[k]);
                var values = Array.ConvertAll(terms, term => rule.ConvertAll(node => term(k, Scaled(k, node.X))));
                Complex Mean(Func<int, Complex> at) =>
                    rule.Select((node, i) => node.Weight * at(i)).Aggregate(Complex.Add);
                return (
                    Means: Array.ConvertAll(values, a => Mean(i => a[i])),
                    Products: Array.ConvertAll(values, a => Array.ConvertAll(values, b => Mean(i => a[i] * b[i])))
                );
            }
        );
        double SumOfProducts(int many, Func<int, int, Complex> factor)
        {
            var sum = Complex.Zero;
            for (var s = 0; s < many; s++)
            {
                var product = Complex.One;
                foreach (var k in variables)
                {
                    product *= factor(s, k);
                }

                sum += product;
            }

            return sum.Real;
        }

        var (n, mean) = (terms.Length, SumOfProducts(terms.Length, (s, k) => tables[k].Means[s]));
        return new(
            $"{name} in {count} {(isNamed ? "named" : common.ToString())} variables",
            x =>
            {
                var scaled = Array.ConvertAll(variables, k => Scaled(k, isNamed ? x.Named[k] : x[k + 1]));
                return SumOfProducts(n, (s, k) => terms[s](k, scaled[k]));
            },
            () =>
                isNamed
                    ? new()
                    {
                        Variables = [.. measures.Select((measure, k) => new NamedVariable($"v{k + 1}", measure))],
                    }
                    : new() { Measure = common, Dimension = count },
            mean,
            (set, isOthers) =>
                SumOfProducts(
                    n * n,
                    (s, k) =>
                        set.Contains(k + 1) != isOthers
                            ? tables[k].Products[s / n][s % n]
                            : tables[k].Means[s / n] * tables[k].Means[s % n]
                ) - (mean * mean),
            null
        );
    }
}
