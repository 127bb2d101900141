namespace Mdm.App.Formulas;

/// <summary>Turns a formula into kernels, and gives registers to the values that are stored. Sums go to <see cref="SumCompiler"/>.</summary>
internal sealed class Compiler
{
    /// <summary>Up to this one, a variable is searched for among the first columns of a batch.</summary>
    private const int LastSearched = 8;

    private readonly Effort effort = new();
    private readonly Vocabulary vocabulary;
    private readonly Usage usage;
    private readonly IndexMath math;
    private readonly SumCompiler sums;

    /// <summary>The registers of the stored values that are used, and of numbered variables.</summary>
    private readonly Dictionary<Stored, int> stored = [];
    private readonly Dictionary<int, int> gathered = [];

    /// <summary>The stored values that have no kernel yet, the latest first.</summary>
    private readonly PriorityQueue<Stored, int> pending = new();

    public Compiler(Vocabulary vocabulary, Usage usage) =>
        (this.vocabulary, this.usage, math, sums) = (
            vocabulary,
            usage,
            new(effort),
            new(vocabulary, effort, usage, Lower)
        );

    private int NextRegister => stored.Count + gathered.Count;

    public Routine Compile(List<Expr> outputs)
    {
        var algebra = new Algebra(effort);
        Kernel[] kernels = [.. outputs.Select(output => Lower(algebra.Fold(output)))];
        var steps = new Stack<(int, Kernel)>();
        while (pending.TryDequeue(out var value, out _))
        {
            steps.Push((stored[value], Lower(algebra.Fold(value.Value))));
        }

        return new Routine([.. steps], kernels, gathered);
    }

    private Kernel Lower(Expr expr)
    {
        effort.Spend(Effort.Node);
        return expr switch
        {
            { UsesPoint: false, FreeSlots: [] } => new ConstantKernel(math.ValueOf(expr)),
            { UsesPoint: false, FreeSlots: [var slot] } => sums.Table(expr, slot),
            Stored value => LowerStored(value),
            NamedValue named => LowerNamed(named),
            { FreeSlots: [] } when sums.IsInTerm => sums.Hoist(expr),
            Variable { FreeSlots: [] } variable => LowerFixed(variable),
            Variable variable => sums.Indexed(variable),
            Unary unary => new UnaryKernel(unary.Function, Lower(unary.Operand)),
            Binary { Operator: Operator.Power, Right: Number { Value: 1 or 2 or 3 or 4 or -1 or -2 } exponent } power =>
                new PowerKernel(Lower(power.Left), (int)exponent.Value),
            Binary { Operator: Operator.Power or Operator.Atan2 } binary => new TranscendentalKernel(
                binary.Operator,
                Lower(binary.Left),
                Lower(binary.Right)
            ),
            Binary binary => new ChainKernel(binary.Operator, [Lower(binary.Left), Lower(binary.Right)]),
            Choice choice => new ChoiceKernel(Lower(choice.Condition), Lower(choice.WhenTrue), Lower(choice.WhenFalse)),
            Reduction { UsesPoint: true } reduction => sums.Compile(reduction),
            _ => new IndicesKernel(expr),
        };
    }

    private RegisterKernel LowerStored(Stored value)
    {
        if (stored.TryAdd(value, NextRegister))
        {
            pending.Enqueue(value, -value.Number);
        }

        return new RegisterKernel(stored[value]);
    }

    private NamedKernel LowerNamed(NamedValue named)
    {
        usage.UsedNames.Add(named.Place);
        return new NamedKernel(named.Place);
    }

    private Kernel LowerFixed(Variable variable)
    {
        var index = SumCompiler.CheckedIndex(variable, math.ValueOf(variable.Index));
        var dimension = vocabulary.Dimension ?? double.PositiveInfinity;
        usage.SingleOut(index <= dimension ? index : 0);
        if (index > Math.Min(dimension, int.MaxValue))
        {
            return new ConstantKernel(vocabulary.Anchor ?? double.NaN);
        }

        usage.ReachTo(index);
        return index <= LastSearched ? new FixedVariableKernel((int)index) : Gathered((int)index);
    }

    private GatheredVariableKernel Gathered(int index)
    {
        gathered.TryAdd(index, NextRegister);
        return new GatheredVariableKernel(index, gathered[index]);
    }
}
