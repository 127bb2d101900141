using Mdm.App.Decks;
using Mdm.App.Formulas;
using Mdm.App.Models;

namespace Mdm.App.Input;

internal enum Verb
{
    Integrate,
    Plan,
    Reproduce,
    Examples,
    Design,
}

/// <summary>What the user asked for, with every option read. Null is an option that was not given.</summary>
internal sealed record Request
{
    public Example? Example { get; init; }

    public double Beta { get; init; } = Examples.UsualBeta;

    public IReadOnlyList<string> FormulaTexts { get; init; } = [];

    public IReadOnlyList<Formula> Formulas { get; init; } = [];

    public string? Command { get; init; }

    public string CommandFolder { get; init; } = "";

    public ExecFormat? StatedFormat { get; init; }

    public ExecFormat ExecFormat => StatedFormat ?? (Templates.Count > 0 ? ExecFormat.Run : ExecFormat.Sparse);

    public IReadOnlyList<string> Templates { get; init; } = [];

    /// <summary>The command and the templates, once they have been read for runs in folders.</summary>
    public Deck? Deck { get; init; }

    public string? Runs { get; init; }

    public string? Data { get; init; }

    /// <summary>Once the request is whole, each has its rule from <see cref="Rules"/>.</summary>
    public IReadOnlyList<NamedOutput> Outputs { get; init; } = [];

    public IReadOnlyList<OutputRule> Rules { get; init; } = [];

    public FailureHandling? OnFailure { get; init; }

    public int? Count { get; init; }

    public Uri? Server { get; init; }

    public string? ModelName { get; init; }

    public string ModelConfig { get; init; } = "{}";

    public int Workers { get; init; } = 1;

    public double ModelTimeout { get; init; } = double.PositiveInfinity;

    public IReadOnlyList<NamedVariable> Variables { get; init; } = [];

    public IReadOnlyList<Correlation> Correlations { get; init; } = [];

    /// <summary>False where there are named variables, and nothing asks for numbered ones beside them.</summary>
    public bool HasNumbered { get; init; } = true;

    /// <summary>Null unless an option or an example gives one.</summary>
    public Measure? StatedMeasure { get; private init; }

    public Measure Measure
    {
        get => StatedMeasure ?? Measure.Default;
        init => StatedMeasure = value;
    }

    public int? Dimension { get; init; }

    public IntegrationMethod Method { get; init; }

    public double? Tolerance { get; init; }

    public double? RelativeTolerance { get; init; }

    public bool Variance { get; init; }

    public bool Sobol { get; init; }

    public IReadOnlyList<double> Quantiles { get; init; } = [];

    public double? StatisticsTolerance { get; init; }

    public IReadOnlyList<string> ConditionTexts { get; init; } = [];

    /// <summary>Those texts, once the names of all the outputs are known.</summary>
    public IReadOnlyList<ConditionFormula> Conditions { get; init; } = [];

    public double? ProbabilityTolerance { get; init; }

    public long? MaxEvaluations { get; init; }

    public ModelCost? ModelCost { get; init; }

    public PodWeights? Weights { get; init; }

    public double? Threshold { get; init; }

    public QuadratureRule? Rule { get; init; }

    public int? Shifts { get; init; }

    public long Seed { get; init; } = new IntegrationOptions().Seed;

    public Lattice? Lattice { get; init; }

    /// <summary>What is doubtful in the input, though it can be used.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public bool Naive { get; init; }

    public int? Threads { get; init; }

    public string? Checkpoint { get; init; }

    public string? Report { get; init; }

    public string? Out { get; init; }

    public bool Skips => OnFailure == FailureHandling.Skip;

    /// <summary>The rules of the outputs that are wanted, in their order.</summary>
    public IReadOnlyList<OutputRule> RulesInForce => [.. Outputs.Select(output => output.Rule).OfType<OutputRule>()];

    /// <summary>The names that the formulas give their outputs. One that several have is nobody's.</summary>
    public IReadOnlyList<string?> DefinedNames
    {
        get
        {
            List<string?> all = [.. Formulas.SelectMany(formula => formula.OutputNames)];
            var uses = all.ToLookup(name => name);
            return all.ConvertAll(name => name is null || uses[name].Count() > 1 ? null : name);
        }
    }

    /// <summary>The variables of a row, of a template or of a table. Numbered ones count only up to a dimension that can be used.</summary>
    public VariableList VariableList =>
        new(Variables, Measure, HasNumbered && Dimension <= UmBridgeModel.MaxInputs ? Dimension.Value : 0);

    public bool IsAdaptive => Method.Info().IsAdaptive;

    public bool IsPlanned => Method.Info().IsPlanned;

    public string MethodName => Method.Info().Name;

    public Vocabulary Vocabulary =>
        new([.. Variables.Select(variable => variable.Name)], HasNumbered ? Measure.Anchor : null, Dimension);

    /// <summary>The point where every variable is at its median, and every method starts.</summary>
    public Point Origin =>
        Point
            .Create([], [], HasNumbered ? Measure.Anchor : double.NaN)
            .WithNamed(
                [.. Variables.Select(variable => variable.Name)],
                [.. Variables.Select(variable => variable.Measure.Anchor)]
            );

    /// <summary>How many numbered variables a dense line has, or null for sparse lines.</summary>
    public int? DenseDimension => ExecFormat == ExecFormat.Sparse ? null : Dimension;

    public ModelCost CostInForce =>
        ModelCost ?? (Command is null && Server is null ? Mdm.ModelCost.Cheap : Mdm.ModelCost.Expensive);

    public bool HasStatistics => Variance || Sobol || Quantiles.Count > 0;

    public bool HasProbabilities => ConditionTexts.Count > 0;

    /// <summary>Whether nothing has been said of what to compute, or how well.</summary>
    public bool AsksNothing => !HasStatistics && !HasProbabilities && Tolerance is null && RelativeTolerance is null;

    /// <summary>The absolute tolerance in force. It is 0 if only a relative one was given, or if the mean is not all that is asked for.</summary>
    public double AbsoluteTolerance =>
        Tolerance
        ?? (
            !AsksNothing ? 0
            : IsAdaptive ? IntegrationOptions.DefaultAdaptiveTolerance
            : IntegrationOptions.DefaultPaperTolerance
        );

    public double ToleranceOf(OutputResult output) => output.Tolerance ?? AbsoluteTolerance;

    public IntegrationOptions ToOptions()
    {
        var options = new IntegrationOptions
        {
            Method = Method,
            Variables = Variables,
            Correlations = Correlations,
            Tolerance = AbsoluteTolerance > 0 ? AbsoluteTolerance : null,
            RelativeTolerance = RelativeTolerance,
            Variance = Variance,
            Sobol = Sobol,
            Quantiles = Quantiles,
            StatisticsTolerance = StatisticsTolerance,
            MaxEvaluations = MaxEvaluations,
            MaxMemory = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2,
            Horizon = IsAdaptive ? Horizon() : null,
            ModelCost = IsAdaptive || Method == IntegrationMethod.Qmc ? CostInForce : null,
            Weights = Weights,
            Threshold = Threshold,
            Rule = Rule,
            Shifts = Shifts,
            Seed = Seed,
            Lattice = Lattice,
            Naive = Naive,
            Threads = Threads,
            OnFailure = OnFailure,
        };
        if (HasNumbered)
        {
            (options.Measure, options.Dimension) = (Measure, DimensionInForce);
        }

        return options;
    }

    /// <summary>The adaptive methods need not look further than the formulas can reach.</summary>
    public int? DimensionInForce =>
        IsAdaptive
        && Formulas.Count > 0
        && Formulas.Max(formula => formula.Reach) is var reach
        && reach <= Math.Min(Dimension ?? int.MaxValue, IntegrationOptions.MaxHorizon)
            ? (int)Math.Max(1, reach)
            : Dimension;

    /// <summary>A formula shows which variables it singles out, and whether points that move thousands are affordable.</summary>
    private int Horizon()
    {
        var usual = Formulas.Any(formula => formula.HasNestedSums) ? 512 : IntegrationOptions.DefaultHorizon;
        var named = Formulas.Count == 0 ? 0 : Formulas.Max(formula => formula.LastSingledOut);
        return (int)Math.Clamp(4 * named, usual, IntegrationOptions.MaxHorizon);
    }
}
