using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Mdm.App.Formulas;

/// <summary>The variable x[Step * j + Offset] in the term of a sum over j.</summary>
internal sealed record Pivot(int Step, int Offset)
{
    public static readonly Pivot Plain = new(1, 0);

    public long IndexAt(long j) => (Step * j) + Offset;
}

/// <summary>atAnchor + the sum of slope(j) (x[j] - anchor): the commonest sum, in one pass over each column.</summary>
internal sealed class LinearSumKernel(double atAnchor, IndexTable slopes) : Kernel
{
    /// <summary>So many columns are added in one pass. More would be too many streams for the cache to follow.</summary>
    private const int Together = 8;

    private readonly ConstantKernel constant = new(atAnchor);

    public override void Run(Frame frame, Span<double> target)
    {
        var batch = frame.Batch;
        var last =
            batch.IsDense || batch.Order == 0 ? batch.Order : TableKernel.Largest(batch.Indices(batch.Order - 1));
        var table = slopes.Through(last);

        // The last variables come first, as their terms are usually the smallest.
        var stop = batch.Order;
        do
        {
            AddColumns(target, batch, Math.Max(0, stop - Together), stop, table);
            stop -= Together;
        } while (stop > 0);

        if (atAnchor != 0)
        {
            Columns.Apply(Operator.Add, target, target, constant.Read(frame, default));
        }
    }

    /// <summary>The table reaches the largest index of the last column, and so every index: they increase along a point.</summary>
    [MethodImpl(Columns.Optimised)]
    private static unsafe void AddColumns(Span<double> target, PointBatch batch, int first, int stop, double[] slopeOf)
    {
        var (anchor, isFirstPass) = (Vector512.Create(batch.Anchor), stop == batch.Order);
        nint stride = batch.Stride,
            count = batch.Count,
            lowest = first * stride,
            highest = (stop - 1) * stride,
            i = 0;
        fixed (
            double* sums = target,
                x = batch.AllValues,
                table = slopeOf
        )
        fixed (int* all = batch.AllIndices)
        {
            for (; i <= count - Columns.Width; i += Columns.Width)
            {
                var sum = isFirstPass ? Vector512<double>.Zero : Vector512.Load(sums + i);
                for (var at = highest + i; at >= lowest; at -= stride)
                {
                    var j = all + at;
                    var slope = Vector512.Create(table[j[0]]);
                    if (Vector256.Load(j) != Vector256.Create(j[0]))
                    {
                        slope = Vector512.Create(
                            table[j[0]],
                            table[j[1]],
                            table[j[2]],
                            table[j[3]],
                            table[j[4]],
                            table[j[5]],
                            table[j[6]],
                            table[j[7]]
                        );
                    }

                    sum += slope * (Vector512.Load(x + at) - anchor);
                }

                sum.Store(sums + i);
            }

            for (; i < count; i++)
            {
                sums[i] = isFirstPass ? 0 : sums[i];
                for (var at = highest + i; at >= lowest; at -= stride)
                {
                    sums[i] += table[all[at]] * (x[at] - anchor[0]);
                }
            }
        }
    }
}

/// <summary>
/// A sum or product that visits only the j at which some pivot is off the anchor. <see cref="Change"/> is
/// what such a j adds to the value at the anchor, or multiplies it by.
/// </summary>
internal sealed class SparseKernel : Kernel
{
    private const int NoIndex = int.MinValue;

    public required Operator Operator { get; init; }

    public required int Slot { get; init; }

    public required ConstantKernel AtAnchor { get; init; }

    public required Pivot[] Pivots { get; init; }

    public required Kernel Change { get; init; }

    /// <summary>The least j that the term can be computed at.</summary>
    public required int Least { get; init; }

    /// <summary>The ends of the range, or null if it has every variable that a point can list.</summary>
    public required Kernel[]? Ends { get; init; }

    /// <summary>Stands for the value of the pivot in <see cref="Change"/>.</summary>
    public required KeptKernel PivotValue { get; init; }

    /// <summary>The parts of the term that do not depend on j, each with the kernel that stands for it.</summary>
    public required Dictionary<KeptKernel, Kernel> Invariants { get; init; }

    public override void Run(Frame frame, Span<double> target)
    {
        double[] Column(Kernel? kernel)
        {
            var column = frame.Rent();
            kernel?.Run(frame, frame.Used(column));
            return column;
        }

        foreach (var (kept, kernel) in Invariants)
        {
            frame.Kept[kept] = Column(kernel);
        }

        var ends = Ends is null ? null : Array.ConvertAll(Ends, Column);
        var (values, changes) = (frame.Kept[PivotValue] = Column(null), Column(null));
        if (frame.Indices[Slot] is not { } indices || indices.Length < frame.Length)
        {
            indices = frame.Indices[Slot] = new int[frame.Length];
        }

        var neutral = Operator == Operator.Add ? 0.0 : 1.0;
        target.Fill(neutral);
        var range = frame.Batch.IsDense && ends is not null ? (frame.Common(ends[0]), frame.Common(ends[1])) : default;
        for (var column = frame.Batch.Order - 1; column >= 0; column--)
        {
            for (var pivot = 0; pivot < Pivots.Length; pivot++)
            {
                var shared = range is ({ } first, { } last)
                    ? SharedIndex(frame.Batch, column, pivot, first, last)
                    : null;
                if (shared == NoIndex)
                {
                    continue;
                }

                frame.Batch.Values(column).CopyTo(values);
                if (shared is { } j)
                {
                    indices.AsSpan(0, frame.Length).Fill(j);
                }
                else
                {
                    frame.Batch.Indices(column).CopyTo(indices);
                }

                if (ends is null || shared is not null || Select(frame.Batch, pivot, ends, indices, values))
                {
                    Change.Run(frame, frame.Used(changes));
                    Mask(frame.Used(changes), frame.Used(values), frame.Batch.Anchor, neutral);
                    Columns.Apply(Operator, target, target, frame.Used(changes));
                }
            }
        }

        Columns.Apply(Operator, target, target, AtAnchor.Read(frame, default));
    }

    /// <summary>
    /// Turns the index of each listed variable into the j that has it as this pivot. Where there is no such j in
    /// the range, or an earlier pivot has counted it, the value becomes the anchor. False if that is everywhere.
    /// </summary>
    private bool Select(PointBatch batch, int pivot, double[][] ends, int[] indices, double[] values)
    {
        var any = false;
        for (var i = 0; i < batch.Count; i++)
        {
            var (j, remainder) = Math.DivRem((long)indices[i] - Pivots[pivot].Offset, Pivots[pivot].Step);
            var counts = remainder == 0 && j >= ends[0][i] && j <= ends[1][i];
            for (var earlier = 0; counts && earlier < pivot; earlier++)
            {
                counts = batch[i][(int)Math.Min(Pivots[earlier].IndexAt(j), int.MaxValue)] == batch.Anchor;
            }

            (indices[i], values[i]) = counts ? ((int)j, values[i]) : (Least, batch.Anchor);
            any |= counts;
        }

        return any;
    }

    /// <summary>
    /// <see cref="Select"/> for a whole column of a dense batch at once: its j, or <see cref="NoIndex"/> if it counts
    /// nowhere, or null if the points differ.
    /// </summary>
    private int? SharedIndex(PointBatch batch, int column, int pivot, double first, double last)
    {
        var (j, remainder) = Math.DivRem(column + 1 - Pivots[pivot].Offset, Pivots[pivot].Step);
        if (!(remainder == 0 && j >= first && j <= last))
        {
            return NoIndex;
        }

        for (var earlier = 0; earlier < pivot; earlier++)
        {
            if (Pivots[earlier].IndexAt(j) is var index && index <= batch.Order)
            {
                return index < 1 || batch.Values((int)index - 1).Contains(batch.Anchor) ? null : NoIndex;
            }
        }

        return j;
    }

    [MethodImpl(Columns.Optimised)]
    private static void Mask(Span<double> changes, Span<double> values, double anchor, double neutral)
    {
        Span<Vector512<double>> change = Columns.Lanes(changes),
            value = Columns.Lanes(values);
        for (var i = 0; i < change.Length; i++)
        {
            change[i] = Vector512.ConditionalSelect(
                Vector512.Equals(value[i], Vector512.Create(anchor)),
                Vector512.Create(neutral),
                change[i]
            );
        }
    }
}
