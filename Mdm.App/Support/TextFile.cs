using System.Text;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>The one place where a user's text file is read and decoded.</summary>
internal static class TextFile
{
    private const int MaxBytes = 16 << 20;

    /// <summary>The text with line feeds for line endings, from UTF-8, UTF-16, UTF-32 or Windows-1252.</summary>
    public static Validation<Error, string> Read(string path, string kind)
    {
        try
        {
            // Read by count and not by the file's length, which a pipe does not have.
            using var stream = File.OpenRead(path);
            var bytes = GC.AllocateUninitializedArray<byte>(MaxBytes + 1);
            var length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            if (length > MaxBytes)
            {
                return Error.New($"The {kind} {path} is larger than 16 MB, which is the limit.");
            }

            // Old editors end a file with Ctrl-Z, and joined files have byte-order marks inside.
            var text = Decode(bytes, length).TrimEnd('\u001A').Replace("\uFEFF", "", StringComparison.Ordinal);
            return text.Contains('\0', StringComparison.Ordinal)
                ? Error.New($"The {kind} {path} is not a text file.")
                : Validation<Error, string>.Success(
                    text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n')
                );
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var why =
                Directory.Exists(path) ? "it is a folder"
                : !File.Exists(path) ? "there is no such file"
                : failure.Message.TrimEnd('.');
            return Error.New($"The {kind} {Wording.Quote(path, 500)} cannot be read: {why}.");
        }
    }

    private static string Decode(byte[] bytes, int length)
    {
        // A byte-order mark overrules this guess.
        var encoding = bytes.AsSpan(0, length) switch
        {
            [not 0, 0, ..] => Encoding.Unicode,
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            var all when System.Text.Unicode.Utf8.IsValid(all) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252)!,
        };
        using var reader = new StreamReader(
            new MemoryStream(bytes, 0, length),
            encoding,
            detectEncodingFromByteOrderMarks: true
        );
        return reader.ReadToEnd();
    }
}
