using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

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
}

internal enum Function
{
    Negate,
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
}

/// <summary>
/// The operations of the language, on one number and on columns whose length is a multiple of eight.
/// A result never depends on the other numbers of its column, so it does not matter how points are batched.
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
            _ => Math.Max(a, b),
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
            _ => Erf(x),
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
                _ => Transcendental(function, x),
            };
        }
    }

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
        if (op != Operator.Power)
        {
            return op == Operator.Min ? Vector512.Min(a, b) : Vector512.Max(a, b);
        }

        for (var lane = 0; lane < Vector512<double>.Count; lane++)
        {
            a = a.WithElement(lane, Math.Pow(a[lane], b[lane]));
        }

        return a;
    }

    // Not inlined, so that its library is loaded only by formulas that use it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double Erf(double x) => MathNet.Numerics.SpecialFunctions.Erf(x);
}
