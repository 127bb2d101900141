namespace Mdm.Tests.Library;

public class AxisRecorderTests
{
    [Fact]
    public void ItFindsTheFirstOrderTermsAndChangesNoValue()
    {
        // The mean of x^2 is 1/12, and neither a linear part nor an interaction belongs to these terms.
        var model = Model.FromFunction(x => 7 + (x[1] * x[1]) - (3 * x[2] * x[2]) + (100 * x[3]) + (x[1] * x[2]));
        var levels = Levels.FromFunction(
            ActiveSet.FromSets(
                [
                    [1],
                    [2],
                    [3],
                    [1, 2],
                ]
            ),
            _ => 8
        );
        var plan = Plan.Create(levels, new IntegrationOptions { Method = IntegrationMethod.Smolyak });
        var recorder = AxisRecorder.Create(model, Measure.Default);

        Assert.Equal(plan.Integrate(model).Value, plan.Integrate(recorder).Value);
        var terms = recorder.FirstOrderTerms();
        Assert.Equal(["x[2]", "x[1]", "x[3]"], terms.Select(term => term.Names.Single()));
        Assert.Equal([3.0 / 12, 1.0 / 12, 0], terms.Select(term => term.Magnitude), (a, b) => Math.Abs(a - b) < 1e-4);
    }

    [Fact]
    public void ItTakesOnlyTheMeasuresOfThePapersMethods() =>
        Assert.ThrowsAny<ArgumentException>(() => AxisRecorder.Create(Model.FromFunction(_ => 1), Measure.Gamma(2, 1)));
}
