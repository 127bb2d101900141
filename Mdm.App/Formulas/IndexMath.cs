namespace Mdm.App.Formulas;

/// <summary>Computes the parts of a formula that depend on indices alone.</summary>
internal sealed class IndexMath(Effort effort)
{
    /// <summary>An infinite product takes this many factors as they are, so that they may have any sign.</summary>
    private const int PlainFactors = 64;

    private readonly double[] indices = new double[Parser.MaxDepth + 2];

    public void Set(int slot, double index) => indices[slot] = index;

    public double At(Expr expr, int slot, double index)
    {
        Set(slot, index);
        return ValueOf(expr);
    }

    public double ValueOf(Expr expr)
    {
        effort.Spend(1);
        return expr switch
        {
            Number number => number.Value,
            IndexName name => indices[name.Slot],
            Unary unary => Operations.Apply(unary.Function, ValueOf(unary.Operand)),
            Binary binary => Operations.Apply(binary.Operator, ValueOf(binary.Left), ValueOf(binary.Right)),
            Choice choice => ValueOf(choice.Branch(ValueOf(choice.Condition))),
            Reduction reduction => Reduce(reduction)
                ?? throw new FormulaException(
                    reduction.Column,
                    "This series diverges, or its value cannot be found to double precision. Write its value, or give it a range."
                ),
            _ => throw new ArgumentException("The expression depends on the point.", nameof(expr)),
        };
    }

    /// <summary>The ends of a range, which must be whole numbers. The last may be infinite.</summary>
    public (double First, double Last) RangeOf(Reduction reduction)
    {
        var (first, last) = (ValueOf(reduction.First), ValueOf(reduction.Last));
        static bool IsWhole(double end) => double.IsInteger(end) && Math.Abs(end) <= int.MaxValue;
        return
            IsWhole(first) && (IsWhole(last) || (first == 1 && !reduction.IsExtreme && double.IsPositiveInfinity(last)))
            ? (first, last)
            : throw new FormulaException(
                reduction.Column,
                $"The ends of a range must be whole numbers up to 2^31 - 1, not {first} and {last}."
            );
    }

    /// <summary>The value of a sum or product, or null for an infinite one that cannot be found.</summary>
    public double? Reduce(Reduction reduction)
    {
        effort.Column = reduction.Column;
        var (first, last) = RangeOf(reduction);
        double Term(double index) => At(reduction.Term, reduction.Slot, index);

        // A series is taken to be smooth only beyond every index that its term singles out.
        var smoothFrom =
            first
            + (
                double.IsFinite(last)
                    ? 0
                    : Math.Ceiling(Math.Min(1e15, new Algebra(effort).Fold(reduction.Term).Threshold))
            );
        return (reduction.Operator, double.IsFinite(last)) switch
        {
            (Operator.Add, true) => Series.Sum(Term, (long)first, (long)last),
            (Operator.Add, false) => Series.Sum(Term, (long)first, (long)smoothFrom - 1)
                + Series.Sum(Term, (long)smoothFrom),
            (_, true) => Fold(reduction, Term, first, last),
            _ => Series.Sum(LogOfTerm, (long)smoothFrom + PlainFactors) is { } logarithm
                ? Fold(reduction, Term, first, smoothFrom + PlainFactors - 1) * Math.Exp(logarithm)
                : null,
        };

        double LogOfTerm(double index)
        {
            Set(reduction.Slot, index);
            return LogOf(reduction.Term);
        }
    }

    private static double Fold(Reduction reduction, Func<double, double> term, double first, double last)
    {
        var result = reduction.Neutral;
        for (var index = first; index <= last; index++)
        {
            result = Operations.Apply(reduction.Operator, result, term(index));
        }

        return result;
    }

    /// <summary>The logarithm, without the rounding of 1 + a where the form of the factor allows.</summary>
    private double LogOf(Expr expr) =>
        expr switch
        {
            Unary { Function: Function.Exp } exp => ValueOf(exp.Operand),
            Binary { Operator: Operator.Add } sum when sum.Left.Is(1) => ScalarMath.Log1p(ValueOf(sum.Right)),
            Binary { Operator: Operator.Add } sum when sum.Right.Is(1) => ScalarMath.Log1p(ValueOf(sum.Left)),
            Binary { Operator: Operator.Subtract } sum when sum.Left.Is(1) => ScalarMath.Log1p(-ValueOf(sum.Right)),
            Binary { Operator: Operator.Multiply } product => LogOf(product.Left) + LogOf(product.Right),
            Binary { Operator: Operator.Divide } quotient => LogOf(quotient.Left) - LogOf(quotient.Right),
            Binary { Operator: Operator.Power } power => LogOf(power.Left) * ValueOf(power.Right),
            _ => Math.Log(ValueOf(expr)),
        };
}

/// <summary>A function of one index, computed once for each value that it is asked for. Safe on several threads.</summary>
internal sealed class IndexTable(Expr expr, int slot, int first)
{
    private readonly Lock growing = new();
    private double[] values = [];

    /// <summary>The values by index, up to <paramref name="last"/> at least.</summary>
    public double[] Through(int last) =>
        Volatile.Read(ref values) is var known && last < known.Length ? known : Grow(last);

    private double[] Grow(int last)
    {
        lock (growing)
        {
            if (last >= values.Length)
            {
                var longer = new double[Math.Max(last + 1, values.Length + (values.Length / 2))];
                values.CopyTo(longer, 0);
                var effort = new Effort();
                var math = new IndexMath(effort);
                for (var index = Math.Max(first, values.Length); index < longer.Length; index++)
                {
                    effort.Renew();
                    longer[index] = math.At(expr, slot, index);
                }

                Volatile.Write(ref values, longer);
            }

            return values;
        }
    }
}
