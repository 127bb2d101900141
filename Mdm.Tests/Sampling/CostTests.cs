using Mdm.App.Formulas;
using Mdm.App.Input;

namespace Mdm.Tests.Sampling;

/// <summary>What the choice between the engines costs, on problems that suit one or the other.</summary>
public class CostTests
{
    [Fact]
    public void RoughProblemsConvergeForACheapModel() =>
        Assert.All(RoughCase.All, each => Solve(each, ModelCost.Cheap));

    [Fact]
    public void AndForAnExpensiveOneInFewerEvaluationsThanPlainSobolPoints()
    {
        var ratios = RoughCase.All.ToDictionary(
            each => each.Name,
            each => (double)Solve(each, ModelCost.Expensive) / each.SobolEvaluations
        );
        Assert.InRange(Math.Exp(ratios.Values.Average(Math.Log)), 0, 1.0 / 3);
        Assert.InRange(ratios.Values.Max(), 0, 6);
        Assert.InRange(ratios["asian-13-steps"], 0, 1.0 / 10);
        Assert.InRange(ratios["asian-64-steps"], 0, 1.0 / 100);
    }

    [Fact]
    public void SmoothProblemsPayLittleForTheChoice() =>
        Assert.All(
            Examples.All.Where(example => RoughCase.All.All(rough => rough.Name != example.Name)),
            example =>
            {
                long Evaluations(IntegrationMethod method) =>
                    Integrator
                        .Integrate(
                            FormulaModel.Of(example.Formula, example.Measure, example.Dimension),
                            new()
                            {
                                Method = method,
                                Measure = example.Measure,
                                Tolerance = example.Tolerance,
                            }
                        )
                        .Evaluations;
                Assert.InRange(
                    Evaluations(IntegrationMethod.Adaptive),
                    1,
                    1.2 * Evaluations(IntegrationMethod.SparseGrid)
                );
            }
        );

    [Fact]
    public void AGridThatIsRightAcrossAFlatPartIsConfirmedAndNotRedone()
    {
        var result = Integrator.Integrate(
            x => Math.Tanh(50 * (x[1] - 0.1)),
            new IntegrationOptions { Tolerance = 1e-6, Seed = 3 }
        );
        Assert.Equal((IntegrationStatus.Converged, IntegrationEngine.SparseGrid), (result.Status, result.Engine));
        Assert.Equal(-0.2, result.Value, 1e-6);
        Assert.InRange(result.Evaluations, 1, 3000);
    }

    [Fact]
    public void ACheapModelLeavesLessToTheGridWhoseRoundsAreMoreWork()
    {
        static int GridPoints(ModelCost cost)
        {
            var count = 0;
            double Counted(Point x)
            {
                Interlocked.Add(ref count, x.Count < 12 ? 1 : 0);
                return Math.Exp(x.Sum((_, xj) => xj) / 4);
            }

            var options = new IntegrationOptions
            {
                Measure = Measure.Normal(),
                Dimension = 24,
                Tolerance = 1e-5,
                ModelCost = cost,
            };
            Assert.Equal(IntegrationEngine.Sampling, Integrator.Integrate(Counted, options).Engine);
            return count;
        }

        Assert.InRange(GridPoints(ModelCost.Cheap), 1, GridPoints(ModelCost.Expensive) - 1);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TheVariablesThatMatterAreFoundWhereverTheyStand(bool isNormal)
    {
        IntegrationResult Run(Func<int, int> place) =>
            Integrator.Integrate(
                x => Enumerable.Range(1, 6).Aggregate(1.0, (product, k) => product * Math.Abs(x[place(k)] + 0.2)),
                new IntegrationOptions
                {
                    Method = IntegrationMethod.Sampling,
                    Measure = isNormal ? Measure.Normal(1, 0.5) : Measure.Default,
                    Dimension = 120,
                    RelativeTolerance = 2e-4,
                }
            );
        var (first, last) = (Run(k => k), Run(k => 121 - (2 * k)));
        Assert.Equal(first.Value, last.Value, 4e-4 * first.Value);
        Assert.InRange(last.Evaluations, 1, 2.5 * first.Evaluations);
    }

    private static long Solve(RoughCase problem, ModelCost cost)
    {
        var result = problem.Run(new() { ModelCost = cost });
        Assert.Equal(
            (problem.Name, IntegrationStatus.Converged, IntegrationEngine.Sampling),
            (problem.Name, result.Status, result.Engine)
        );
        Assert.Equal(problem.Exact, result.Value, problem.Tolerance);
        return result.Evaluations;
    }
}
