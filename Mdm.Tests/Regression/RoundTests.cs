namespace Mdm.Tests.Regression;

/// <summary>An expensive model's points come in few, wide rounds, and an interruption loses none that were answered.</summary>
public sealed class RoundTests : InFolder
{
    private const string InBatches = """
        for head in sys.stdin:
            rows = [[float(word) for word in next(sys.stdin).split()] for _ in range(int(head))]
            open(f"{here}/sizes", "a").write(f"{len(rows)}\n")
            print("\n".join(repr(1 / (2 + sum(v / j**2 for j, v in enumerate(row, 1)))) for row in rows), flush=True)
        """;

    [Fact]
    public void AVectorisedModelGetsEachRoundAtOnce()
    {
        var model = new Recorded();
        var result = Integrator.Integrate(
            model,
            new IntegrationOptions
            {
                Dimension = 6,
                Sobol = true,
                Threads = 1,
            }
        );

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal([1, 32, 32], model.Sizes[..3]);
        Assert.InRange(model.Sizes.Count, 4, 6);
    }

    [TheoryWith("python3")]
    [InlineData(1)]
    [InlineData(4)]
    public void ABatchProgramGetsEachRoundInEqualShares(int workers)
    {
        Cli.Integrate(
                "--exec",
                Python(before: InBatches),
                "--exec-format=batch",
                "--dimension=6",
                "--sobol",
                $"--workers={workers}"
            )
            .Succeeded();
        var sizes = Array.ConvertAll(File.ReadAllLines(PathOf("sizes")), int.Parse);

        Assert.Equal([1, .. Enumerable.Repeat(32 / workers, 2 * workers)], sizes[..((2 * workers) + 1)]);
        Assert.InRange(sizes.Length, 4, 1 + (6 * workers));
    }

    [Theory]
    [InlineData(20)]
    [InlineData(55)]
    public void ACancelledRoundKeepsThePointsThatWereDone(int done)
    {
        using var stop = new CancellationTokenSource();
        var calls = 0;
        double Model(Point x)
        {
            if (++calls == done)
            {
                stop.Cancel();
            }

            return Math.Exp(x[1]) + x[2];
        }

        IntegrationOptions Options(long budget) =>
            new()
            {
                Dimension = 2,
                Sobol = true,
                Quantiles = [0.2],
                Threads = 1,
                MaxEvaluations = budget,
            };
        var cancelled = Assert
            .Throws<IntegrationCanceledException>(() => Integrator.Integrate(Model, Options(1000), stop.Token))
            .PartialResult;
        var spent = Integrator.Integrate(x => Math.Exp(x[1]) + x[2], Options(done));

        Assert.Equal((IntegrationStatus.Cancelled, done), (cancelled.Status, cancelled.Evaluations));
        Assert.Equal(spent.Value, cancelled.Value);
        Assert.Equal($"{spent.Outputs[0].Sobol[0]}", $"{cancelled.Outputs[0].Sobol[0]}");
        Assert.Equal($"{spent.Outputs[0].Quantiles[0]}", $"{cancelled.Outputs[0].Quantiles[0]}");
        Assert.NotNull(cancelled.Outputs[0].Quantiles[0].ErrorEstimate);
    }

    [FactWith("python3")]
    public void AnInterruptedProgramGivesFiguresFromAllItsAnswers()
    {
        using var running = new Running(
            Cli.Command(
                "integrate",
                "--json",
                "--exec",
                Python("time.sleep(600 if n == 50 else 0.01); print(f, flush=True)"),
                "--dimension=4",
                "--sobol"
            )
        );
        Cli.WaitUntil(() => Calls == 51);
        running.Signal("TERM");
        var ran = running.Wait();

        Assert.Equal(("cancelled", 50), (ran.Status, ran.Evaluations));
        Assert.InRange(
            ran.Json.GetProperty("outputs")[0].GetProperty("sobol")[0].GetProperty("errorEstimate").GetDouble(),
            0,
            0.01
        );
    }

    private sealed class Recorded : IModel
    {
        public List<int> Sizes { get; } = [];

        public int OutputCount => 1;

        public void Evaluate(PointBatch batch, Span<double> results, CancellationToken cancellationToken)
        {
            cancellationToken.ThrowIfCancellationRequested();
            Sizes.Add(batch.Count);
            for (var i = 0; i < batch.Count; i++)
            {
                results[i] = 1 / (2 + batch[i].Sum((j, value) => value / j / j));
            }
        }
    }
}
