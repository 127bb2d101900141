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

    public static double[] ReadProbabilities(this Given given) =>
        given.Values.Count == 0
            ? throw given.Fault("must have one probability or more. Give some, or leave it out.")
            :
            [
                .. given
                    .Values.SelectMany(list => list.Split(','))
                    .Select(text =>
                        given.Fraction(
                            text,
                            "0.95 for the 95th percentile, with a decimal point, and commas between several"
                        )
                    ),
            ];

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
