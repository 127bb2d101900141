namespace Mdm.Tests.Support;

/// <summary>A test that is skipped where one of these programs is missing. CI installs them all.</summary>
internal sealed class FactWithAttribute : FactAttribute
{
    public FactWithAttribute(params string[] programs) => Skip = Missing(programs);

    public static string? Missing(string[] programs) =>
        Array.Find(programs, program => !Cli.IsInstalled(program)) is { } missing ? $"Needs {missing}." : null;
}

/// <inheritdoc cref="FactWithAttribute"/>
internal sealed class TheoryWithAttribute : TheoryAttribute
{
    public TheoryWithAttribute(params string[] programs) => Skip = FactWithAttribute.Missing(programs);
}
