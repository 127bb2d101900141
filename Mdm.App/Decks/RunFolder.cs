using Mdm.App.Support;

namespace Mdm.App.Decks;

/// <summary>The folder of one run, and what its script has left there. Every later release must read this layout.</summary>
internal sealed class RunFolder(string path)
{
    public const string Script = "run.sh",
        Point = "point.csv",
        Output = "stdout.txt",
        Errors = "stderr.txt",
        ExitCode = "exit-code.txt";

    public static readonly string[] OwnFiles = [Script, Point, Output, Errors, ExitCode];

    public string Path => path;

    public bool HasStarted => File.Exists(System.IO.Path.Combine(path, ExitCode));

    /// <summary>Null if the run has not ended.</summary>
    public int? Code => int.TryParse(TryRead(ExitCode), out var code) ? code : null;

    /// <summary>By rule, or without rules from the last line of standard output.</summary>
    /// <exception cref="FormatException">The run has failed. The message says how, after the words "The run".</exception>
    public Reading[] Read(IReadOnlyList<OutputRule> rules)
    {
        if (Code is not 0 and var code)
        {
            var hint = code is 126 or 127
                ? ". It runs in its own folder: give a script of yours as a --template, or call it by \"$MDM_PROBLEM_DIR\""
                : "";
            throw Fault(code is null ? "was killed before it ended" : $"exited with code {code}{hint}", Output);
        }

        var texts = new Dictionary<string, string?>();
        Reading By(OutputRule rule)
        {
            var file = rule.File ?? Output;
            var text = texts.TryGetValue(file, out var known) ? known : texts[file] = TryRead(file);
            try
            {
                return rule.Read(text ?? throw new FormatException("is missing"));
            }
            catch (FormatException fault)
            {
                throw Fault(
                    rules.Count == 0
                        ? $"gave no answer: {file} {fault.Message}. Say where the outputs are with an [outputs] table"
                        : $"gave no value for {Wording.OneLine(rule.Name)}: {file} {fault.Message}",
                    file
                );
            }
        }

        return rules.Count == 0 ? [By(new("", null, null, null, null, null))] : [.. rules.Select(By)];
    }

    /// <summary>The same kind of fault from some other cause. It shows the end of a file, and of standard error.</summary>
    public FormatException Fault(string what, string file) =>
        new($"{what}.\n  folder: {path}{Ending(file)}{(file == Errors ? "" : Ending(Errors))}");

    private string Ending(string file) =>
        Wording.Ending(file, string.Join('\n', (TryRead(file) ?? "").TrimEnd().Split('\n').TakeLast(12)));

    private string? TryRead(string file) =>
        System.IO.Path.Combine(path, file) is var full && File.Exists(full)
            ? TextFile.Decode(TextFile.Bytes(full, "file", TextFile.Large).OrThrow())
            : null;
}
