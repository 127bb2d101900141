using System.Globalization;
using static Mdm.Tests.Support.Requests;

namespace Mdm.Tests.Statistics;

/// <summary>The field's standard models, whose indices are known.</summary>
public sealed class StandardModelTests
{
    /// <summary>The name, the variance, the most evaluations, each variable's two indices, and the options.</summary>
    public static TheoryData<string, double, int, string, string[]> Models { get; } =
        new()
        {
            {
                "borehole",
                817.7227,
                250,
                "rw 0.663707 0.694129; r 0.000002 0.000003; Tu 0.000000 0.000000; Hu 0.094880 0.106120; Tl 0.000006 0.000009; Hl 0.094880 0.106120; L 0.090649 0.102788; Kw 0.021938 0.025129",
                [
                    "--formula",
                    "l = log(r/rw); 2*pi*Tu*(Hu - Hl)/(l*(1 + Tu/Tl) + 2*L*Tu/(rw^2*Kw))",
                    "--variable",
                    "rw=normal:0.1,0.0161812",
                    "--variable",
                    "r=lognormal:7.71,1.0056",
                    "--variable",
                    "Tu=uniform:63070,115600",
                    "--variable",
                    "Hu=uniform:990,1110",
                    "--variable",
                    "Tl=uniform:63.1,116",
                    "--variable",
                    "Hl=uniform:700,820",
                    "--variable",
                    "L=uniform:1120,1680",
                    "--variable",
                    "Kw=uniform:9855,12045",
                ]
            },
            {
                "flood",
                1.17447,
                250,
                "Q 0.344848 0.353592; Ks 0.133774 0.142251; Zv 0.189578 0.189926; Zm 0.003458 0.003806; Hd 0.283816 0.283816; Cb 0.035477 0.035477; L 0.000000 0.000000; B 0.000093 0.000101",
                [
                    "--formula",
                    "Zv + (Q/(B*Ks*sqrt((Zm - Zv)/L)))^0.6 - Hd - Cb",
                    "--variable",
                    "Q=gumbel:1013,558,min=500,max=3000",
                    "--variable",
                    "Ks=normal:30,8,min=15",
                    "--variable",
                    "Zv=triangular:49,50,51",
                    "--variable",
                    "Zm=triangular:54,55,56",
                    "--variable",
                    "Hd=uniform:7,9",
                    "--variable",
                    "Cb=triangular:55,55.5,56",
                    "--variable",
                    "L=triangular:4990,5000,5010",
                    "--variable",
                    "B=triangular:295,300,305",
                ]
            },
            {
                "ishigami",
                13.84459,
                250,
                "X1 0.313905 0.557589; X2 0.442411 0.442411; X3 0.000000 0.243684",
                [
                    "--formula",
                    "sin(X1)*(1 + 0.1*X3^4) + 7*sin(X2)^2",
                    "--variable",
                    "X1=uniform:-pi,pi",
                    "--variable",
                    "X2=uniform:-pi,pi",
                    "--variable",
                    "X3=uniform:-pi,pi",
                ]
            },
            {
                "g-function-8",
                0.5827251,
                3000,
                "x[1] 0.572025 0.679019; x[2] 0.143006 0.208929; x[3] 0.063558 0.097003; x[4] 0.035752 0.055430; x[5] 0.022881 0.035738; x[6] 0.015890 0.024918; x[7] 0.011674 0.018352; x[8] 0.008938 0.014073",
                ["--formula", "prod(j, (abs(4*x[j] - 2) + j - 1)/j)", "--measure", "uniform:0,1", "--dimension", "8"]
            },
            {
                "lognormal",
                5.759992882852705,
                8000,
                "x[1] 0.880480 0.956031; x[2] 0.033048 0.091633; x[3] 0.006365 0.018557",
                ["--formula", "exp(sum(j, x[j]/j^2))", "--measure", "normal"]
            },
        };

    [Theory]
    [MemberData(nameof(Models))]
    public void TheIndicesAreWithinTheirEstimates(
        string name,
        double variance,
        int mostEvaluations,
        string indices,
        string[] options
    )
    {
        var result = Run([.. options, "--sobol", "--model-cost", "expensive"]);
        var output = result.Outputs[0];

        Assert.True(result.Status == IntegrationStatus.Converged, name);
        Assert.InRange(result.Evaluations, 1, mostEvaluations);
        Assert.InRange(
            output.Variance!.ErrorEstimate!.Value,
            Math.Abs(output.Variance.Value - variance),
            0.01 * output.Variance.Value
        );
        Assert.InRange(output.ErrorEstimate!.Value, 0, 0.001 * Math.Sqrt(variance));
        foreach (var (known, found) in indices.Split("; ").Select(entry => entry.Split(' ')).Zip(output.Sobol))
        {
            Assert.Equal(known[0], found.Variable);
            Assert.InRange(found.ErrorEstimate!.Value, 0, 0.01);
            Assert.Equal(
                double.Parse(known[1], CultureInfo.InvariantCulture),
                found.First,
                found.ErrorEstimate.Value + 1e-6
            );
            Assert.Equal(
                double.Parse(known[2], CultureInfo.InvariantCulture),
                found.Total,
                found.ErrorEstimate.Value + 1e-6
            );
        }

        Assert.InRange(output.Sobol.Count, indices.Split("; ").Length, 40);
    }

    [Theory]
    [InlineData("adaptive")]
    [InlineData("sampling")]
    public void EndlessVariablesHaveQuantilesAndARest(string method)
    {
        var output = Run(
            "--formula",
            "exp(sum(j, x[j]/j^2))",
            "--measure",
            "normal",
            "--model-cost",
            "expensive",
            "--method",
            method,
            "--sobol",
            "--quantiles",
            "0.95,0.05,0.5"
        ).Outputs[0];

        Assert.Equal([0.95, 0.05, 0.5], output.Quantiles.Select(each => each.Probability));
        Assert.All(
            output.Quantiles.Zip([5.535709, 0.180645, 1]),
            pair => Assert.InRange(pair.Item1.ErrorEstimate!.Value, Math.Abs(pair.Item1.Value - pair.Item2), 0.024)
        );
        Assert.Equal(("rest", true), (output.Sobol[^1].Variable, output.Sobol[^1].IsRest));
        Assert.InRange(output.Sobol[^1].Total, 1e-9, 0.01);
        Assert.InRange(output.Histogram.Sum(bin => bin.Probability), 0.98, 1);
        Assert.Equal(
            0.5,
            output
                .Histogram.Where(bin => bin.Lower < 1)
                .Sum(bin => bin.Probability * Math.Min(1, (1 - bin.Lower) / (bin.Upper - bin.Lower))),
            0.03
        );
    }

    [Fact]
    public void IshigamisOnlyPairHoldsWhatItsThirdVariableDoes()
    {
        var pairs = Run(
            "--formula",
            "sin(x[1])*(1 + 0.1*x[3]^4) + 7*sin(x[2])^2",
            "--measure",
            "uniform:-pi,pi",
            "--sobol"
        )
            .Outputs[0]
            .SobolPairs;

        Assert.Equal(("x[1]", "x[3]"), (pairs[0].Variable, pairs[0].Partner));
        Assert.Equal(0.243684, pairs[0].Value, pairs[0].ErrorEstimate!.Value);
        Assert.All(pairs.Skip(1), pair => Assert.InRange(pair.Value, 0, 1e-12));
    }
}
