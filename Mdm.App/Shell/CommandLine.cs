using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using System.Runtime.CompilerServices;
using LanguageExt.Common;
using Mdm.App.Input;
using Mdm.App.Support;

namespace Mdm.App.Shell;

/// <summary>Cuts the arguments into a command and its options as text, and prints the help.</summary>
internal sealed class CommandLine
{
    private const string FirstExample = "mdm integrate --formula \"1/(1 + sum(j, x[j]/j^3))\" --tolerance 1e-9";

    /// <summary>In the order of <see cref="Verb"/>.</summary>
    private static readonly string[][] Verbs =
    [
        ["integrate", "Compute the mean of a model with random inputs, with an error estimate.", FirstExample],
        [
            "plan",
            "Show which sets of variables a paper's method would integrate, and its cost. Evaluate nothing.",
            "mdm plan --example reciprocal --method qmc --tolerance 1e-4",
        ],
        ["reproduce", "Compute the paper's tables and figures.", "mdm reproduce --tolerance 1e-3 --out results"],
        ["examples", "List the built-in problems, or run them against their exact values.", "mdm examples --run"],
        [
            "design",
            "Write points, or a folder for each, for runs that are made elsewhere. mdm integrate --data then reads the results.",
            "mdm design study.toml --count 200 --out points.csv",
        ],
    ];

    private readonly ParseResult parsed;
    private readonly int verbNumber;

    public CommandLine(string[] arguments)
    {
        var root = new RootCommand(
            $"Computes the mean and other statistics of a model with random inputs, however many, by the Multivariate Decomposition Method.\n\nExample:\n  {FirstExample}\n\nFor the options of a command, see mdm integrate --help and so on."
        );
        verbNumber = Array.FindIndex(Verbs, verb => arguments is [var first, ..] && verb[0] == first);
        for (var k = 0; k < Verbs.Length; k++)
        {
            root.Subcommands.Add(k == verbNumber ? Describe((Verb)k) : new Command(Verbs[k][0], Verbs[k][1]));
        }

        // With no response files, a value that starts with @ is a value.
        parsed = root.Parse(
            arguments is ["help", .. var rest] ? [.. rest, "--help"] : arguments,
            new ParserConfiguration { ResponseFileTokenReplacer = null }
        );
        Arguments = arguments;
    }

    /// <summary>Whether the user asked for the help or the version.</summary>
    private bool AsksForHelp => parsed.Action is not (null or System.CommandLine.Invocation.ParseErrorAction);

    private string[] Arguments { get; }

    /// <summary>The exit code, if the arguments ask for the help or the version.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static int? TryPrintHelp(string[] arguments) =>
        new CommandLine(arguments) is { AsksForHelp: true } asked ? asked.PrintHelp() : null;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Invocation Read(string[] arguments) => new CommandLine(arguments).ToInvocation();

    private int PrintHelp()
    {
        if (Arguments is ["help", var named, ..] && Array.Exists(Verbs, each => each[0] == named))
        {
            return new CommandLine([named, "--help"]).PrintHelp();
        }

        if (verbNumber < 0 || parsed.Action is not HelpAction)
        {
            return parsed.Invoke();
        }

        var (verb, words) = ((Verb)verbNumber, Verbs[verbNumber]);
        var usage = TakesProblem(verb)
            ? "[PROBLEM.toml] [options]\n  A problem file has these options as its keys, and the command line overrides it."
            : "[options]";
        Help.Print(Console.Out, verb, $"{words[1]}\n\nUsage:\n  mdm {words[0]} {usage}\n\nExample:\n  {words[2]}");
        return 0;
    }

    public Invocation ToInvocation()
    {
        if (verbNumber < 0)
        {
            string[] names = [.. Verbs.Select(verb => verb[0])];
            var what =
                Arguments is [var first, ..] && !first.StartsWith('-')
                    ? $"There is no command {Wording.Quote(first)}. {Wording.Suggest(first, names)}"
                    : $"A command must come first: {string.Join(", ", names)}. See mdm --help, or try\n  {FirstExample}";
            return Invocation.Of(
                Verb.Integrate,
                Arguments.Contains("--json") ? [new(Options.Json.Name, ["true"])] : [],
                null,
                [Error.New(what)]
            );
        }

        var errors = new List<Error>();
        var typed = new List<Given>();
        foreach (var result in parsed.CommandResult.Children.OfType<OptionResult>().Where(result => !result.Implicit))
        {
            var (name, values) = (result.Option.Name[2..], result.Tokens.Select(token => token.Value).ToList());
            if (result.Option is Option<bool>)
            {
                typed.Add(new Given(name, [values.LastOrDefault("true")]));
            }
            else if (values.Count < result.IdentifierTokenCount || values.Exists(IsOption))
            {
                errors.Add(Error.New($"--{name} needs a value: {result.Option.HelpName}."));
            }
            else
            {
                typed.Add(new Given(name, values));
            }
        }

        var words = parsed
            .CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(result => result.Tokens)
            .Select(token => token.Value)
            .ToList();
        var problem = ProblemAmong(words, errors);
        return Invocation.Of((Verb)verbNumber, typed, problem, errors);
    }

    private static Command Describe(Verb verb)
    {
        var words = Verbs[(int)verb];
        var command = new Command(words[0], words[1])
        {
            // It takes every stray word too, so that the messages about them can be our own.
            new Argument<string[]>("PROBLEM.toml") { Arity = ArgumentArity.ZeroOrMore },
        };
        foreach (var info in Options.For(verb))
        {
            command.Options.Add(
                info.ValueName is null
                    ? new Option<bool>($"--{info.Name}")
                    : new Option<string[]>($"--{info.Name}")
                    {
                        HelpName = info.ValueName,
                        Arity = ArgumentArity.OneOrMore,
                    }
            );
        }

        return command;
    }

    /// <summary>The parser takes whatever follows an option for its value, even the next option.</summary>
    private bool IsOption(string word) => Options.For((Verb)verbNumber).Any(option => word == $"--{option.Name}");

    private static bool TakesProblem(Verb verb) => verb is Verb.Integrate or Verb.Plan or Verb.Design;

    private string? ProblemAmong(List<string> words, List<Error> errors)
    {
        string? problem = null;
        for (var k = 0; k < words.Count; k++)
        {
            if (words[k] is ['-' or '–' or '—', ..])
            {
                var name = words[k].Split('=')[0];
                var closest = Wording.Closest(
                    name.TrimStart('-', '–', '—'),
                    Options.For((Verb)verbNumber).Select(option => option.Name)
                );
                var advice = closest is null ? $"See mdm {Arguments[0]} --help." : $"Did you mean --{closest}?";
                errors.Add(Error.New($"There is no option {Wording.Quote(name)} for mdm {Arguments[0]}. {advice}"));

                // The word right after it is its value, and no fault of its own.
                k +=
                    k + 1 < words.Count
                    && !words[k + 1].StartsWith("--", StringComparison.Ordinal)
                    && Arguments.SkipWhile(argument => argument != words[k]).ElementAtOrDefault(1) == words[k + 1]
                        ? 1
                        : 0;
            }
            else if (problem is null && TakesProblem((Verb)verbNumber))
            {
                problem = words[k];
            }
            else
            {
                errors.Add(
                    Error.New(
                        $"The word {Wording.Quote(words[k])} belongs to no option. Put a value that has spaces in quotes."
                    )
                );
            }
        }

        return problem;
    }
}
