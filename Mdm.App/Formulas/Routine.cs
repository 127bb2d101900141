namespace Mdm.App.Formulas;

/// <summary>What computes the outputs of one formula.</summary>
/// <param name="steps">Each fills a register, and uses only those of the steps before it.</param>
/// <param name="outputs">They may use any register.</param>
/// <param name="gathered">The register of each numbered variable that has one.</param>
internal sealed class Routine((int Register, Kernel Kernel)[] steps, Kernel[] outputs, Dictionary<int, int> gathered)
{
    /// <summary>The registers take at most so many numbers, unless eight points need more.</summary>
    private const int MostNumbers = 1 << 20;

    public int OutputCount => outputs.Length;

    private int Registers { get; } = steps.Length + gathered.Count;

    /// <summary>Output o of point i goes to place i * stride + o.</summary>
    public void Run(
        Workspace workspace,
        PointBatch batch,
        Span<double> results,
        int stride,
        CancellationToken cancellation
    )
    {
        if (batch.Count <= 8 || (long)batch.Count * Registers <= MostNumbers)
        {
            RunAtOnce(workspace, batch, results, stride, cancellation);
            return;
        }

        var most = Math.Max(8, (MostNumbers / Registers) & ~7);
        for (var start = 0; start < batch.Count; start += most)
        {
            RunAtOnce(
                workspace,
                PartOf(batch, start, Math.Min(most, batch.Count - start)),
                results[(start * stride)..],
                stride,
                cancellation
            );
        }
    }

    private static PointBatch PartOf(PointBatch batch, int start, int count) =>
        PointBatch.Create([.. Enumerable.Range(start, count).Select(i => batch[i])]);

    private void RunAtOnce(
        Workspace workspace,
        PointBatch batch,
        Span<double> results,
        int stride,
        CancellationToken cancellation
    )
    {
        var frame = new Frame(workspace, batch, Registers);
        if (gathered.Count > 0 && !batch.IsDense)
        {
            Gather(frame, batch);
        }

        foreach (var (register, kernel) in steps)
        {
            kernel.Run(frame, frame.Register(register));
        }

        if (stride == 1 && batch.Count == frame.Length)
        {
            outputs[0].Run(frame, results[..batch.Count]);
            return;
        }

        var column = frame.Rent();
        for (var output = 0; output < outputs.Length; output++)
        {
            cancellation.ThrowIfCancellationRequested();
            outputs[output].Run(frame, frame.Used(column));
            for (var i = 0; i < batch.Count; i++)
            {
                results[(i * stride) + output] = column[i];
            }
        }
    }

    /// <summary>One pass over the listed variables, where a search for each would cost the square of their number.</summary>
    private void Gather(Frame frame, PointBatch batch)
    {
        foreach (var register in gathered.Values)
        {
            frame.Register(register).Fill(batch.Anchor);
        }

        for (var column = 0; column < batch.Order; column++)
        {
            var indices = batch.Indices(column);
            var values = batch.Values(column);
            for (var i = 0; i < indices.Length; i++)
            {
                if (gathered.TryGetValue(indices[i], out var register))
                {
                    frame.Register(register)[i] = values[i];
                }
            }
        }
    }
}
