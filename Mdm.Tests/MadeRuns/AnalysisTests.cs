using System.Collections.Concurrent;
using MathNet.Numerics.Statistics;
using Mdm.Tests.Statistics;
using Xunit.Abstractions;

namespace Mdm.Tests.MadeRuns;

public sealed class AnalysisTests(ITestOutputHelper log)
{
    private const double Mean = 1.0460278599087169 + 1;

    private static IntegrationOptions Options =>
        new()
        {
            Variables = [new("a", Measure.Normal()), new("k", Measure.Constant(2)), new("b", Measure.Uniform(0, 1))],
            Sobol = true,
        };

    [Fact]
    public void ADesignIsTheSampleOfARunOfItsOwnAndGrowsAtItsEnd()
    {
        var asked = new ConcurrentBag<string>();
        Integrator.Integrate(
            x =>
            {
                asked.Add(x.ToString());
                return F(x.Named.ToArray());
            },
            Options
        );
        List<string> Texts(int count) => [.. Integrator.Design(count, Options).Select(x => x.ToString())];
        Assert.Equal(Texts(50), Texts(5000).Take(50));
        Assert.Subset(asked.ToHashSet(), Texts(50).ToHashSet());
    }

    [Fact]
    public void NeitherTheOrderOfTheRowsNorRepeatedOnesMatter()
    {
        var rows = Drawn(300, new(1));
        var result = Analyse(rows);
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(Mean, result.Value, result.ErrorEstimate!.Value);
        Assert.Equal(result.ToString(), Analyse([.. rows.OrderBy(F)]).ToString());

        var twice = Analyse([.. rows, .. rows]);
        Assert.Equal(result.ToString(), twice.ToString());
        Assert.Contains("leaves out 300 rows", Assert.Single(twice.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("distribution function of a")]
    [InlineData("a and b have a rank correlation")]
    public void RowsOfOtherDistributionsGetAWarningAndDoNotConverge(string phrase)
    {
        var rows = Drawn(300, new(2));
        rows.ForEach(row =>
            (row[0], row[2]) = phrase.Contains("rank", StringComparison.Ordinal)
                ? (row[0], Measure.Normal().Cumulative((0.6 * row[0]) + (0.8 * Measure.Normal().Quantile(row[2]))))
                : (row[0] / 3, row[2])
        );
        var result = Analyse(rows);
        Assert.Contains(phrase, Assert.Single(result.Warnings), StringComparison.Ordinal);
        Assert.Equal(IntegrationStatus.PrecisionLimit, result.Status);
    }

    /// <summary>A polynomial goes through all of these rows, and none of them tells the mean.</summary>
    [Theory]
    [InlineData("replicates")]
    [InlineData("levels")]
    [InlineData("tails")]
    [InlineData("absent")]
    public void RowsThatAreNoSampleDoNotConverge(string kind)
    {
        var (options, random) = (
            new IntegrationOptions { Measure = Measure.Uniform(0, 1), Dimension = 3 },
            new Random(6)
        );
        List<double[]> drawn =
        [
            .. Enumerable
                .Range(0, 100)
                .Select(_ => new[] { random.NextDouble(), random.NextDouble(), random.NextDouble() }),
        ];
        List<double[]> rows = kind switch
        {
            "replicates" => [.. drawn.Take(24).SelectMany(row => Enumerable.Repeat(row, 3))],
            "levels" =>
            [
                .. Enumerable
                    .Range(0, 64)
                    .Select(k => new[] { k % 4, k / 4 % 4, k / 16 }.Select(level => (level + 0.5) / 4).ToArray()),
            ],
            "tails" => drawn.ConvertAll(row => new[] { row[0], 0.15 + (0.7 * row[1]), row[2] }),
            _ => drawn,
        };
        double[] OutputsAt(double[] x) =>
            kind == "absent" && x[1] > 0.9 ? [] : [x.Sum() + (x[1] > 0.9 ? 3 : 0) + (1e-9 * random.NextDouble())];
        var result = Integrator.Analyse(rows, rows.ConvertAll(OutputsAt), options);
        Assert.NotEqual(IntegrationStatus.Converged, result.Status);
        Assert.NotEmpty(result.Warnings);
    }

    [Fact]
    public void CorrelatedRowsServeCorrelatedVariables()
    {
        var options = new IntegrationOptions
        {
            Variables = [new("a", Measure.Normal()), new("b", Measure.Normal())],
            Correlations = [new("a", "b", 0.7)],
        };
        var points = Integrator.Design(100, options);
        var result = Integrator.Analyse(
            points,
            [.. points.Select(x => new[] { x.Named["a"] * x.Named["b"] })],
            options
        );
        Assert.Equal(0.7, result.Value, 1e-9);
        Assert.Equal(1.49, result.Outputs[0].Variance!.Value, 1e-9);
        Assert.Empty(result.Warnings);
    }

    [Fact]
    public void AQuantileBeyondAllTheRowsHasNoBound()
    {
        var options = Options;
        options.Quantiles = [0.5, 0.999];
        var rows = Drawn(200, new(3));
        var result = Integrator.Analyse(rows, rows.ConvertAll(row => new[] { F(row) }), options);
        Assert.Equal([true, false], result.Outputs[0].Quantiles.Select(each => each.ErrorEstimate.HasValue));
        Assert.Contains("About 800 more", result.Diagnosis, StringComparison.Ordinal);
    }

    [Fact]
    public void AnEventThatNoFittedRowHasStillCounts()
    {
        var rows = Drawn(20000, new(4));
        var top = rows.Max(row => row[2]);
        var result = Integrator.Analyse(rows, rows.ConvertAll(row => new[] { row[2] == top ? 1.0 : 0 }), Options);
        Assert.Equal(1 / 20000.0, result.Value, 2e-5);
        Assert.NotEqual(IntegrationStatus.Converged, result.Status);
    }

    [Fact]
    public void BadRowsAreRefused()
    {
        string Refusal(double[][] points, double[][] outputs) =>
            Assert.ThrowsAny<ArgumentException>(() => Integrator.Analyse(points, outputs, Options)).Message;
        Assert.Contains(
            "b is 1.5",
            Refusal(
                [
                    [0, 2, 1.5],
                ],
                [
                    [1],
                ]
            ),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "3 values",
            Refusal(
                [
                    [0, 2],
                ],
                [
                    [1],
                ]
            ),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "equally many",
            Refusal(
                [
                    [0, 2, 0],
                    [0, 2, 1],
                ],
                [
                    [1],
                    [1, 2],
                ]
            ),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "Dimension",
            Assert.Throws<ArgumentException>(() => Integrator.Design(5, new())).Message,
            StringComparison.Ordinal
        );

        var rows = Drawn(100, new(5));
        Assert.Throws<IntegrandException>(() =>
            Integrator.Analyse(rows, rows.ConvertAll<double[]>(row => row[2] < 0.3 ? [double.NaN] : [F(row)]), Options)
        );
    }

    /// <summary>MDM_DATA_PROBLEMS=FIRST,COUNT asks for other seeds. Half the tables are designs, and half are independent draws.</summary>
    [Fact]
    [Trait("Category", "Long")]
    public void RandomTablesCoverTheirErrors()
    {
        var runs = Tally
            .Seeds("MDM_DATA_PROBLEMS", 150)
            .Select(seed => (Seed: seed, Problem: KnownProblem.Draw(seed)))
            .Where(each => each.Problem.Options() is { Variables.Count: > 0 } or { Dimension: not null })
            .Select(each =>
            {
                var (random, options) = (new Random(~each.Seed), each.Problem.Options());
                (options.Sobol, options.Quantiles, options.Seed) = (
                    true,
                    each.Problem.Quantile is null ? [] : [0.05, 0.5, 0.9],
                    each.Seed
                );
                Point Independent(Point like) =>
                    Point
                        .Create(
                            [.. Enumerable.Range(1, like.Count)],
                            [
                                .. Enumerable
                                    .Range(1, like.Count)
                                    .Select(_ => options.Measure.Quantile(random.NextDouble())),
                            ],
                            like.Anchor
                        )
                        .WithNamed(
                            [.. like.Named.Names],
                            [.. options.Variables.Select(variable => variable.Measure.Quantile(random.NextDouble()))]
                        );
                var design = Integrator.Design((int)(30 * Math.Pow(1000.0 / 30, random.NextDouble())), options);
                IReadOnlyList<Point> points = each.Seed % 2 == 0 ? design : [.. design.Select(Independent)];
                var result = Integrator.Analyse(
                    points,
                    [.. points.Select(x => new[] { each.Problem.Model(x) })],
                    options
                );
                return (each.Problem.Name, Result: result, Errors: each.Problem.Errors(result.Outputs[0]).ToList());
            })
            .ToList();
        var converged = runs.FindAll(run => run.Result.Status == IntegrationStatus.Converged);
        var (covered, doubted) = (
            runs.Count(run => run.Errors.TrueForAll(KnownProblem.IsCovered)),
            runs.Count(run => run.Result.Warnings.Any(each => each.Contains("plainly", StringComparison.Ordinal)))
        );
        log.WriteLine(
            $"every error covered in {covered} of {runs.Count}; {converged.Count} converged, {converged.Count(run => run.Errors.Exists(each => each.Error > 0.01))} wrongly; {doubted} had their rows doubted"
        );
        converged
            .FindAll(run => run.Errors.Exists(each => each.Error > 0.01))
            .ForEach(run =>
                log.WriteLine(
                    $"wrong: {run.Name}, {run.Result.Evaluations} rows: {run.Errors.MaxBy(each => each.Error)}"
                )
            );
        runs.FindAll(run => !run.Errors.TrueForAll(KnownProblem.IsCovered))
            .ForEach(run =>
                log.WriteLine(
                    $"uncovered: {run.Name}, {run.Result.Evaluations} rows: {run.Errors.MaxBy(each => each.Error / each.Estimate)}"
                )
            );
        foreach (var kind in runs.SelectMany(run => run.Errors).GroupBy(each => each.What))
        {
            log.WriteLine(
                $"{kind.Key}: {kind.Count(KnownProblem.IsCovered)} of {kind.Count()} covered, {kind.Count(each => double.IsInfinity(each.Estimate))} without an estimate, median ratio {kind.Select(each => each.Estimate / Math.Max(each.Error, double.Epsilon)).Median():0.0}"
            );
        }

        Tally.AssertSeldomWrong(converged.ConvertAll(run => run.Errors.Max(each => each.Error) / 0.01));
        Rate.AssertAtMost(0.05, runs.Count - covered, runs.Count, "had an error beyond its estimate");
        Rate.AssertAtMost(0.001, doubted, runs.Count, "had their rows doubted");
    }

    private static double F(double[] row) => Math.Exp(0.3 * row[0]) + (row[1] * row[2]);

    private static List<double[]> Drawn(int count, Random random) =>
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => new[] { Measure.Normal().Quantile(random.NextDouble()), 2, random.NextDouble() }),
        ];

    private static IntegrationResult Analyse(List<double[]> rows) =>
        Integrator.Analyse(rows, rows.ConvertAll(row => new[] { F(row) }), Options);
}
