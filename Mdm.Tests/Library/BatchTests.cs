using MathNet.Numerics.Distributions;

namespace Mdm.Tests.Library;

/// <summary>What a model sees of the points.</summary>
public class BatchTests
{
    [Theory]
    [InlineData(IntegrationMethod.SparseGrid)]
    [InlineData(IntegrationMethod.Sampling)]
    public void TheMatricesHoldTheColumns(IntegrationMethod method)
    {
        var most = 0;
        var model = new Watcher(batch =>
        {
            most = Math.Max(most, batch.Order);
            for (var k = 0; k < batch.Order; k++)
            {
                Assert.Equal(batch.Indices(k), batch.AllIndices.Slice(k * batch.Stride, batch.Count));
                Assert.Equal(batch.Values(k), batch.AllValues.Slice(k * batch.Stride, batch.Count));
            }
        });
        var options = new IntegrationOptions
        {
            Method = method,
            Variables = [new("a", Measure.Normal())],
            Dimension = 3,
            Threads = 1,
        };
        Integrator.Integrate(model, options);
        Assert.Equal(3, most);
    }

    /// <summary>A checkpoint finds its values by the bits of their points.</summary>
    [Fact]
    public void NormalLatticePointsKeepTheirBitsUnlessTheModelIsCheap()
    {
        static List<double> Coordinates(Measure measure, ModelCost cost)
        {
            var seen = new List<double>();
            var options = new IntegrationOptions
            {
                Method = IntegrationMethod.Qmc,
                Measure = measure,
                ModelCost = cost,
                Shifts = 1,
                Threads = 1,
            };
            var levels = Levels.FromFunction(
                ActiveSet.FromSets(
                    [
                        [1],
                        [1, 2],
                    ]
                ),
                u => 9 - u.Length
            );
            Plan.Create(levels, options)
                .Integrate(new Watcher(batch => seen.AddRange(batch.Order > 0 ? batch.Values(0) : [])));
            return seen;
        }

        var quantiles = Coordinates(Measure.Uniform(0, 1), ModelCost.Expensive).ConvertAll(p => Normal.InvCDF(0, 1, p));
        var cheap = Coordinates(Measure.Normal(), ModelCost.Cheap);
        Assert.Equal(quantiles, Coordinates(Measure.Normal(), ModelCost.Expensive));
        Assert.Equal(quantiles, cheap, (a, b) => Math.Abs(a - b) < 1e-14);
        Assert.NotEqual(quantiles, cheap);
    }

    private sealed class Watcher(Action<PointBatch> see) : IModel
    {
        public int OutputCount => 1;

        public void Evaluate(PointBatch batch, Span<double> results, CancellationToken cancellationToken)
        {
            cancellationToken.ThrowIfCancellationRequested();
            see(batch);
            for (var i = 0; i < batch.Count; i++)
            {
                results[i] = batch[i][1] * batch[i][2];
            }
        }
    }
}
