using System.Security.Cryptography;
using System.Text;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Decks;

/// <summary>All that goes into the folder of a run: the templates, the point, and the script that runs the command there.</summary>
internal sealed class Deck(
    Template command,
    string home,
    List<TemplateFile> files,
    List<TemplateFile> stale,
    VariableList inputs
)
{
    /// <summary>A format gets a warning if it rounds a variable by more than this share of its interquartile range.</summary>
    private const double MostRounding = 1e-3;

    private const UnixFileMode OwnerMayWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private static readonly double[] Tried = [0.1379, 0.3142, 0.5772, 0.6931, 0.9159];

    /// <summary>Of the names, the bytes and the run bits of the templates, wherever those lie.</summary>
    public string Digest { get; } =
        Convert.ToHexStringLower(
            SHA256.HashData(
                Encoding.UTF8.GetBytes(
                    string.Concat(
                        files.Select(file =>
                            $"{file.Name}\0{file.Mode.HasFlag(UnixFileMode.UserExecute)}\0{file.Digest}\0"
                        )
                    )
                )
            )
        )[..32];

    /// <summary>
    /// <paramref name="home"/> is the folder that the user's paths are relative to. A file that a rule reads and that
    /// has no placeholder is an old result, which a run that wrote none would seem to have given. It is left out.
    /// </summary>
    public static Validation<Error, Deck> Read(
        string command,
        string home,
        IReadOnlyList<string> templates,
        IReadOnlyList<OutputRule> rules,
        VariableList inputs
    )
    {
        var results = rules.Select(rule => Path.GetFullPath(rule.File ?? RunFolder.Output)).ToList();
        bool IsStale(TemplateFile file) =>
            file is { Source: not null, Text: null or { Placeholders: [] } }
            && results.Contains(Path.GetFullPath(file.Name));
        return (
            Template.Parse(Encoding.UTF8.GetBytes(command), "the command", inputs),
            TemplateFiles.Read(templates, inputs)
        ).Apply(
            (text, files) =>
                new Deck(
                    text,
                    Path.GetFullPath(home.Length == 0 ? "." : home),
                    files.FindAll(file => !IsStale(file)),
                    files.FindAll(IsStale),
                    inputs
                )
        );
    }

    /// <summary>Of files and variables that never reach the solver, or only in part.</summary>
    /// <param name="elsewhere">The names that have another use.</param>
    public IEnumerable<string> Warnings(IReadOnlySet<string> elsewhere)
    {
        foreach (var file in stale)
        {
            yield return $"The template {file.Source} is not copied, since a rule reads that file and would find old results in it.";
        }

        var used = files
            .SelectMany(file => file.Text?.Placeholders ?? [])
            .Concat(command.Placeholders)
            .ToLookup(each => each.Place, each => each.Format);
        var places = Enumerable.Range(0, inputs.Names.Count).ToList();
        if (
            places
                .FindAll(place => !used.Contains(place) && !elsewhere.Contains(inputs.Names[place]))
                .ConvertAll(place => inputs.Names[place])
            is [var first, ..] unused
        )
        {
            yield return $"No template uses the variable{(unused.Count > 1 ? "s" : "")} {Wording.Listed(unused)}, nor does the command. Write {{{{{first}}}}} where its value belongs, or remove it.";
        }

        var coarse = places.FindAll(place => used[place].Distinct().Any(format => IsCoarse(format, place)));
        if (coarse.Count > 0)
        {
            yield return $"A placeholder's format has too few digits for {Wording.Listed(coarse.ConvertAll(place => inputs.Names[place]))}, so the solver gets other values than the figures assume. Give it more digits, as in %.6e.";
        }
    }

    /// <summary>The script comes last, so a folder that has one is whole.</summary>
    public void Write(string folder, long number, Point point) =>
        OutputFile.Guarded(
            folder,
            () =>
            {
                var values = inputs.ValuesOf(point);
                Put(Path.Combine(folder, RunFolder.Point), Encoding.UTF8.GetBytes(inputs.TableOf([point], number)));
                files.ForEach(file => Copy(file, Path.Combine(folder, file.Name), values));
                var script = Path.Combine(folder, RunFolder.Script);
                Put(
                    script,
                    Encoding.UTF8.GetBytes(
                        ScriptOf(Path.GetFullPath(folder), Encoding.UTF8.GetString(command.Fill(values)))
                    )
                );
                if (!OperatingSystem.IsWindows())
                {
                    // Whoever may read it may run it.
                    var mode = (int)File.GetUnixFileMode(script);
                    File.SetUnixFileMode(script, (UnixFileMode)(mode | ((mode & 0b100_100_100) >> 2)));
                }
            }
        );

    private static void Copy(TemplateFile file, string target, double[] values)
    {
        if (file.Source is null)
        {
            Directory.CreateDirectory(target);
            return;
        }

        if (file.Text is null)
        {
            File.Copy(file.Source, target, overwrite: true);
        }
        else
        {
            Put(target, file.Text.Fill(values));
        }

        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(target, (file.Mode & (UnixFileMode)0b111_111_111) | OwnerMayWrite);
        }
    }

    /// <summary>A new file is not truncated first, since ext4 would then write it to the disk at once.</summary>
    private static void Put(string path, byte[] bytes)
    {
        using var file = File.OpenHandle(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite);
        RandomAccess.Write(file, bytes, 0);
        if (RandomAccess.GetLength(file) > bytes.Length)
        {
            RandomAccess.SetLength(file, bytes.Length);
        }
    }

    private static string Quoted(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private bool IsCoarse(NumberFormat format, int place)
    {
        var measure = inputs.MeasureOf(place);
        var scale = inputs.IsConstant(place)
            ? Math.Abs(measure.Anchor)
            : measure.Quantile(0.75) - measure.Quantile(0.25);
        return format != NumberFormat.Exact
            && Tried.Any(share => format.Rounding(measure.Quantile(share)) > MostRounding * scale);
    }

    private string ScriptOf(string folder, string filled) =>
        $$"""
            #!/bin/sh
            # One run, written by mdm. A copy of this script must start in the run's folder, unless that is still where it was made.
            case $0 in /*) mdm_here=${0%/*} ;; */*) mdm_here=./${0%/*} ;; *) mdm_here=. ;; esac
            if [ ! -f "$mdm_here/{{RunFolder.Point}}" ] || [ ! -f "$mdm_here/{{RunFolder.Script}}" ]; then
                mdm_here={{Quoted(folder)}}
                [ "${PWD##*/}" = "${mdm_here##*/}" ] && [ -f {{RunFolder.Point}} ] && mdm_here=.
            fi
            cd "$mdm_here" || exit
            export MDM_PROBLEM_DIR={{Quoted(home)}}
            # A queue sends SIGTERM at its time limit. That ends the command, whose code is still recorded.
            trap : TERM
            : >{{RunFolder.ExitCode}}
            /bin/sh -c {{Quoted(filled)}} </dev/null >{{RunFolder.Output}} 2>{{RunFolder.Errors}}
            mdm_code=$?
            echo $mdm_code >>{{RunFolder.ExitCode}}
            exit $mdm_code

            """;
}
