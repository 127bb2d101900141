using Mdm.App.Models;

namespace Mdm.Tests.Models;

public class AnswerLineTests
{
    [Theory]
    [InlineData("1.5D+00", 1.5)]
    [InlineData("  1.5E+000\r", 1.5)]
    [InlineData("-.25d1\t+3", -2.5, 3.0)]
    [InlineData("0.15-100", 0.15e-100)]
    [InlineData("1, 5", 1.0, 5.0)]
    [InlineData("1 ,5", 1.0, 5.0)]
    [InlineData("1.0,5,2", 1.0, 5.0, 2.0)]
    public void NumbersAsProgramsPrintThem(string line, params double[] expected) =>
        Assert.Equal(expected, AnswerLine.Parse(line).Select(number => number.Value));

    [Theory]
    [InlineData("1,5", "decimal comma")]
    [InlineData("1,5 2,5", "decimal comma")]
    [InlineData("1,5e-3", "decimal comma")]
    [InlineData("1.0,,2", "left out")]
    [InlineData("-nan(ind)", "NaN")]
    [InlineData("1 Infinity", "infinity")]
    [InlineData("1e999", "infinity")]
    [InlineData(" ", "empty line")]
    [InlineData("Solver 2.1, ready", "not a line of numbers")]
    [InlineData("2026-12", "not a line of numbers")]
    [InlineData("******", "not a line of numbers")]
    public void WhatIsNoAnswer(string line, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.ThrowsAny<FormatException>(() => AnswerLine.Parse(line)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("0.001230", 4, -6)]
    [InlineData("-1.2345E+02", 5, -2)]
    public void DigitsAreCounted(string word, int digits, int lastPlace) =>
        Assert.Equal((digits, lastPlace), AnswerLine.Parse(word).Select(n => (n.Digits, n.LastPlace)).Single());
}
