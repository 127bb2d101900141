using System.Text;
using LanguageExt;
using LanguageExt.Common;

namespace Mdm.App.Support;

/// <summary>The one place where a user's text file is read and decoded.</summary>
internal static class TextFile
{
    /// <summary>The limit on a table, a template or a solver's output, in megabytes.</summary>
    public const int Large = 1000;

    /// <summary>The text with line feeds for line endings, from UTF-8, UTF-16, UTF-32 or Windows-1252.</summary>
    public static Validation<Error, string> Read(string path, string kind, int megabytes = 16) =>
        Bytes(path, kind, megabytes)
            .Map(Decode)
            .Bind(text =>
                text.Contains('\0', StringComparison.Ordinal)
                    ? Error.New($"The {kind} {path} is not a text file.")
                    : Validation<Error, string>.Success(text)
            );

    public static Validation<Error, byte[]> Bytes(string path, string kind, int megabytes)
    {
        try
        {
            // Read to the end and not by the file's length, which a pipe does not have.
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 0);
            var (all, block, most) = (new MemoryStream(), new byte[1 << 14], (long)megabytes << 20);
            var isTooLong = stream.CanSeek && stream.Length > most;
            while (!isTooLong && stream.Read(block) is > 0 and var read)
            {
                all.Write(block, 0, read);
                isTooLong = all.Length > most;
            }

            return isTooLong
                ? Error.New($"The {kind} {path} is larger than {megabytes:N0} MB, which is the limit.")
                : all.ToArray();
        }
        catch (Exception failure) when (Failures.IsOfFile(failure) || failure is ArgumentException)
        {
            var why =
                Directory.Exists(path) ? "it is a folder"
                : !File.Exists(path) ? "there is no such file"
                : failure.Message.TrimEnd('.');
            return Error.New($"The {kind} {Wording.Quote(path, 500)} cannot be read: {why}.");
        }
    }

    /// <summary>By the byte-order mark, or else by a guess.</summary>
    public static Encoding EncodingOf(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            _ when System.Text.Unicode.Utf8.IsValid(bytes) || IsMostlyUtf8(bytes) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252)!,
        };

    /// <summary>Old editors end a file with Ctrl-Z, and joined files have byte-order marks inside.</summary>
    public static string Decode(byte[] bytes) =>
        EncodingOf(bytes)
            .GetString(bytes)
            .TrimEnd('\u001A')
            .Replace("\uFEFF", "", StringComparison.Ordinal)
            .Replace("\r\n", "\n", StringComparison.Ordinal)
            .Replace('\r', '\n');

    /// <summary>One stray byte must not change how all the other letters are read.</summary>
    private static bool IsMostlyUtf8(ReadOnlySpan<byte> bytes) =>
        Encoding
            .UTF8.GetString(bytes)
            .Sum(c =>
                c == '\uFFFD' ? -1
                : char.IsAscii(c) ? 0
                : 1
            ) > 0;
}
