namespace Mdm.App.Formulas;

/// <summary>
/// Takes the names out of a script. Each definition, and each term of a sequence that the outputs need, becomes a number
/// or a <see cref="Stored"/> value, so that it is computed once. A sum that runs through a sequence is written out.
/// </summary>
internal sealed class Expander
{
    /// <summary>A term that is met this deep in a recursion is put off, and worked out from the top.</summary>
    private const int PutOffDepth = 500;

    /// <summary>More than the parser lets any one expression have, so only rules put into each other can reach it.</summary>
    private const int MaxDepth = 8000;

    /// <summary>A longer sum stays a sum, with the rules put into its term, if no sequence needs its earlier terms.</summary>
    private const int LongRange = 4096;

    private readonly Effort effort = new();
    private readonly IndexMath math;
    private readonly Dictionary<Term, Expr> known = [];
    private readonly Dictionary<Term, GivenTerm> given = [];

    /// <summary>The terms that are being worked out.</summary>
    private readonly HashSet<Term> open = [];

    /// <summary>The terms that were put off and are not yet known. All but the one at work wait for that one.</summary>
    private readonly HashSet<Term> waiting = [];
    private readonly bool areAllDirect;

    /// <summary>No recursion may go below this index.</summary>
    private double floor;
    private int stored;

    /// <summary>The slots that the sums in the present index take. A rule that gets the index must leave them alone.</summary>
    private int slotsTaken;
    private int depth;

    private Expander(Script script) =>
        (math, areAllDirect) = (new(effort), script.Symbols.All(symbol => symbol.IsDirect || !symbol.IsSequence));

    public static List<Expr> OutputsOf(Script script)
    {
        var expander = new Expander(script);
        foreach (
            var (symbol, term) in script
                .Symbols.SelectMany(symbol => symbol.Given, Tuple.Create)
                .OrderBy(each => each.Item2.Column)
        )
        {
            expander.Enter(symbol, term);
        }

        // A fault in a definition is a fault even if nothing uses it.
        foreach (var (term, statement) in expander.given)
        {
            expander.FromTop(() => expander.ValueOf(term, statement.Column, null));
        }

        return [.. script.Outputs.Select(output => expander.FromTop(() => expander.Expand(output, Place.Top)))];
    }

    private void Enter(Symbol symbol, GivenTerm statement)
    {
        var index = FromTop(() => Expand(statement.Index, Place.Top));
        var term = TermAt(symbol, WithoutPoint(index, statement.Column, "The index of a term"), statement.Column);
        floor = Math.Min(floor, term.Index);
        if (!given.TryAdd(term, statement))
        {
            throw new FormulaException(statement.Column, $"{term} is given twice. Remove one.");
        }
    }

    /// <summary>Does some work, after any terms that it puts off, and those that they put off.</summary>
    private Expr FromTop(Func<Expr> work)
    {
        var tasks = new Stack<Func<Expr>>([work]);
        while (true)
        {
            try
            {
                depth = 0;
                open.Clear();
                var result = tasks.Peek()();
                tasks.Pop();
                if (tasks.Count == 0)
                {
                    return result;
                }
            }
            catch (PutOff later)
            {
                tasks.Push(later.Work);
            }
        }
    }

    private Expr Expand(Expr expr, Place place)
    {
        effort.Spend(Effort.Node);
        if (++depth > MaxDepth || place.Slots > Parser.MaxDepth)
        {
            throw new FormulaException(effort.Column, "With its sequences put in, the formula is nested too deep.");
        }

        var result = expr switch
        {
            IndexName name => place.Indices[name.Slot],
            Variable variable => new Variable(
                WithoutPoint(Expand(variable.Index, place), variable.Column, "The index of a variable"),
                variable.Column
            ),
            Unary unary => new Unary(unary.Function, Expand(unary.Operand, place)),
            Binary binary => new Binary(binary.Operator, Expand(binary.Left, place), Expand(binary.Right, place)),
            Choice choice => ExpandChoice(choice, place),
            Reduction reduction => ExpandReduction(reduction, place),
            Mention mention => ExpandMention(mention, place),
            _ => expr,
        };
        depth--;
        return result;
    }

    /// <summary>A branch that is never taken is not looked at, so it may end a recursion.</summary>
    private Expr ExpandChoice(Choice choice, Place place) =>
        Expand(choice.Condition, place) switch
        {
            { IsConstant: true } condition => Expand(choice.Branch(math.ValueOf(condition)), place),
            var condition => new Choice(condition, Expand(choice.WhenTrue, place), Expand(choice.WhenFalse, place)),
        };

    private Expr ExpandReduction(Reduction reduction, Place place)
    {
        // The ends stand inside the brackets too, so their own sums have the slots after this one.
        var inside = place with
        {
            Indices = [.. place.Indices, new IndexName(place.Slots)],
            Slots = place.Slots + 1,
        };
        slotsTaken = Math.Max(slotsTaken, inside.Slots);
        Expr End(Expr end) => WithoutPoint(Expand(end, inside), reduction.Column, "The end of a range");
        var ends = new Reduction(
            reduction.Operator,
            place.Slots,
            End(reduction.First),
            End(reduction.Last),
            new Number(0),
            reduction.Column
        );
        if (
            !reduction.RunsThroughSequence
            || !ends.IsConstant
            || (
                math.RangeOf(ends) is var (first, last)
                && (double.IsInfinity(last) || (areAllDirect && last - first >= LongRange))
            )
        )
        {
            return ends.With(ends.First, ends.Last, Expand(reduction.Term, inside));
        }

        var terms = new List<(Operator, Expr)>();
        for (var index = first; index <= last; index++)
        {
            effort.Column = reduction.Column;
            terms.Add(
                (
                    reduction.Operator,
                    Expand(reduction.Term, place with { Indices = [.. place.Indices, new Number(index)] })
                )
            );
        }

        return terms.Count == 0 ? new Number(reduction.Neutral) : Binary.Join(terms, reduction.Operator);
    }

    private Expr ExpandMention(Mention mention, Place place)
    {
        var (symbol, column, takenBefore) = (mention.Symbol, mention.Column, slotsTaken);
        slotsTaken = place.Slots;
        var index = WithoutPoint(Expand(mention.Index, place), column, "The index of a term");
        var slots = slotsTaken;
        slotsTaken = Math.Max(slots, takenBefore);
        if (!index.IsConstant)
        {
            return symbol is { IsDirect: true, Rule: { } rule }
                ? Expand(rule, new Place([index], slots, null))
                : throw new FormulaException(
                    column,
                    $"An infinite sum or product cannot run through {symbol.Name}, which has first values or a recursion. Give it a range, or give --dimension."
                );
        }

        var term = TermAt(symbol, index, column);
        if (
            symbol.IsSequence
            && place.Term is { } user
            && (term.Index > user.Index || (term.Index == user.Index && symbol.RuleColumn >= user.Symbol.RuleColumn))
        )
        {
            throw new FormulaException(
                column,
                $"The rule of {user.Symbol.Name} looks ahead: {user} would need {term}. A rule may use earlier terms of any sequence, and the same term of one whose rule is above it. "
                    + "For one fixed term, give it a name in a definition above."
            );
        }

        return ValueOf(term, column, place.Term);
    }

    private Expr ValueOf(Term term, int column, Term? user)
    {
        if (known.TryGetValue(term, out var value))
        {
            return value;
        }

        if (open.Contains(term) || (depth > 0 && waiting.Contains(term)))
        {
            throw new FormulaException(column, $"{term} would need itself. Break the circle of definitions.");
        }

        if (depth > PutOffDepth)
        {
            waiting.Add(term);
            throw new PutOff(() => ValueOf(term, column, user));
        }

        var isGiven = given.TryGetValue(term, out var statement);
        if (!isGiven && (term.Symbol.Rule is null || (term.Index < floor && term.Symbol.IsRecursive)))
        {
            throw new FormulaException(
                column,
                term.Symbol.IsCurve ? $"There is no {term}, as the curve has {term.Symbol.Given.Count:N0} points."
                    : term.Symbol.Rule is null
                        ? $"{term} is not given, and {term.Symbol.Name} has no rule. Give that term, or a rule for {term.Symbol.Name}[k]."
                    : $"The recursion reaches no first value: {(user is null ? "the formula" : user)} needs {term}. Give the terms that it starts from, as in {term.Symbol.Name}[0] = 1;"
            );
        }

        open.Add(term);
        effort.Column = column;
        value = isGiven
            ? Expand(statement!.Value, Place.Top)
            : Expand(term.Symbol.Rule!, new Place([new Number(term.Index)], 0, term));
        open.Remove(term);
        return known[term] = value switch
        {
            { UsesPoint: false } => new Number(math.ValueOf(value)),
            Stored or NamedValue => value,
            _ => new Stored(stored++, value),
        };
    }

    private Term TermAt(Symbol symbol, Expr index, int column) =>
        math.ValueOf(index) is var value && double.IsInteger(value) && Math.Abs(value) <= int.MaxValue
            ? new Term(symbol, (int)value)
            : throw new FormulaException(
                column,
                $"There is no {symbol.NameOf(value)}. The index of a term is a whole number up to 2^31 - 1."
            );

    private static Expr WithoutPoint(Expr expr, int column, string what) =>
        expr.UsesPoint
            ? throw new FormulaException(column, $"{what} cannot depend on x, or on a named variable.")
            : expr;

    private sealed record Term(Symbol Symbol, int Index)
    {
        public override string ToString() => Symbol.NameOf(Index);
    }

    /// <summary>Where an expression stands.</summary>
    /// <param name="Indices">What stands for each of its indices: a number, or an expression in those of the sums that stay.</param>
    /// <param name="Slots">The number of those sums.</param>
    /// <param name="Term">The term whose rule it is part of.</param>
    private sealed record Place(Expr[] Indices, int Slots, Term? Term)
    {
        public static readonly Place Top = new([], 0, null);
    }

    private sealed class PutOff(Func<Expr> work) : Exception
    {
        public Func<Expr> Work { get; } = work;
    }
}
