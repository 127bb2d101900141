namespace Mdm.App.Support;

/// <summary>Parts of messages.</summary>
internal static class Wording
{
    /// <summary>The known word that a misspelt one was probably meant to be, if any.</summary>
    public static string? Closest(string word, IEnumerable<string> known)
    {
        var typed = word.ToLowerInvariant().Replace('_', '-');
        return typed.Length > 60
            ? null
            : known
                .Where(name => name.Length <= 200)
                .Select(name => (Name: name, Distance: Distance(typed, name.ToLowerInvariant().Replace('_', '-'))))
                .Where(each =>
                    each.Distance <= Math.Max(1, typed.Length / 3)
                    || (typed.Length >= 3 && each.Name.StartsWith(typed, StringComparison.Ordinal))
                )
                .OrderBy(each => each.Distance)
                .Select(each => each.Name)
                .FirstOrDefault();
    }

    /// <summary>A sentence that offers the closest known word, or else all of them.</summary>
    public static string Suggest(string word, IReadOnlyCollection<string> known) =>
        Closest(word, known) is { } closest ? $"Did you mean {closest}?" : $"Choose from {Listed(known, 40)}.";

    /// <summary>The first few of some names, and how many more there are.</summary>
    public static string Listed(IReadOnlyCollection<string> names, int most = 8) =>
        string.Join(", ", names.Take(most).Select(OneLine))
        + (names.Count > most ? $" and {names.Count - most:N0} more" : "");

    public static string Counted(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    public static string OneLine(string text) => Printable(text).ReplaceLineEndings(" ");

    /// <summary>A further part of a message, which shows the end of a text. It is empty if the text is.</summary>
    public static string Ending(string whose, string text) =>
        Printable(text[Math.Max(0, text.Length - 2000)..]).Trim() is { Length: > 0 } end
            ? $"\n  {whose} ends:\n    {end.ReplaceLineEndings("\n    ")}"
            : "";

    /// <summary>A text without the name and the password of any address in it.</summary>
    public static string WithoutSecret(string text) =>
        text.LastIndexOf('@') is >= 0 and var at && text.IndexOf(':', 0, at) is >= 0 and var colon
            ? (text.AsSpan(colon).StartsWith("://") ? text[..(colon + 3)] : "") + text[(at + 1)..]
            : text;

    /// <summary>Someone else's text, short enough for a message and harmless to a terminal.</summary>
    public static string Quote(string text, int most = 200) =>
        $"\"{Printable(text.Length <= most ? text : text[..most] + "...").ReplaceLineEndings(" ")}\"";

    public static string Printable(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) && c is not ('\n' or '\t') ? ' ' : c));

    /// <summary>A finite number that a reader of JSON cannot take for an integer. Python would, and NumPy would then truncate what is stored beside it.</summary>
    public static string JsonReal(double value) =>
        value.ToString(System.Globalization.CultureInfo.InvariantCulture) is var text
        && text.AsSpan().ContainsAny('.', 'E')
            ? text
            : $"{text}.0";

    /// <summary>An exception's message, without the name of the parameter that .NET appends.</summary>
    public static string Of(Exception exception) =>
        exception is ArgumentException { ParamName: { } name }
            ? exception.Message.Replace($" (Parameter '{name}')", "", StringComparison.Ordinal)
            : exception.Message;

    /// <summary>Edits between two words, with a swap of neighbours as one.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var k = 0; k <= b.Length; k++)
            {
                cost[i, k] =
                    i == 0 || k == 0
                        ? i + k
                        : Math.Min(
                            cost[i - 1, k - 1] + (a[i - 1] == b[k - 1] ? 0 : 1),
                            1 + Math.Min(cost[i - 1, k], cost[i, k - 1])
                        );
                if (i > 1 && k > 1 && a[i - 1] == b[k - 2] && a[i - 2] == b[k - 1])
                {
                    cost[i, k] = Math.Min(cost[i, k], cost[i - 2, k - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
