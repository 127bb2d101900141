using System.Text;
using Mdm.App.Decks;
using Mdm.App.Input;
using Mdm.App.Output;
using Mdm.App.Support;

namespace Mdm.App.Commands;

/// <summary>mdm design: the points for runs that are made elsewhere, as a table or as a folder for each. It only ever adds to what is there.</summary>
internal sealed class DesignCommand(RunState state, MessageLog log, Invocation invocation) : SimpleCommand
{
    protected override Outcome Run(Request request, CancellationToken cancellation)
    {
        state.Request = request;
        var points = Integrator.Design(request.Count!.Value, request.ToOptions());
        var table = request.VariableList.TableOf(points, 1);
        if (request.Out is not { } path)
        {
            return invocation.Has(Options.Json)
                ? throw new InputException("--json needs --out here, since the table would go to standard output too.")
                : new(ExitCode.Success, output => output.Write(table), _ => { });
        }

        var deck = Path.GetExtension(path).Equals(".csv", StringComparison.OrdinalIgnoreCase) ? null : request.Deck;
        var tablePath = deck is null ? path : Path.Combine(path, StudyFolder.Points);
        if (deck is not null)
        {
            var identity = Identity.OfStudy(request);
            identity["seed"] = request.Seed;
            StudyFolder.Claim(path, StudyFolder.ByDesign, identity);
        }

        var known = KnownPart(tablePath, table);
        var added = deck is null
            ? points.Count - Math.Max(0, known.Count(c => c == '\n') - 1)
            : AddFolders(deck, path, points, cancellation);
        if (known.Length < table.Length)
        {
            OutputFile.Guarded(tablePath, () => File.AppendAllText(tablePath, table[known.Length..]));
        }

        Fact[] facts =
        [
            new("runs", $"{points.Count:N0}, of which {added:N0} are new"),
            new("points", tablePath),
            new(
                "next",
                deck is null
                    ? "add a column for each output, and give that table to mdm integrate --data"
                    : $"run each {Path.Combine(path, "*", RunFolder.Script)}, and give {path} to mdm integrate --data"
            ),
        ];
        return new(
            ExitCode.Success,
            output => Summary.Print(output, facts),
            json => JsonOutput.WriteDesign(json, request, added, tablePath, log.Messages)
        );
    }

    /// <summary>The part of a table that a file has already. The file may be a smaller or a larger design, and nothing else.</summary>
    private static string KnownPart(string path, string table)
    {
        if (Directory.Exists(path))
        {
            throw new InputException($"{path} is a folder. Without a --template, --out is the name of a CSV file.");
        }

        // A pipe or a device has no length, and is not read.
        var file = new FileInfo(path);
        var isThere =
            file.Exists
            && (file.ResolveLinkTarget(returnFinalTarget: true) ?? file) is FileInfo { Exists: true, Length: > 0 };
        var found = isThere ? Encoding.Latin1.GetString(TextFile.Bytes(path, "table", TextFile.Large).OrThrow()) : "";
        return found.StartsWith(table, StringComparison.Ordinal) ? table
            : table.StartsWith(found, StringComparison.Ordinal) ? found
            : throw new InputException(
                $"{path} holds something other than this design, such as results, and is never overwritten. Give another --out."
            );
    }

    /// <summary>A folder that has its script is left as it is.</summary>
    private static int AddFolders(Deck deck, string root, IReadOnlyList<Point> points, CancellationToken cancellation)
    {
        var added = 0;
        foreach (var (k, point) in points.Index())
        {
            cancellation.ThrowIfCancellationRequested();
            var folder = Path.Combine(root, VariableList.IdOf(k + 1));
            if (
                !File.Exists(Path.Combine(folder, RunFolder.Script))
                && !File.Exists(Path.Combine(folder, RunFolder.ExitCode))
            )
            {
                OutputFile.CreateFolder(folder);
                deck.Write(folder, k + 1, point);
                added++;
            }
        }

        return added;
    }
}
