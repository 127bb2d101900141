namespace Mdm.App.Formulas;

/// <summary>A formula's tokens, and how far they have been read.</summary>
internal sealed class Tokens(List<Token> all)
{
    private int position;

    public Token Next => all[position];

    /// <summary>The token so many places after the next one, or the end.</summary>
    public Token Ahead(int places) => all[Math.Min(position + places, all.Count - 1)];

    public Token Take() => all[position++];

    /// <summary>Takes a symbol or a word, if that comes next.</summary>
    public bool Accept(string text)
    {
        var found = Next.Text == text;
        position += found ? 1 : 0;
        return found;
    }

    public void Expect(string symbol, string description)
    {
        if (!Accept(symbol))
        {
            throw Unexpected(description);
        }
    }

    public T Closed<T>(T inner, string bracket)
    {
        Expect(bracket, $"an operator or \"{bracket}\"");
        return inner;
    }

    /// <summary>From a bracket so many places ahead: the place of the one that closes it, and the commas directly inside.</summary>
    public (int Closing, int Commas) Bracket(int opening)
    {
        var (place, depth, commas) = (opening + 1, 1, 0);
        for (; Ahead(place) is { Kind: not TokenKind.End } token && !token.Is(";"); place++)
        {
            depth += token.Text switch
            {
                "(" or "[" => 1,
                ")" or "]" => -1,
                _ => 0,
            };
            if (depth == 0)
            {
                break;
            }

            commas += depth == 1 && token.Is(",") ? 1 : 0;
        }

        return (place, commas);
    }

    public FormulaException Unexpected(string expected)
    {
        var advice = Next switch
        {
            _ when !expected.StartsWith("an operator", StringComparison.Ordinal) => "",
            { Text: "=" } =>
                " Write == to compare. A definition has a name before its =, and stands before the outputs.",
            { Kind: TokenKind.Name or TokenKind.Number } or { Text: "(" } => expected.Contains(
                ';',
                StringComparison.Ordinal
            )
                ? " End a definition with a semicolon, and write * for a product."
                : " Write * for a product.",
            _ => "",
        };
        return new(Next.Column, $"Expected {expected}, but found {Next}.{advice}");
    }
}
