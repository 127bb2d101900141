using Mdm.App.Input;

namespace Mdm.App.Shell;

/// <summary>
/// Reads the commonest arguments without <see cref="CommandLine"/>, whose parser takes a fiftieth of a second to load:
/// integrate or plan, perhaps a problem file, and then known options with a value after each that takes one.
/// </summary>
internal static class PlainArguments
{
    /// <summary>A quick test, which is true for whatever asks for the help or the version.</summary>
    public static bool MayAskForHelp(string[] arguments) =>
        arguments is not ["integrate" or "plan", ..]
        || Array.Exists(arguments, word => word is ['-' or '/', 'h' or '?', ..] or ['-', '-', 'h', ..]);

    /// <summary>Null for any other arguments.</summary>
    public static Invocation? TryRead(string[] arguments)
    {
        if (MayAskForHelp(arguments))
        {
            return null;
        }

        var verb = arguments[0] == "plan" ? Verb.Plan : Verb.Integrate;
        var problem = arguments is [_, var word, ..] && IsValue(word) ? word : null;
        var typed = new List<Given>();
        for (var at = problem is null ? 1 : 2; at < arguments.Length; at++)
        {
            var option = Array.Find(Options.For(verb), each => arguments[at] == $"--{each.Name}");
            if (
                option is null
                || (option.ValueName is not null && !(++at < arguments.Length && IsValue(arguments[at])))
            )
            {
                return null;
            }

            var earlier = typed.FindIndex(given => given.Name == option.Name);
            if (earlier < 0)
            {
                typed.Add(new Given(option.Name, [option.ValueName is null ? "true" : arguments[at]]));
            }
            else if (option.ValueName is not null)
            {
                typed[earlier] = new Given(option.Name, [.. typed[earlier].Values, arguments[at]]);
            }
        }

        return Invocation.Of(verb, typed, problem, []);
    }

    private static bool IsValue(string word) => word is [not ('-' or '–' or '—'), ..];
}
