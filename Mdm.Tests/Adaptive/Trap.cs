using Mdm.App.Formulas;

namespace Mdm.Tests.Adaptive;

/// <summary>An integrand that has fooled an adaptive rule. <c>Exact</c> is NaN where the integral diverges.</summary>
internal sealed record Trap(string Formula, Func<IntegrationOptions> Options, double Exact, bool MayFallShort = false)
{
    public static IReadOnlyDictionary<string, Trap> All { get; } =
        new Dictionary<string, Trap>
        {
            ["g-function-3"] = new(
                "prod(j, abs(4*x[j] - 2))",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(0, 1),
                        Dimension = 3,
                        Tolerance = 1e-5,
                    },
                1,
                MayFallShort: true
            ),
            ["likelihood"] = new(
                "exp(-sum(k,1,8,(0.3+0.2*k/2-0.63*x[1]-0.5*x[2]*k/2)^2)/0.18)/(0.18*pi)^4",
                () =>
                    new()
                    {
                        Measure = Measure.Normal(),
                        Dimension = 2,
                        RelativeTolerance = 0.001,
                    },
                0.23336189168884086
            ),
            ["diagonal-ridge"] = new(
                "exp(-10*(x[1]+x[2])^2)",
                () =>
                    new()
                    {
                        Measure = Measure.Normal(),
                        Dimension = 2,
                        Tolerance = 1e-6,
                    },
                0.15617376188860607,
                MayFallShort: true
            ),
            ["thin-layer"] = new(
                "1000*sin(x[1]+x[2])*cos(x[2]-x[3])*exp(-x[1]*x[2]^3)",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(0, 10),
                        Dimension = 3,
                        Tolerance = 1e-6,
                    },
                0.8927350453591401,
                MayFallShort: true
            ),
            ["off-centre-peak"] = new(
                "2*(100/pi)^2*exp(-100*((2*x[1]-1.5)^2+sum(j,2,4,(x[j]-0.5)^2)))",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(0, 1),
                        Dimension = 4,
                        Tolerance = 0.001,
                        Seed = 2,
                    },
                0.999999999994619,
                MayFallShort: true
            ),
            ["hyperbola"] = new(
                "sqrt(1 + (-0.517 + 0.584*sum(j, x[j]/j^2.948))^2)",
                () => new() { Measure = Measure.Normal(), Tolerance = 2.7e-5 },
                1.2424641625467894
            ),
            ["logistic"] = new(
                "1/(1 + exp(2*(-0.911 + 0.466*sum(j, x[j]/j^2.865))))",
                () => new() { Measure = Measure.Normal(), Tolerance = 6.3e-6 },
                0.8266594429420387
            ),
            ["softplus"] = new(
                "log(1 + exp(3*(0.516 + 0.417*sum(j, x[j]*sin(2.264*j)/j^2.768))))",
                () => new() { Measure = Measure.Normal(), Tolerance = 3.1e-6 },
                1.8109089344461589
            ),
            ["near-pole"] = new(
                "(0.818 + sum(j, x[j]/j^2.906))^(-3)",
                () => new() { Measure = Measure.Default, Tolerance = 0.00017 },
                4.914039408022414
            ),
            ["kinks-in-a-product"] = new(
                "(1 + 0.192*(2*abs(x[1] - 0.89) - 0.5))*(1 + 0.7812*(2*abs(x[2] - 0.645) - 0.5))*(1 + 0.0658"
                    + "*(2*abs(x[3] - 0.671) - 0.5))*(1 + 0.0196*(2*abs(x[4] - 0.035) - 0.5))*(1 + 0.0192"
                    + "*(2*abs(x[5] - 0.176) - 0.5))*(1 + 0.0407*(2*abs(x[6] - 0.384) - 0.5))*(1 + 0.0131"
                    + "*(2*abs(x[7] - 0.796) - 0.5))*(1 + 0.0612*(2*abs(x[8] - 0.276) - 0.5))",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(0, 1),
                        Dimension = 8,
                        Tolerance = 0.00012,
                    },
                1.1217615058773949
            ),
            ["narrow-density"] = new(
                "1e4*exp(-(((x[1]-10.23)/0.169)^2+0.8*(x[1]-10.23)"
                    + "*(x[2]-25)/(0.169*0.7285)+((x[2]-25)/0.7285)^2)/1.68)/(2*pi*0.169*0.7285*sqrt(0.84))",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(0, 100),
                        Dimension = 2,
                        Tolerance = 1e-6,
                    },
                1.0,
                MayFallShort: true
            ),
            ["wide-box"] = new(
                "64000*sum(j,x[j]^2)*exp(-sum(j,x[j]^2))/pi^1.5",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(-20, 20),
                        Dimension = 3,
                        Tolerance = 1e-6,
                    },
                1.5,
                MayFallShort: true
            ),
            ["mass-at-the-edge"] = new(
                "100.5*exp(-((x[1]-0.6445)/0.19)^2/2)/(0.19*sqrt(2*pi))",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(-100, 0.5),
                        Dimension = 1,
                        Tolerance = 1e-6,
                    },
                0.22347002263472068,
                MayFallShort: true
            ),
            ["jump-near-the-edge"] = new(
                "1.003*exp(x[1]*(1.5+abs(x[1]-1)/(x[1]-1)/2))",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(0.997, 2),
                        Dimension = 1,
                        Tolerance = 1e-6,
                    },
                23.61268959254704,
                MayFallShort: true
            ),
            ["edge-layers"] = new(
                "sum(j,x[j]^(j^j))",
                () => new() { Measure = Measure.Uniform(0, 1), Tolerance = 0.0001 },
                0.7399479434954656,
                MayFallShort: true
            ),
            ["rare-event"] = new(
                "min(1, max(0, 1e300*(x[2] - 3 - 16*x[1]^2)))",
                () =>
                    new()
                    {
                        Measure = Measure.Normal(),
                        Dimension = 2,
                        RelativeTolerance = 0.05,
                    },
                0.00012748546808175837,
                MayFallShort: true
            ),
            ["overflow-far-out"] = new(
                "exp(1+30*x[1])/(1+exp(1+30*x[1]))",
                () =>
                    new()
                    {
                        Measure = Measure.Normal(),
                        Dimension = 1,
                        Tolerance = 0.0001,
                    },
                0.5132714150284569
            ),
            ["zero-over-zero"] = new(
                "2*sin(x[1])/x[1]",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(-1, 1),
                        Dimension = 1,
                        Tolerance = 1e-6,
                    },
                1.892166140734366
            ),
            ["singular-end"] = new(
                "log(x[1])/sqrt(x[1])",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(0, 1),
                        Dimension = 1,
                        Tolerance = 0.01,
                    },
                -4.0,
                MayFallShort: true
            ),
            ["fast-wave"] = new(
                "cos(900*x[1])",
                () =>
                    new()
                    {
                        Measure = Measure.Uniform(0, 1),
                        Dimension = 1,
                        Tolerance = 1e-11,
                    },
                0.0011086703049133005
            ),
            ["long-tail"] = new(
                "exp(-0.5*sum(j, x[j]*(x[j] + 0.5)/j^3))",
                () => new() { Measure = Measure.Normal(), Tolerance = 1e-7 },
                0.6521622030342711
            ),
            ["endless-pairs"] = new(
                "exp(sum(j, x[j]*x[j+2]/j^2))",
                () => new() { Measure = Measure.Default, Tolerance = 1e-5 },
                1.0037657434966731
            ),
            ["pole-at-the-anchor"] = new(
                "1/x[1]",
                () => new() { Measure = Measure.Default, Tolerance = 0.01 },
                double.NaN
            ),
            ["heavy-tail"] = new(
                "exp(x[1]^2/2)/(1 + abs(x[1]))",
                () => new() { Measure = Measure.Normal(), Tolerance = 0.1 },
                double.NaN
            ),
            ["weak-pole"] = new(
                "exp(x[1]) + 1e-4/x[1]",
                () => new() { Measure = Measure.Uniform(0, 1), Tolerance = 1e-5 },
                double.NaN
            ),
        };

    public IntegrationResult Run(ModelCost cost, IntegrationMethod? method = null)
    {
        var options = Options();
        (options.ModelCost, options.Method) = (cost, method);
        return Integrator.Integrate(FormulaModel.Of(Formula, options.Measure, options.Dimension), options);
    }

    /// <summary>Converged means right. A run that falls short has an estimate that covers its error and is of some use.</summary>
    public void AssertHonest(IntegrationResult result)
    {
        if (double.IsNaN(Exact))
        {
            Assert.Equal(IntegrationStatus.BudgetExhausted, result.Status);
            Assert.Contains("diverge", result.Diagnosis, StringComparison.Ordinal);
        }
        else if (result.Status == IntegrationStatus.Converged || !MayFallShort)
        {
            Assert.Equal(IntegrationStatus.Converged, result.Status);
            Assert.Equal(Exact, result.Value, Options().Tolerance ?? (Options().RelativeTolerance!.Value * Exact));
        }
        else
        {
            Assert.InRange(result.ErrorEstimate!.Value, Math.Abs(result.Value - Exact), Math.Abs(Exact) / 10);
        }
    }
}
