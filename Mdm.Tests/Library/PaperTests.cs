using Mdm.App.Formulas;
using Mdm.App.Input;

namespace Mdm.Tests.Library;

/// <summary>The paper's integrand, against values from an independent implementation in higher precision.</summary>
public class PaperTests
{
    private static readonly FormulaModel Integrand = FormulaModel.Of(Cli.Reciprocal, Measure.Default, null);

    [Theory]
    [InlineData(4, 1e-1, 0.00014041756558, 10, "9 12 5")]
    [InlineData(4, 1e-2, 2.803638275e-6, 28, "26 48 28 4")]
    [InlineData(4, 1e-3, 6.3592312533e-8, 72, "68 159 132 36 1")]
    [InlineData(3, 1e-1, 4.0469452045e-6, 86, "76 195 202 80 10")]
    [InlineData(3, 1e-2, 3.5738654285e-8, 418, "370 1285 1828 1234 361 32")]
    [InlineData(3, 1e-3, 3.7805435041e-10, 1907, "1686 7327 13117 11907 5578 1145 69")]
    [InlineData(3, 1e-4, 4.4879040488e-12, 8362, "7393 38363 82204 92714 57526 18750 2658 92")]
    [InlineData(3, 1e-5, 5.7897873044e-14, 35654, "31522 189526 470072 628168 483716 211991 48532 4629 88")]
    [InlineData(
        3,
        1e-6,
        7.9586925761e-16,
        148842,
        "131591 897711 2521574 3871560 3527301 1926550 605037 97147 5991 53"
    )]
    [InlineData(2.5, 1e-1, 1.4521510805e-8, 2528, "2019 10077 21996 26258 17874 6513 1088 47")]
    [InlineData(2.5, 1e-2, 4.8574535097e-11, 24724, "19750 126882 354377 559155 536133 313623 106877 18582 1210 8")]
    public void ThresholdsAndActiveSets(
        double beta,
        double tolerance,
        double threshold,
        int truncation,
        string setsBySize
    )
    {
        var weights = Examples.ReciprocalWeights(beta);
        var computed = Threshold.Compute(weights, tolerance);
        var activeSet = ActiveSet.FromWeights(weights, computed);
        Assert.Equal(1, computed / threshold, 1e-9);
        Assert.Equal(setsBySize, string.Join(' ', activeSet.SetsBySize));
        Assert.Equal(truncation, activeSet.TruncationDimension);
    }

    [Theory]
    [InlineData(IntegrationMethod.Smolyak, 1e-1, 1.1011658516338756, 1547)]
    [InlineData(IntegrationMethod.Combination, 1e-1, 1.1011658516338756, 8988)]
    [InlineData(IntegrationMethod.Qmc, 1e-1, 1.1048260929285172, 10647)]
    [InlineData(IntegrationMethod.Smolyak, 1e-2, 1.1011891206621698, 15533)]
    [InlineData(IntegrationMethod.Combination, 1e-2, 1.1011891206621698, 129477)]
    [InlineData(IntegrationMethod.Qmc, 1e-2, 1.1016597822430982, 148949)]
    [InlineData(IntegrationMethod.Smolyak, 1e-3, 1.1011974660948947, 141925)]
    [InlineData(IntegrationMethod.Combination, 1e-3, 1.1011974660948947, 1549900)]
    [InlineData(IntegrationMethod.Qmc, 1e-3, 1.1012529846892944, 1775709)]
    [InlineData(IntegrationMethod.Smolyak, 1e-4, 1.1011983938210368, 1109889)]
    [InlineData(IntegrationMethod.Combination, 1e-4, 1.1011983938210368, 16307753)]
    [InlineData(IntegrationMethod.Qmc, 1e-4, 1.1012047481548846, 18110021)]
    [InlineData(IntegrationMethod.Smolyak, 1e-5, 1.1011984598263247, 8344525)]
    [InlineData(IntegrationMethod.Combination, 1e-5, 1.1011984598263247, 157084044)]
    [InlineData(IntegrationMethod.Qmc, 1e-5, 1.1011991891677435, 167458305)]
    public void EfficientValuesAndCounts(IntegrationMethod method, double tolerance, double value, long mostEvaluations)
    {
        var plan = Plan.Create(Options(method, tolerance));
        var result = plan.Integrate(Integrand);
        Assert.Equal(value, result.Value, 2e-12);
        Assert.Equal(plan.Evaluations, result.Evaluations);
        Assert.InRange(result.Evaluations, 1, mostEvaluations);
    }

    [Theory]
    [InlineData(IntegrationMethod.Smolyak, 1e-1, 1.1011658516338756, 42561)]
    [InlineData(IntegrationMethod.Combination, 1e-1, 1.1011658516338756, 70137)]
    [InlineData(IntegrationMethod.Qmc, 1e-1, 1.1048260929285172, 29105)]
    [InlineData(IntegrationMethod.Smolyak, 1e-2, 1.1011891206621698, 752281)]
    [InlineData(IntegrationMethod.Combination, 1e-2, 1.1011891206621698, 1378865)]
    [InlineData(IntegrationMethod.Qmc, 1e-2, 1.1016597822430982, 511729)]
    public void NaiveValuesAndCounts(IntegrationMethod method, double tolerance, double value, long evaluations)
    {
        var options = Options(method, tolerance);
        options.Naive = true;
        var result = Integrator.Integrate(Integrand, options);
        Assert.Equal(value, result.Value, 2e-12);
        Assert.Equal(evaluations, result.Evaluations);
    }

    [Theory]
    [InlineData(1e-1, 3e-5)]
    [InlineData(1e-2, 5e-6)]
    [InlineData(1e-3, 3e-7)]
    public void SixteenShiftsGiveThePapersStandardError(double tolerance, double standardError)
    {
        var result = Integrator.Integrate(Integrand, Options(IntegrationMethod.Qmc, tolerance, shifts: 16));
        Assert.InRange(result.StandardError!.Value, standardError / 2, standardError * 2);
        Assert.Equal(Examples.Reciprocal.Exact, result.Value, 5 * standardError);
    }

    [Fact]
    public void TheSeedAloneDecidesTheBits()
    {
        static double ValueWith(long seed, int threads)
        {
            var options = Options(IntegrationMethod.Qmc, 1e-2, shifts: 2);
            (options.Seed, options.Threads) = (seed, threads);
            return Integrator.Integrate(Integrand, options).Value;
        }

        Assert.Equal(ValueWith(0, 1), ValueWith(0, 5));
        Assert.NotEqual(ValueWith(0, 1), ValueWith(1, 1));
    }

    [Theory]
    [InlineData(IntegrationMethod.Smolyak)]
    [InlineData(IntegrationMethod.Combination)]
    [InlineData(IntegrationMethod.Qmc)]
    public void OneVariableAndTheEmptySetAreOrdinary(IntegrationMethod method)
    {
        var options = Options(method, 1e-6);
        options.Dimension = 1;
        Assert.Equal(Math.Log(3), Integrator.Integrate(Integrand, options).Value, 1e-6);

        options.Threshold = 100;
        var result = Integrator.Integrate(Integrand, options);
        Assert.Equal((1.0, 1L, 0), (result.Value, result.Evaluations, result.ActiveSet.SuperpositionDimension));
    }

    [Theory]
    [InlineData(IntegrationMethod.Smolyak)]
    [InlineData(IntegrationMethod.Combination)]
    [InlineData(IntegrationMethod.Qmc)]
    public void ANormalMeasureAndProductWeights(IntegrationMethod method)
    {
        var options = new IntegrationOptions
        {
            Method = method,
            Measure = Measure.Normal(1, 0.5),
            Weights = PodWeights.Create(1, 0.5, 0, 3),
            Tolerance = 1e-3,
        };
        var result = Integrator.Integrate(x => Math.Exp(x.Sum((j, xj) => (xj - 1) / j / j / j)), options);
        Assert.Equal(Math.Exp(Math.Pow(Math.PI, 6) / 945 / 8), result.Value, 1e-3);
    }

    private static IntegrationOptions Options(IntegrationMethod method, double tolerance, int shifts = 0) =>
        new()
        {
            Method = method,
            Weights = Examples.ReciprocalWeights(3),
            Tolerance = tolerance,
            Shifts = method == IntegrationMethod.Qmc ? shifts : null,
        };
}
