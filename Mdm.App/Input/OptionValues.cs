using System.Text.Json;
using System.Text.Json.Nodes;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>The values of options that have a syntax of their own.</summary>
internal static class OptionValues
{
    public static Validation<Error, PodWeights> ReadWeights(this Given given)
    {
        var text = string.Join(',', given.Values);
        var parts = text.Split(',');
        var hint = parts.Length > 4 ? " Commas separate the numbers: write a decimal point, not a decimal comma." : "";
        return parts.Length != 4
            ? given.Fault<PodWeights>($"must be four numbers, C1,C2,B1,B2, not {Wording.Quote(text)}.{hint}")
            : parts
                .ReadEach(given.Number)
                .AllOrFirstFault()
                .Bind(w =>
                    Failures.Checked($"{given.Label} cannot be used.", () => PodWeights.Create(w[0], w[1], w[2], w[3]))
                );
    }

    public static Validation<Error, List<double>> ReadProbabilities(this Given given) =>
        given.Values.Count == 0
            ? given.Fault<List<double>>("must have one probability or more. Give some, or leave it out.")
            : given
                .Values.SelectMany(list => list.Split(','))
                .ToList()
                .ReadEach(text =>
                    given.Between(
                        text,
                        0,
                        1,
                        "Write 0.95 for the 95th percentile, with a decimal point, and commas between several."
                    )
                )
                .AllOrFirstFault();

    public static Validation<Error, IReadOnlyList<string>> ReadFormulas(this Given given, string what = "formulas") =>
        given.Values.Count >= 1 && given.Values.Count <= Model.MaxOutputs
            ? Validation<Error, IReadOnlyList<string>>.Success(given.Values)
            : given.Fault<IReadOnlyList<string>>($"must have from 1 to {Model.MaxOutputs:N0} {what}.");

    public static Validation<Error, string> ReadCommand(this Given given) =>
        given.Text().Bind(text => string.IsNullOrWhiteSpace(text) ? given.Fault<string>("must be a command.") : text);

    public static Validation<Error, Uri> ReadUrl(this Given given) =>
        given
            .Text()
            .Bind(text =>
                Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
                    ? url
                    : given.Fault<Uri>(
                        $"must be an address such as http://localhost:4242, not {Wording.Quote(Wording.WithoutSecret(text))}."
                    )
            );

    public static Validation<Error, string> ReadJson(this Given given) =>
        given.Text().Bind(text => JsonOf(given, text));

    private static Validation<Error, string> JsonOf(Given given, string text)
    {
        try
        {
            return
                JsonNode.Parse(text, documentOptions: new() { AllowDuplicateProperties = false }) is JsonObject config
                ? config.ToJsonString()
                : given.Fault<string>("must be a JSON object, such as {\"level\": 2}.");
        }
        catch (JsonException fault)
        {
            return given.Fault<string>($"is not valid JSON: {fault.Message}");
        }
    }
}
