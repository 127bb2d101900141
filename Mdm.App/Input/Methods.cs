namespace Mdm.App.Input;

/// <summary>The options that have a meaning for some methods only.</summary>
[Flags]
internal enum OptionGroups
{
    /// <summary>Those that steer a run by its error estimate.</summary>
    Stopping = 1,

    /// <summary>Weights, and what turns them into sets and levels.</summary>
    Planning = 2,
    Rule = 4,
    Lattice = 8,
    Seed = 16,
}

/// <summary>A method, with its name in the command and the options that it takes.</summary>
internal sealed record MethodInfo(IntegrationMethod Method, string Name, OptionGroups Groups)
{
    /// <summary>Whether it learns from its evaluations, and stops by an estimate.</summary>
    public bool IsAdaptive => Groups.HasFlag(OptionGroups.Stopping);

    /// <summary>Whether it is planned from weights, as the paper's methods are.</summary>
    public bool IsPlanned => Groups.HasFlag(OptionGroups.Planning);
}

/// <summary>Every method, once.</summary>
internal static class Methods
{
    public static readonly MethodInfo[] All =
    [
        new(IntegrationMethod.Adaptive, "adaptive", OptionGroups.Stopping | OptionGroups.Seed),
        new(IntegrationMethod.SparseGrid, "sparse-grid", OptionGroups.Stopping | OptionGroups.Seed),
        new(IntegrationMethod.Sampling, "sampling", OptionGroups.Stopping | OptionGroups.Seed),
        new(IntegrationMethod.Smolyak, "smolyak", OptionGroups.Planning | OptionGroups.Rule),
        new(IntegrationMethod.Combination, "combination", OptionGroups.Planning | OptionGroups.Rule),
        new(IntegrationMethod.Qmc, "qmc", OptionGroups.Planning | OptionGroups.Lattice | OptionGroups.Seed),
    ];

    public static MethodInfo Info(this IntegrationMethod method) => All.Single(each => each.Method == method);

    /// <summary>An engine has the name of the method that runs it alone.</summary>
    public static string Name(this IntegrationEngine engine) =>
        (engine == IntegrationEngine.Sampling ? IntegrationMethod.Sampling : IntegrationMethod.SparseGrid).Info().Name;

    public static IntegrationMethod? Named(string name) =>
        Array.Find(All, each => each.Name.Equals(name, StringComparison.OrdinalIgnoreCase))?.Method;

    /// <summary>Where the options of a group have a meaning.</summary>
    public static Scope Taking(OptionGroups group)
    {
        string[] names = [.. All.Where(each => each.Groups.HasFlag(group)).Select(each => each.Name)];
        return new Scope(
            $"--method {(names.Length == 1 ? "" : $"{string.Join(", ", names[..^1])} or ")}{names[^1]}",
            context => context.Method is not { } method || method.Info().Groups.HasFlag(group)
        );
    }
}
