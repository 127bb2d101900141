using System.Globalization;
using Mdm.App.Support;

namespace Mdm.App.Formulas;

internal enum TokenKind
{
    Number,
    Name,
    Symbol,

    /// <summary>A symbol too, which outside brackets is taken for a decimal comma.</summary>
    CommaBetweenDigits,
    End,
}

internal sealed record Token(TokenKind Kind, string Text, int Column)
{
    public bool Is(string symbol) => Kind is TokenKind.Symbol or TokenKind.CommaBetweenDigits && Text == symbol;

    public double Value => double.Parse(Text, CultureInfo.InvariantCulture);

    public override string ToString() => Kind == TokenKind.End ? "the end of the formula" : Wording.Quote(Text, 30);
}

/// <summary>Cuts a formula into tokens. The signs that a typeset formula has become their plain forms.</summary>
internal static class Lexer
{
    private const string Superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹";

    public static List<Token> Read(string text)
    {
        var tokens = new List<Token>();
        var at = 0;
        while (at < text.Length)
        {
            var (c, start) = (text[at], at);
            void Add(TokenKind kind, string tokenText) => tokens.Add(new(kind, tokenText, start + 1));

            if (char.IsWhiteSpace(c) || c is '\u200B' or '\uFEFF')
            {
                at++;
            }
            else if (c == '#')
            {
                at = Skip(text, at, each => each is not ('\n' or '\r'));
            }
            else if (char.IsAsciiDigit(c) || (c == '.' && char.IsAsciiDigit(At(text, at + 1))))
            {
                at = EndOfNumber(text, at);
                Add(TokenKind.Number, text[start..at].Replace('−', '-'));
            }
            else if (char.IsAsciiLetter(c))
            {
                at = Skip(text, at, each => char.IsAsciiLetterOrDigit(each) || each == '_');
                Add(TokenKind.Name, text[start..at]);
            }
            else if (Superscripts.Contains(c, StringComparison.Ordinal))
            {
                at = Skip(text, at, Superscripts.Contains);
                Add(TokenKind.Symbol, "^");
                Add(
                    TokenKind.Number,
                    string.Concat(
                        text[start..at].Select(digit => Superscripts.IndexOf(digit, StringComparison.Ordinal))
                    )
                );
            }
            else if (c == '*' && At(text, at + 1) == '*')
            {
                at += 2;
                Add(TokenKind.Symbol, "^");
            }
            else if (c is '<' or '>' or '=' or '!' && At(text, at + 1) == '=')
            {
                at += 2;
                Add(TokenKind.Symbol, $"{c}=");
            }
            else if (c == ',' && at > 0 && char.IsAsciiDigit(text[at - 1]) && char.IsAsciiDigit(At(text, at + 1)))
            {
                at++;
                Add(TokenKind.CommaBetweenDigits, ",");
            }
            else
            {
                at++;
                Add(c == 'π' ? TokenKind.Name : TokenKind.Symbol, Plain(c, at));
            }
        }

        tokens.Add(new(TokenKind.End, "", text.Length + 1));
        return tokens;
    }

    private static string Plain(char c, int column) =>
        c switch
        {
            '+' or '-' or '*' or '/' or '^' or '(' or ')' or '[' or ']' or ',' or ';' or '=' or '<' or '>' =>
                c.ToString(),
            '≤' => "<=",
            '≥' => ">=",
            '≠' => "!=",
            '&' or '|' or '!' => throw new FormulaException(column, "Write and, or, not and abs(y) as words."),
            '−' or '–' or '‐' or '‑' => "-",
            '×' or '·' or '⋅' or '∗' => "*",
            '÷' or '∕' => "/",
            'π' => "pi",
            'Σ' or '∑' or 'Π' or '∏' => throw new FormulaException(
                column,
                "Write sums and products as sum(j, term) and prod(j, term)."
            ),
            _ => throw new FormulaException(
                column,
                $"The character {(char.IsSurrogate(c) ? "" : Wording.Quote(c.ToString()) + " ")}(U+{(int)c:X4}) has no meaning in a formula."
            ),
        };

    private static int EndOfNumber(string text, int at)
    {
        at = Skip(text, at, char.IsAsciiDigit);
        if (At(text, at) == '.')
        {
            at = Skip(text, at + 1, char.IsAsciiDigit);
        }

        var exponent = at + (At(text, at + 1) is '+' or '-' or '−' ? 2 : 1);
        return At(text, at) is 'e' or 'E' && char.IsAsciiDigit(At(text, exponent))
            ? Skip(text, exponent, char.IsAsciiDigit)
            : at;
    }

    private static char At(string text, int at) => at < text.Length ? text[at] : '\0';

    private static int Skip(string text, int at, Func<char, bool> belongs)
    {
        while (at < text.Length && belongs(text[at]))
        {
            at++;
        }

        return at;
    }
}
