using Mdm.App.Support;

namespace Mdm.App.Formulas;

/// <summary>Recursive descent, one method for each level of precedence.</summary>
internal sealed class Parser
{
    public const int MaxLength = 100_000;
    public const int MaxDepth = 200;

    private static readonly string[] FunctionNames =
    [
        "exp",
        "log",
        "sqrt",
        "sin",
        "cos",
        "tan",
        "sinh",
        "cosh",
        "tanh",
        "atan",
        "abs",
        "erf",
    ];

    private static readonly string[] Names = [.. FunctionNames, "min", "max", "sum", "prod", "pi", "x"];

    private readonly List<Token> tokens;
    private readonly Number lastVariable;
    private readonly List<string> indices = [];
    private int position;
    private int depth = -1;

    private Parser(List<Token> tokens, int? dimension) =>
        (this.tokens, lastVariable) = (tokens, new Number(dimension ?? double.PositiveInfinity));

    private Token Next => tokens[position];

    public static Expr Parse(string text, int? dimension)
    {
        if (text.Length > MaxLength)
        {
            throw new FormulaException(
                MaxLength + 1,
                $"The formula has {text.Length:N0} characters, and the limit is {MaxLength:N0}."
            );
        }

        var parser = new Parser(Lexer.Read(text), dimension);
        var formula = parser.Sum();
        return parser.Next.Kind == TokenKind.End ? formula : throw parser.Unexpected("an operator");
    }

    private Expr Sum() => Chain(Product, "+", Operator.Add, "-", Operator.Subtract);

    private Expr Product() => Chain(Signed, "*", Operator.Multiply, "/", Operator.Divide);

    private Expr Chain(Func<Expr> operand, string directSign, Operator direct, string inverseSign, Operator inverse)
    {
        List<Link> links = [new(direct, operand())];
        while (Next.Is(directSign) || Next.Is(inverseSign))
        {
            links.Add(new(tokens[position++].Is(directSign) ? direct : inverse, operand()));
        }

        return Join(links, direct);
    }

    /// <summary>From left to right, but a long chain in halves, so that the tree stays shallow.</summary>
    private static Expr Join(List<Link> links, Operator direct)
    {
        if (links.Count > 8)
        {
            return new Binary(
                direct,
                Join(links[..(links.Count / 2)], direct),
                Join(links[(links.Count / 2)..], direct)
            );
        }

        var (op, joined) = links[0];
        if (op != direct)
        {
            joined = new Binary(op, new Number(op == Operator.Subtract ? 0 : 1), joined);
        }

        foreach (var link in links[1..])
        {
            joined = new Binary(link.Operator, joined, link.Operand);
        }

        return joined;
    }

    /// <summary>Every recursion passes through here, so this is where depth is counted.</summary>
    private Expr Signed()
    {
        // The number in x[1] is not a level of its own.
        if (++depth > MaxDepth + (Next.Kind == TokenKind.Number ? 1 : 0))
        {
            throw new FormulaException(
                Next.Column,
                $"The formula is nested more than {MaxDepth} deep, which is the limit."
            );
        }

        var result =
            Accept("-") ? new Unary(Function.Negate, Signed())
            : Accept("+") ? Signed()
            : Power();
        depth--;
        return result;
    }

    private Expr Power()
    {
        var operand = Atom();
        return Accept("^") ? new Binary(Operator.Power, operand, Signed()) : operand;
    }

    private Expr Atom()
    {
        if (Accept("("))
        {
            return Closed(Sum(), ")");
        }

        var token = Next.Kind is TokenKind.Number or TokenKind.Name
            ? tokens[position++]
            : throw Unexpected("a number, a name or \"(\"");
        if (token.Kind == TokenKind.Number)
        {
            return double.IsFinite(token.Value)
                ? new Number(token.Value)
                : throw new FormulaException(token.Column, $"The number {token} is too large.");
        }

        return token.Text switch
        {
            "pi" => new Number(Math.PI),
            "x" => VariableAt(token),
            "sum" => ReductionAt(token, Operator.Add),
            "prod" => ReductionAt(token, Operator.Multiply),
            "min" => ExtremeAt(token, Operator.Min),
            "max" => ExtremeAt(token, Operator.Max),
            var name when indices.Contains(name) => new IndexName(indices.LastIndexOf(name)),
            var name when FunctionNames.Contains(name) => CallAt(token),
            _ => throw new FormulaException(token.Column, $"The name {token} is unknown. {AdviceFor(token.Text)}"),
        };
    }

    private string AdviceFor(string name) =>
        name switch
        {
            "e" => "Write exp(1), or exp(y) for a power of it.",
            "inf" or "infinity" => "For a sum over all the variables, leave out the range: sum(j, term).",
            "ln" => "The natural logarithm is log.",
            ['x', '_', _, ..] => $"Write a variable as x[{name[2..]}].",
            ['x', >= '0' and <= '9', ..] => $"Write a variable as x[{name[1..]}].",
            { Length: 1 } when name != "X" =>
                $"An index exists only inside its own sum({name}, ...) or prod({name}, ...).",
            _ => Wording.Suggest(name, [.. Names, .. indices]),
        };

    private Variable VariableAt(Token name)
    {
        Expect("[", "\"[\", as in x[1]");
        return new Variable(WithoutPoint(Closed(Sum(), "]"), name, "The index of a variable"), name.Column);
    }

    private Unary CallAt(Token name)
    {
        Expect("(", $"\"(\" after {name.Text}");
        return Arguments() is [var operand]
            ? new Unary(Function.Exp + Array.IndexOf(FunctionNames, name.Text), operand)
            : throw new FormulaException(name.Column, $"The function {name.Text} takes one argument.");
    }

    private Binary ExtremeAt(Token name, Operator op)
    {
        Expect("(", $"\"(\" after {name.Text}");
        return Arguments() is [var left, var right]
            ? new Binary(op, left, right)
            : throw new FormulaException(
                name.Column,
                $"The function {name.Text} takes two arguments. For more, write {name.Text}(a, {name.Text}(b, c))."
            );
    }

    private Reduction ReductionAt(Token name, Operator op)
    {
        var usage =
            $"Write {name.Text}(j, term) over all the variables, or {name.Text}(k, first, last, term) over a range.";
        Expect("(", $"\"(\" after {name.Text}");
        if (Next.Kind != TokenKind.Name || Names.Contains(Next.Text))
        {
            throw new FormulaException(Next.Column, $"The name of an index must come first, not {Next}. {usage}");
        }

        var slot = indices.Count;
        indices.Add(tokens[position++].Text);
        Expect(",", "\",\" after the name of the index");
        var arguments = Arguments();
        indices.RemoveAt(slot);

        Expr Bound(Expr bound) =>
            bound.DependsOn(slot)
                ? throw new FormulaException(name.Column, "The ends of a range cannot depend on its own index.")
                : WithoutPoint(bound, name, "The end of a range");

        return arguments switch
        {
            [var term] => new Reduction(op, slot, new Number(1), lastVariable, term, name.Column),
            [var first, var last, var term] => new Reduction(op, slot, Bound(first), Bound(last), term, name.Column),
            _ => throw new FormulaException(name.Column, usage),
        };
    }

    private static Expr WithoutPoint(Expr expr, Token at, string what) =>
        expr.UsesPoint ? throw new FormulaException(at.Column, $"{what} cannot depend on x.") : expr;

    private List<Expr> Arguments()
    {
        List<Expr> arguments = [Sum()];
        while (Accept(","))
        {
            arguments.Add(Sum());
        }

        return Closed(arguments, ")");
    }

    private T Closed<T>(T inner, string bracket)
    {
        Expect(bracket, $"an operator or \"{bracket}\"");
        return inner;
    }

    private bool Accept(string symbol)
    {
        var found = Next.Is(symbol);
        position += found ? 1 : 0;
        return found;
    }

    private void Expect(string symbol, string description)
    {
        if (!Accept(symbol))
        {
            throw Unexpected(description);
        }
    }

    private FormulaException Unexpected(string expected)
    {
        var juxtaposed =
            expected.StartsWith("an operator", StringComparison.Ordinal)
            && (Next.Kind is TokenKind.Name or TokenKind.Number || Next.Is("("));
        return new(
            Next.Column,
            $"Expected {expected}, but found {Next}.{(juxtaposed ? " Write * for a product." : "")}"
        );
    }

    private sealed record Link(Operator Operator, Expr Operand);
}
