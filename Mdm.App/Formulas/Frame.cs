using System.Runtime.InteropServices;

namespace Mdm.App.Formulas;

/// <summary>One thread's state while it evaluates a batch. Every column has a place for each point, padded to eight.</summary>
internal sealed class Frame
{
    private readonly Stack<double[]> spare = new();
    private double[] registers = [];

    public PointBatch Batch { get; private set; } = null!;

    public int Length { get; private set; }

    /// <summary>By slot: the value of a sum's index at each point.</summary>
    public int[][] Indices { get; } = new int[Parser.MaxDepth + 2][];

    /// <summary>Columns that sums keep for the kernels of their terms.</summary>
    public Dictionary<Kernel, double[]> Kept { get; } = [];

    public void Begin(PointBatch batch, int registerCount)
    {
        (Batch, Length) = (batch, (batch.Count + 7) & ~7);
        if (registers.Length < registerCount * Length)
        {
            registers = new double[registerCount * Length];
        }
    }

    /// <summary>A column that lasts for the whole batch.</summary>
    public Span<double> Register(int number) => registers.AsSpan(number * Length, Length);

    public double[] Rent() => spare.TryPop(out var column) && column.Length >= Length ? column : new double[Length];

    public void Return(double[] column) => spare.Push(column);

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
    public void ReadDense(double index, Span<double> target)
    {
        if (index <= Batch.Order)
        {
            Batch.Values((int)index - 1).CopyTo(target);
        }
        else
        {
            target.Fill(Batch.Anchor);
        }
    }
}
