namespace Mdm.App.Formulas;

/// <summary>One thread's arrays, which are kept from one batch to the next.</summary>
internal sealed class Workspace
{
    /// <summary>Unused places after a column. They keep other threads' data out of reach of the processor's read-ahead.</summary>
    private const int Spare = 512;

    private readonly List<double[]> columns = [];
    private double[] registers = [];

    /// <summary>By slot: the value of a sum's index at each point.</summary>
    public int[][] Indices { get; } = new int[Parser.MaxDepth + 2][];

    /// <summary>Columns that sums keep for the kernels of their terms.</summary>
    public Dictionary<Kernel, double[]> Kept { get; } = [];

    public double[] Registers(int length) => registers.Length >= length ? registers : registers = new double[length];

    public double[] Column(int number, int length)
    {
        if (number == columns.Count)
        {
            columns.Add([]);
        }

        return columns[number].Length >= length ? columns[number] : columns[number] = new double[length + Spare];
    }
}
