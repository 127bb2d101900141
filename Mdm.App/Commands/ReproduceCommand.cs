using Mdm.App.Formulas;
using Mdm.App.Input;
using Mdm.App.Output;
using Mdm.App.Reproduction;
using Mdm.App.Support;

namespace Mdm.App.Commands;

internal sealed class ReproduceCommand(RunState state) : SimpleCommand
{
    public const double UsualTolerance = 1e-4;

    protected override Outcome Run(Request request, CancellationToken cancellation)
    {
        var tolerance = request.Tolerance ?? UsualTolerance;
        if (tolerance > Published.Table2[0].Tolerance || tolerance < Published.Table2[^1].Tolerance)
        {
            throw new InputException(
                $"--tolerance must be from 1e-1 to 1e-6, the range of the paper, not {Figures.Tolerance(tolerance)}."
            );
        }

        if (request.Out is { } early)
        {
            OutputFile.CreateFolder(early);
        }

        var tables = Compute(
            [.. Published.Table2.Where(row => row.Tolerance >= tolerance)],
            request.Threads,
            cancellation
        );
        if (request.Out is { } folder)
        {
            foreach (var (name, text) in tables.Files())
            {
                OutputFile.Write(Path.Combine(folder, name), text);
            }
        }

        return new Outcome(
            ExitCode.Success,
            tables.Print,
            json =>
            {
                tables.Table1.WriteJson(json, "table1");
                tables.Table2.WriteJson(json, "table2");
                tables.Shifted.WriteJson(json, "shifted");
            }
        );
    }

    private PaperTables Compute(PublishedRow[] rows, int? threads, CancellationToken cancellation)
    {
        var model = FormulaModel.Of(Examples.Reciprocal.Formula, Measure.Default, null);
        var basis = new Request { Weights = Examples.ReciprocalWeights(Examples.UsualBeta), Threads = threads };

        Measured Timed(Request request)
        {
            state.BeginPart(
                $"epsilon {Figures.Tolerance(request.AbsoluteTolerance)}, {request.MethodName}{(request.Naive ? ", naive" : "")}"
            );
            var options = request.ToOptions();
            options.Progress = state;
            var plan = PaperStages.PlanOf(request, options, state, cancellation);
            var result = state.Time(RunState.Evaluation, () => plan.Integrate(model, cancellation));
            return new Measured(
                result,
                state.SecondsOf(PaperStages.ActiveSetStage),
                state.SecondsOf(PaperStages.LevelsStage, PaperStages.TablesStage),
                state.EvaluateSeconds
            );
        }

        RunLine Compare(PublishedRow row, PublishedRun run)
        {
            var request = basis with
            {
                Method = run.Method,
                Tolerance = row.Tolerance,
                Shifts = run.Method == IntegrationMethod.Qmc ? 1 : null,
            };
            return new RunLine(row, run, Timed(request), Timed(request with { Naive = true }));
        }

        ActiveSetLine Count(PublishedActiveSet paper) =>
            new(
                paper,
                PaperStages.ActiveSetOf(
                    basis with
                    {
                        Weights = Examples.ReciprocalWeights(paper.Beta),
                        Tolerance = paper.Tolerance,
                    },
                    state,
                    cancellation
                )
            );

        // Once without keeping the times, which would otherwise hold the compiler's.
        Array.ForEach(rows[0].Runs, run => Compare(rows[0], run));
        return new PaperTables(
            Array.ConvertAll(Published.Table1, Count),
            [.. rows.SelectMany(row => row.Runs.Select(run => Compare(row, run)))],
            Array.ConvertAll(
                rows,
                row => new ShiftedLine(
                    row.Tolerance,
                    Timed(basis with { Method = IntegrationMethod.Qmc, Tolerance = row.Tolerance })
                )
            )
        );
    }
}
