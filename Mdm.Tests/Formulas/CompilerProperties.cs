using FsCheck;
using FsCheck.Fluent;
using FsCheck.Xunit;
using Mdm.App.Formulas;

namespace Mdm.Tests.Formulas;

/// <summary>A formula is grown from a list of choices, so a shorter list is a smaller formula, and failures shrink.</summary>
[Properties(
    Replay = "20180417,1234567",
    MaxTest = 1500,
    QuietOnSuccess = true,
    Arbitrary = [typeof(CompilerProperties)]
)]
public class CompilerProperties
{
    private static readonly string[] Pieces =
    [
        "x",
        "[",
        "]",
        "(",
        ")",
        ",",
        "sum(j,",
        "prod(k,1,3,",
        "j",
        "k",
        "x[j]",
        "x[k+j]",
        "1",
        "0",
        "2.5",
        "1e308",
        "+",
        "-",
        "*",
        "/",
        "^",
        "exp(",
        "max(",
        "π",
        "²",
        ".",
        "e",
        "\0",
        "\uD800",
    ];

    public static Arbitrary<byte[]> Choices() =>
        Arb.From(
            Gen.Choose(0, 120).SelectMany(length => Gen.Choose(0, 255).Select(choice => (byte)choice).ArrayOf(length)),
            ArbMap.Default.ArbFor<byte[]>().Shrinker
        );

    [Property]
    public void TheCompilerAgreesWithAPlainInterpreter(
        byte[] choices,
        int seed,
        bool isCentred,
        bool isLong,
        bool isDense
    )
    {
        var (random, dimension) = (new Random(seed), isLong ? 19 : 5);
        var measure = isCentred ? Measure.Default : Measure.Uniform(0, 1);
        var term = new Grower(new Queue<byte>(choices), dimension).Grow([], 5);
        var (order, anchored) = isDense
            ? (random.Next(1, dimension + 1), random.Next(2) == 0 ? 0 : 0.05)
            : (random.Next(5), 0.25);
        Point Draw()
        {
            int[] indices =
            [
                .. Enumerable.Range(1, isDense ? order : dimension).OrderBy(_ => random.Next()).Take(order).Order(),
            ];
            return Point.Create(
                indices,
                Array.ConvertAll(
                    indices,
                    _ => measure.Anchor + (random.NextDouble() < anchored ? 0 : random.NextDouble() - 0.5)
                ),
                measure.Anchor
            );
        }

        Point[] points = [.. Enumerable.Range(0, 11).Select(_ => Draw())];
        var (model, results, alone) = (
            FormulaModel.Of(term.Text, measure, dimension),
            new double[points.Length],
            new double[1]
        );
        var batch = PointBatch.Create(points);
        Assert.True(batch.IsDense || !isDense);
        model.Evaluate(batch, results, CancellationToken.None);
        foreach (var (point, result) in points.Zip(results))
        {
            var expected = term.Value(point, []);
            Assert.True(
                Math.Abs(expected - result) <= 1e-9 * (1 + Math.Abs(expected)),
                $"{term.Text} at {point} is {expected}, not {result}"
            );

            // A checkpoint or another rank gets the point alone, and without its variables that are at the anchor.
            model.Evaluate(PointBatch.Create([point.Copy()]), alone, CancellationToken.None);
            Assert.Equal(result, alone[0]);
        }
    }

    [Property]
    public void NoTextCrashesTheCompiler(string? text) => AssertCompilesOrPoints(text ?? "");

    [Property]
    public void NorDoesAnyRunOfTokensOrAnyDamageToAFormula(byte[] choices, byte[] damage)
    {
        AssertCompilesOrPoints(string.Concat(choices.Take(12).Select(choice => Pieces[choice % Pieces.Length])));
        var text = new Grower(new Queue<byte>(choices), 1).Grow([], 3).Text;
        AssertCompilesOrPoints(
            damage is [var place, var piece, ..]
                ? text.Insert(place % text.Length, Pieces[piece % Pieces.Length])
                : text
        );
    }

    private static void AssertCompilesOrPoints(string text) =>
        Formula
            .Compile(text, new(["a"], 0, null))
            .Match(
                formula => Assert.Equal(text, formula.Text),
                errors => Assert.Matches(@"^In the formula, at (line \d+, )?column \d+: ", errors.Head.Message)
            );

    /// <summary>A formula as text, and as a function of the point and the indices that owes nothing to the compiler.</summary>
    private sealed record Term(string Text, Func<Point, int[], double> Value);

    private sealed class Grower(Queue<byte> choices, int dimension)
    {
        public Term Grow(string[] names, int depth)
        {
            Term Inner() => Grow(names, depth - 1);
            Term One(string form, Func<double, double> f) => Map(Inner(), form, (_, a) => f(a));
            Term Two(string form, Func<double, double, double> f)
            {
                var (a, b) = (Inner(), Inner());
                return new(string.Format(null, form, a.Text, b.Text), (x, i) => f(a.Value(x, i), b.Value(x, i)));
            }

            return (depth == 0 ? Choose(5) : Choose(22)) switch
            {
                0 or 1 or 2 => Map(Index(names), "x[{0}]", (x, j) => x[(int)j]),
                3 => Map(Index(names), "(1/({0}))", (_, j) => 1 / j),
                4 => Map(Whole(Choose(5)), "({0}/2)", (_, n) => n / 2),
                5 or 6 => Two("({0} + {1})", (a, b) => a + b),
                7 => Two("({0} - {1})", (a, b) => a - b),
                8 or 9 or 10 => Two("({0} * {1})", (a, b) => a * b),
                11 => Two("({0} / (1 + ({1})^2))", (a, b) => a / (1 + (b * b))),
                12 => Two("max({0}, -{1})", (a, b) => Math.Max(a, -b)),
                13 => One("exp(tanh({0}))", a => Math.Exp(Math.Tanh(a))),
                14 => One("log(1 + abs({0}))^1.5", a => Math.Pow(Math.Log(1 + Math.Abs(a)), 1.5)),
                15 => One("sin(atan({0}))", a => Math.Sin(Math.Atan(a))),
                _ => names.Length < 3 ? Reduction(names, depth) : Inner(),
            };
        }

        private static Term Whole(int number) => new($"{number}", (_, _) => number);

        private static Term Map(Term inner, string form, Func<Point, double, double> f) =>
            new(string.Format(null, form, inner.Text), (x, i) => f(x, inner.Value(x, i)));

        private int Choose(int count) => choices.TryDequeue(out var choice) ? choice % count : 0;

        private Term Index(string[] names)
        {
            var (slot, offset) = (names.Length - 1 - Choose(Math.Max(1, names.Length)), Choose(3));
            return (names.Length == 0 ? 5 : Choose(7)) switch
            {
                0 or 1 or 2 => new(names[slot], (_, i) => i[slot]),
                3 => new($"{names[slot]} + {offset}", (_, i) => i[slot] + offset),
                4 => new($"2*{names[slot]} - 1", (_, i) => (2 * i[slot]) - 1),
                5 => Whole(offset + 1),
                _ => new($"{names[slot]}*{names[0]}", (_, i) => i[slot] * i[0]),
            };
        }

        private Term Reduction(string[] names, int depth)
        {
            var (name, isSum, first) = ($"j{names.Length}", Choose(3) > 0, 1 + Choose(2));
            var last = Choose(3) switch
            {
                0 => null,
                1 => Index(names),
                _ => Whole(20),
            };
            var term = Grow([.. names, name], depth - 1);
            var range = last is null ? "" : $"{first}, {last.Text}, ";

            IEnumerable<double> Values(Point x, int[] i) =>
                (
                    last is null
                        ? Enumerable.Range(1, dimension)
                        : Enumerable.Range(first, Math.Max(0, (int)last.Value(x, i) - first + 1))
                ).Select(j => term.Value(x, [.. i, j]));

            return isSum
                ? new($"sum({name}, {range}{term.Text})", (x, i) => Values(x, i).Sum())
                : new(
                    $"prod({name}, {range}1 + tanh({term.Text})/8)",
                    (x, i) => Values(x, i).Aggregate(1.0, (product, value) => product * (1 + (Math.Tanh(value) / 8)))
                );
        }
    }
}
