namespace Mdm.App.Formulas;

/// <summary>A limit on work, so that no formula can keep the compiler busy for long.</summary>
internal sealed class Effort
{
    /// <summary>What one node of a tree costs to build, in operations on numbers.</summary>
    public const int Node = 20;

    private const long Allowed = 100_000_000;

    private long left = Allowed;

    /// <summary>The sum, product or term to blame when the limit is reached.</summary>
    public int Column { get; set; } = 1;

    public void Spend(int operations)
    {
        left -= operations;
        if (left < 0)
        {
            throw new FormulaException(
                Column,
                "The ranges or recursions here are too long to work through. Shorten them, or write their value."
            );
        }
    }

    public void Renew() => left = Allowed;
}
