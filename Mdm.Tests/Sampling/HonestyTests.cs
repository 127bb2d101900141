using Mdm.App.Formulas;
using Xunit.Abstractions;

namespace Mdm.Tests.Sampling;

/// <summary>Sampling converges only on a spread that means something.</summary>
public class HonestyTests(ITestOutputHelper log)
{
    /// <summary>For the manual's figures, MDM_ROUGH_PROBLEMS=FIRST,COUNT chooses the seeds.</summary>
    [Fact]
    [Trait("Category", "Long")]
    public void RoughFamiliesAreSeldomWronglyConverged()
    {
        var tally = new Tally(
            "MDM_ROUGH_PROBLEMS",
            420,
            seed =>
            {
                var problem = RoughProblem.Draw(seed);
                var result = problem.Run(
                    new()
                    {
                        Method = IntegrationMethod.Sampling,
                        Seed = seed,
                        MaxEvaluations = 1_000_000,
                    }
                );
                return new(problem.Name, result, problem.Exact, problem.Tolerance);
            }
        );
        log.WriteLine($"{tally}");
        tally.AssertHonest(unconvergedRate: 0.035, uncoveredRate: 0.015, medianRatio: 10);
    }

    /// <summary>Each replicate has 64 points, and nine times in ten just one of them is past the jump.</summary>
    [Fact]
    public void ReplicatesThatCountAlikeProveNothing() =>
        Assert.All(
            Enumerable.Range(1, 40),
            seed =>
                Assert.Equal(
                    1.07 / 64,
                    Integrator
                        .Integrate(
                            x => x[1] > 0.5 - (1.07 / 64) ? 1 : 0,
                            new IntegrationOptions
                            {
                                Method = IntegrationMethod.Sampling,
                                Dimension = 1,
                                Tolerance = 3e-4,
                                Seed = seed,
                            }
                        )
                        .Value,
                    3e-4
                )
        );

    [Theory]
    [InlineData("abs(x[1]) + x[5000]^2", 1e-3, 0.25 + (1.0 / 12))]
    [InlineData("abs(x[1]/50 + x[90])", 1e-4, 0.25 + (1.0 / 30_000))]
    [InlineData("min(1, max(0, 1e300*(x[700] - 0.4)))", 1e-2, 0.1)]
    [InlineData("sum(j, x[j]^2/j^1.5)", 1e-3, 0.21769794572379068)]
    [InlineData("min(1, max(0, 1e300*(x[1] - 0.0007)))", 1e-4, 0.4993)]
    [InlineData("sin(x[1])/x[1]", 1e-6, 0.9862148360861333)]
    [InlineData("x[1] + 1e4*max(0, 1 - 200*max(abs(x[1]), abs(x[2])))", 0.1, 1.0 / 3)]
    [InlineData("1e4*exp(-1e4*((x[1] - 0.3)^2 + (x[2] + 0.1)^2))", 0.1, Math.PI)]
    public void WhatTheFirstPointsMissIsFound(string formula, double tolerance, double exact)
    {
        var result = Run(formula, Measure.Default, new() { Tolerance = tolerance });
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(exact, result.Value, tolerance);
    }

    [Theory]
    [InlineData(IntegrationMethod.Sampling, 4.0, 3.167124183311986e-5)]
    [InlineData(IntegrationMethod.Adaptive, 4.0, 3.167124183311986e-5)]
    [InlineData(IntegrationMethod.Adaptive, 2.0, 0.022750131948179195)]
    public void AFailureProbabilityIsNotZero(IntegrationMethod method, double margin, double exact)
    {
        var result = Integrator.Integrate(
            x => x.Sum((_, xj) => xj) / 3 > margin ? 1 : 0,
            new IntegrationOptions
            {
                Method = method,
                Measure = Measure.Normal(),
                Dimension = 9,
                RelativeTolerance = 0.05,
            }
        );
        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(exact, result.Value, 0.05 * exact);
    }

    [Theory]
    [InlineData("x[1]^(-0.75)", 1e-2, 4.0)]
    [InlineData("x[1]^(-0.75)", 0.3, 4.0)]
    [InlineData("(x[1]*x[2])^(-0.6)", 0.1, 6.25)]
    [InlineData("1/x[1]", 1, null)]
    public void AnInfiniteVarianceIsNotConvergedOnItsSpread(string formula, double tolerance, double? exact) =>
        Assert.All(
            Enumerable.Range(1, 5),
            seed =>
            {
                var result = Run(
                    formula,
                    Measure.Uniform(0, 1),
                    new()
                    {
                        Dimension = 2,
                        Tolerance = tolerance,
                        Seed = seed,
                        MaxEvaluations = 300_000,
                    }
                );
                Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
                Assert.Contains("largest values rule the sum", result.Diagnosis, StringComparison.Ordinal);
                Assert.False(Math.Abs(result.Value - exact ?? 0) > result.ErrorEstimate);
            }
        );

    /// <summary>
    /// A new proposal starts afresh, and one whose trial missed the spike looks the better one. A point beyond three
    /// deviations of the main direction has too little weight to tell a spike from the growth of the tail.
    /// </summary>
    [Fact]
    public void ASpikeThatAPointOfSomeWeightHasMetIsNotForgotten()
    {
        var runs = Enumerable
            .Range(1, 90)
            .Select(seed =>
            {
                var hasMet = false;
                double Spiked(Point x)
                {
                    var isInside = x[5] is > 0 and < 5e-4;
                    hasMet |= isInside && Math.Abs(x[1] + x[2] - x[3] - x[4]) < 6;
                    return Math.Abs(x[1] + x[2] - x[3] - x[4]) + (isInside ? 100 : 0);
                }

                var options = new IntegrationOptions
                {
                    Method = IntegrationMethod.Sampling,
                    Measure = Measure.Normal(),
                    Dimension = 5,
                    Tolerance = 1e-2,
                    Seed = seed,
                    Threads = 1,
                };
                return (Result: Integrator.Integrate(Spiked, options), HasMet: hasMet);
            })
            .Where(run => run.HasMet)
            .ToList();
        Assert.NotEmpty(runs);
        Assert.All(
            runs,
            run => Assert.Equal((2 * Math.Sqrt(2 / Math.PI)) + (0.05 / Math.Sqrt(2 * Math.PI)), run.Result.Value, 1e-2)
        );
    }

    [Theory]
    [Trait("Category", "Long")]
    [InlineData(365, ModelCost.Expensive)]
    [InlineData(null, ModelCost.Expensive)]
    [InlineData(null, ModelCost.Cheap)]
    public void AnEventThatTakesHundredsOfVariablesTogetherIsFound(int? dimension, ModelCost cost) =>
        Assert.All(
            Enumerable.Range(1, 4),
            seed =>
            {
                var model = FormulaModel.Of(
                    "min(1, max(0, 1e300*(sum(j, 1, 365, x[j])/sqrt(365) - 2.5)))",
                    Measure.Normal(),
                    dimension
                );
                var result = Integrator.Integrate(
                    model,
                    new()
                    {
                        Measure = Measure.Normal(),
                        Dimension = dimension,
                        Tolerance = 3e-3,
                        ModelCost = cost,
                        Seed = seed,
                    }
                );
                Assert.Equal(0.006209665325776132, result.Value, 3e-3);
            }
        );

    [Fact]
    public void ACheapModelIsSampledEnoughToMeetARareLoss() =>
        Assert.All(
            Enumerable.Range(1, 12),
            seed =>
                Assert.Equal(
                    0.04371577,
                    Run(
                        "max(0, x[1])/10 + 10*max(0, sum(j, x[j])/4 - 3)",
                        Measure.Normal(),
                        new()
                        {
                            Dimension = 16,
                            Tolerance = 2e-3,
                            Seed = seed,
                            ModelCost = ModelCost.Cheap,
                        }
                    ).Value,
                    2e-3
                )
        );

    [Fact]
    public void AnOutputThatHasNotVariedIsSearchedBesideOneThatHas()
    {
        var model = Model.FromFunction(2, (x, outputs) => (outputs[0], outputs[1]) = (10 + x[1], x[1] > 3.9 ? 1 : 0));
        var result = Integrator.Integrate(
            model,
            new()
            {
                Method = IntegrationMethod.Sampling,
                Measure = Measure.Normal(),
                Dimension = 1,
                RelativeTolerance = 0.05,
                ModelCost = ModelCost.Cheap,
            }
        );
        Assert.Equal(4.809634401760273e-5, result.Outputs[1].Value, 2.4e-6);
    }

    [Fact]
    [Trait("Category", "Long")]
    public void ASlowTailIsNotLostInTheNoiseOfItsLastBlock()
    {
        const string Formula = "abs(x[1]) + sum(j, x[j]^2/j^1.1)/3000 + sum(j, x[j]/j)/2";
        var result = Run(Formula, Measure.Normal(), new() { Tolerance = 1e-3, MaxEvaluations = 100_000 });
        Assert.Equal(Math.Sqrt(2 / Math.PI) + (10.584448464950801 / 3000), result.Value, result.ErrorEstimate!.Value);
    }

    [Fact]
    public void VariablesThatDoNotFadeLeaveNoBound()
    {
        var result = Run("sum(j, x[j]^2/j)", Measure.Default, new() { Tolerance = 0.1 });
        Assert.Equal((IntegrationStatus.BudgetExhausted, null), (result.Status, result.ErrorEstimate));
        Assert.Contains("may diverge", result.Diagnosis, StringComparison.Ordinal);
    }

    [Fact]
    public void ReplicatesThatAgreeOnNothingDoNotConverge()
    {
        const string Rare = "min(1, max(0, 1e300*(x[1] - 5.5)))";
        IntegrationOptions[] both = [new() { Tolerance = 1e-9 }, new() { RelativeTolerance = 0.1 }];
        Assert.All(
            both,
            options =>
            {
                (options.Dimension, options.MaxEvaluations) = (1, 100_000);
                var result = Run(Rare, Measure.Normal(), options);
                Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
                Assert.InRange(result.ErrorEstimate!.Value, 1.9e-8, 1e-4);
                Assert.Contains("same value at every point", result.Diagnosis, StringComparison.Ordinal);
            }
        );
    }

    [Theory]
    [InlineData(IntegrationMethod.Sampling)]
    [InlineData(IntegrationMethod.Adaptive)]
    public void AConstantConvergesWithAWarning(IntegrationMethod method)
    {
        var result = Integrator.Integrate(_ => 0.1, new IntegrationOptions { Method = method, Tolerance = 1e-2 });
        Assert.Equal((IntegrationStatus.Converged, 0.1), (result.Status, result.Value));
        Assert.StartsWith("The integrand had the same value", Assert.Single(result.Warnings), StringComparison.Ordinal);
        Assert.InRange(result.Evaluations, 4096, 10_000);
    }

    [Fact]
    public void WhatVanishesAtEveryPointOfASmallGridIsFound()
    {
        // Zero wherever a variable is at the anchor, as one is at every point of a small grid.
        var result = Integrator.Integrate(
            x => x[1] + Enumerable.Range(1, 40).Min(j => Math.Min(1, 1e6 * Math.Abs(x[j]))),
            new IntegrationOptions { Dimension = 40, Tolerance = 1e-2 }
        );
        Assert.Equal((IntegrationStatus.Converged, IntegrationEngine.Sampling), (result.Status, result.Engine));
        Assert.Equal(1, result.Value, 1e-2);
    }

    private static IntegrationResult Run(string formula, Measure measure, IntegrationOptions options)
    {
        (options.Method, options.Measure) = (IntegrationMethod.Sampling, measure);
        return Integrator.Integrate(FormulaModel.Of(formula, measure, options.Dimension), options);
    }
}
