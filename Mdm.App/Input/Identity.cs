using System.Text.Json.Nodes;
using Mdm.App.Decks;

namespace Mdm.App.Input;

/// <summary>What tells one study from another, as checkpoints and folders of runs store it.</summary>
internal static class Identity
{
    private static JsonArray Listed(IEnumerable<string> texts) =>
        new([.. texts.Select(text => JsonValue.Create(text))]);

    /// <summary>A problem without named variables has no keys for them, like the checkpoints that are older than those.</summary>
    public static JsonObject OfStudy(Request request)
    {
        var identity = new JsonObject
        {
            ["model"] = ModelOf(request),
            ["measure"] = request.HasNumbered ? request.Measure.ToString() : null,
        };
        if (request.Variables.Count > 0)
        {
            identity["variables"] = Listed(request.Variables.Select(variable => variable.ToString()));
            identity["correlations"] = Listed(
                request
                    .Correlations.Select(each => $"{VariableReader.KeyOf(each.ToString())}={each.Coefficient}")
                    .Order(StringComparer.Ordinal)
            );
        }

        if (request.Deck is { } deck)
        {
            identity["templates"] = deck.Digest;
        }

        return identity;
    }

    /// <summary>A checkpoint has only what the rules found, so it goes by those too. Their names decide nothing.</summary>
    public static JsonObject OfCheckpoint(Request request)
    {
        var identity = OfStudy(request);
        if (request.Deck is not null)
        {
            identity["rules"] = new JsonArray([.. request.RulesInForce.Select(RuleOf)]);
        }

        return identity;
    }

    private static JsonObject RuleOf(OutputRule rule) =>
        new()
        {
            ["file"] = rule.File,
            ["after"] = rule.After,
            ["regex"] = rule.Pattern?.ToString(),
            ["column"] = rule.Column,
            ["against"] = rule.Against,
        };

    /// <summary>
    /// All that decides the value at a point. The dimension does so for a formula, whose sums end there, and for
    /// dense lines. A server's address does not: the same model may be on another node tomorrow.
    /// </summary>
    private static JsonObject ModelOf(Request request) =>
        request switch
        {
            { Command: { } command, Deck: not null } => new() { ["run"] = command, ["dimension"] = request.Dimension },
            { Command: { } command } => new() { ["exec"] = command, ["dense"] = request.DenseDimension },
            { Server: not null } => new()
            {
                ["umbridge"] = request.ModelName,
                ["config"] = JsonNode.Parse(request.ModelConfig),
            },
            _ => new() { ["formulas"] = Listed(request.FormulaTexts), ["dimension"] = request.Dimension },
        };
}
