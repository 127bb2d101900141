using LanguageExt;
using LanguageExt.Common;

namespace Mdm.App.Input;

/// <summary>What decides whether an option has a meaning. A method that could not be read is null.</summary>
internal sealed record Context(
    Verb Verb,
    IntegrationMethod? Method,
    string? ModelOption,
    string? Example,
    bool HasRunFolders
)
{
    public bool IsOfData => ModelOption == Options.Data.Name;
}

/// <summary>When an option has a meaning, as a test and in words.</summary>
internal sealed record Scope(string Words, Func<Context, bool> Holds);

/// <summary>What an option that has been read does to a request.</summary>
internal delegate Request Setting(Request request);

/// <summary>An option of the command line, which is also a key of problem files.</summary>
/// <param name="Name">The long name, without its dashes.</param>
/// <param name="ValueName">What its value is called in the help, or null for a flag.</param>
/// <param name="Read">Reads its value, whatever the other options are.</param>
/// <param name="Scope">When it has a meaning, or null for always.</param>
/// <param name="Evaluates">Whether it is about evaluating a model, and so has no meaning with --data.</param>
internal sealed record OptionInfo(
    string Name,
    string? ValueName,
    Func<Given, Validation<Error, Setting>> Read,
    Scope? Scope = null,
    bool Evaluates = false
);
