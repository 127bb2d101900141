using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Mdm.App.Formulas;

/// <summary>A compiled part of a formula. It computes its value at every point of a batch at once.</summary>
internal abstract class Kernel
{
    public abstract void Run(Frame frame, Span<double> target);
}

internal sealed class ConstantKernel(double value) : Kernel
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Run(Frame frame, Span<double> target)
    {
        foreach (ref var lanes in Operations.Lanes(target))
        {
            lanes = Vector512.Create(value);
        }
    }
}

internal sealed class UnaryKernel(Function function, Kernel operand) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        operand.Run(frame, target);
        Operations.Apply(function, target);
    }
}

/// <summary>An operator with a number on one side.</summary>
internal sealed class NumberKernel(Operator op, Kernel operand, double number, bool isNumberFirst) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        operand.Run(frame, target);
        Operations.Apply(op, target, number, isNumberFirst);
    }
}

/// <summary>An operator applied from left to right, to two operands or to the terms of a range.</summary>
internal sealed class ChainKernel(Operator op, Kernel[] operands) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        operands[0].Run(frame, target);
        var column = frame.Rent();
        for (var k = 1; k < operands.Length; k++)
        {
            operands[k].Run(frame, frame.Used(column));
            Operations.Apply(op, target, frame.Used(column));
        }

        frame.Return(column);
    }
}

/// <summary>A small whole power, by multiplying.</summary>
internal sealed class PowerKernel(Kernel operand, int exponent) : Kernel
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Run(Frame frame, Span<double> target)
    {
        operand.Run(frame, target);
        foreach (ref var lanes in Operations.Lanes(target))
        {
            var power = lanes;
            for (var k = 1; k < Math.Abs(exponent); k++)
            {
                power *= lanes;
            }

            lanes = exponent > 0 ? power : Vector512<double>.One / power;
        }
    }
}

/// <summary>x[i] for one fixed i.</summary>
internal sealed class FixedVariableKernel(int index) : Kernel
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Run(Frame frame, Span<double> target)
    {
        var batch = frame.Batch;
        if (batch.IsDense)
        {
            frame.ReadDense(index, target);
            return;
        }

        target.Fill(batch.Anchor);

        // Indices increase along a point, so variable i is in one of the first i columns.
        for (var column = 0; column < Math.Min(index, batch.Order); column++)
        {
            var indices = batch.Indices(column);
            var values = batch.Values(column);
            for (var i = indices.IndexOf(index); (uint)i < (uint)indices.Length; i++)
            {
                target[i] = indices[i] == index ? values[i] : target[i];
            }
        }
    }
}

/// <summary>x[i] for one fixed i, which <see cref="Routine"/> puts in a register unless the batch is dense.</summary>
internal sealed class GatheredVariableKernel(int index, int register) : Kernel
{
    public override void Run(Frame frame, Span<double> target)
    {
        if (frame.Batch.IsDense)
        {
            frame.ReadDense(index, target);
        }
        else
        {
            frame.Register(register).CopyTo(target);
        }
    }
}

internal sealed class NamedKernel(int place) : Kernel
{
    public override void Run(Frame frame, Span<double> target) => frame.Batch.NamedValues(place).CopyTo(target);
}

internal sealed class RegisterKernel(int register) : Kernel
{
    public override void Run(Frame frame, Span<double> target) => frame.Register(register).CopyTo(target);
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
        Operations.Choose(target, frame.Used(one), frame.Used(other));
        frame.Return(one);
        frame.Return(other);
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
            frame.ReadDense(common, target);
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
internal sealed class KeptKernel : Kernel
{
    public override void Run(Frame frame, Span<double> target) => frame.Used(frame.Kept[this]).CopyTo(target);
}

/// <summary>A function of one sum's index.</summary>
internal sealed class TableKernel(IndexTable table, int slot) : Kernel
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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
