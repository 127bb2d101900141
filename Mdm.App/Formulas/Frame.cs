using System.Runtime.InteropServices;

namespace Mdm.App.Formulas;

/// <summary>
/// The state of a batch's evaluation. Every column has a place for each point, padded to eight. A frame is passed
/// by value, so the columns that a kernel rents are free again when it returns.
/// </summary>
internal struct Frame(Workspace workspace, PointBatch batch, int registerCount)
{
    private readonly double[] registers = workspace.Registers(registerCount * LengthOf(batch));
    private int rented;

    public PointBatch Batch { get; } = batch;

    public int Length { get; } = LengthOf(batch);

    public readonly int[][] Indices => workspace.Indices;

    public readonly Dictionary<Kernel, double[]> Kept => workspace.Kept;

    /// <summary>A column that lasts for the whole batch.</summary>
    public readonly Span<double> Register(int number) => registers.AsSpan(number * Length, Length);

    public double[] Rent() => workspace.Column(rented++, Length);

    public readonly Span<double> Used(double[] column) => column.AsSpan(0, Length);

    /// <summary>The value that a column has at every point, if it has just one.</summary>
    public readonly double? Common(ReadOnlySpan<double> column) =>
        MemoryMarshal
            .Cast<double, long>(column[..Batch.Count])
            .ContainsAnyExcept(BitConverter.DoubleToInt64Bits(column[0]))
            ? null
            : column[0];

    /// <summary>Whether a sum's index is the same at every point, as it is throughout a dense batch.</summary>
    public readonly bool HasCommonIndex(int slot) =>
        !Indices[slot].AsSpan(0, Batch.Count).ContainsAnyExcept(Indices[slot][0]);

    /// <summary>x[index] at every point of a dense batch.</summary>
    public readonly ReadOnlySpan<double> ReadDense(double index, Span<double> spare)
    {
        if (index <= Batch.Order)
        {
            return Padded(Batch.Values((int)index - 1), spare);
        }

        spare.Fill(Batch.Anchor);
        return spare;
    }

    /// <summary>A column of the batch itself if that is long enough, or else a copy.</summary>
    public static ReadOnlySpan<double> Padded(ReadOnlySpan<double> column, Span<double> spare)
    {
        if (column.Length == spare.Length)
        {
            return column;
        }

        column.CopyTo(spare);
        return spare;
    }

    private static int LengthOf(PointBatch batch) => (batch.Count + Columns.Width - 1) & -Columns.Width;
}
