using System.Text.Json.Nodes;

namespace Mdm.Tests.Statistics;

public sealed class SavedSurrogateTests
{
    /// <summary>Of a*b + log(c) + exp(d*e) + x[2], and of 7, with a basis of every kind.</summary>
    internal static string Stored { get; } =
        File.ReadAllText(Path.Combine(Cli.Root, "Mdm.Tests", "Data", "surrogate-version-1.json"));

    [Theory]
    [InlineData(IntegrationMethod.Adaptive)]
    [InlineData(IntegrationMethod.SparseGrid)]
    public void ALoadedSurrogateGivesTheSameBits(IntegrationMethod method)
    {
        var saved = Integrator
            .Integrate(
                Model.FromFunction(
                    2,
                    (x, y) =>
                        (y[0], y[1]) = (
                            (x.Named["a"] * x.Named["b"])
                                + Math.Log(x.Named["c"])
                                + Math.Exp(x.Named["d"] * x.Named["e"])
                                + x[2],
                            7
                        )
                ),
                new IntegrationOptions
                {
                    Variables =
                    [
                        new("a", Measure.Uniform(1, 2)),
                        new("k", Measure.Constant(3)),
                        new("b", Measure.Triangular(0, 1, 3)),
                        new("c", Measure.Gamma(2, 1).Truncate(0.1, 9)),
                        new("d", Measure.Normal(0, 0.3)),
                        new("e", Measure.Normal(1, 0.1)),
                    ],
                    Correlations = [new("d", "e", 0.4)],
                    Dimension = 2,
                    Method = method,
                    Variance = true,
                    MaxEvaluations = 150,
                }
            )
            .Surrogate!;
        var loaded = Surrogate.FromJson(saved.ToJson());

        Assert.Equal((saved.Terms, saved.CheckPoints), (loaded.Terms, loaded.CheckPoints));
        Assert.Equal(saved.Errors, loaded.Errors);
        Assert.Equal(
            saved.Evaluate(1.2, 3, 2.1, 0.7, -0.2, 1.05, 0.1, 0.4),
            loaded.Evaluate(1.2, 3, 2.1, 0.7, -0.2, 1.05, 0.1, 0.4)
        );
        Assert.Equal(
            saved.Evaluate(1.9, 3, 0.3, 4, 0.5, 0.9),
            Surrogate.FromJson(loaded.ToJson()).Evaluate(1.9, 3, 0.3, 4, 0.5, 0.9)
        );
    }

    [Fact]
    public void OneOfTheFirstFormatOpens()
    {
        var surrogate = Surrogate.FromJson(Stored);
        var values = surrogate.Evaluate(1.2, 3, 2.1, 0.7, -0.2, 1.05, 0.1, 0.4);

        Assert.Equal((1.2 * 2.1) + Math.Log(0.7) + Math.Exp(-0.2 * 1.05) + 0.4, values[0], 0.01);
        Assert.Equal(3.3730522926740365, values[0], 1e-10);
        Assert.Equal(7, values[1]);
        Assert.Equal(
            values,
            Surrogate
                .FromJson("\uFEFF" + Stored.ReplaceLineEndings("\r\n"))
                .Evaluate(1.2, 3, 2.1, 0.7, -0.2, 1.05, 0.1, 0.4)
        );
    }

    [Theory]
    [InlineData("format", "\"other\"", "$.format must be \"mdm-surrogate\"")]
    [InlineData("version", "2", "format version 2, and this release reads up to 1")]
    [InlineData("version", "\"1\"", "$.version must be a number")]
    [InlineData("measure", "\"uniform:3,1\"", "$.measure is refused")]
    [InlineData("measure", "\"flat\"", "$.measure is refused")]
    [InlineData("measure", "null", "must name a variable that is not constant")]
    [InlineData("variables", "[{\"name\": \"a\"}]", "$.variables[0] has no \"distribution\"")]
    [InlineData("correlations", "[{\"first\": \"a\", \"second\": \"z\", \"coefficient\": 0.1}]", "names z")]
    [InlineData("bases", "[]", "$.outputs[0].terms[0].factors[0][0] must be a whole number")]
    [InlineData("outputs", "[]", "$.outputs is empty")]
    public void AFaultIsNamedWithItsPlace(string field, string value, string phrase)
    {
        var json = JsonNode.Parse(Stored)!;
        json[field] = JsonNode.Parse(value);
        Assert.Contains(
            phrase,
            Assert.Throws<FormatException>(() => Surrogate.FromJson(json.ToJsonString())).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("")]
    [InlineData("[1]")]
    [InlineData("{\"format\": \"mdm-surrogate\", \"vers")]
    public void OtherTextIsRefused(string text) =>
        Assert.StartsWith(
            "This is no saved surrogate",
            Assert.Throws<FormatException>(() => Surrogate.FromJson(text)).Message,
            StringComparison.Ordinal
        );
}
