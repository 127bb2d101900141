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
        "a",
        "s[k]=",
        "s[k-1]",
        "s[0]=",
        "s[3]",
        "d=",
        "d",
        ";",
        "<",
        "=",
        " and ",
        "not ",
        "if(",
        "min(k,1,3,",
        "#",
        "\n",
        "\0",
        "\uD800",
    ];

    public static Arbitrary<byte[]> Choices() =>
        Arb.From(
            Gen.Choose(0, 200).SelectMany(length => Gen.Choose(0, 255).Select(choice => (byte)choice).ArrayOf(length)),
            ArbMap.Default.ArbFor<byte[]>().Shrinker
        );

    [Property]
    public void TheCompilerAgreesWithAPlainInterpreter(
        byte[] choices,
        int seed,
        bool isCentred,
        bool isLong,
        bool isDense,
        bool hasDefinitions
    )
    {
        var (random, dimension) = (new Random(seed), isLong ? 19 : 5);
        var measure = isCentred ? Measure.Default : Measure.Uniform(0, 1);
        var grower = new Grower(new Queue<byte>(choices), dimension);
        var single = hasDefinitions ? null : grower.Grow([], 5);
        var (text, outputs) = single is null ? grower.GrowScript() : (single.Text, [single]);
        var (order, anchored) = isDense
            ? (random.Next(1, dimension + 1), random.Next(2) == 0 ? 0 : 0.05)
            : (random.Next(5), 0.25);
        Point Draw()
        {
            int[] indices =
            [
                .. Enumerable.Range(1, isDense ? order : dimension).OrderBy(_ => random.Next()).Take(order).Order(),
            ];
            return Point
                .Create(
                    indices,
                    Array.ConvertAll(
                        indices,
                        _ => measure.Anchor + (random.NextDouble() < anchored ? 0 : random.NextDouble() - 0.5)
                    ),
                    measure.Anchor
                )
                .WithNamed(["a", "b"], [random.NextDouble(), -random.NextDouble()]);
        }

        Point[] points = [.. Enumerable.Range(0, 11).Select(_ => Draw())];
        var (model, results, alone) = (
            FormulaModel.Of(text, measure, dimension, "a", "b"),
            new double[points.Length * outputs.Length],
            new double[outputs.Length]
        );
        var batch = PointBatch.Create(points);
        Assert.True(batch.IsDense || !isDense);
        model.Evaluate(batch, results, CancellationToken.None);
        foreach (var (at, result) in results.Index())
        {
            var (point, output) = (points[at / outputs.Length], at % outputs.Length);
            var expected = outputs[output].Value(point, []);
            Assert.True(
                Math.Abs(expected - result) <= 1e-9 * (1 + Math.Abs(expected)),
                $"{text} at {point} is {expected}, not {result}"
            );

            // A checkpoint or another rank gets the point alone, and without its variables that are at the anchor.
            model.Evaluate(PointBatch.Create([point.Copy()]), alone, CancellationToken.None);
            Assert.Equal(result, alone[output]);
        }
    }

    /// <summary>No variable beyond the reach that the compiler finds can change the value.</summary>
    [Property(MaxTest = 400)]
    public void NoVariableBeyondTheReachMatters(byte[] choices)
    {
        var text = new Grower(new Queue<byte>(choices), 30).GrowScript().Text;
        var reach = Formula.Compile(text, new(["a", "b"], 0, 30)).Match(formula => formula.Reach, _ => double.NaN);
        var (model, results) = (FormulaModel.Of(text, Measure.Default, 30, "a", "b"), new double[4]);
        Point At(double beyond) =>
            Point
                .Create(
                    [.. Enumerable.Range(1, 30)],
                    [.. Enumerable.Range(1, 30).Select(j => j > reach ? beyond : Math.Sin(j) / 2)],
                    0
                )
                .WithNamed(["a", "b"], [0.3, 0.6]);
        model.Evaluate(PointBatch.Create([At(0), At(0.4)]), results, CancellationToken.None);
        Assert.Equal(results[..2], results[2..]);
    }

    [Property]
    public void NoTextCrashesTheCompiler(string? text) => AssertCompilesOrPoints(text ?? "");

    [Property]
    public void NorDoesAnyRunOfTokensOrAnyDamageToAFormula(byte[] choices, byte[] damage)
    {
        AssertCompilesOrPoints(string.Concat(choices.Take(12).Select(choice => Pieces[choice % Pieces.Length])));
        var grower = new Grower(new Queue<byte>(choices), 1);
        var text = choices.Length % 2 == 0 ? grower.Grow([], 3).Text : grower.GrowScript().Text;
        AssertCompilesOrPoints(
            damage is [var place, var piece, ..]
                ? text.Insert(place % text.Length, Pieces[piece % Pieces.Length])
                : text
        );
    }

    private static void AssertCompilesOrPoints(string text) =>
        Formula
            .Compile(text, new(["a", "b"], 0, null))
            .Match(
                formula => Assert.Equal(text, formula.Text),
                errors => Assert.Matches(@"^In the formula, at (line \d+, )?column \d+: ", errors.Head.Message)
            );
}
