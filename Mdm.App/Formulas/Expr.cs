namespace Mdm.App.Formulas;

/// <summary>A formula is wrong, or cannot be computed, at a column counted from 1.</summary>
internal class FormulaException(int column, string message) : Exception(message)
{
    public int Column { get; } = column;
}

/// <summary>A formula as a tree. An index such as j is known by its slot, the number of sums around its own.</summary>
internal abstract class Expr(bool usesPoint, int[] freeSlots)
{
    /// <summary>Whether some x[...] occurs in it.</summary>
    public bool UsesPoint { get; } = usesPoint;

    /// <summary>The indices that it depends on.</summary>
    public int[] FreeSlots { get; } = freeSlots;

    public bool DependsOn(int slot) => Array.IndexOf(FreeSlots, slot) >= 0;

    public bool Is(double value) => this is Number number && number.Value == value;

    protected static int[] Union(int[] a, int[] b) =>
        a.Length == 0 ? b
        : b.Length == 0 ? a
        : [.. a.Union(b)];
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
}

/// <summary>A sum or a product. One over all the variables ends at the dimension, or at infinity.</summary>
internal sealed class Reduction(Operator op, int slot, Expr first, Expr last, Expr term, int column)
    : Expr(
        term.UsesPoint,
        Union(Union(first.FreeSlots, last.FreeSlots), Array.FindAll(term.FreeSlots, each => each != slot))
    )
{
    /// <summary>Add or Multiply.</summary>
    public Operator Operator { get; } = op;

    public int Slot { get; } = slot;

    public Expr First { get; } = first;

    public Expr Last { get; } = last;

    public Expr Term { get; } = term;

    public int Column { get; } = column;

    public double Neutral => Operator == Operator.Add ? 0 : 1;

    public Reduction With(Expr newFirst, Expr newLast, Expr newTerm) =>
        new(Operator, Slot, newFirst, newLast, newTerm, Column);
}
