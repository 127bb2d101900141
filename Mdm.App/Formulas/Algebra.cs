namespace Mdm.App.Formulas;

/// <summary>Rewriting of formulas: just enough to see what a term is at the anchor, and whether it is linear.</summary>
internal sealed class Algebra(Effort effort)
{
    private static readonly Number Zero = new(0);
    private static readonly Number One = new(1);

    /// <summary>Puts a number for an index.</summary>
    public Expr Bind(Expr expr, int slot, double value) =>
        Rewrite(
            expr,
            each =>
                !each.DependsOn(slot) ? each
                : each is IndexName ? new Number(value)
                : null,
            absorb: false
        );

    /// <summary>Puts the anchor for some variables, and drops what is then multiplied by zero.</summary>
    public Expr AtAnchor(Expr expr, Func<Variable, bool> isAnchored, double anchor) =>
        Rewrite(
            expr,
            each => each is Variable variable ? (isAnchored(variable) ? new Number(anchor) : each) : null,
            absorb: true
        );

    /// <summary>Works out the operations on plain numbers.</summary>
    public Expr Fold(Expr expr) => Rewrite(expr, _ => null, absorb: false);

    /// <summary>Every x[...] in a formula.</summary>
    public List<Variable> VariablesOf(Expr expr)
    {
        var found = new List<Variable>();
        Rewrite(expr, Visit, absorb: false);
        return found;

        Expr? Visit(Expr each)
        {
            if (each is Variable variable)
            {
                found.Add(variable);
            }

            return each is Variable || !each.UsesPoint ? each : null;
        }
    }

    /// <summary>The a in a * unknown + b, where neither a nor b involves the unknown. Null if that is not its form.</summary>
    public Expr? Slope(Expr expr, Func<Expr, bool> isUnknown, Func<Expr, bool> involvesUnknown)
    {
        Expr? Of(Expr each)
        {
            effort.Spend(Effort.Node);
            return each switch
            {
                _ when isUnknown(each) => One,
                _ when !involvesUnknown(each) => Zero,
                Unary { Function: Function.Negate } negated when Of(negated.Operand) is { } slope => Combine(
                    Operator.Subtract,
                    Zero,
                    slope,
                    true
                ),
                Binary { Operator: Operator.Add or Operator.Subtract } sum
                    when Of(sum.Left) is { } left && Of(sum.Right) is { } right => Combine(
                    sum.Operator,
                    left,
                    right,
                    true
                ),
                Binary { Operator: Operator.Multiply or Operator.Divide } scaled
                    when !involvesUnknown(scaled.Right) && Of(scaled.Left) is { } slope => Combine(
                    scaled.Operator,
                    slope,
                    scaled.Right,
                    true
                ),
                Binary { Operator: Operator.Multiply } scaled
                    when !involvesUnknown(scaled.Left) && Of(scaled.Right) is { } slope => Combine(
                    Operator.Multiply,
                    scaled.Left,
                    slope,
                    true
                ),
                _ => null,
            };
        }

        return Of(expr);
    }

    private Expr Rewrite(Expr expr, Func<Expr, Expr?> replace, bool absorb)
    {
        effort.Spend(Effort.Node);
        Expr Inner(Expr each) => Rewrite(each, replace, absorb);

        switch (replace(expr), expr)
        {
            case ({ } replaced, _):
                return replaced;
            case (_, Variable variable):
                return new Variable(Inner(variable.Index), variable.Column);
            case (_, Unary unary):
                var operand = Inner(unary.Operand);
                return operand is Number number
                    ? new Number(Operations.Apply(unary.Function, number.Value))
                    : new Unary(unary.Function, operand);
            case (_, Binary binary):
                return Combine(binary.Operator, Inner(binary.Left), Inner(binary.Right), absorb);
            case (_, Choice choice):
                var condition = Inner(choice.Condition);
                if (condition is Number decided)
                {
                    return Inner(choice.Branch(decided.Value));
                }

                var (whenTrue, whenFalse) = (Inner(choice.WhenTrue), Inner(choice.WhenFalse));
                return absorb && whenTrue is Number same && whenFalse.Is(same.Value)
                    ? same
                    : new Choice(condition, whenTrue, whenFalse);
            case (_, Reduction reduction):
                var term = Inner(reduction.Term);
                return absorb && term.Is(reduction.Neutral)
                    ? term
                    : reduction.With(Inner(reduction.First), Inner(reduction.Last), term);
            default:
                return expr;
        }
    }

    private static Expr Combine(Operator op, Expr left, Expr right, bool absorb) =>
        (op, left, right) switch
        {
            (_, Number a, Number b) => new Number(Operations.Apply(op, a.Value, b.Value)),
            (Operator.Multiply or Operator.Divide, _, _) when absorb && left.Is(0) => Zero,
            (Operator.Multiply, _, _) when absorb && right.Is(0) => Zero,
            (Operator.Power, _, _) when absorb && (left.Is(1) || right.Is(0)) => One,
            _ => new Binary(op, left, right),
        };
}
