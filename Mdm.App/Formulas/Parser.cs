using Mdm.App.Support;

namespace Mdm.App.Formulas;

/// <summary>Reads expressions by recursive descent, with one method for each level of precedence.</summary>
internal sealed class Parser(Tokens tokens, Vocabulary vocabulary, Dictionary<string, Symbol> symbols)
{
    public const int MaxDepth = 200;

    /// <summary>Each function of one argument is called by its name in small letters.</summary>
    private static readonly Dictionary<string, Function> Functions = FunctionsByName();

    private static readonly string[] OtherCalls = ["atan2", "if", "min", "max", "sum", "prod"];
    private static readonly string[] Comparisons = ["<", "<=", ">", ">=", "==", "!="];

    private readonly List<string> indices = [];

    /// <summary>The indices that decide which term of a sequence is used.</summary>
    private readonly HashSet<int> termSlots = [];
    private int depth = -1;

    /// <summary>What the present statement defines, where it starts, and whether it is a rule.</summary>
    private (Symbol? Symbol, int Column, bool IsRule) statement;

    public Expr Definition(Symbol symbol, int column) => Statement((symbol, column, false), []);

    public Expr Rule(Symbol symbol, int column, string index) => Statement((symbol, column, true), [index]);

    public Expr Output() => Statement((null, int.MaxValue, false), []);

    private static Dictionary<string, Function> FunctionsByName()
    {
        var (names, functions) = (Enum.GetNames<Function>(), new Dictionary<string, Function>());
        for (var function = Function.Exp; (int)function < names.Length; function++)
        {
            functions[names[(int)function].ToLowerInvariant()] = function;
        }

        return functions;
    }

    private Expr Statement((Symbol?, int, bool) which, string[] ownIndices)
    {
        statement = which;
        termSlots.Clear();
        indices.Clear();
        indices.AddRange(ownIndices);
        return Either();
    }

    private Expr Either() => Chain(Both, "or", Operator.Or, "or", Operator.Or);

    private Expr Both() => Chain(Denied, "and", Operator.And, "and", Operator.And);

    private Expr Denied() =>
        tokens.Next.Text == "not" && !IsUsers("not") && tokens.Accept("not")
            ? new Unary(Function.Not, Deeper(Denied))
            : Comparison();

    private Expr Comparison()
    {
        var left = Sum();
        if (!Comparisons.Contains(tokens.Next.Text))
        {
            return left;
        }

        var (sign, right) = (tokens.Take().Text, Sum());
        return Comparisons.Contains(tokens.Next.Text)
            ? throw new FormulaException(tokens.Next.Column, "Comparisons do not chain. Write a < b and b < c.")
            : sign switch
            {
                "<" => new Binary(Operator.Less, left, right),
                ">" => new Binary(Operator.Less, right, left),
                "<=" => new Binary(Operator.AtMost, left, right),
                ">=" => new Binary(Operator.AtMost, right, left),
                "==" => new Binary(Operator.Equal, left, right),
                _ => new Unary(Function.Not, new Binary(Operator.Equal, left, right)),
            };
    }

    private Expr Sum() => Chain(Product, "+", Operator.Add, "-", Operator.Subtract);

    private Expr Product() => Chain(Signed, "*", Operator.Multiply, "/", Operator.Divide);

    private Expr Chain(Func<Expr> operand, string directSign, Operator direct, string inverseSign, Operator inverse)
    {
        List<(Operator, Expr)> links = [(direct, operand())];
        while (tokens.Next.Text == directSign || tokens.Next.Text == inverseSign)
        {
            links.Add((tokens.Take().Text == directSign ? direct : inverse, operand()));
        }

        return Binary.Join(links, direct);
    }

    /// <summary>Every recursion passes through here, so this is where depth is counted.</summary>
    private Expr Deeper(Func<Expr> read)
    {
        // The number in x[1] is not a level of its own.
        if (++depth > MaxDepth + (tokens.Next.Kind == TokenKind.Number ? 1 : 0))
        {
            throw new FormulaException(
                tokens.Next.Column,
                $"The formula is nested more than {MaxDepth} deep, which is the limit."
            );
        }

        var result = read();
        depth--;
        return result;
    }

    private Expr Signed() =>
        Deeper(() =>
            tokens.Accept("-") ? new Unary(Function.Negate, Signed())
            : tokens.Accept("+") ? Signed()
            : Power()
        );

    private Expr Power()
    {
        var operand = Atom();
        return tokens.Accept("^") ? new Binary(Operator.Power, operand, Signed()) : operand;
    }

    private Expr Atom()
    {
        if (tokens.Accept("("))
        {
            return tokens.Closed(Either(), ")");
        }

        var token = tokens.Next.Kind is TokenKind.Number or TokenKind.Name
            ? tokens.Take()
            : throw tokens.Unexpected("a number, a name or \"(\"");
        return token.Kind == TokenKind.Name ? NameAt(token)
            : double.IsFinite(token.Value) ? new Number(token.Value)
            : throw new FormulaException(token.Column, $"The number {token} is too large.");
    }

    private bool IsUsers(string name) =>
        indices.Contains(name) || symbols.ContainsKey(name) || vocabulary.Names.Contains(name);

    /// <summary>A user's name hides a built-in one, except where only the latter could stand, before its bracket.</summary>
    private Expr NameAt(Token token)
    {
        var (name, symbol) = (token.Text, symbols.GetValueOrDefault(token.Text));
        return name switch
        {
            _ when (Functions.ContainsKey(name) || OtherCalls.Contains(name))
                    && (tokens.Next.Is("(") || !IsUsers(name)) => CallAt(token),
            _ when symbol is { IsSequence: true } && (tokens.Next.Is("[") || !indices.Contains(name)) => MentionAt(
                token,
                symbol
            ),
            "x" when tokens.Next.Is("[") || !IsUsers(name) => VariableAt(token),
            _ when indices.Contains(name) => new IndexName(indices.LastIndexOf(name)),
            _ when symbol is not null => MentionAt(token, symbol),
            _ when vocabulary.Names.Contains(name) => new NamedValue(
                vocabulary.Names.TakeWhile(each => each != name).Count()
            ),
            "pi" => new Number(Math.PI),
            _ => throw new FormulaException(token.Column, $"The name {token} is unknown. {AdviceFor(name)}"),
        };
    }

    private string AdviceFor(string name)
    {
        string[] users = [.. indices, .. symbols.Keys, .. vocabulary.OfCondition ?? vocabulary.Names];
        var isCall = tokens.Next.Is("(");
        return name switch
        {
            _ when isCall && tokens.Ahead(tokens.Bracket(0).Closing + 1).Is("=") =>
                "A formula cannot define a function. Write it out where it is used, or as a sequence such as f[k].",
            "N" or "Phi" when isCall => "The normal distribution function is normcdf.",
            "normpdf" => "Write the normal density as exp(-y^2/2)/sqrt(2*pi).",
            _ when Array.Find(users, each => each.Equals(name, StringComparison.OrdinalIgnoreCase)) is { } other =>
                $"Did you mean {other}? Names are case-sensitive.",
            "e" => "Write exp(1), or exp(y) for a power of it.",
            "inf" or "infinity" => "For a sum over all the variables, leave out the range: sum(j, term).",
            "ln" => "The natural logarithm is log.",
            "not" => "Put brackets around it, as in 2*(not a).",
            ['x', '_', _, ..] when vocabulary.Anchor is not null => $"Write a variable as x[{name[2..]}].",
            ['x', >= '0' and <= '9', ..] when vocabulary.Anchor is not null => $"Write a variable as x[{name[1..]}].",
            { Length: > 1 }
            or "X" when Wording.Closest(name, [.. users, .. Functions.Keys, .. OtherCalls, "pi", "x"]) is { } closest =>
                $"Did you mean {closest}?",
            _ when isCall => $"The functions are {string.Join(", ", [.. Functions.Keys, .. OtherCalls])}.",
            _ when vocabulary.OfCondition is { } known => "Name the model's outputs with --outputs."
                + (known.Count > 0 ? $" The names so far are {Wording.Listed(known)}." : ""),
            _ => $"Define it above, as in {name} = 2; or give --variable {name}=DISTRIBUTION."
                + (name.Length == 1 ? $" An index exists only inside its own sum({name}, ...) or rule." : ""),
        };
    }

    private Mention MentionAt(Token name, Symbol symbol)
    {
        if (symbol.Column >= statement.Column && !(symbol.IsSequence && statement.IsRule))
        {
            throw new FormulaException(
                name.Column,
                symbol == statement.Symbol
                    ? $"The definition of {name.Text} uses itself. Give the new value another name, or write a sequence with a rule, as in {name.Text}[k] = {name.Text}[k-1] + 1."
                    : $"{name.Text} is used before it is defined. Move its definition up."
            );
        }

        if (!symbol.IsSequence)
        {
            return new Mention(symbol, new Number(0), name.Column);
        }

        tokens.Expect("[", $"\"[\" after the sequence {name.Text}, as in {name.Text}[1]");
        var index = tokens.Closed(Either(), "]");
        termSlots.UnionWith(index.FreeSlots);
        if (statement is { IsRule: true, Symbol: { } own } && symbol.Rule is null)
        {
            own.IsRecursive = true;
        }

        return new Mention(symbol, index, name.Column);
    }

    private Variable VariableAt(Token name)
    {
        tokens.Expect("[", "\"[\", as in x[1]");
        return vocabulary.Anchor is null
            ? throw new FormulaException(
                name.Column,
                vocabulary.OfCondition is null
                    ? "There are no numbered variables here. To have them beside named ones, give --measure or --dimension."
                    : "A condition can use named outputs and named variables only. Make this an output of the model, and name it with --outputs."
            )
            : new Variable(tokens.Closed(Either(), "]"), name.Column);
    }

    private Expr CallAt(Token name)
    {
        var hasRange =
            name.Text is "min" or "max"
            && tokens.Bracket(0).Commas == 3
            && tokens.Ahead(1).Kind == TokenKind.Name
            && tokens.Ahead(2).Is(",");
        tokens.Expect("(", $"\"(\" after {name.Text}");
        var op = name.Text switch
        {
            "sum" => Operator.Add,
            "prod" => Operator.Multiply,
            "min" => Operator.Min,
            "max" => Operator.Max,
            _ => Operator.Atan2,
        };
        if (
            name.Text is "min" or "max"
            && !hasRange
            && tokens.Next is { Kind: TokenKind.Name, Text: not "pi" } first
            && tokens.Ahead(1).Is(",")
            && !IsUsers(first.Text)
        )
        {
            throw new FormulaException(
                first.Column,
                $"The name {first} is unknown. If it is meant as an index, give its range: {name.Text}({first.Text}, first, last, term)."
            );
        }

        if (hasRange || name.Text is "sum" or "prod")
        {
            return ReductionAt(name, op);
        }

        FormulaException Takes(string what) => new(name.Column, $"The function {name.Text} takes {what}.");
        return (name.Text, Arguments()) switch
        {
            ("if", [var condition, var whenTrue, var whenFalse]) => new Choice(condition, whenTrue, whenFalse),
            ("if", _) => throw Takes("three arguments: a condition, the value if it holds, and the value if not"),
            ("min" or "max" or "atan2", [var left, var right]) => new Binary(op, left, right),
            ("atan2", _) => throw Takes("two arguments, y and x"),
            ("min" or "max", _) => throw Takes($"two arguments. {ExtremeUsage(name)}"),
            (_, [var operand]) => new Unary(Functions[name.Text], operand),
            _ => throw Takes("one argument"),
        };
    }

    private static string ExtremeUsage(Token name) =>
        $"For more, write {name.Text}(a, {name.Text}(b, c)), or {name.Text}(k, first, last, term) over a range";

    private Reduction ReductionAt(Token name, Operator op)
    {
        var usage =
            $"Write {name.Text}(j, term) over all the variables, or {name.Text}(k, first, last, term) over a range.";
        if (tokens.Next.Kind != TokenKind.Name || tokens.Ahead(1).Text is "(" or "[")
        {
            throw new FormulaException(
                tokens.Next.Column,
                $"The name of an index must come first, not {tokens.Next}. {usage}"
            );
        }

        var (slot, hidesValue) = (indices.Count, IsUsers(tokens.Next.Text));
        indices.Add(tokens.Take().Text);
        tokens.Expect(",", "\",\" after the name of the index");
        var arguments = Arguments();
        indices.RemoveAt(slot);

        var (first, last, term) = arguments switch
        {
            [var only] => (new Number(1), new Number(vocabulary.Dimension ?? double.PositiveInfinity), only),
            [var from, var to, var each] => (from, to, each),
            _ => throw new FormulaException(name.Column, usage),
        };
        if (op is Operator.Min or Operator.Max && hidesValue && !term.DependsOn(slot))
        {
            throw new FormulaException(
                name.Column,
                $"The function {name.Text} takes two arguments. {ExtremeUsage(name)}."
            );
        }

        if (first.DependsOn(slot) || last.DependsOn(slot))
        {
            throw new FormulaException(name.Column, "The ends of a range cannot depend on its own index.");
        }

        var runsThroughSequence = termSlots.Remove(slot);
        termSlots.UnionWith(runsThroughSequence ? [.. first.FreeSlots, .. last.FreeSlots] : []);
        return new Reduction(op, slot, first, last, term, name.Column) { RunsThroughSequence = runsThroughSequence };
    }

    private List<Expr> Arguments()
    {
        List<Expr> arguments = [Either()];
        while (tokens.Accept(","))
        {
            arguments.Add(Either());
        }

        return tokens.Closed(arguments, ")");
    }
}
