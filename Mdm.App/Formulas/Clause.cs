namespace Mdm.App.Formulas;

/// <summary>A condition as comparisons, which are joined by "all" and "any" and never denied.</summary>
internal abstract record Clause
{
    /// <summary>Each margin may get a polynomial, so a condition has so many at most.</summary>
    private const int MostMargins = 64;

    /// <summary>Takes a condition apart as far as that leaves few enough margins.</summary>
    /// <exception cref="FormulaException">It, or a part that is joined to another, compares nothing.</exception>
    public static Clause Of(Expr condition) =>
        !condition.UsesPoint
            ? throw new FormulaException(
                1,
                "This compares no output and no variable. Write a comparison such as gain < 27."
            )
            : new Splitter(splitsExtremes: true).TrySplit(condition)
                ?? new Splitter(splitsExtremes: false).TrySplit(condition)
                ?? new Truth(condition, true);

    private static bool HasComparison(Expr whole)
    {
        var (waiting, seen) = (new Stack<Expr>([whole]), new HashSet<Expr>());
        while (waiting.TryPop(out var expr))
        {
            if (expr is Binary { Operator: Operator.Less or Operator.AtMost or Operator.Equal })
            {
                return true;
            }

            Expr[] parts = expr switch
            {
                Stored stored => [stored.Value],
                Unary unary => [unary.Operand],
                Binary binary => [binary.Left, binary.Right],
                Choice choice => [choice.Condition, choice.WhenTrue, choice.WhenFalse],
                Reduction reduction => [reduction.Term],
                _ => [],
            };
            Array.ForEach(Array.FindAll(parts, seen.Add), waiting.Push);
        }

        return false;
    }

    private sealed class Splitter(bool splitsExtremes)
    {
        private int margins = 1;

        public Clause? TrySplit(Expr condition) =>
            Split(condition, true) is var clause && margins <= MostMargins ? clause : null;

        private static Expr Bare(Expr expr) => expr is Stored stored ? stored.Value : expr;

        private Clause Split(Expr expr, bool holds) =>
            Bare(expr) switch
            {
                _ when margins > MostMargins => new Truth(expr, holds),
                Unary { Function: Function.Not } denied => Split(denied.Operand, !holds),
                Binary { Operator: Operator.Less or Operator.AtMost } less => holds
                    ? Compare(less.Left, less.Right, less.Operator == Operator.Less)
                    : Compare(less.Right, less.Left, less.Operator != Operator.Less),
                Binary { Operator: Operator.And or Operator.Or } both => Join(
                    (both.Operator == Operator.And) == holds,
                    () => Split(both.Left, holds),
                    () => Split(both.Right, holds)
                ),
                _ when HasComparison(expr) => new Truth(expr, holds),
                _ => throw new FormulaException(
                    1,
                    "This compares nothing, or a part of it does not. Write a comparison such as gain < 27, or failed == 1 for an output that is 0 or 1."
                ),
            };

        /// <summary>The sides of a least or greatest value, and of an absolute one, are smoother than it is.</summary>
        private Clause Compare(Expr lesser, Expr greater, bool isStrict)
        {
            Clause Both(bool isAll, (Expr, Expr) first, (Expr, Expr) second) =>
                Join(
                    isAll,
                    () => Compare(first.Item1, first.Item2, isStrict),
                    () => Compare(second.Item1, second.Item2, isStrict)
                );

            return (Bare(lesser), Bare(greater)) switch
            {
                _ when !splitsExtremes || margins > MostMargins => new Comparison(lesser, greater, isStrict),
                (Binary { Operator: Operator.Min or Operator.Max } extreme, _) => Both(
                    extreme.Operator == Operator.Max,
                    (extreme.Left, greater),
                    (extreme.Right, greater)
                ),
                (_, Binary { Operator: Operator.Min or Operator.Max } extreme) => Both(
                    extreme.Operator == Operator.Min,
                    (lesser, extreme.Left),
                    (lesser, extreme.Right)
                ),
                (Unary { Function: Function.Abs, Operand: var inner }, _) => Both(
                    true,
                    (inner, greater),
                    (new Unary(Function.Negate, greater), inner)
                ),
                (_, Unary { Function: Function.Abs, Operand: var inner }) => Both(
                    false,
                    (lesser, inner),
                    (inner, new Unary(Function.Negate, lesser))
                ),
                _ => new Comparison(lesser, greater, isStrict),
            };
        }

        private Joined Join(bool isAll, Func<Clause> first, Func<Clause> second)
        {
            margins++;
            return new Joined(isAll, first(), second());
        }
    }
}

/// <summary>Both of two clauses hold, or either does.</summary>
internal sealed record Joined(bool IsAll, Clause First, Clause Second) : Clause;

/// <summary>One side is below the other, or unless it is strict equal to it. Their difference is the margin.</summary>
internal sealed record Comparison(Expr Lesser, Expr Greater, bool IsStrict) : Clause;

/// <summary>An expression is true, or false. It does not tell how nearly.</summary>
internal sealed record Truth(Expr Value, bool Holds) : Clause;
