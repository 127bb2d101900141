namespace Mdm.App.Formulas;

/// <summary>Reads the statements of a formula: its definitions, and then its outputs.</summary>
internal static class ScriptParser
{
    public const int MaxLength = 100_000;

    public static Script Parse(string text, Vocabulary vocabulary)
    {
        if (text.Length > MaxLength)
        {
            throw new FormulaException(
                MaxLength + 1,
                $"The formula has {text.Length:N0} characters, and the limit is {MaxLength:N0}."
            );
        }

        var tokens = new Tokens(Lexer.Read(text));
        var symbols = SymbolsOf(tokens, vocabulary);
        var parser = new Parser(tokens, vocabulary, symbols);
        while (StartsDefinition(tokens, 0))
        {
            Define(tokens, parser, symbols[tokens.Next.Text]);
            tokens.Expect(";", "an operator or \";\"");
        }

        return new Script(
            [.. symbols.Values.OrderBy(symbol => symbol.Column)],
            Outputs(tokens, parser, symbols.Count > vocabulary.Curves.Count)
        );
    }

    private static bool StartsDefinition(Tokens tokens, int place) =>
        tokens.Ahead(place).Kind == TokenKind.Name
        && tokens.Ahead(tokens.Ahead(place + 1).Is("[") ? tokens.Bracket(place + 1).Closing + 1 : place + 1).Is("=");

    /// <summary>A rule may use a sequence that is defined further down, so the names are gathered first.</summary>
    private static Dictionary<string, Symbol> SymbolsOf(Tokens tokens, Vocabulary vocabulary)
    {
        var symbols = vocabulary.Curves.ToDictionary(curve => curve.Name);
        for (var place = 0; tokens.Ahead(place).Kind != TokenKind.End; place++)
        {
            if ((place == 0 || tokens.Ahead(place - 1).Is(";")) && StartsDefinition(tokens, place))
            {
                var (name, isSequence) = (tokens.Ahead(place), tokens.Ahead(place + 1).Is("["));
                if (vocabulary.Names.Contains(name.Text) || symbols.GetValueOrDefault(name.Text) is { IsCurve: true })
                {
                    throw new FormulaException(
                        name.Column,
                        vocabulary.OfCondition is null
                            ? $"{name.Text} is a named variable already. Remove this definition, or give it another name."
                            : $"{name.Text} is a named variable or an output already. Write == to compare, or give this definition another name."
                    );
                }

                if (
                    !symbols.TryAdd(name.Text, new Symbol(name.Text, isSequence, name.Column))
                    && !(isSequence && symbols[name.Text].IsSequence)
                )
                {
                    throw new FormulaException(
                        name.Column,
                        $"{name.Text} is defined twice. Give each definition a name of its own."
                    );
                }
            }
        }

        return symbols;
    }

    private static void Define(Tokens tokens, Parser parser, Symbol symbol)
    {
        var column = tokens.Take().Column;
        if (!tokens.Accept("["))
        {
            tokens.Take();
            symbol.Given.Add(new(new Number(0), parser.Definition(symbol, column), column));
        }
        else if (tokens.Next.Kind == TokenKind.Name && tokens.Ahead(1).Is("]"))
        {
            var index = tokens.Take().Text;
            if (symbol.Rule is not null)
            {
                throw new FormulaException(
                    column,
                    $"{symbol.Name} has a rule already, and a sequence has only one. Give a single term by its number, as in {symbol.Name}[0]."
                );
            }

            tokens.Take();
            tokens.Take();
            (symbol.Rule, symbol.RuleColumn) = (parser.Rule(symbol, column, index), column);
        }
        else
        {
            var index = tokens.Closed(IndexOfFirstValue(tokens, parser, symbol, column), "]");
            tokens.Expect("=", "\"=\"");
            symbol.Given.Add(new(index, parser.Definition(symbol, column), column));
        }
    }

    private static Expr IndexOfFirstValue(Tokens tokens, Parser parser, Symbol symbol, int column)
    {
        var start = tokens.Next;
        try
        {
            return parser.Definition(symbol, column);
        }
        catch (FormulaException fault) when (start.Kind == TokenKind.Name && fault.Column == start.Column)
        {
            throw new FormulaException(
                start.Column,
                $"A rule gives {symbol.Name}[{start.Text}] from earlier terms, such as {symbol.Name}[{start.Text}-1]. Put the index alone in its brackets."
            );
        }
    }

    private static List<Expr> Outputs(Tokens tokens, Parser parser, bool hasDefinitions)
    {
        if (hasDefinitions && tokens.Next.Kind == TokenKind.End)
        {
            throw new FormulaException(
                tokens.Next.Column,
                "The formula has definitions, but no output. End it with what is to be integrated."
            );
        }

        List<Expr> outputs = [parser.Output()];
        while (tokens.Next.Kind == TokenKind.Symbol && tokens.Accept(","))
        {
            outputs.Add(parser.Output());
        }

        var isEnded = tokens.Accept(";");
        return tokens.Next.Kind == TokenKind.End ? outputs
            : isEnded
                ? throw new FormulaException(
                    tokens.Next.Column,
                    "The outputs come last, with commas between them. A semicolon ends a definition, as in a = 2;"
                )
            : throw tokens.Unexpected("an operator");
    }
}
