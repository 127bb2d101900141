using System.Text;
using Mdm.App.Decks;

namespace Mdm.Tests.Solvers;

public class TemplateTests
{
    internal static readonly VariableList VariableList = new(
        [new("R1", Measure.Normal()), new("C", Measure.Normal())],
        Measure.Default,
        3
    );

    private static readonly double[] Values = [47000, 1.25e-7, 0.1, 0.2, -1.0 / 3];

    [Theory]
    [InlineData("%.6e", 1234.5678, "1.234568e+03")]
    [InlineData("%E", -1e-100, "-1.000000E-100")]
    [InlineData("%12.4f", -3.14159, "     -3.1416")]
    [InlineData("%-8.2f", 2.5, "2.50    ")]
    [InlineData("%+08.2f", 2.5, "+0002.50")]
    [InlineData("% .1e", 9.96, " 1.0e+01")]
    [InlineData("%#.0f", 7.2, "7.")]
    [InlineData("%g", 100000, "100000")]
    [InlineData("%g", 999999.7, "1e+06")]
    [InlineData("%.3g", 0.000099996, "0.0001")]
    [InlineData("%#.3G", 2e-5, "2.00E-05")]
    [InlineData("%g", 0, "0")]
    [InlineData("%.17g", 0.1, "0.10000000000000001")]
    public void AFormatWritesWhatPrintfDoes(string format, double value, string written) =>
        Assert.Equal(written, NumberFormat.TryParse(format)!.Write(value));

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("iso-8859-1", false)]
    public void OnlyThePlaceholdersChange(string name, bool hasMark)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] Bytes(string text) => [.. hasMark ? encoding.Preamble : [], .. encoding.GetBytes(text)];
        var text = Bytes("* 25 °C\r\nR {{R1}}\rC {{ C:%.2e }}\n{{{x[3]}}*2} {{1,2},{3}} {{\"a\": 1}}");

        Assert.False(Template.IsBinary(text));
        Assert.Equal(
            Bytes("* 25 °C\r\nR 47000\rC 1.25e-07\n{-0.3333333333333333*2} {{1,2},{3}} {{\"a\": 1}}"),
            Template.Parse(text, "it", VariableList).Valid().Fill(Values)
        );
    }

    [Theory]
    [InlineData("\n\n{{r1}}", "line 3", "Did you mean R1?")]
    [InlineData("\r\r{{x[4]}}", "line 3", "x[1] to x[3]")]
    [InlineData("{{R1:%d}}", "{{R1:%d}}", "format that cannot be used")]
    [InlineData("{{R1:%s; rm x}}", "line 1", "format that cannot be used")]
    public void AFaultHasItsLineAndItsFix(string text, params string[] phrases)
    {
        var fault = Assert.Throws<App.Support.InputException>(() =>
            Template.Parse(Encoding.UTF8.GetBytes(text), "it", VariableList).Valid()
        );
        Assert.All(phrases, phrase => Assert.Contains(phrase, fault.Message, StringComparison.Ordinal));
    }
}
