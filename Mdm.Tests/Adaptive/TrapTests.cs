namespace Mdm.Tests.Adaptive;

public class TrapTests
{
    public static TheoryData<string> Names => [.. Trap.All.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void ACheapModelIsNotFooled(string name) => Trap.All[name].AssertHonest(Trap.All[name].Run(ModelCost.Cheap));

    [Theory]
    [InlineData("g-function-3")]
    [InlineData("likelihood")]
    [InlineData("diagonal-ridge")]
    [InlineData("thin-layer")]
    [InlineData("off-centre-peak")]
    [InlineData("hyperbola")]
    [InlineData("logistic")]
    [InlineData("softplus")]
    [InlineData("near-pole")]
    [InlineData("kinks-in-a-product")]
    [InlineData("mass-at-the-edge")]
    [InlineData("edge-layers")]
    [InlineData("fast-wave")]
    [InlineData("overflow-far-out")]
    [InlineData("zero-over-zero")]
    public void NorIsAnExpensiveOne(string name) =>
        Trap.All[name].AssertHonest(Trap.All[name].Run(ModelCost.Expensive));

    [Theory]
    [InlineData("diagonal-ridge")]
    [InlineData("kinks-in-a-product")]
    [InlineData("wide-box")]
    [InlineData("rare-event")]
    public void TheGridAloneIsCheckedToo(string name)
    {
        var trap = Trap.All[name];
        var result = trap.Run(ModelCost.Cheap, IntegrationMethod.SparseGrid);
        Assert.Equal(IntegrationEngine.SparseGrid, result.Engine);
        Assert.Equal(trap.Exact, result.Value, result.ErrorEstimate!.Value);
    }
}
