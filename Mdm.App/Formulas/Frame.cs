using System.Runtime.InteropServices;

namespace Mdm.App.Formulas;

/// <summary>One thread's state while it evaluates a batch. Every column has a place for each point, padded to eight.</summary>
internal sealed class Frame
{
    private readonly List<double[]> columns = [];
    private int rented;
    private double[] registers = [];

    public PointBatch Batch { get; private set; } = null!;

    public int Length { get; private set; }

    /// <summary>By slot: the value of a sum's index at each point.</summary>
    public int[][] Indices { get; } = new int[Parser.MaxDepth + 2][];

    /// <summary>Columns that sums keep for the kernels of their terms.</summary>
    public Dictionary<Kernel, double[]> Kept { get; } = [];

    public void Begin(PointBatch batch, int registerCount)
    {
        (Batch, Length, rented) = (batch, (batch.Count + 7) & ~7, 0);
        if (registers.Length < registerCount * Length)
        {
            registers = new double[registerCount * Length];
        }
    }

    /// <summary>A column that lasts for the whole batch.</summary>
    public Span<double> Register(int number) => registers.AsSpan(number * Length, Length);

    public double[] Rent()
    {
        if (rented == columns.Count)
        {
            columns.Add([]);
        }

        if (columns[rented].Length < Length)
        {
            columns[rented] = new double[Length];
        }

        return columns[rented++];
    }

    /// <summary>Gives back the columns that were rented last.</summary>
    public void Return(int count) => rented -= count;

    public Span<double> Used(double[] column) => column.AsSpan(0, Length);

    /// <summary>The value that a column has at every point, if it has just one.</summary>
    public double? Common(ReadOnlySpan<double> column) =>
        MemoryMarshal
            .Cast<double, long>(column[..Batch.Count])
            .ContainsAnyExcept(BitConverter.DoubleToInt64Bits(column[0]))
            ? null
            : column[0];

    /// <summary>Whether a sum's index is the same at every point, as it is throughout a dense batch.</summary>
    public bool HasCommonIndex(int slot) => !Indices[slot].AsSpan(0, Batch.Count).ContainsAnyExcept(Indices[slot][0]);

    /// <summary>x[index] at every point of a dense batch.</summary>
    public ReadOnlySpan<double> ReadDense(double index, Span<double> spare)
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
}
