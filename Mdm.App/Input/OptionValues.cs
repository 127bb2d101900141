using System.Text.Json;
using System.Text.Json.Nodes;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>The values of options that have a syntax of their own.</summary>
internal static class OptionValues
{
    public static PodWeights ReadWeights(this Given given)
    {
        var w = given.Numbers(string.Join(',', given.Values), 4, "four numbers, C1,C2,B1,B2");
        return given.Checked(() => PodWeights.Create(w[0], w[1], w[2], w[3]));
    }

    public static Measure ReadMeasure(this Given given)
    {
        var parts = given.Text.Split(':', 2);
        var isNormal = given.Choice(parts[0], ["uniform", "normal"]) == 1;
        if (parts.Length == 1)
        {
            return isNormal ? Measure.Normal() : Measure.Default;
        }

        var p = given.Numbers(
            parts[1],
            2,
            isNormal ? "normal:MEAN,SD with two numbers" : "uniform:A,B with two numbers"
        );
        return given.Checked(() => isNormal ? Measure.Normal(p[0], p[1]) : Measure.Uniform(p[0], p[1]));
    }

    public static Uri ReadUrl(this Given given) =>
        Uri.TryCreate(given.Text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
            ? url
            : throw given.Fault($"must be an address such as http://localhost:4242, not {Wording.Quote(given.Text)}.");

    public static string ReadJson(this Given given)
    {
        try
        {
            return
                JsonNode.Parse(given.Text, documentOptions: new() { AllowDuplicateProperties = false })
                    is JsonObject config
                ? config.ToJsonString()
                : throw given.Fault("must be a JSON object, such as {\"level\": 2}.");
        }
        catch (JsonException fault)
        {
            throw given.Fault($"is not valid JSON: {fault.Message}");
        }
    }
}
