using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Mdm.App.Formulas;

/// <summary>
/// The <see cref="Operations"/> on columns, whose length is a multiple of eight. An operand of just eight numbers
/// stands for a whole column of them. A result never depends on the other numbers of its column, so it does not
/// matter how points are batched.
/// </summary>
internal static class Columns
{
    public const int Width = 8;

    /// <summary>For a method with a vector loop, which cannot be precompiled, and is very slow until it is optimised.</summary>
    public const MethodImplOptions Optimised = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>target = left op right, but for a power or an angle. The target may be the left operand.</summary>
    public static void Apply(Operator op, Span<double> target, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        if (op <= Operator.Divide)
        {
            Arithmetic(op, target, left, right);
        }
        else
        {
            Compare(op, target, left, right);
        }
    }

    /// <summary>values = function(values).</summary>
    public static void Apply(Function function, Span<double> values)
    {
        switch (function)
        {
            case Function.Exp:
                VectorMath.Exp(values);
                break;
            case Function.Log:
                VectorMath.Log(values);
                break;
            case Function.Sin:
                VectorMath.Sin(values);
                break;
            case Function.Cos:
                VectorMath.Cos(values);
                break;
            case Function.Erf:
                VectorMath.Erf(values);
                break;
            case Function.Erfc:
                VectorMath.Erfc(values);
                break;
            case Function.NormCdf:
                VectorMath.NormalCdf(values);
                break;
            case Function.NormInv:
                VectorMath.NormalQuantile(values);
                break;
            case Function.Negate or Function.Not or Function.Sqrt or Function.Abs or Function.Floor or Function.Ceil:
                Simple(function, values);
                break;
            default:
                foreach (ref var x in values)
                {
                    x = Operations.Apply(function, x);
                }

                break;
        }
    }

    /// <summary>Writes out an operand, unless it is the target already.</summary>
    public static void Copy(ReadOnlySpan<double> operand, Span<double> target)
    {
        if (operand.Length < target.Length)
        {
            target.Fill(operand[0]);
        }
        else if (operand != target)
        {
            operand.CopyTo(target);
        }
    }

    /// <summary>conditions = the branch that each takes.</summary>
    [MethodImpl(Optimised)]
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Vector512<double>> Lanes(Span<double> values) =>
        MemoryMarshal.Cast<double, Vector512<double>>(values);

    /// <summary>With a constant operator, each copy of the loop keeps only its own instruction.</summary>
    [MethodImpl(Optimised)]
    private static void Arithmetic(
        Operator op,
        Span<double> target,
        ReadOnlySpan<double> left,
        ReadOnlySpan<double> right
    )
    {
        switch (op)
        {
            case Operator.Add:
                Loop(Operator.Add, target, left, right);
                break;
            case Operator.Subtract:
                Loop(Operator.Subtract, target, left, right);
                break;
            case Operator.Multiply:
                Loop(Operator.Multiply, target, left, right);
                break;
            default:
                Loop(Operator.Divide, target, left, right);
                break;
        }
    }

    [MethodImpl(Optimised)]
    private static void Compare(
        Operator op,
        Span<double> target,
        ReadOnlySpan<double> left,
        ReadOnlySpan<double> right
    ) => Loop(op, target, left, right);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Loop(Operator op, Span<double> target, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        // A mask of 0 keeps an operand of eight numbers in its place.
        nuint leftMask = left.Length < target.Length ? 0 : nuint.MaxValue,
            rightMask = right.Length < target.Length ? 0 : nuint.MaxValue;
        for (nuint i = 0; i < (nuint)target.Length; i += Width)
        {
            var a = Vector512.LoadUnsafe(ref MemoryMarshal.GetReference(left), i & leftMask);
            var b = Vector512.LoadUnsafe(ref MemoryMarshal.GetReference(right), i & rightMask);
            var result =
                op == Operator.Add ? a + b
                : op == Operator.Subtract ? a - b
                : op == Operator.Multiply ? a * b
                : op == Operator.Divide ? a / b
                : op == Operator.Min ? Vector512.Min(a, b)
                : op == Operator.Max ? Vector512.Max(a, b)
                : Logical(op, a, b);
            result.StoreUnsafe(ref MemoryMarshal.GetReference(target), i);
        }
    }

    [MethodImpl(Optimised)]
    private static void Simple(Function function, Span<double> values)
    {
        foreach (ref var x in Lanes(values))
        {
            x = function switch
            {
                Function.Negate => -x,
                Function.Sqrt => Vector512.Sqrt(x),
                Function.Abs => Vector512.Abs(x),
                Function.Floor => Vector512.Floor(x),
                Function.Ceil => Vector512.Ceiling(x),
                _ => Logical(Operator.Equal, x, Vector512<double>.Zero),
            };
        }
    }

    [MethodImpl(Optimised)]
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
}
