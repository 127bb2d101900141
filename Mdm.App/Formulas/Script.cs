namespace Mdm.App.Formulas;

/// <summary>The variables that a formula may use.</summary>
/// <param name="Names">The named ones, in their order.</param>
/// <param name="Anchor">The anchor of the numbered ones, or null if there are none.</param>
/// <param name="Dimension">The last of those, if they end.</param>
internal sealed record Vocabulary(IReadOnlyList<string> Names, double? Anchor, int? Dimension)
{
    /// <summary>Sequences that need no definition, as the curves of a model need none in a condition.</summary>
    public IReadOnlyList<Symbol> Curves { get; init; } = [];

    /// <summary>For a condition: all the names that it could have used. Null for a model's formula.</summary>
    public IReadOnlyList<string>? OfCondition { get; init; }
}

/// <summary>A term that a statement gives by itself: a plain definition as term 0, or a first value of a sequence.</summary>
internal sealed record GivenTerm(Expr Index, Expr Value, int Column);

/// <summary>A name that a formula defines.</summary>
internal sealed class Symbol(string name, bool isSequence, int column)
{
    public string Name { get; } = name;

    public bool IsSequence { get; } = isSequence;

    /// <summary>Where its first statement starts, or 0 for a curve.</summary>
    public int Column { get; } = column;

    public bool IsCurve => Column == 0;

    public List<GivenTerm> Given { get; } = [];

    /// <summary>Any other term of a sequence, with the index in slot 0.</summary>
    public Expr? Rule { get; set; }

    /// <summary>Where the rule starts, or else the first statement.</summary>
    public int RuleColumn { get; set; } = column;

    /// <summary>Whether the rule uses its own sequence, or one whose rule is further down.</summary>
    public bool IsRecursive { get; set; }

    /// <summary>Whether it is a sequence whose rule gives any term directly.</summary>
    public bool IsDirect => Rule is not null && Given.Count == 0 && !IsRecursive;

    public string NameOf(double index) => IsSequence ? $"{Name}[{index}]" : Name;
}

/// <summary>A formula as it is written: what it defines, in order, and its outputs.</summary>
internal sealed record Script(IReadOnlyList<Symbol> Symbols, IReadOnlyList<Expr> Outputs);
