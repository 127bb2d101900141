using System.Text.Encodings.Web;
using System.Text.Json;
using Mdm.App.Output;

namespace Mdm.Tests.Command;

public class EncoderTests
{
    [Fact]
    public void JsonIsEscapedAsByTheRelaxedEncoder()
    {
        JsonSerializerOptions ours = new() { Encoder = new PlainTextEncoder() },
            relaxed = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        Assert.All(
            Enumerable.Range(0, 300).Select(code => $"a{(char)code}b").Concat(["β ± 1", "\u2028", "𝑥"]),
            text => Assert.Equal(JsonSerializer.Serialize(text, relaxed), JsonSerializer.Serialize(text, ours))
        );
    }
}
