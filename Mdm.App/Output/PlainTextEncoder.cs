using System.Text.Encodings.Web;

namespace Mdm.App.Output;

/// <summary>
/// The relaxed encoder for JSON, which leaves letters of any script as they are. That takes a hundredth of a second to
/// set up its tables, so it is asked only about text that is more than plain ASCII.
/// </summary>
internal sealed unsafe class PlainTextEncoder : JavaScriptEncoder
{
    public override int MaxOutputCharactersPerInputCharacter =>
        UnsafeRelaxedJsonEscaping.MaxOutputCharactersPerInputCharacter;

    public override int FindFirstCharacterToEncode(char* text, int textLength)
    {
        for (var at = 0; at < textLength; at++)
        {
            if (text[at] is < ' ' or > '~' or '"' or '\\')
            {
                return UnsafeRelaxedJsonEscaping.FindFirstCharacterToEncode(text, textLength);
            }
        }

        return -1;
    }

    public override bool WillEncode(int unicodeScalar) => UnsafeRelaxedJsonEscaping.WillEncode(unicodeScalar);

    public override bool TryEncodeUnicodeScalar(
        int unicodeScalar,
        char* buffer,
        int bufferLength,
        out int numberOfCharactersWritten
    ) =>
        UnsafeRelaxedJsonEscaping.TryEncodeUnicodeScalar(
            unicodeScalar,
            buffer,
            bufferLength,
            out numberOfCharactersWritten
        );
}
