namespace Mdm.App.Formulas;

/// <summary>Formulas as a model, with the outputs of each after those of the one before.</summary>
internal sealed class FormulaModel(IReadOnlyList<Formula> formulas) : IModel
{
    [ThreadStatic]
    private static Workspace? ofThread;

    public int OutputCount { get; } = formulas.Sum(formula => formula.Routine.OutputCount);

    /// <summary>For a formula that is known to be right.</summary>
    public static FormulaModel Of(string text, Measure measure, int? dimension, params string[] names) =>
        new(
            [
                Formula
                    .Compile(text, new Vocabulary(names, measure.Anchor, dimension))
                    .Match(
                        formula => formula,
                        errors => throw new ArgumentException(errors.Head.Message, nameof(text))
                    ),
            ]
        );

    public void Evaluate(PointBatch batch, Span<double> results, CancellationToken cancellationToken)
    {
        var workspace = ofThread ??= new Workspace();
        for (int k = 0, first = 0; k < formulas.Count; first += formulas[k++].Routine.OutputCount)
        {
            formulas[k].Routine.Run(workspace, batch, results[first..], OutputCount, cancellationToken);
        }
    }
}
