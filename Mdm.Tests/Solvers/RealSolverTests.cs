using System.Text.Json;

namespace Mdm.Tests.Solvers;

/// <summary>The figures of the amplifier are from 16,384 runs of ngspice 39.</summary>
[Trait("Category", "Long")]
public class RealSolverTests : InFolder
{
    private static readonly string Amplifier = Path.Combine(Cli.Root, "examples", "amplifier.toml");

    [FactWith("ngspice")]
    public void TheAmplifierDirectly() =>
        AssertAmplifier(Integrate(Amplifier, "--max-evaluations", "200", "--workers", "2"));

    [FactWith("ngspice")]
    public void TheAmplifierThroughAQueue()
    {
        Cli.Run("design", Amplifier, "--count", "200", "--out", PathOf("runs")).Succeeded();
        Cli.Execute("sh", "-c", "for run in \"$0\"/*/run.sh; do \"$run\" || exit; done", PathOf("runs")).Succeeded();
        AssertAmplifier(Integrate(Amplifier, "--data", PathOf("runs")));
    }

    [FactWith("ngspice")]
    public void ASweepFrom40HertzMissesSomeCutoffs()
    {
        var deck = File.ReadAllText(Path.ChangeExtension(Amplifier, "cir"))
            .Replace("ac dec 10 10 ", "ac dec 10 40 ", StringComparison.Ordinal);
        string[] run = [Amplifier, "--template", Write("amplifier.cir", deck), "--workers", "2"];
        Integrate(run).Failed(4, "no value for cutoff", "point: R1 = ", $"folder: {PathOf("tmp")}");
        var skipped = Integrate([.. run, "--on-failure", "skip"]).Failed(3);
        Assert.Equal(27.39632, skipped.Value, 0.01);
        Assert.Matches("go with high values of (CE|CIN)(, | and )(CE|CIN)", skipped.Errors);
    }

    /// <summary>Beam theory leaves out the shear, which adds under a ten-thousandth.</summary>
    [FactWith("ccx")]
    public void TheSpringInCalculixAgreesWithBeamTheoryAndNeedsItsFormats()
    {
        var spring = Path.Combine(Cli.Root, "examples", "spring.toml");
        var theory = Integrate(spring, "--formula", "4*load*0.01^3/(E*width*height^3)").Succeeded().Value;
        Assert.Equal(1, Integrate(spring, "--workers", "2").Succeeded().Value / theory, 2e-4);

        var plain = File.ReadAllText(Path.ChangeExtension(spring, "inp"))
            .Replace(":%.9e", "", StringComparison.Ordinal);
        Integrate(spring, "--template", Write("spring.inp", plain)).Failed(4, "*ERROR");
    }

    private static void AssertAmplifier(Ran ran)
    {
        Assert.Equal(200, ran.Failed(3, "more would reach").Evaluations);
        Assert.Equal(["gain", "cutoff", .. Model.CurveNames("bode", 41)], ran.Names);
        AssertFigures(
            ran.Outputs[0],
            27.39632,
            0.27845,
            [26.936, 27.858],
            [0.0273, 0.0475, 0.3637, 0.5266, 0.0156, 0, 0, 0.0193]
        );
        AssertFigures(
            ran.Outputs[1],
            46.782,
            4.0143,
            [40.12, 53.88],
            [0.0037, 0.0005, 0, 0.0344, 0.0024, 0.3683, 0.5632, 0.0302]
        );

        // The curve's point at 1 kHz is the gain.
        Assert.Equal(ran.Value, ran.Outputs[2 + 20].GetProperty("value").GetDouble(), 1e-4);
    }

    private static void AssertFigures(
        JsonElement output,
        double mean,
        double deviation,
        double[] quantiles,
        double[] totals
    )
    {
        double[] Figures(string list, string field) =>
            [.. output.GetProperty(list).EnumerateArray().Select(each => each.GetProperty(field).GetDouble())];
        Assert.Equal(mean, output.GetProperty("value").GetDouble(), 0.02 * deviation);
        Assert.Equal(quantiles, Figures("quantiles", "value"), (a, b) => Math.Abs(a - b) <= 0.1 * deviation);
        Assert.Equal(totals, Figures("sobol", "total"), (a, b) => Math.Abs(a - b) <= 0.01);
        Assert.All(Figures("sobol", "errorEstimate"), estimate => Assert.InRange(estimate, 0, 0.05));
    }
}
