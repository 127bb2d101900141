namespace Mdm.App.Formulas;

internal enum Operator
{
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Atan2,
    Less,
    AtMost,
    Equal,
    And,
    Or,
}

/// <summary>Those from <see cref="Exp"/> on are called by their names, in small letters.</summary>
internal enum Function
{
    Negate,
    Not,
    Exp,
    Log,
    Sqrt,
    Sin,
    Cos,
    Tan,
    Sinh,
    Cosh,
    Tanh,
    Atan,
    Abs,
    Erf,
    Sign,
    Floor,
    Ceil,
    Asin,
    Acos,
    Log10,
    Log1p,
    Expm1,
    Erfc,
    Gamma,
    NormCdf,
    NormInv,
}

/// <summary>
/// The operations of the language, on one number.
/// A comparison with NaN is NaN, so that no failure passes for an answer; "and" and "or" need only the side that decides.
/// </summary>
internal static class Operations
{
    public static double Apply(Operator op, double a, double b) =>
        op switch
        {
            Operator.Add => a + b,
            Operator.Subtract => a - b,
            Operator.Multiply => a * b,
            Operator.Divide => a / b,
            Operator.Power => Math.Pow(a, b),
            Operator.Min => Math.Min(a, b),
            Operator.Max => Math.Max(a, b),
            Operator.Atan2 => Math.Atan2(a, b),
            _ => Logical(op, a, b),
        };

    public static double Apply(Function function, double x) =>
        function switch
        {
            Function.Negate => -x,
            Function.Exp => Math.Exp(x),
            Function.Log => Math.Log(x),
            Function.Sqrt => Math.Sqrt(x),
            Function.Sin => Math.Sin(x),
            Function.Cos => Math.Cos(x),
            Function.Tan => Math.Tan(x),
            Function.Sinh => Math.Sinh(x),
            Function.Cosh => Math.Cosh(x),
            Function.Tanh => Math.Tanh(x),
            Function.Atan => Math.Atan(x),
            Function.Abs => Math.Abs(x),
            Function.Not => Apply(Operator.Equal, x, 0),
            Function.Sign => x == 0 || double.IsNaN(x) ? x : Math.CopySign(1, x),
            Function.Floor => Math.Floor(x),
            Function.Ceil => Math.Ceiling(x),
            Function.Asin => Math.Asin(x),
            Function.Acos => Math.Acos(x),
            Function.Log10 => Math.Log10(x),
            Function.Log1p => ScalarMath.Log1p(x),
            Function.Expm1 => ScalarMath.Expm1(x),
            Function.Gamma => ScalarMath.Gamma(x),
            _ => InColumn(function, x),
        };

    private static double Logical(Operator op, double a, double b)
    {
        Span<double> both = stackalloc double[2 * Columns.Width];
        (both[0], both[Columns.Width]) = (a, b);
        Columns.Apply(op, both[..Columns.Width], both[..Columns.Width], both[Columns.Width..]);
        return both[0];
    }

    /// <summary>Those that have a vector form alone.</summary>
    private static double InColumn(Function function, double x)
    {
        Span<double> column = stackalloc double[Columns.Width];
        column.Fill(x);
        Columns.Apply(function, column);
        return column[0];
    }
}
