using System.Buffers;
using System.Buffers.Text;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Mdm.App.Support;

namespace Mdm.App.Checkpoints;

/// <summary>The lines of a checkpoint, as docs/long-runs.md describes them. Every later release must read version 1.</summary>
internal static class CheckpointFormat
{
    private const int Version = 1;

    private static readonly JsonSerializerOptions Readable = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static ReadOnlySpan<byte> Signature => "\"mdm-checkpoint\""u8;

    private static ReadOnlySpan<byte> CheckKey => ",\"crc\":"u8;

    public static byte[] Header(JsonObject model, Measure measure) =>
        Encoding.UTF8.GetBytes(
            new JsonObject
            {
                ["format"] = "mdm-checkpoint",
                ["version"] = Version,
                ["model"] = model.DeepClone(),
                ["measure"] = measure.ToString(),
            }.ToJsonString(Readable) + "\n"
        );

    /// <summary>Why a stored header does not fit this run, or null if it does.</summary>
    public static string? Misfit(ReadOnlySpan<byte> stored, ReadOnlySpan<byte> wanted)
    {
        try
        {
            JsonNode found = JsonNode.Parse(stored)!,
                expected = JsonNode.Parse(wanted)!;
            string? Differs(string key) =>
                JsonNode.DeepEquals(found[key], expected[key])
                    ? null
                    : $"belongs to another {key}, {Wording.Printable(found[key]?.ToJsonString(Readable) ?? "none")}";

            return (int?)found["version"] switch
            {
                Version => Differs("model") ?? Differs("measure"),
                > Version and var newer =>
                    $"has format version {newer}, which is newer than this mdm reads ({Version}). Upgrade mdm",
                _ => "is damaged in line 1",
            };
        }
        catch (Exception damage)
            when (damage is JsonException or InvalidOperationException or FormatException or ArgumentException)
        {
            return "is damaged in line 1";
        }
    }

    public static void Write(ArrayBufferWriter<byte> target, Point point, double[] outputs)
    {
        var start = target.WrittenCount;
        WriteList(target, "{\"j\":["u8, point.Count, k => point.IndexAt(k));
        WriteList(target, ",\"x\":["u8, point.Count, k => point.ValueAt(k));
        WriteList(target, ",\"f\":["u8, outputs.Length, k => outputs[k]);
        var check = Crc(target.WrittenSpan[start..]);
        target.Write(CheckKey);
        WriteNumber(target, check);
        target.Write("}\n"u8);
    }

    /// <summary>False if the line is not a whole evaluation with the right checksum.</summary>
    public static bool TryRead(ReadOnlySpan<byte> line, double anchor, out Point point, out double[] outputs)
    {
        (point, outputs) = (default, []);
        var end = line.LastIndexOf(CheckKey);
        if (
            end < 0
            || line[^1] != '}'
            || !uint.TryParse(line[(end + CheckKey.Length)..^1], out var check)
            || check != Crc(line[..end])
        )
        {
            return false;
        }

        try
        {
            var reader = new Utf8JsonReader(line);
            reader.Read();
            var (indices, values) = (ReadList(ref reader), ReadList(ref reader));
            outputs = [.. ReadList(ref reader)];
            point = Point.Create(
                CollectionsMarshal.AsSpan(indices.ConvertAll(index => (int)index)),
                CollectionsMarshal.AsSpan(values),
                anchor
            );
            return outputs.Length > 0;
        }
        catch (Exception damage) when (damage is JsonException or InvalidOperationException or ArgumentException)
        {
            return false;
        }
    }

    private static void WriteList(
        ArrayBufferWriter<byte> target,
        ReadOnlySpan<byte> opening,
        int count,
        Func<int, double> item
    )
    {
        target.Write(opening);
        for (var k = 0; k < count; k++)
        {
            target.Write(k > 0 ? ","u8 : []);
            WriteNumber(target, item(k));
        }

        target.Write("]"u8);
    }

    private static void WriteNumber(ArrayBufferWriter<byte> target, double number)
    {
        Utf8Formatter.TryFormat(number, target.GetSpan(32), out var written);
        target.Advance(written);
    }

    private static List<double> ReadList(ref Utf8JsonReader reader)
    {
        var numbers = new List<double>();
        reader.Read();
        reader.Read();
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            numbers.Add(reader.GetDouble());
        }

        return numbers;
    }

    /// <summary>CRC-32C.</summary>
    private static uint Crc(ReadOnlySpan<byte> bytes)
    {
        var crc = uint.MaxValue;
        foreach (var each in bytes)
        {
            crc = BitOperations.Crc32C(crc, each);
        }

        return ~crc;
    }
}
