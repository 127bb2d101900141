namespace Mdm.App.Formulas;

/// <summary>Which variables a formula uses and how, as its compilation finds out.</summary>
internal sealed class Usage(double dimension)
{
    /// <summary>The last variable that a formula singles out, by number, by the end of a range or by a condition on an index.</summary>
    public double LastSingledOut { get; private set; }

    /// <summary>No later numbered variable can enter it.</summary>
    public double Reach { get; private set; }

    /// <summary>The places of the named variables that it uses.</summary>
    public HashSet<int> UsedNames { get; } = [];

    /// <summary>Whether a sum runs inside another, so that a point costs the square of its variables or more.</summary>
    public bool HasNestedSums { get; set; }

    public void SingleOut(double index) => LastSingledOut = Math.Max(LastSingledOut, Math.Min(index, dimension));

    public void ReachTo(double index) => Reach = Math.Max(Reach, index);
}
