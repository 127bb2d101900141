using System.Text.Json;
using System.Text.Json.Nodes;
using Mdm.App.Support;

namespace Mdm.App.Decks;

/// <summary>A folder of runs, with a file that says whose they are. Every later release must read this layout.</summary>
internal static class StudyFolder
{
    public const string Marker = "study.json",
        Points = "points.csv";

    /// <summary>The commands that make such a folder.</summary>
    public const string ByDesign = "design",
        ByIntegrate = "integrate";

    private const string Format = "mdm-runs";
    private const int Version = 1;

    /// <summary>Why a folder cannot take the runs of a study, or null if it can. It changes nothing.</summary>
    public static string? Misfit(string folder, string madeBy, JsonObject identity)
    {
        try
        {
            if (!Directory.Exists(folder) || !Directory.EnumerateFileSystemEntries(folder).Any())
            {
                return File.Exists(folder) ? "is a file, and no folder" : null;
            }

            var (found, wanted) = (Read(folder), MarkerOf(madeBy, identity));
            return found is null
                ? "is not empty, and holds no runs of mdm"
                : wanted
                    .Select(each => each.Key)
                    .Union(found.Select(each => each.Key))
                    .FirstOrDefault(key => !JsonNode.DeepEquals(found[key], wanted[key])) switch
                {
                    null => null,
                    "made-by" =>
                        $"holds another study, which mdm {(madeBy == ByDesign ? ByIntegrate : ByDesign)} has made",
                    var key => $"holds another study, which differs in its {Wording.OneLine(key)}",
                };
        }
        catch (Exception failure) when (Failures.IsOfFile(failure) || failure is InputException)
        {
            return $"cannot be used: {failure.Message.TrimEnd('.')}";
        }
    }

    /// <summary>Makes the folder that of a study, unless it is already.</summary>
    public static void Claim(string folder, string madeBy, JsonObject identity)
    {
        if (Misfit(folder, madeBy, identity) is { } misfit)
        {
            throw new InputException(Refusal(folder, misfit));
        }

        OutputFile.CreateFolder(folder);
        if (!File.Exists(Path.Combine(folder, Marker)))
        {
            OutputFile.Write(
                Path.Combine(folder, Marker),
                MarkerOf(madeBy, identity).ToJsonString(new() { WriteIndented = true }) + "\n"
            );
        }
    }

    public static string Refusal(string folder, string misfit) =>
        $"The folder {folder} {misfit}. It was left as it is; give another one.";

    /// <summary>The command that made a folder, or null if none did.</summary>
    public static string? MadeBy(string folder) => Read(folder)?["made-by"]?.ToString();

    /// <summary>What differs between the distributions of a folder and those of a study, or null if nothing is known to.</summary>
    public static string? OtherInputs(string folder, JsonObject identity) =>
        Read(folder) is not { } marker ? null
        : !JsonNode.DeepEquals(marker["variables"], identity["variables"])
        || !JsonNode.DeepEquals(marker["measure"], identity["measure"])
            ? "distributions"
        : !JsonNode.DeepEquals(marker["correlations"], identity["correlations"]) ? "correlations"
        : null;

    private static JsonObject MarkerOf(string madeBy, JsonObject identity) =>
        new(
            [
                new("format", Format),
                new("version", Version),
                new("made-by", madeBy),
                .. identity.Select(each => KeyValuePair.Create(each.Key, each.Value?.DeepClone())),
            ]
        );

    private static JsonObject? Read(string folder)
    {
        var path = Path.Combine(folder, Marker);
        try
        {
            var text = File.Exists(path) ? TextFile.Read(path, "file").OrThrow() : "null";
            var found = JsonNode.Parse(text, documentOptions: new() { AllowDuplicateProperties = false });

            // A broken escape shows only when its text is read.
            _ = found?.ToJsonString();
            return found is not JsonObject marker || marker["format"]?.ToString() != Format ? null
                : (int?)marker["version"] <= Version ? marker
                : throw new InputException($"{path} has a newer format than this mdm reads ({Version}). Upgrade mdm.");
        }
        catch (Exception damage) when (damage is JsonException or InvalidOperationException or FormatException)
        {
            throw new InputException($"{path} is damaged.");
        }
    }
}
