using Mdm.App.Decks;

namespace Mdm.Tests.Solvers;

public class RuleTests
{
    [Theory]
    [InlineData("gain = 1\ngain \t  =  2.5e+01 at 7\n", 25)]
    [InlineData("gain =\n\n  -.5D-01,3", -0.05)]
    [InlineData("gain = : 27.5dB", 27.5)]
    [InlineData("gain = 1.5-100", 1.5e-100)]
    [InlineData("so gain = 3.", 3)]
    [InlineData("0gain = 4\nmax_gain = 5\nvgain = 6", 4)]
    public void AfterFindsTheNumberBehindTheLastOccurrence(string text, double value) =>
        Assert.Equal([value], ValuesOf(new("y", null, "gain =", null, null, null), text));

    [Theory]
    [InlineData("gain=1", "has no \"gain =\"")]
    [InlineData("gain = 1\ngain = failed 2", "\"failed 2\"")]
    [InlineData("gain = nan", "finite")]
    [InlineData("gain = 1e999", "finite")]
    [InlineData("gain = 1.#INF", "finite")]
    [InlineData("gain = 1.2.3", "finite")]
    [InlineData("gain = 27,5", "decimal comma")]
    public void WhatIsNoNumberIsNeverReadAsOne(string text, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Throws<FormatException>(() => ValuesOf(new("y", null, "gain =", null, null, null), text)).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void NoNumberIsCutOutOfALabel() =>
        Assert.Equal([1.5], ValuesOf(new("y", null, "U1", null, null, null), "U1 1.5\nU12 7\nU1x 8"));

    [Fact]
    public void ARegularExpressionGivesTheFirstGroupOfItsLastMatch() =>
        Assert.Equal(
            [12],
            ValuesOf(new("y", null, null, OutputRule.PatternOf(@"^f=(\S+) (\S+)$"), null, null), "f=1 2\nf=12 3\nend")
        );

    [Theory]
    [InlineData("t y\n0 1.5\n\n1\t2\n# end")]
    [InlineData("2 points follow\n 0.0E+00  1.5D+00 \n 1 2")]
    [InlineData("t,y\n0,1.5\n1,2\n")]
    [InlineData("t;y\n0;1,5\n1,0;2\n")]
    [InlineData("0,0\t1,5\n1\t2")]
    [InlineData("0, 1.5\n1, 2")]
    [InlineData("0.0E+00+1.5E+00-7.0E+00\n1 2")]
    public void AColumnIsACurve(string text)
    {
        var rule = new OutputRule("y", null, null, null, 2, 1);
        Assert.Equal([1.5, 2], ValuesOf(rule, text));
        Assert.Equal([0, 1], rule.Read(text).Shape.Against);
    }

    [Fact]
    public void AfterATextTheTableEndsAtTheNextWords() =>
        Assert.Equal(
            [4, 5],
            ValuesOf(
                new("y", null, "stress", null, 2, null),
                "stress at 1\n1 2\nstress at 2 3\n\nnode s\n1 4\n2 5\nforces\n1 9"
            )
        );

    [Theory]
    [InlineData("0 1\n1 nan\n2 3")]
    [InlineData("0 ******\n1 2")]
    [InlineData("0 1\n1")]
    [InlineData("0;1;3\n1;;3")]
    public void NoRowOfACurveIsDropped(string text) =>
        Assert.Throws<FormatException>(() => ValuesOf(new("y", null, null, null, 2, null), text));

    [Theory]
    [InlineData("y = 1.2k\n0 1\n1 2", "\"k\" after its number")]
    [InlineData("y = 1.2 kHz\n0 1\n1 2", "\" kHz\" after its number")]
    [InlineData("y = 980\n0 1", "1 number for c, where another run gave 2")]
    [InlineData("y = 980\n0 1\n1.5 2", "against other values")]
    public void ARunMustHaveTheShapeOfTheFirst(string text, string phrase)
    {
        OutputRule[] rules = [new("y", null, "y =", null, null, null), new("c", null, null, null, 2, 1)];
        var shapes = new Shapes();
        string? MisfitOf(string output) => shapes.Misfit(rules, Array.ConvertAll(rules, rule => rule.Read(output)));

        Assert.Null(MisfitOf("y = 990 Hz\n0 5\n1 6"));
        Assert.Null(MisfitOf("y = 970 stalled\n0 7\n1 8"));
        Assert.Contains(phrase, MisfitOf(text), StringComparison.Ordinal);
    }

    private static double[] ValuesOf(OutputRule rule, string text) =>
        Array.ConvertAll(rule.Read(text).Numbers, number => number.Value);
}
