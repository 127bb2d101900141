namespace Mdm.App.Formulas;

/// <summary>
/// Compiles sums and products. One becomes, in order of preference: a number, a pass over the variables that are off
/// the anchor, or its terms written out. If none fits, it is refused. <paramref name="lower"/> compiles their terms.
/// </summary>
internal sealed class SumCompiler(Vocabulary vocabulary, Effort effort, Usage usage, Func<Expr, Kernel> lower)
{
    /// <summary>Up to this many terms that do not vanish at the anchor are written out rather than corrected.</summary>
    private const int ShortRange = 16;

    /// <summary>A sparse sum keeps tables by its index, so that must stay moderate.</summary>
    private const int LargestShift = 1 << 20;

    private readonly List<Scope> scopes = [];
    private readonly Algebra algebra = new(effort);
    private readonly IndexMath math = new(effort);
    private readonly double anchor = vocabulary.Anchor ?? double.NaN;
    private readonly double dimension = vocabulary.Dimension ?? double.PositiveInfinity;

    /// <summary>Whether the term of a sparse sum is being compiled.</summary>
    public bool IsInTerm => scopes.Count > 0;

    /// <summary>A part of a term that depends on one index alone.</summary>
    public TableKernel Table(Expr expr, int slot) => new(TableOf(expr, slot, ScopeOf(slot).Least), slot);

    /// <summary>A variable whose number depends on the index of a sum.</summary>
    public Kernel Indexed(Variable variable)
    {
        usage.ReachTo(MostOf(variable.Index));
        return
            variable.FreeSlots is [var slot]
            && ScopeOf(slot) is { Pivots: [var pivot] } scope
            && PivotOf(variable, slot) == pivot
            ? scope.PivotValue
            : new VariableKernel(lower(variable.Index));
    }

    private double MostOf(Expr index) => Interval.Of(index, slot => new(ScopeOf(slot).Least, ScopeOf(slot).Most)).Most;

    private Scope ScopeOf(int slot) => scopes.FindLast(scope => scope.Slot == slot)!;

    /// <summary>The first entries are computed now, so that a fault in them is found before the run.</summary>
    private IndexTable TableOf(Expr expr, int slot, int least)
    {
        math.At(expr, slot, least);
        math.At(expr, slot, least + 1);
        return new IndexTable(expr, slot, least);
    }

    /// <summary>A part of a term that no index enters is computed once, before the outermost sum.</summary>
    public KeptKernel Hoist(Expr expr)
    {
        Scope[] enclosing = [.. scopes];
        var kept = new KeptKernel();
        scopes.Clear();
        enclosing[0].Invariants[kept] = lower(expr);
        scopes.AddRange(enclosing);
        return kept;
    }

    /// <summary>In a term this is not the last word: once that is written out, an if may have kept the variable out.</summary>
    public static double CheckedIndex(Variable variable, double index) =>
        index >= 1 && double.IsInteger(index)
            ? index
            : throw new CannotStaySparse(
                variable.Column,
                $"There is no x[{index}]. Variables are x[1], x[2], x[3] and so on."
            );

    private Pivot? PivotOf(Variable variable, int slot)
    {
        if (
            variable.FreeSlots is not [var only]
            || only != slot
            || algebra.Slope(
                variable.Index,
                each => each is IndexName name && name.Slot == slot,
                each => each.DependsOn(slot)
            )
                is not { } slope
        )
        {
            return null;
        }

        var (step, offset) = (math.ValueOf(slope), math.At(variable.Index, slot, 0));
        return
            double.IsInteger(step)
            && double.IsInteger(offset)
            && step is >= 1 and <= LargestShift
            && Math.Abs(offset) <= LargestShift
            ? new Pivot((int)step, (int)offset)
            : null;
    }

    public Kernel Compile(Reduction sum)
    {
        effort.Column = sum.Column;
        if (sum.First.FreeSlots.Length + sum.Last.FreeSlots.Length > 0)
        {
            return !sum.IsExtreme && AtAnchor(sum, [Pivot.Plain]).Is(sum.Neutral)
                ? Sparse(sum, [Pivot.Plain], new Number(sum.Neutral), sum.Neutral, least: 1, everyVariable: false)
                : throw new CannotStaySparse(
                    sum.Column,
                    "A range that depends on the index of an infinite sum needs a sum or product whose term vanishes with x[k] at the anchor. Give --dimension."
                );
        }

        var (first, last) = math.RangeOf(sum);
        if (first > last)
        {
            return new ConstantKernel(sum.Neutral);
        }

        var enclosing = scopes.ToArray();
        try
        {
            if (!sum.IsExtreme && first is >= 0 and <= LargestShift && TrySparse(sum, (int)first, last) is { } sparse)
            {
                return sparse;
            }
        }
        catch (CannotStaySparse) when (double.IsFinite(last))
        {
            scopes.Clear();
            scopes.AddRange(enclosing);
        }

        return double.IsFinite(last) ? WrittenOut(sum, first, last) : throw Refusal(sum);
    }

    private ChainKernel WrittenOut(Reduction sum, double first, double last)
    {
        var terms = new List<Kernel>();
        for (var index = first; index <= last; index++)
        {
            effort.Column = sum.Column;
            terms.Add(lower(algebra.Bind(sum.Term, sum.Slot, index)));
        }

        return new ChainKernel(sum.Operator, [.. terms]);
    }

    private Kernel? TrySparse(Reduction sum, int first, double last)
    {
        var pivots = new List<Pivot>();
        var threshold = (long)Math.Min(sum.Term.Threshold, Math.Min(last, IntegrationOptions.MaxHorizon));
        foreach (
            var variable in algebra
                .VariablesOf(sum.Term)
                .FindAll(each => each.FreeSlots is [var slot] && slot == sum.Slot)
        )
        {
            CheckedIndex(variable, math.At(variable.Index, sum.Slot, first));
            CheckedIndex(variable, math.At(variable.Index, sum.Slot, Math.Min(first + 1, last)));
            if (PivotOf(variable, sum.Slot) is { } pivot && !pivots.Contains(pivot))
            {
                pivots.Add(pivot);
                usage.SingleOut(pivot.IndexAt(double.IsFinite(last) && last < dimension ? (long)last : first));
                usage.SingleOut(Math.Min(pivot.IndexAt(threshold), IntegrationOptions.MaxHorizon));
            }
        }

        // One pivot is enough if the term vanishes with it, as x[j]*x[j+1] does.
        Pivot[] used = pivots.Find(pivot => AtAnchor(sum, [pivot]).Is(sum.Neutral)) is { } single
            ? [single]
            : [.. pivots];
        var term = AtAnchor(sum, used);
        var total =
            term.Is(sum.Neutral) ? sum.Neutral
            : term.UsesPoint || term.FreeSlots.Any(slot => slot != sum.Slot) || last - first < ShortRange ? null
            : math.Reduce(sum.With(sum.First, sum.Last, term));
        if (
            total is not { } atAnchor
            || !double.IsFinite(atAnchor)
            || (sum.Operator == Operator.Multiply && !double.IsNormal(atAnchor))
        )
        {
            return null;
        }

        var everyVariable = used is [var only] && only == Pivot.Plain && first <= 1 && last >= dimension;
        bool IsPivot(Expr each) => each is Variable variable && PivotOf(variable, sum.Slot) == Pivot.Plain;
        if (
            everyVariable
            && sum is { Operator: Operator.Add, FreeSlots: [] }
            && algebra.Slope(sum.Term, IsPivot, each => each.UsesPoint) is { } slope
        )
        {
            usage.ReachTo(last);
            return new LinearSumKernel(atAnchor, TableOf(slope, sum.Slot, 1));
        }

        return Sparse(sum, used, term, atAnchor, first, everyVariable);
    }

    private Expr AtAnchor(Reduction sum, Pivot[] pivots) =>
        algebra.AtAnchor(
            sum.Term,
            variable => PivotOf(variable, sum.Slot) is { } pivot && pivots.Contains(pivot),
            anchor
        );

    private SparseKernel Sparse(
        Reduction sum,
        Pivot[] pivots,
        Expr termAtAnchor,
        double atAnchor,
        int least,
        bool everyVariable
    )
    {
        Kernel[]? ends = everyVariable ? null : [lower(sum.First), lower(sum.Last)];
        var inverse = sum.Operator == Operator.Add ? Operator.Subtract : Operator.Divide;
        var scope = new Scope(sum.Slot, least, MostOf(sum.Last), pivots, new KeptKernel(), []);
        usage.HasNestedSums |= scopes.Count > 0;
        scopes.Add(scope);
        var change = lower(termAtAnchor.Is(sum.Neutral) ? sum.Term : new Binary(inverse, sum.Term, termAtAnchor));
        scopes.RemoveAt(scopes.Count - 1);
        return new SparseKernel
        {
            Operator = sum.Operator,
            Slot = sum.Slot,
            AtAnchor = new(atAnchor),
            Pivots = pivots,
            Change = change,
            Least = least,
            Ends = ends,
            PivotValue = scope.PivotValue,
            Invariants = scope.Invariants,
        };
    }

    private FormulaException Refusal(Reduction sum)
    {
        var isSum = sum.Operator == Operator.Add;
        if (algebra.VariablesOf(sum.Term).Count == 0)
        {
            return new FormulaException(
                sum.Column,
                $"This infinite {(isSum ? "sum" : "product")} cannot be computed, since every term depends on the point. Give it a range, or take what is random out of it."
            );
        }

        var (cause, rewrite) = algebra
            .AtAnchor(sum.Term, variable => PivotOf(variable, sum.Slot) is not null, anchor)
            .UsesPoint
            ? ("still depends on other variables", "take what holds them out of it, as in x[1] * sum(j, 1/j^2)")
            : (
                $"is not {sum.Neutral}, and its series diverges or cannot be found to double precision",
                isSum
                    ? $"subtract that value from the term and add the series as a number, as in C + sum(j, f(x[j]) - f({anchor}))"
                    : $"divide the term by that value and multiply by the product as a number, as in C * prod(j, f(x[j]) / f({anchor}))"
            );
        return new FormulaException(
            sum.Column,
            $"This infinite {(isSum ? "sum" : "product")} cannot be computed. With x[j] at the anchor, {anchor}, its term {cause}. Give --dimension or a range, or {rewrite}."
        );
    }

    /// <summary>A sparse sum whose term is being compiled.</summary>
    private sealed record Scope(
        int Slot,
        int Least,
        double Most,
        Pivot[] Pivots,
        KeptKernel PivotValue,
        Dictionary<KeptKernel, Kernel> Invariants
    );

    /// <summary>A fault unless the enclosing sums are written out, as where a range depends on the index of one.</summary>
    private sealed class CannotStaySparse(int column, string message) : FormulaException(column, message);
}
