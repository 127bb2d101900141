using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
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
/// The operations of the language, on one number and on columns whose length is a multiple of eight.
/// A result never depends on the other numbers of its column, so it does not matter how points are batched.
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
            _ => Logical(op, Vector512.Create(a), Vector512.Create(b))[0],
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

    /// <summary>left = left op right.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(Operator op, Span<double> left, Span<double> right)
    {
        Span<Vector512<double>> a = Lanes(left),
            b = Lanes(right);
        for (var i = 0; i < a.Length; i++)
        {
            a[i] = Apply(op, a[i], b[i]);
        }
    }

    /// <summary>values = values op number, or number op values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(Operator op, Span<double> values, double number, bool isNumberFirst)
    {
        var other = Vector512.Create(number);
        foreach (ref var x in Lanes(values))
        {
            x = isNumberFirst ? Apply(op, other, x) : Apply(op, x, other);
        }
    }

    /// <summary>values = function(values).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(Function function, Span<double> values)
    {
        foreach (ref var x in Lanes(values))
        {
            x = function switch
            {
                Function.Negate => -x,
                Function.Sqrt => Vector512.Sqrt(x),
                Function.Abs => Vector512.Abs(x),
                Function.Not => Logical(Operator.Equal, x, Vector512<double>.Zero),
                Function.Floor => Vector512.Floor(x),
                Function.Ceil => Vector512.Ceiling(x),
                _ => Transcendental(function, x),
            };
        }
    }

    /// <summary>conditions = the branch that each takes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Choose(Span<double> conditions, Span<double> whenTrue, Span<double> whenFalse)
    {
        Span<Vector512<double>> c = Lanes(conditions),
            a = Lanes(whenTrue),
            b = Lanes(whenFalse);
        for (var i = 0; i < c.Length; i++)
        {
            var taken = Vector512.ConditionalSelect(Vector512.IsZero(c[i]), b[i], a[i]);
            c[i] = Vector512.ConditionalSelect(Vector512.IsNaN(c[i]), c[i], taken);
        }
    }

    // double.LogP1 is only Log(1 + a). The quotient undoes the rounding of that sum.
    public static double LogOfOnePlus(double a) =>
        1 + a == 1 ? a
        : a > 1e16 ? Math.Log(a)
        : Math.Log(1 + a) * a / (1 + a - 1);

    public static Span<Vector512<double>> Lanes(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector512<double>>(values);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<double> Apply(Operator op, Vector512<double> a, Vector512<double> b) =>
        op switch
        {
            Operator.Add => a + b,
            Operator.Subtract => a - b,
            Operator.Multiply => a * b,
            Operator.Divide => a / b,
            _ => LessUsual(op, a, b),
        };

    /// <summary>
    /// The vector routines change their method for all eight numbers when one is extreme. So those
    /// are kept from them, and go to the scalar routine like the functions that have no vector form.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector512<double> Transcendental(Function function, Vector512<double> x)
    {
        var ordinary = function switch
        {
            Function.Exp => Between(x, -700, 700),
            Function.Log => Between(x, 1e-300, 1e300),
            _ => Vector512<double>.Zero,
        };
        var safe = Vector512.ConditionalSelect(ordinary, x, Vector512<double>.One);
        var result =
            function == Function.Exp ? Vector512.Exp(safe)
            : function == Function.Log ? Vector512.Log(safe)
            : x;
        var others = ~ordinary.ExtractMostSignificantBits() & 0xFF;
        for (var lane = 0; others != 0; lane++, others >>= 1)
        {
            if ((others & 1) != 0)
            {
                result = result.WithElement(lane, Apply(function, x[lane]));
            }
        }

        return result;
    }

    private static Vector512<double> Between(Vector512<double> x, double least, double most) =>
        Vector512.GreaterThan(x, Vector512.Create(least)) & Vector512.LessThan(x, Vector512.Create(most));

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static Vector512<double> LessUsual(Operator op, Vector512<double> a, Vector512<double> b)
    {
        if (op is not (Operator.Power or Operator.Atan2))
        {
            return op == Operator.Min ? Vector512.Min(a, b)
                : op == Operator.Max ? Vector512.Max(a, b)
                : Logical(op, a, b);
        }

        for (var lane = 0; lane < Vector512<double>.Count; lane++)
        {
            a = a.WithElement(lane, Apply(op, a[lane], b[lane]));
        }

        return a;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector512<double> Logical(Operator op, Vector512<double> a, Vector512<double> b)
    {
        var (aFails, bFails) = (Vector512.IsNaN(a), Vector512.IsNaN(b));
        var (holds, isDecided) = op switch
        {
            Operator.Less => (Vector512.LessThan(a, b), default),
            Operator.AtMost => (Vector512.LessThanOrEqual(a, b), default),
            Operator.Equal => (Vector512.Equals(a, b), default(Vector512<double>)),
            Operator.And => (~(Vector512.IsZero(a) | Vector512.IsZero(b)), Vector512.IsZero(a) | Vector512.IsZero(b)),
            _ => (
                ~(Vector512.IsZero(a) & Vector512.IsZero(b)),
                ~((Vector512.IsZero(a) | aFails) & (Vector512.IsZero(b) | bFails))
            ),
        };
        return Vector512.ConditionalSelect(
            (aFails | bFails) & ~isDecided,
            Vector512.Create(double.NaN),
            holds & Vector512<double>.One
        );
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
