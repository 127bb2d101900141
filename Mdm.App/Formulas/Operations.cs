using System.Runtime.CompilerServices;
using MathNet.Numerics;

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
            Function.Log1p => LogOfOnePlus(x),
            Function.Expm1 => Math.Abs(x) > 1 ? Math.Exp(x) - 1 : 2 * Math.Exp(x / 2) * Math.Sinh(x / 2),
            _ => Special(function, x),
        };

    // double.LogP1 is only Log(1 + a). The quotient undoes the rounding of that sum.
    public static double LogOfOnePlus(double a) =>
        1 + a == 1 ? a
        : a > 1e16 ? Math.Log(a)
        : Math.Log(1 + a) * a / (1 + a - 1);

    private static double Logical(Operator op, double a, double b)
    {
        Span<double> both = stackalloc double[2 * Columns.Width];
        (both[0], both[Columns.Width]) = (a, b);
        Columns.Apply(op, both[..Columns.Width], both[..Columns.Width], both[Columns.Width..]);
        return both[0];
    }

    /// <summary>By its recurrence from between 1 and 2, so that a factorial is exact and a pole costs no digits.</summary>
    private static double Gamma(double x)
    {
        if (x > 172 || x < -190 || (x <= 0 && double.IsInteger(x)))
        {
            return x > 0 ? double.PositiveInfinity
                : Math.Floor(x) == x ? double.NaN
                : 0;
        }

        var (y, factor) = (x, 1.0);
        for (; y < 1; y++)
        {
            factor /= y;
        }

        while (y >= 2)
        {
            factor *= --y;
        }

        return y == 1 ? factor : factor * SpecialFunctions.Gamma(y);
    }

    // Not inlined, so that their library is loaded only by formulas that use them.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double Special(Function function, double x) =>
        function switch
        {
            _ when double.IsNaN(x) => x,
            Function.Erf => SpecialFunctions.Erf(x),
            Function.Erfc => SpecialFunctions.Erfc(x),
            Function.Gamma => Gamma(x),
            Function.NormCdf => SpecialFunctions.Erfc(-x / Math.Sqrt(2)) / 2,
            _ => x is < 0 or > 1 ? double.NaN : -Math.Sqrt(2) * SpecialFunctions.ErfcInv(2 * x),
        };
}
