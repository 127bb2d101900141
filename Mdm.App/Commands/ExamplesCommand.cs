using Mdm.App.Formulas;
using Mdm.App.Input;
using Mdm.App.Output;
using Mdm.App.Support;

namespace Mdm.App.Commands;

internal sealed class ExamplesCommand(Invocation invocation, RunState state) : SimpleCommand
{
    private static readonly Column<Example>[] Listing =
    [
        new("name", null, example => example.Name),
        new("about", null, example => example.About),
        new("formula", null, example => example.Formula),
        new("measure", null, example => example.Measure.ToString()),
        new("dimension", null, example => example.Dimension),
        new("exact", null, example => example.Exact),
    ];

    private static readonly Column<Trial>[] Results =
    [
        new("name", "problem", trial => trial.Example.Name),
        new("tolerance", "tolerance", trial => trial.Example.Tolerance, "0e0"),
        new("status", "status", trial => Summary.StatusName(trial.Result.Status)),
        new("engine", "engine", trial => trial.Result.Engine?.Name()),
        new("value", null, trial => trial.Result.Value),
        new("trueError", "true error", trial => Math.Abs(trial.Result.Value - trial.Example.Exact), "0.0e0"),
        new("errorEstimate", "estimate", trial => trial.Result.ErrorEstimate, "0.0e0"),
        new("evaluations", "evaluations", trial => trial.Result.Evaluations, "N0"),
        new("seconds", "seconds", trial => trial.Seconds, "0.00"),
    ];

    protected override Outcome Run(Request request, CancellationToken cancellation)
    {
        if (!invocation.Has(Options.Run))
        {
            return new Outcome(
                ExitCode.Success,
                PrintList,
                json => new DataTable<Example>(Listing, Examples.All).WriteJson(json, "examples")
            );
        }

        var table = new DataTable<Trial>(
            Results,
            [.. Examples.All.Select(example => Try(example, request.CostInForce, cancellation))]
        );
        return new Outcome(
            ExitCode.Success,
            output => table.Print(output, "The adaptive method on the built-in problems"),
            json => table.WriteJson(json, "examples")
        );
    }

    private static void PrintList(TextWriter output)
    {
        foreach (var example in Examples.All)
        {
            var dimension = example.Dimension is { } count ? $" in {count} variables" : "";
            output.WriteLine(
                $"{example.Name}\n  {example.About}.\n  {example.Formula}\n  {example.Measure}{dimension}, exactly {example.Exact}\n"
            );
        }

        output.WriteLine("Run one with mdm integrate --example NAME, or all with mdm examples --run.");
    }

    private Trial Try(Example example, ModelCost cost, CancellationToken cancellation)
    {
        state.BeginPart(example.Name);
        var options = new IntegrationOptions
        {
            Measure = example.Measure,
            Dimension = example.Dimension,
            Tolerance = example.Tolerance,
            ModelCost = cost,
            Progress = state,
        };
        var model = FormulaModel.Of(example.Formula, example.Measure, example.Dimension);
        var result = state.Time(RunState.Evaluation, () => Integrator.Integrate(model, options, cancellation));
        return new Trial(example, result, state.EvaluateSeconds);
    }

    private sealed record Trial(Example Example, IntegrationResult Result, double Seconds);
}
