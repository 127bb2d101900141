using System.Buffers;
using System.Buffers.Binary;
using System.Buffers.Text;
using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Mdm.App.Support;

namespace Mdm.App.Checkpoints;

/// <summary>One stored evaluation. Only a line that lists its point has one. A run that was skipped has no outputs.</summary>
internal readonly record struct Evaluation(UInt128 Digest, Point? Point, double[] Outputs);

/// <summary>The lines of a checkpoint, as docs/long-runs.md describes them. Every later release must read these versions.</summary>
internal static class CheckpointFormat
{
    /// <summary>The version whose lines all list their points, the one whose lines may have digests instead, and the one that may have failed runs too.</summary>
    public const int Listing = 1,
        Digesting = 2,
        Skipping = 3;

    /// <summary>Where digests are used, a point gets one if it lists more variables than the first, or has more named ones than the second.</summary>
    public const int MostListed = 4,
        MostNamed = 16;

    public const int LongestLine = 1 << 28;

    private static readonly JsonSerializerOptions Readable = new()
    {
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static ReadOnlySpan<byte> Signature => "\"mdm-checkpoint\""u8;

    private static ReadOnlySpan<byte> CheckKey => ",\"crc\":"u8;

    /// <summary>How a header starts, and so does the line that raises the version of a file.</summary>
    private static ReadOnlySpan<byte> VersionKey => "{\"format\":\"mdm-checkpoint\",\"version\":"u8;

    private static ReadOnlySpan<byte> DigestKey => "{\"h\":\""u8;

    /// <summary>The least version that can hold an evaluation.</summary>
    public static int VersionOf(Evaluation evaluation) =>
        evaluation.Outputs.Length == 0 ? Skipping
        : evaluation.Point is null ? Digesting
        : Listing;

    /// <summary>Stands before the first line that needs a later version than the file began with.</summary>
    public static byte[] Upgrade(int version) => [.. VersionKey, .. Encoding.UTF8.GetBytes($"{version}}}\n")];

    /// <summary>The identity has the model, and the distributions under the keys that <see cref="Misfit"/> compares.</summary>
    public static byte[] Header(int version, JsonObject identity) =>
        [.. VersionKey, .. Encoding.UTF8.GetBytes($"{version},{identity.ToJsonString(Readable)[1..]}\n")];

    /// <summary>Whether some bytes are a header that was cut short, in this version or another.</summary>
    public static bool IsTornHeader(ReadOnlySpan<byte> start, ReadOnlySpan<byte> header) =>
        start.Length < header.Length
        && (
            start.Length <= VersionKey.Length
                ? VersionKey.StartsWith(start)
                : start.StartsWith(VersionKey)
                    && header[(VersionKey.Length + 1)..].StartsWith(start[(VersionKey.Length + 1)..])
        );

    /// <summary>The version that a line after the first raises the file to, or null if it is no such line.</summary>
    public static int? RaisedVersion(ReadOnlySpan<byte> line) =>
        line.StartsWith(VersionKey)
        && line[^1] == '}'
        && int.TryParse(line[VersionKey.Length..^1], out var version)
        && version >= Digesting
            ? version
            : null;

    public static string TooNew(int version) =>
        $"has format version {version}, which is newer than this mdm reads ({Skipping}). Upgrade mdm";

    /// <summary>Why a stored header does not fit this run, or null if it does.</summary>
    public static string? Misfit(ReadOnlySpan<byte> stored, ReadOnlySpan<byte> wanted, out int version)
    {
        version = 0;
        try
        {
            JsonNode found = JsonNode.Parse(stored)!,
                expected = JsonNode.Parse(wanted)!;
            string? Differs(string key) =>
                JsonNode.DeepEquals(found[key], expected[key])
                    ? null
                    : $"belongs to {(key.EndsWith('s') ? "other" : "another")} {key}, {Wording.Printable(found[key]?.ToJsonString(Readable) ?? "none")}";

            version = (int?)found["version"] ?? 0;
            return version switch
            {
                >= Listing and <= Skipping => Differs("model")
                    ?? (Differs("templates") is null ? null : "was made with other templates: one has changed since")
                    ?? Differs("rules")
                    ?? Differs("variables")
                    ?? Differs("correlations")
                    ?? Differs("measure"),
                > Skipping => TooNew(version),
                _ => "is damaged in line 1",
            };
        }
        catch (Exception damage)
            when (damage is JsonException or InvalidOperationException or FormatException or ArgumentException)
        {
            return "is damaged in line 1";
        }
    }

    /// <summary>The first half of the SHA-256 of a point that lists only variables that are off the anchor.</summary>
    public static UInt128 DigestOf(Point point)
    {
        var (named, start) = (point.Named, 8 * point.Named.Count);
        var bytes = ArrayPool<byte>.Shared.Rent(start + (12 * point.Count));
        for (var k = 0; k < named.Count; k++)
        {
            BinaryPrimitives.WriteDoubleLittleEndian(bytes.AsSpan(8 * k), named[k]);
        }

        for (var k = 0; k < point.Count; k++)
        {
            BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(start + (12 * k)), point.IndexAt(k));
            BinaryPrimitives.WriteDoubleLittleEndian(bytes.AsSpan(start + (12 * k) + 4), point.ValueAt(k));
        }

        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        SHA256.HashData(bytes.AsSpan(0, start + (12 * point.Count)), hash);
        ArrayPool<byte>.Shared.Return(bytes);
        return BinaryPrimitives.ReadUInt128BigEndian(hash);
    }

    public static void Write(ArrayBufferWriter<byte> target, Evaluation evaluation)
    {
        var start = target.WrittenCount;
        if (evaluation.Point is { } point)
        {
            WriteList(target, "{\"j\":["u8, point.Count, k => point.IndexAt(k));
            WriteList(target, ",\"x\":["u8, point.Count, k => point.ValueAt(k));
            if (point.Named.Count > 0)
            {
                WriteList(target, ",\"named\":["u8, point.Named.Count, k => point.Named[k]);
            }
        }
        else
        {
            target.Write(DigestKey);
            evaluation.Digest.TryFormat(target.GetSpan(32), out var digits, "x32", null);
            target.Advance(digits);
            target.Write("\""u8);
        }

        WriteList(target, ",\"f\":["u8, evaluation.Outputs.Length, k => evaluation.Outputs[k]);
        var check = Crc(target.WrittenSpan[start..]);
        target.Write(CheckKey);
        WriteNumber(target, check);
        target.Write("}\n"u8);
    }

    /// <summary>False if the line is not a whole evaluation with the right checksum. The origin has the names and the anchor.</summary>
    public static bool TryRead(ReadOnlySpan<byte> line, Point origin, out Evaluation evaluation)
    {
        evaluation = default;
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
            Point? point = line.StartsWith(DigestKey) ? null : ReadPoint(ref reader, origin);
            evaluation = new(
                point is { } listed ? DigestOf(listed) : ReadDigest(ref reader),
                point,
                [.. ReadList(ref reader)]
            );
            return evaluation.Outputs.Length > 0 || line[..end].EndsWith(",\"f\":[]"u8);
        }
        catch (Exception damage)
            when (damage
                    is JsonException
                        or InvalidOperationException
                        or ArgumentException
                        or FormatException
                        or OverflowException
            )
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

    private static Point ReadPoint(ref Utf8JsonReader reader, Point origin)
    {
        var (indices, values) = (ReadList(ref reader), ReadList(ref reader));
        var point = Point.Create(
            CollectionsMarshal.AsSpan(indices.ConvertAll(index => (int)index)),
            CollectionsMarshal.AsSpan(values),
            origin.Anchor
        );
        return origin.Named.Count == 0 ? point : point.WithNamed([.. origin.Named.Names], [.. ReadList(ref reader)]);
    }

    private static UInt128 ReadDigest(ref Utf8JsonReader reader)
    {
        reader.Read();
        reader.Read();
        return UInt128.Parse(reader.ValueSpan, NumberStyles.AllowHexSpecifier, null);
    }

    private static List<double> ReadList(ref Utf8JsonReader reader)
    {
        var numbers = new List<double>();
        reader.Read();
        reader.Read();
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            numbers.Add(
                reader.GetDouble() is var number && double.IsFinite(number) ? number : throw new FormatException()
            );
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
