using System.Text.Json;
using Mdm.App.Input;

namespace Mdm.App.Output;

/// <summary>The fields of --json. Programs rely on their names, so none may go or change.</summary>
internal static class JsonOutput
{
    /// <summary>Of a run with a result, or of one that failed.</summary>
    public static void WriteRun(
        Utf8JsonWriter json,
        RunState state,
        string status,
        IntegrationResult? result,
        IReadOnlyList<Message> messages
    )
    {
        WriteOutput(json, result?.Outputs[0]);
        WriteObjects(
            json,
            "outputs",
            result?.Outputs ?? [],
            output =>
            {
                json.WriteString("name", output.Name);
                WriteOutput(json, output);
                WriteStatistics(json, state.Request, output);
            }
        );
        if (state.Request.HasProbabilities)
        {
            WriteObjects(
                json,
                "probabilities",
                state.Request.ConditionTexts.Zip(
                    result?.Probabilities ?? [],
                    (text, found) => (Text: text, Found: found)
                ),
                each =>
                {
                    json.WriteString("condition", each.Text);
                    WriteNumber(json, "value", each.Found.Value);
                    WriteNumber(json, "errorEstimate", each.Found.ErrorEstimate);
                    WriteNumber(json, "reliabilityIndex", each.Found.ReliabilityIndex);
                }
            );
        }

        json.WriteString("status", status);
        WriteMessages(json, messages);
        json.WriteString("method", state.Request.MethodName);
        json.WriteString("engine", result?.Engine?.Name());
        json.WriteNumber("seed", state.Request.Seed);
        json.WriteNumber("evaluations", result?.Evaluations ?? state.Evaluations);
        json.WriteNumber("failedEvaluations", result?.FailedEvaluations ?? state.Failures);
        json.WriteNumber("reusedEvaluations", Math.Min(state.Reused(), result?.Evaluations ?? state.Evaluations));
        WriteActiveSet(json, result?.ActiveSet ?? state.ActiveSet);
        WriteSeconds(json, state);
    }

    public static void WritePlan(Utf8JsonWriter json, RunState state, Plan plan)
    {
        json.WriteString("method", state.Request.MethodName);
        WriteActiveSet(json, plan.ActiveSet);
        json.WriteNumber("evaluations", plan.Evaluations);
        WriteSeconds(json, state);
    }

    public static void WriteDesign(
        Utf8JsonWriter json,
        Request request,
        int added,
        string table,
        IReadOnlyList<Message> messages
    )
    {
        json.WriteNumber("count", request.Count ?? 0);
        json.WriteNumber("added", added);
        json.WriteString("table", table);
        json.WriteNumber("seed", request.Seed);
        WriteMessages(json, messages);
    }

    public static void WriteObjects<T>(Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> writeFields)
    {
        json.WriteStartArray(name);
        foreach (var item in items)
        {
            json.WriteStartObject();
            writeFields(item);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    public static void WriteNumber(Utf8JsonWriter json, string name, double? value)
    {
        if (value is { } number && double.IsFinite(number))
        {
            json.WriteNumber(name, number);
        }
        else
        {
            json.WriteNull(name);
        }
    }

    private static void WriteMessages(Utf8JsonWriter json, IReadOnlyList<Message> messages) =>
        WriteObjects(
            json,
            "messages",
            messages,
            message =>
            {
                json.WriteString("level", message.Level);
                json.WriteString("text", message.Text);
            }
        );

    private static void WriteOutput(Utf8JsonWriter json, OutputResult? output)
    {
        WriteNumber(json, "value", output?.Value);
        WriteNumber(json, "errorEstimate", output?.ErrorEstimate);
        WriteNumber(json, "standardError", output?.StandardError);
    }

    private static void WriteStatistics(Utf8JsonWriter json, Request request, OutputResult output)
    {
        if (output.Variance is { } variance)
        {
            json.WriteStartObject("variance");
            WriteNumber(json, "value", variance.Value);
            WriteNumber(json, "errorEstimate", variance.ErrorEstimate);
            json.WriteEndObject();
        }

        if (request.Sobol)
        {
            WriteObjects(
                json,
                "sobol",
                output.Sobol,
                index =>
                {
                    json.WriteString("variable", index.Variable);
                    WriteNumber(json, "first", index.First);
                    WriteNumber(json, "total", index.Total);
                    WriteNumber(json, "errorEstimate", index.ErrorEstimate);
                }
            );
        }

        if (output.Quantiles.Count > 0)
        {
            WriteObjects(
                json,
                "quantiles",
                output.Quantiles,
                quantile =>
                {
                    WriteNumber(json, "probability", quantile.Probability);
                    WriteNumber(json, "value", quantile.Value);
                    WriteNumber(json, "errorEstimate", quantile.ErrorEstimate);
                }
            );
        }
    }

    private static void WriteActiveSet(Utf8JsonWriter json, ActiveSet? activeSet)
    {
        if (activeSet is null)
        {
            json.WriteNull("activeSet");
            return;
        }

        json.WriteStartObject("activeSet");
        WriteNumber(json, "threshold", activeSet.Threshold);
        json.WriteStartArray("setsBySize");
        foreach (var count in activeSet.SetsBySize)
        {
            json.WriteNumberValue(count);
        }

        json.WriteEndArray();
        json.WriteNumber("superpositionDimension", activeSet.SuperpositionDimension);
        json.WriteNumber("truncationDimension", activeSet.TruncationDimension);
        json.WriteEndObject();
    }

    private static void WriteSeconds(Utf8JsonWriter json, RunState state)
    {
        json.WriteStartObject("seconds");
        json.WriteNumber("plan", state.PlanSeconds);
        json.WriteNumber("evaluate", state.EvaluateSeconds);
        json.WriteNumber("total", state.TotalSeconds);
        json.WriteEndObject();
    }
}
