using Mdm.App.Checkpoints;
using Mdm.App.Models;

namespace Mdm.Tests.LongRuns;

public class RecheckTests
{
    /// <summary>The solver stops once it is within its tolerance, and so repeats itself to the bit if it gets one point twice in a row.</summary>
    [Theory]
    [InlineData(1e-12, 0, false)]
    [InlineData(1e-12, 1000, false)]
    [InlineData(1e-8, 0, false)]
    [InlineData(1e-11, 0, true)]
    [InlineData(1e-7, 0, true)]
    public void ASolverThatStartsFromItsLastSolutionIsToldFromAnEditedOne(
        double tolerance,
        double offset,
        bool isNewton
    )
    {
        IPointModel Solver(double scale)
        {
            var u = 0.0;
            return new InProcessWorker(
                Model.FromFunction(x =>
                {
                    double Residual() => u + (0.3 * u * u * u) - (scale * (1 + x[1] + (x[2] / 2)));
                    while (Math.Abs(Residual()) > tolerance)
                    {
                        u -= Residual() / (isNewton ? 1 + (0.9 * u * u) : 3);
                    }

                    return offset + u;
                })
            );
        }

        var refused = 0;
        for (var seed = 0; seed < 300; seed++)
        {
            var (points, before) = (Integrator.Design(5, new() { Dimension = 2, Seed = seed }), Solver(1));
            var stored = points
                .Select(point => new Evaluation(default, point, before.EvaluateOne(point, default)))
                .ToList();
            Sample[] samples = [new(stored[1], points[0]), new(stored[4], points[3])];
            int Changes(double scale) =>
                new Recheck(Solver(scale), Point.Create([], [], 0), default)
                    .Changes(samples)
                    .Count(change => change is not null);
            refused += Math.Sign(Changes(1));
            Assert.Equal(2, Changes(1 + (1e4 * tolerance) + 1e-5));
        }

        Assert.Equal(0, refused);
    }
}
