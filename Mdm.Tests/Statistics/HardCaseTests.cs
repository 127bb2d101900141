using static Mdm.Tests.Support.Requests;

namespace Mdm.Tests.Statistics;

public sealed class HardCaseTests
{
    [Theory]
    [InlineData("x[1]*x[2]", 1.0 / 144, "x[1] x[2]", 200)]
    [InlineData("x[3]*x[70]*x[900] + 0*sum(j, x[j]/j^3)", 1.0 / 1728, "x[3] x[70] x[900]", 6000)]
    public void AnInteractionThatAddsNothingToTheMeanIsFound(
        string formula,
        double variance,
        string names,
        int mostEvaluations
    )
    {
        var result = Run("--formula", formula, "--sobol", "--model-cost", "expensive");

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.InRange(result.Evaluations, 1, mostEvaluations);
        Assert.Equal(variance, result.Outputs[0].Variance!.Value, 1e-12);
        Assert.Equal(
            names.Split(' '),
            result.Outputs[0].Sobol.Where(index => index.Total > 0.999).Select(index => index.Variable)
        );
        Assert.All(result.Outputs[0].Sobol, index => Assert.InRange(index.First, 0, 1e-9));
    }

    [Fact]
    public void SamplingFindsALateVariableAndSpendsLittleOnTheOthers()
    {
        var result = Run(
            "--formula",
            "abs(x[1]) + abs(x[777])/2",
            "--sobol",
            "--method",
            "sampling",
            "--model-cost",
            "expensive"
        );
        var indices = result.Outputs[0].Sobol;

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(0.2, indices.Single(index => index.Variable == "x[777]").Total, 0.01);
        Assert.Equal(0, indices.Single(index => index.IsRest).Total);
        Assert.InRange(result.Evaluations, 1, 100_000);
    }

    [Theory]
    [InlineData("adaptive", "x[1] + x[2]*x[3]", 13.0 / 144)]
    [InlineData("sampling", "x[1] + x[2]*x[3]", 13.0 / 144)]
    [InlineData("adaptive", "(x[1] > 0.2) + x[2]", 0.21 + (1.0 / 12))]
    public void ALargeOffsetDoesNotRuinTheVariance(string method, string formula, double variance)
    {
        var result = Run("--formula", $"1e9 + ({formula})", "--variance", "--method", method);

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(variance, result.Outputs[0].Variance!.Value, 1e-3 * variance);
    }

    [Theory]
    [InlineData("adaptive", "x[1]^(-0.6)", "uniform:0,1")]
    [InlineData("adaptive", "x[2] + 0.01*x[1]^(-0.55)", "uniform:0,1")]
    [InlineData("sparse-grid", "x[1]^(-0.5)", "uniform:0,1")]
    [InlineData("sampling", "x[1]", "student:2")]
    [InlineData("adaptive", "x[1] + 0.001*x[1]^(-0.5)", "uniform:0,1")]
    [InlineData("adaptive", "tanh(x[1]) + 0.001*x[2]", "student:2")]
    [InlineData("adaptive", "sum(j, x[j]/sqrt(j))", "normal")]
    public void AnInfiniteVarianceHasNoBound(string method, string formula, string measure)
    {
        var result = Run(
            "--formula",
            formula,
            "--measure",
            measure,
            "--variance",
            "--method",
            method,
            "--model-cost",
            "expensive"
        );

        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.Null(result.Outputs[0].Variance!.ErrorEstimate);
        Assert.Contains("infinite", result.Diagnosis, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("x[1] > 0.8", "0.1,0.79,0.81,0.999", new double[] { 0, 0, 1, 1 })]
    [InlineData("floor(3*x[1]) + floor(2*x[2])", "0.1,0.3,0.6,0.95", new double[] { 0, 1, 2, 3 })]
    [InlineData("max(0, x[1] + x[2] - 1.2)", "0.05,0.6", new double[] { 0, 0 })]
    public void AQuantileAtAValueThatOftenOccursIsExact(string formula, string probabilities, double[] quantiles)
    {
        var result = Run("--formula", formula, "--measure", "uniform:0,1", "--quantiles", probabilities);

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(quantiles, result.Outputs[0].Quantiles.Select(each => each.Value));
        Assert.All(result.Outputs[0].Quantiles, each => Assert.Equal(0, each.ErrorEstimate));
        Assert.Null(result.Outputs[0].Variance);
    }

    [Theory]
    [InlineData("x[1] + 0.015*(x[1] > 0.3)", "uniform:0,1", 0.301, 0.316, 0.01)]
    [InlineData("x[1] + 0.03*(x[1] > 0)", "normal", 0.51, 0.055069, 0.01)]
    [InlineData("if(abs(x[1]) < 0.05, 0, x[1])", "normal", 0.482, 0, 0.01)]
    [InlineData("x[1] + 0.02*tanh(50*x[1])", "normal", 0.48, -0.069890, 0.01)]
    [InlineData("x[1] + (x[1] > 0.5)", "uniform:0,1", 0.51, 1.51, 0.2)]
    public void AQuantileJustWhereThePolynomialIsWrongIsWithinItsEstimate(
        string formula,
        string measure,
        double probability,
        double exact,
        double tolerance
    )
    {
        IntegrationResult RunWith(string way) =>
            Run(
                "--formula",
                formula,
                "--measure",
                measure,
                "--quantiles",
                FormattableString.Invariant($"{probability}"),
                "--statistics-tolerance",
                FormattableString.Invariant($"{tolerance}"),
                way
            );

        foreach (var result in new[] { RunWith("--model-cost=cheap"), RunWith("--model-cost=expensive") })
        {
            var quantile = result.Outputs[0].Quantiles[0];
            Assert.Equal(IntegrationStatus.Converged, result.Status);
            Assert.Equal(exact, quantile.Value, Assert.NotNull(quantile.ErrorEstimate) + 1e-6);
        }

        // No polynomial comes close enough, so the grid alone must not claim to.
        var alone = RunWith("--method=sparse-grid");
        var rough = alone.Outputs[0].Quantiles[0];
        Assert.Equal(IntegrationStatus.BudgetExhausted, alone.Status);
        Assert.Equal(exact, rough.Value, rough.ErrorEstimate ?? 0.1);
    }

    [Theory]
    [InlineData("--model-cost=cheap")]
    [InlineData("--model-cost=expensive")]
    [InlineData("--method=sparse-grid")]
    public void AQuantileBeyondAllPointsIsNotClaimed(string way)
    {
        var result = Run(
            "--formula",
            "min(x[1], 4.8)",
            "--measure",
            "normal",
            "--quantiles",
            "0.9999999",
            "--max-evaluations",
            "3e5",
            way
        );

        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.Null(result.Outputs[0].Quantiles[0].ErrorEstimate);
    }

    /// <summary>The kink sends these to sampling, which never gets as far out as their variance lies.</summary>
    [Theory]
    [InlineData("abs(a) + 3e-8*exp(4*b)", "b=normal", 0.43445)]
    [InlineData("abs(a) + 0.02*b", "b=student:2.1", 0.37178)]
    public void VarianceFarOutInATailIsNotLost(string formula, string variable, double exact)
    {
        var variance = Run(
            "--formula",
            formula,
            "--variable",
            "a=normal",
            "--variable",
            variable,
            "--variance",
            "--model-cost",
            "expensive"
        )
            .Outputs[0]
            .Variance!;

        Assert.Equal(exact, variance.Value, Assert.NotNull(variance.ErrorEstimate));
    }

    /// <summary>The variance is 0.08159, and 3% of it lies below b = 1e-16, where no point can fall.</summary>
    [Fact]
    public void VarianceBeyondAnyPointHasNoBound()
    {
        var result = Run(
            "--formula",
            "b + 0.01*b^-0.49",
            "--variable",
            "a=normal",
            "--variable",
            "b=uniform:0,1",
            "--variance",
            "--model-cost",
            "expensive"
        );

        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.Null(result.Outputs[0].Variance!.ErrorEstimate);
        Assert.Contains("keeps growing towards an end of b", result.Diagnosis, StringComparison.Ordinal);
    }

    [Fact]
    public void AQuantileInAGapIsNotClaimed()
    {
        var result = Run("--formula", "x[1] > 0", "--quantiles", "0.5", "--max-evaluations", "1e5");

        Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
        Assert.Equal(1, result.Outputs[0].Quantiles[0].ErrorEstimate);
        Assert.Contains("has a gap at the probability 0.5", result.Diagnosis, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("adaptive")]
    [InlineData("sampling")]
    public void ARareEventBesideASmoothPartHasItsShare(string method)
    {
        // The event has the probability 0.002, and so the variance 25 * 0.002 * 0.998.
        var result = Run("--formula", "x[1] + 5*(abs(x[2] - 0.31) < 0.001)", "--sobol", "--method", method);

        Assert.Equal(IntegrationStatus.Converged, result.Status);
        Assert.Equal(0.0499 / (0.0499 + (1.0 / 12)), result.Outputs[0].Sobol[1].First, 0.01);
    }

    [Fact]
    public void AToleranceBelowRoundingIsAPrecisionLimit()
    {
        var result = Run(
            "--formula",
            "1e9 + exp(x[1])",
            "--variance",
            "--statistics-tolerance",
            "1e-10",
            "--tolerance",
            "1e-3",
            "--model-cost",
            "expensive"
        );

        Assert.Equal(IntegrationStatus.PrecisionLimit, result.Status);
        Assert.InRange(result.Evaluations, 1, 10_000);
        Assert.Equal(
            Math.Sinh(1) - (4 * Math.Pow(Math.Sinh(0.5), 2)),
            result.Outputs[0].Variance!.Value,
            result.Outputs[0].Variance!.ErrorEstimate!.Value
        );
    }

    [Fact]
    public void CorrelatedVariablesHaveAVarianceAndQuantiles()
    {
        var output = Run(
            "--formula",
            "a + b",
            "--variable",
            "a=normal:1,1",
            "--variable",
            "b=normal:0,2",
            "--correlation",
            "a,b=0.5",
            "--variance",
            "--quantiles",
            "0.975"
        ).Outputs[0];

        Assert.Equal(7, output.Variance!.Value, 1e-12);
        Assert.Equal(
            1 + (1.959964 * Math.Sqrt(7)),
            output.Quantiles[0].Value,
            output.Quantiles[0].ErrorEstimate!.Value
        );
    }
}
