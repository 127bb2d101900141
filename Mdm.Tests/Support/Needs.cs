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

/// <summary>A test that is skipped without NumPy. Debian's is for its own Python, which need not be the first on the path.</summary>
internal sealed class FactWithNumPyAttribute : FactAttribute
{
    public FactWithNumPyAttribute() => Skip = Python is null ? "Needs NumPy." : null;

    public static string? Python { get; } =
        Array.Find(
            ["python3", "/usr/bin/python3"],
            python => Cli.IsInstalled(python) && Cli.Execute(python, "-c", "import numpy").ExitCode == 0
        );
}
