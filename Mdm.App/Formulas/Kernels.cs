using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Mdm.App.Formulas;

/// <summary>A compiled part of a formula. It computes its value at every point of a batch at once.</summary>
internal abstract class Kernel
{
    public abstract void Run(Frame frame, Span<double> target);

    /// <summary>The same as an operand for <see cref="Columns"/>: from where it already is, or else in the spare column.</summary>
    public virtual ReadOnlySpan<double> Read(Frame frame, Span<double> spare)
    {
        Run(frame, spare);
        return spare;
    }
}

/// <summary>One whose values as a rule need not be computed, and so are not copied.</summary>
internal abstract class StoredKernel : Kernel
{
    public sealed override void Run(Frame frame, Span<double> target) => Columns.Copy(Read(frame, target), target);

    public abstract override ReadOnlySpan<double> Read(Frame frame, Span<double> spare);
}

internal sealed class ConstantKernel(double value) : StoredKernel
{
    public static readonly ConstantKernel One = new(1);

    private readonly double[] lanes = [value, value, value, value, value, value, value, value];

    public override ReadOnlySpan<double> Read(Frame frame, Span<double> spare) => lanes;
}

internal sealed class UnaryKernel(Function function, Kernel operand) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        operand.Run(frame, target);
        Columns.Apply(function, target);
    }
}

/// <summary>An operator applied from left to right, to two operands or to the terms of a range.</summary>
internal sealed class ChainKernel(Operator op, Kernel[] operands) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        var left = operands[0].Read(frame, target);
        var spare = frame.Used(frame.Rent());
        for (var k = 1; k < operands.Length; k++)
        {
            Columns.Apply(op, target, left, operands[k].Read(frame, spare));
            left = target;
        }

        Columns.Copy(left, target);
    }
}

/// <summary>A general power, or atan2.</summary>
internal sealed class TranscendentalKernel(Operator op, Kernel left, Kernel right) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        var other = frame.Used(frame.Rent());
        left.Run(frame, target);
        right.Run(frame, other);
        if (op == Operator.Power)
        {
            VectorMath.Pow(target, other);
        }
        else
        {
            for (var i = 0; i < target.Length; i++)
            {
                target[i] = Operations.Apply(op, target[i], other[i]);
            }
        }
    }
}

/// <summary>A small whole power, by multiplying.</summary>
internal sealed class PowerKernel(Kernel operand, int exponent) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        var spare = frame.Used(frame.Rent());
        var x = operand.Read(frame, spare);
        var power = x;
        for (var k = 1; k < Math.Abs(exponent); k++)
        {
            Columns.Apply(Operator.Multiply, target, power, x);
            power = target;
        }

        if (exponent < 0)
        {
            Columns.Apply(Operator.Divide, target, ConstantKernel.One.Read(frame, default), power);
        }
        else
        {
            Columns.Copy(power, target);
        }
    }
}

/// <summary>x[i] for one fixed i.</summary>
internal sealed class FixedVariableKernel(int index) : StoredKernel
{
    public override ReadOnlySpan<double> Read(Frame frame, Span<double> spare)
    {
        var batch = frame.Batch;
        if (batch.IsDense)
        {
            return frame.ReadDense(index, spare);
        }

        spare.Fill(batch.Anchor);

        // Indices increase along a point, so variable i is in one of the first i columns.
        for (var column = 0; column < Math.Min(index, batch.Order); column++)
        {
            var indices = batch.Indices(column);
            var values = batch.Values(column);
            for (var i = indices.IndexOf(index); (uint)i < (uint)indices.Length; i++)
            {
                spare[i] = indices[i] == index ? values[i] : spare[i];
            }
        }

        return spare;
    }
}

/// <summary>x[i] for one fixed i, which <see cref="Routine"/> puts in a register unless the batch is dense.</summary>
internal sealed class GatheredVariableKernel(int index, int register) : StoredKernel
{
    public override ReadOnlySpan<double> Read(Frame frame, Span<double> spare) =>
        frame.Batch.IsDense ? frame.ReadDense(index, spare) : frame.Register(register);
}

internal sealed class NamedKernel(int place) : StoredKernel
{
    public override ReadOnlySpan<double> Read(Frame frame, Span<double> spare) =>
        Frame.Padded(frame.Batch.NamedValues(place), spare);
}

internal sealed class RegisterKernel(int register) : StoredKernel
{
    public override ReadOnlySpan<double> Read(Frame frame, Span<double> spare) => frame.Register(register);
}

/// <summary>Computes both branches, and keeps at each point the one that is taken.</summary>
internal sealed class ChoiceKernel(Kernel condition, Kernel whenTrue, Kernel whenFalse) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        var (one, other) = (frame.Rent(), frame.Rent());
        condition.Run(frame, target);
        whenTrue.Run(frame, frame.Used(one));
        whenFalse.Run(frame, frame.Used(other));
        Columns.Choose(target, frame.Used(one), frame.Used(other));
    }
}

/// <summary>x[i] for an i that differs from point to point. It is NaN where i is no index.</summary>
internal sealed class VariableKernel(Kernel index) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        index.Run(frame, target);
        if (frame.Batch.IsDense && frame.Common(target) is >= 1 and var common && double.IsInteger(common))
        {
            Columns.Copy(frame.ReadDense(common, target), target);
            return;
        }

        for (var i = 0; i < frame.Batch.Count; i++)
        {
            target[i] =
                target[i] >= 1 && double.IsInteger(target[i])
                    ? frame.Batch[i][(int)Math.Min(target[i], int.MaxValue)]
                    : double.NaN;
        }
    }
}

/// <summary>A column that the enclosing sum has put in the frame.</summary>
internal sealed class KeptKernel : StoredKernel
{
    public override ReadOnlySpan<double> Read(Frame frame, Span<double> spare) => frame.Used(frame.Kept[this]);
}

/// <summary>A function of one sum's index.</summary>
internal sealed class TableKernel(IndexTable table, int slot) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        var indices = frame.Indices[slot].AsSpan(0, frame.Batch.Count);
        if (frame.HasCommonIndex(slot))
        {
            target.Fill(table.Through(indices[0])[indices[0]]);
            return;
        }

        var values = table.Through(Largest(indices));
        for (var i = 0; i < indices.Length; i++)
        {
            target[i] = values[indices[i]];
        }
    }

    [MethodImpl(Columns.Optimised)]
    public static int Largest(ReadOnlySpan<int> indices)
    {
        var lanes = MemoryMarshal.Cast<int, Vector256<int>>(indices);
        var most = Vector256<int>.Zero;
        foreach (var each in lanes)
        {
            most = Vector256.Max(most, each);
        }

        var largest = 0;
        for (var lane = 0; lane < 8; lane++)
        {
            largest = Math.Max(largest, most[lane]);
        }

        foreach (var index in indices[(8 * lanes.Length)..])
        {
            largest = Math.Max(largest, index);
        }

        return largest;
    }
}

/// <summary>A function of several sums' indices that holds a range of its own, point by point.</summary>
internal sealed class IndicesKernel(Expr expr) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        var math = new IndexMath(new Effort());
        var distinct = Array.TrueForAll(expr.FreeSlots, frame.HasCommonIndex) ? 1 : frame.Batch.Count;
        for (var i = 0; i < distinct; i++)
        {
            foreach (var slot in expr.FreeSlots)
            {
                math.Set(slot, frame.Indices[slot][i]);
            }

            target[i] = math.ValueOf(expr);
        }

        target[distinct..].Fill(target[0]);
    }
}
