using System.Text.Json;
using System.Text.Json.Nodes;
using Mdm.App.Support;
using Microsoft.Extensions.Logging;

namespace Mdm.App.Models;

/// <summary>
/// A model on a UM-Bridge 1.0 server. Its input vectors, end to end, are the named variables and then the numbered ones, and its output
/// vectors the outputs. One object serves any number of workers, each with one request in flight.
/// </summary>
internal sealed class UmBridgeModel : IPointModel
{
    /// <summary>So many repeated requests get a warning of their own.</summary>
    private const int MostListed = 5;

    private readonly UmBridgeClient client;
    private readonly FailureHandler failures;
    private readonly Action<LogLevel, string> say;
    private readonly string config;
    private readonly int[] inputSizes;
    private readonly long outputs;
    private int repeats;

    /// <summary>Asks the server what the model is. The name may be left out if there is only one.</summary>
    public UmBridgeModel(
        UmBridgeClient client,
        string? name,
        string config,
        FailureHandler failures,
        Action<LogLevel, string> say,
        CancellationToken cancellation
    )
    {
        (this.client, this.config, this.failures, this.say) = (client, config, failures, say);
        Name = Choose(name, client.Ask("Info", null, ModelsOf, cancellation));
        if (!client.Ask("ModelInfo", $"{{\"name\":{Quoted(Name)}}}", SupportsEvaluate, cancellation))
        {
            throw client.Failure($"does not support Evaluate for the model {Wording.Quote(Name)}");
        }

        inputSizes = client.Ask(
            "InputSizes",
            Request(),
            reply => SizesOf(reply.GetProperty("inputSizes")),
            cancellation
        );
        outputs = client
            .Ask("OutputSizes", Request(), reply => SizesOf(reply.GetProperty("outputSizes")), cancellation)
            .Sum(size => (long)size);
        var inputs = inputSizes.Sum(size => (long)size);
        if (inputs < 1 || inputs > MaxInputs || outputs < 1 || outputs > Model.MaxOutputs)
        {
            throw new InputException(
                $"The model {Wording.Quote(Name)} has {inputs:N0} inputs and {outputs:N0} outputs. The limits are 1 to {MaxInputs:N0} and 1 to {Model.MaxOutputs:N0}."
            );
        }

        Dimension = (int)inputs;
    }

    /// <summary>The most numbers in a dense point.</summary>
    public static int MaxInputs => IntegrationOptions.MaxHorizon;

    public string Name { get; }

    public int Dimension { get; }

    public int OutputCount => (int)outputs;

    public void Start(CancellationToken cancellation) { }

    public void Evaluate(IReadOnlyList<Point> points, Action<int, double[]> answer, CancellationToken cancellation)
    {
        for (var i = 0; i < points.Count; i++)
        {
            answer(i, EvaluateAt(points[i], cancellation));
        }
    }

    public void Finish(CancellationToken cancellation)
    {
        if (repeats > MostListed)
        {
            say(
                LogLevel.Warning,
                $"In all, {repeats:N0} requests were sent again that may have run the model again. The count of evaluations leaves them out."
            );
        }
    }

    /// <summary>The client belongs to whoever made it, as this object serves several workers.</summary>
    public void Dispose() { }

    private static bool SupportsEvaluate(JsonElement reply) =>
        reply.GetProperty("support").TryGetProperty("Evaluate", out var supported) && supported.GetBoolean();

    private static int[] SizesOf(JsonElement sizes) =>
        [
            .. sizes
                .EnumerateArray()
                .Select(size => size.GetInt32() is >= 0 and var count ? count : throw new FormatException()),
        ];

    private string[] ModelsOf(JsonElement info)
    {
        // The specification has a string here, and the reference servers send a number.
        var version = info.GetProperty("protocolVersion").ToString();
        return version.Trim().Split('.')[0] == "1"
            ? [.. info.GetProperty("models").EnumerateArray().Select(model => model.GetString() ?? "")]
            : throw client.Failure($"speaks protocol version {Wording.Quote(version, 40)}, and only 1.0 is known");
    }

    private string Choose(string? name, string[] models)
    {
        var listed = string.Join(", ", models.Select(model => Wording.Quote(model)));
        return models switch
        {
            [] => throw client.Failure("has no models"),
            [var only] when name is null => only,
            _ when name is null => throw new InputException(
                $"The server has several models. Choose one with --model: {listed}."
            ),
            _ when models.Contains(name) => name,
            _ => throw new InputException(
                $"The server has no model {Wording.Quote(name)}. Give --model one of: {listed}."
            ),
        };
    }

    private static string Quoted(string text) => JsonValue.Create(text).ToJsonString();

    private string Request(string more = "") => $"{{\"name\":{Quoted(Name)},\"config\":{config}{more}}}";

    private double[] EvaluateAt(Point point, CancellationToken cancellation)
    {
        var (dense, vectors, start) = (point.ToDense(Dimension - point.Named.Count), new List<string>(), 0);
        foreach (var size in inputSizes)
        {
            vectors.Add($"[{string.Join(',', dense.Skip(start).Take(size).Select(Wording.JsonReal))}]");
            start += size;
        }

        var request = Request($",\"input\":[{string.Join(',', vectors)}]");
        try
        {
            var values = client.Ask("Evaluate", request, ValuesOf, cancellation, cause => Repeated(cause, point));
            return values.Length != outputs
                    ? throw client.Failure($"declared {outputs} outputs but gave {values.Length}")
                : Array.TrueForAll(values, double.IsFinite) ? values
                : throw client.Failure("answered NaN or infinity");
        }
        catch (NoModelException failure)
        {
            throw new NoModelException($"{failure.Message}\n  point: {point}");
        }
        catch (ModelException failure)
        {
            return failures.AnswerTo(() => new($"{failure.Message}\n  point: {point}"));
        }
    }

    private void Repeated(string cause, Point point) =>
        say(
            LogLevel.Warning,
            Interlocked.Increment(ref repeats) <= MostListed
                ? $"A request ended in {cause} and was sent again, so the server may have run the model again at {point}."
                : "More requests were sent again, which are only counted."
        );

    // Servers in C++ write NaN as null.
    private static double[] ValuesOf(JsonElement reply) =>
        [
            .. reply
                .GetProperty("output")
                .EnumerateArray()
                .SelectMany(vector => vector.EnumerateArray())
                .Select(value => value.ValueKind == JsonValueKind.Null ? double.NaN : value.GetDouble()),
        ];
}
