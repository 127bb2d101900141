namespace Mdm.App.Formulas;

/// <summary>A formula is wrong, or cannot be computed, at a place in its whole text that is counted from 1.</summary>
internal class FormulaException(int column, string message) : Exception(message)
{
    public int Column { get; } = column;
}

/// <summary>A formula as a tree. An index such as j is known by its slot, the number of sums around its own.</summary>
internal abstract class Expr(bool usesPoint, int[] freeSlots)
{
    /// <summary>Whether some variable, numbered or named, occurs in it.</summary>
    public bool UsesPoint { get; } = usesPoint;

    /// <summary>The indices that it depends on.</summary>
    public int[] FreeSlots { get; } = freeSlots;

    public bool DependsOn(int slot) => Array.IndexOf(FreeSlots, slot) >= 0;

    public bool Is(double value) => this is Number number && number.Value == value;

    /// <summary>Whether it is one number, which needs neither a point nor an index.</summary>
    public bool IsConstant => !UsesPoint && FreeSlots.Length == 0;

    /// <summary>The greatest number that some index is compared with in it, or 0. A term may change its kind up to there.</summary>
    public double Threshold =>
        this switch
        {
            Binary
            {
                Operator: Operator.Less or Operator.AtMost or Operator.Equal,
                Left: IndexName,
                Right: Number limit
            } => Math.Max(0, limit.Value),
            Binary
            {
                Operator: Operator.Less or Operator.AtMost or Operator.Equal,
                Left: Number limit,
                Right: IndexName
            } => Math.Max(0, limit.Value),
            { FreeSlots: [] } => 0,
            Binary binary => Math.Max(binary.Left.Threshold, binary.Right.Threshold),
            Unary unary => unary.Operand.Threshold,
            Choice choice => Math.Max(
                choice.Condition.Threshold,
                Math.Max(choice.WhenTrue.Threshold, choice.WhenFalse.Threshold)
            ),
            Reduction reduction => reduction.Term.Threshold,
            _ => 0,
        };

    protected static int[] Union(int[] a, int[] b) =>
        a.Length == 0 ? b
        : b.Length == 0 ? a
        : [.. a, .. Array.FindAll(b, slot => Array.IndexOf(a, slot) < 0)];
}

internal sealed class Number(double value) : Expr(false, [])
{
    public double Value { get; } = value;
}

internal sealed class IndexName(int slot) : Expr(false, [slot])
{
    public int Slot { get; } = slot;
}

/// <summary>x[index].</summary>
internal sealed class Variable(Expr index, int column) : Expr(true, index.FreeSlots)
{
    public Expr Index { get; } = index;

    public int Column { get; } = column;
}

/// <summary>The named variable at a place among those of the problem.</summary>
internal sealed class NamedValue(int place) : Expr(true, [])
{
    public int Place { get; } = place;
}

/// <summary>A value that is computed once for a point. It uses only those with smaller numbers.</summary>
internal sealed class Stored(int number, Expr value) : Expr(true, [])
{
    public int Number { get; } = number;

    public Expr Value { get; } = value;
}

/// <summary>A definition, or a term of a sequence, as it is written. The <see cref="Expander"/> leaves none.</summary>
internal sealed class Mention(Symbol symbol, Expr index, int column) : Expr(false, index.FreeSlots)
{
    public Symbol Symbol { get; } = symbol;

    /// <summary>0 for a plain definition.</summary>
    public Expr Index { get; } = index;

    public int Column { get; } = column;
}

/// <summary>if(condition, whenTrue, whenFalse).</summary>
internal sealed class Choice(Expr condition, Expr whenTrue, Expr whenFalse)
    : Expr(
        condition.UsesPoint || whenTrue.UsesPoint || whenFalse.UsesPoint,
        Union(condition.FreeSlots, Union(whenTrue.FreeSlots, whenFalse.FreeSlots))
    )
{
    public Expr Condition { get; } = condition;

    public Expr WhenTrue { get; } = whenTrue;

    public Expr WhenFalse { get; } = whenFalse;

    /// <summary>The branch that a value of the condition takes. NaN takes none, and stays NaN.</summary>
    public Expr Branch(double value) =>
        double.IsNaN(value) ? new Number(value)
        : value != 0 ? WhenTrue
        : WhenFalse;
}

internal sealed class Unary(Function function, Expr operand) : Expr(operand.UsesPoint, operand.FreeSlots)
{
    public Function Function { get; } = function;

    public Expr Operand { get; } = operand;
}

internal sealed class Binary(Operator op, Expr left, Expr right)
    : Expr(left.UsesPoint || right.UsesPoint, Union(left.FreeSlots, right.FreeSlots))
{
    public Operator Operator { get; } = op;

    public Expr Left { get; } = left;

    public Expr Right { get; } = right;

    /// <summary>From left to right, but a long chain in halves, so that the tree stays shallow.</summary>
    public static Expr Join(List<(Operator Operator, Expr Operand)> links, Operator direct)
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
}

/// <summary>A sum, a product, a least or a greatest value. One over all the variables ends at the dimension, or at infinity.</summary>
internal sealed class Reduction(Operator op, int slot, Expr first, Expr last, Expr term, int column)
    : Expr(
        term.UsesPoint,
        Union(Union(first.FreeSlots, last.FreeSlots), Array.FindAll(term.FreeSlots, each => each != slot))
    )
{
    /// <summary>Add, Multiply, Min or Max.</summary>
    public Operator Operator { get; } = op;

    public int Slot { get; } = slot;

    public Expr First { get; } = first;

    public Expr Last { get; } = last;

    public Expr Term { get; } = term;

    public int Column { get; } = column;

    /// <summary>Whether its index decides which terms of a sequence it uses.</summary>
    public bool RunsThroughSequence { get; init; }

    public bool IsExtreme => Operator is Operator.Min or Operator.Max;

    public double Neutral =>
        Operator switch
        {
            Operator.Add => 0,
            Operator.Multiply => 1,
            Operator.Min => double.PositiveInfinity,
            _ => double.NegativeInfinity,
        };

    public Reduction With(Expr newFirst, Expr newLast, Expr newTerm) =>
        new(Operator, Slot, newFirst, newLast, newTerm, Column);
}
