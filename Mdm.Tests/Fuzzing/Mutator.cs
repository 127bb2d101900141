using System.Text;

namespace Mdm.Tests.Fuzzing;

/// <summary>Spoils good inputs at random: by pieces of one another, by awkward words, and byte by byte.</summary>
internal sealed class Mutator(Random random, IReadOnlyList<string> samples)
{
    private static readonly string[] Words =
    [
        .. "0 -1 1e308 1e-320 1e999 2147483647 2147483648 9223372036854775807 99999999999999999999 1048577 0.999999999999999999 1e9 nan inf -inf null true".Split(
            ' '
        ),
        .. """( ) [ ] { } , ; : = " ' \ # . - + * / ^ < >= == e E D _ \u0000 \ud800 é − 𝑥""".Split(' '),
        " ",
        "\n",
        "\r",
        "\t",
        "\0",
        "\uFEFF",
    ];

    public string NextText() => Encoding.UTF8.GetString(Next());

    public byte[] Next()
    {
        var bytes = Sample();
        for (var edits = 1 + (int)(4 * Math.Pow(random.NextDouble(), 2)); edits > 0; edits--)
        {
            var (start, end) = Piece(bytes);
            bytes = [.. bytes[..start], .. Replacement(bytes[start..end]), .. bytes[end..]];
        }

        return bytes;
    }

    private byte[] Sample() => Encoding.UTF8.GetBytes(samples[random.Next(samples.Count)]);

    /// <summary>A word or a number half of the time, so that much of what comes out still parses.</summary>
    private (int Start, int End) Piece(byte[] bytes)
    {
        static bool IsOfWord(byte each) => char.IsAsciiLetterOrDigit((char)each) || each == '.';
        var start = random.Next(bytes.Length + 1);
        var end = Math.Min(bytes.Length, start + (int)(30 * Math.Pow(random.NextDouble(), 3)));
        return random.Next(2) == 0
            ? (start, end)
            : (
                start - bytes[..start].Reverse().TakeWhile(IsOfWord).Count(),
                start + bytes[start..].TakeWhile(IsOfWord).Count()
            );
    }

    private byte[] Replacement(byte[] piece)
    {
        var other = Sample();
        var (start, end) = Piece(other);
        return random.Next(40) switch
        {
            0 => [.. Enumerable.Repeat(piece, random.Next(100, 3000)).SelectMany(each => each).Take(200_000)],
            < 4 => [(byte)random.Next(256)],
            < 8 => [],
            < 11 => [.. piece, .. piece],
            < 24 => Encoding.UTF8.GetBytes(Words[random.Next(Words.Length)]),
            _ => other[start..end],
        };
    }
}
