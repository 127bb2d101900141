using Mdm.App.Support;

namespace Mdm.App.Data;

/// <summary>Finds columns by their headings. One that differs in letter case or in punctuation, as R's x.1. does from x[1], matches only if that leaves no doubt.</summary>
internal sealed class Headings(CsvTable table, IEnumerable<string> wanted)
{
    private readonly ILookup<string, int> columns = table
        .Header.Cells.Index()
        .ToLookup(each => KeyOf(each.Item), each => each.Index);
    private readonly ILookup<string, string> rivals = wanted.Distinct().ToLookup(KeyOf);

    /// <summary>What is the same for headings that might mean the same.</summary>
    public static string KeyOf(string heading) =>
        string.Concat(heading.Select(c => char.IsLetterOrDigit(c) ? char.ToLowerInvariant(c) : '.')).Trim('.');

    /// <summary>The column of one of the wanted names, or null if there is none.</summary>
    /// <exception cref="InputException">There are several that it could be.</exception>
    public int? Find(string name)
    {
        var (cells, key) = (table.Header.Cells, KeyOf(name));
        var exact = columns[key].Where(column => cells[column] == name).ToList();
        var near =
            exact.Count > 0 || key.Length == 0
                ? exact
                : [.. columns[key].Where(column => !rivals[key].Contains(cells[column]))];
        var claims =
            exact.Count > 0
                ? []
                : rivals[key].Where(rival => !columns[key].Any(column => cells[column] == rival)).ToList();
        return near.Count == 0 ? null
            : near.Count > 1
                ? throw table.Fault(
                    table.Header,
                    $"the columns {Wording.Listed(near.ConvertAll(column => $"{column + 1} ({cells[column]})"))} could each be {Wording.OneLine(name)}. Give just one of them that heading."
                )
            : claims.Count > 1
                ? throw table.Fault(
                    table.Header,
                    $"the heading {Wording.Quote(cells[near[0]])} could mean any of {Wording.Listed(claims)}. Write it as that name is written."
                )
            : near[0];
    }
}
