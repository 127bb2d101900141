using Mdm.App.Formulas;

namespace Mdm.Tests.Formulas;

public class FormulaTests
{
    private const double Zeta2 = Math.PI * Math.PI / 6;

    /// <summary>At x[1] = 0.25 and x[3] = -0.5.</summary>
    [Theory]
    [InlineData("-2^2", -4)]
    [InlineData("2^3**2", 512)]
    [InlineData("2^-1 - 8/4/2", -0.5)]
    [InlineData("1 - 2 + 3 - 4 + 5 - 6 + 7 - 8 + 9 - 10 - 11", -16)]
    [InlineData("64/2/2*3/2/2/3/2/2*5/5", 1)]
    [InlineData("1.5e1 + .5 + 2.", 17.5)]
    [InlineData("2 × π · x[1]² − 1 ÷ 4\u00A0", (Math.PI / 8) - 0.25)]
    [InlineData("min(x[1], x[3]) + max(x[2], abs(x[3]))", 0)]
    [InlineData("erf(4*x[1])", 0.8427007929497149)]
    [InlineData("sum(k, 3, 2, x[k]) + prod(k, 3, 2, x[k])", 1)]
    [InlineData("sum(j, 1/j^2)", Zeta2)]
    [InlineData("sum(j, x[j]*x[j+2])", -0.125)]
    [InlineData("sum(j, x[2*j-1]*j)", -0.75)]
    [InlineData("sum(j, (x[j] - x[j+1])^2)", 0.5625)]
    [InlineData("sum(j, sum(k, 1, j, x[j]*x[k]))", 0.1875)]
    [InlineData("sum(j, exp(x[j])/2^j)", 1 + (0.2840254166877415 / 2) - (0.3934693402873666 / 8))]
    public void Values(string formula, double expected) =>
        Assert.Equal(expected, Evaluate(formula, Measure.Default, Point.Create([1, 3], [0.25, -0.5], 0)), 1e-15);

    /// <summary>On [0, 1], at x[2] = 1.</summary>
    [Theory]
    [InlineData("sum(j, x[j]/j^2)", (Zeta2 / 2) + 0.125)]
    [InlineData("sum(j, x[j]/j^1.1)", (10.584448464950801 / 2) + (0.4665164957684037 / 2))]
    [InlineData("sum(j, x[j]*x[j+1]/j^2)", (Zeta2 / 4) + 0.25 + 0.0625)]
    [InlineData("prod(j, 1 + 2*x[j]/j^2)", 3.676077910374978 * 1.5 / 1.25)]
    public void SeriesThatDoNotVanishAtTheAnchorAreRightToDoublePrecision(string formula, double expected) =>
        Assert.Equal(expected, Evaluate(formula, Measure.Uniform(0, 1), Point.Create([2], [1], 0.5)), 4e-15 * expected);

    [Theory]
    [InlineData("sum(j, x[j]/j)")]
    [InlineData("sum(j, x[j]/sqrt(j))")]
    [InlineData("sum(j, x[j]*sin(j)/j)")]
    [InlineData("sum(j, exp(x[j]/j^2) - 1)")]
    [InlineData("prod(j, cos(x[j]/j))")]
    [InlineData("prod(j, x[j])")]
    public void OrElseTheyAreRefusedWithTheRewrite(string formula) =>
        Assert.Contains("Give --dimension", Refusal(formula, Measure.Uniform(0, 1)), StringComparison.Ordinal);

    [Theory]
    [InlineData("", 1, "end of the formula")]
    [InlineData("1 +* 2", 4, "found \"*\"")]
    [InlineData("(1 + x[1]", 10, "\")\"")]
    [InlineData("2x[1]", 2, "Write * for a product")]
    [InlineData("1 + x[0]", 5, "no x[0]")]
    [InlineData("sum(j, x[j-1])", 8, "no x[0]")]
    [InlineData("sum(j, x[j/2])", 8, "no x[0.5]")]
    [InlineData("x[x[1]]", 1, "cannot depend on x")]
    [InlineData("sqr(x[1])", 1, "Did you mean sqrt?")]
    [InlineData("x_1", 1, "x[1]")]
    [InlineData("x[j]", 3, "inside its own sum")]
    [InlineData("0,5*x[1]", 2, "decimal comma")]
    [InlineData("max(0,5, x[1])", 1, "decimal comma")]
    [InlineData("sum(k, 1, 2.5, k)", 1, "whole numbers")]
    [InlineData("sum(j, 1/j)", 1, "diverges")]
    [InlineData("sum(a, 1, 1e5, sum(b, 1, 1e5, sin(a*b*x[1])))", 16, "too long")]
    [InlineData("sum(j, x[1]/j^2)", 1, "depends on other variables")]
    [InlineData("1e999", 1, "too large")]
    [InlineData("1 $ 2", 3, "U+0024")]
    public void AnErrorPointsAtItsColumn(string formula, int column, string phrase)
    {
        var message = Refusal(formula, Measure.Default);
        Assert.Contains($"column {column}:", message, StringComparison.Ordinal);
        Assert.Contains(phrase, message, StringComparison.Ordinal);
    }

    [Fact]
    public void TheLimitsAreReachedAndNotPassed()
    {
        static string Nested(int depth) => $"{new string('(', depth)}x[1]{new string(')', depth)}";
        var point = Point.Create([1], [0.25], 0);
        Assert.Equal(0.25, Evaluate(Nested(200), Measure.Default, point));
        Assert.Contains("200 deep", Refusal(Nested(201), Measure.Default), StringComparison.Ordinal);
        Assert.Contains("200 deep", Refusal(new string('-', 90_000) + "1", Measure.Default), StringComparison.Ordinal);
        Assert.Equal(5000, Evaluate(string.Join('+', Enumerable.Repeat("x[1]", 20_000)), Measure.Default, point));
        Assert.Contains("100,000", Refusal(new string('1', 100_001), Measure.Default), StringComparison.Ordinal);
    }

    [Fact]
    public void LongChainsAtEveryLevelAreWithinThem()
    {
        var level = $"{string.Concat(Enumerable.Repeat("*1", 63))}{string.Concat(Enumerable.Repeat("+0", 127))})";
        var (formula, value) = ($"{new string('(', 199)}x[1]{string.Concat(Enumerable.Repeat(level, 199))}", 0.0);
        App.Support.Threads.Start(() => value = Evaluate(formula, Measure.Default, Point.Create([1], [0.25], 0)))
            .Join();
        Assert.Equal(0.25, value);
    }

    internal static double Evaluate(string formula, Measure measure, Point point, int? dimension = null)
    {
        var result = new double[1];
        FormulaModel
            .Of(formula, measure, dimension)
            .Evaluate(PointBatch.Create([point]), result, CancellationToken.None);
        return result[0];
    }

    private static string Refusal(string formula, Measure measure) =>
        Formula
            .Compile(formula, new([], measure.Anchor, null))
            .Match(_ => "It compiled.", errors => errors.Head.Message);
}
