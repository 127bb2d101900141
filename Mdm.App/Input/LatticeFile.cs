using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Input;

/// <summary>Generating vectors in the LDData form, as two columns "j z_j", or as a bare column.</summary>
internal sealed partial record LatticeFile(Lattice Lattice, string[] Warnings)
{
    /// <summary>LDData's other kinds of file, by the keyword that starts their first comment.</summary>
    private static readonly Dictionary<string, string> OtherKinds = new()
    {
        ["plattice"] = "a polynomial lattice rule",
        ["dnet"] = "a digital net",
        ["sobol"] = "Sobol' direction numbers",
        ["soboljk"] = "Sobol' direction numbers",
        ["shiftmod1"] = "a random shift",
        ["dshift"] = "a digital shift",
        ["nuscramble"] = "a scramble",
        ["lmscramble"] = "a scramble",
    };

    public static Validation<Error, LatticeFile> Read(string path) =>
        TextFile.Read(path, "lattice file").Bind(text => Parse(text, path));

    private static Validation<Error, LatticeFile> Parse(string text, string path)
    {
        string[] comments =
        [
            .. text.Split('\n')
                .Select(line => line.Split('#', 2))
                .Where(parts => parts.Length == 2)
                .Select(parts => parts[1]),
        ];
        if (
            comments is [var first, ..]
            && Keyword().Match(first).Groups[1].Value is var keyword
            && OtherKinds.TryGetValue(keyword, out var kind)
        )
        {
            return Error.New(
                $"The lattice file {path} holds {kind}, as its first comment, {keyword}, says. --lattice takes the vector of an ordinary lattice, whose file starts with # lattice."
            );
        }

        return RowsOf(text, path)
            .Bind(rows => LatticeOf(rows, path))
            .Map(lattice => new LatticeFile(
                lattice,
                Array.Exists(comments, NotEmbedded().IsMatch)
                    ?
                    [
                        $"The lattice file {path} calls its vector non-embedded, so it was built for {lattice.MaxPoints:N0} points alone. The method uses it at smaller sizes, where it can be poor. Prefer an embedded, or extensible, one.",
                    ]
                    : []
            ));
    }

    [GeneratedRegex(@"^[#\s]*(\w*)")]
    private static partial Regex Keyword();

    [GeneratedRegex(@"\b(non|not|un)\W?(an )?(embedded|extensible)\b", RegexOptions.IgnoreCase)]
    private static partial Regex NotEmbedded();

    private static Validation<Error, List<Row>> RowsOf(string text, string path)
    {
        var rows = new List<Row>();
        foreach (var (number, line) in text.Split('\n').Index())
        {
            var words = line.Split('#')[0].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            var numbers = Array.ConvertAll(
                words,
                word =>
                    long.TryParse(word, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var value)
                        ? value
                        : 0
            );
            if (Array.FindIndex(numbers, value => value <= 0) is >= 0 and var wrong)
            {
                return Error.New(
                    $"The lattice file {path} has {Wording.Quote(words[wrong], 40)} in line {number + 1}, where a positive whole number must stand, with no separators."
                );
            }

            if (words.Length > 0)
            {
                rows.Add(new(number + 1, numbers));
            }
        }

        return rows.Count > 0 ? rows : Error.New($"The lattice file {path} has no numbers.");
    }

    private static Validation<Error, Lattice> LatticeOf(List<Row> rows, string path)
    {
        Error Fault(string what) => Error.New($"The lattice file {path} {what}.");

        var columns = rows[0].Numbers.Length;
        if (rows.Find(row => row.Numbers.Length != columns || columns > 2) is { } uneven)
        {
            return Fault(
                $"has {uneven.Numbers.Length} numbers in line {uneven.Line}. Every line must have one component, or every line j and z_j"
            );
        }

        if (columns == 2 && rows.Where((row, k) => row.Numbers[0] != k + 1).FirstOrDefault() is { } misplaced)
        {
            return Fault(
                $"has the index {misplaced.Numbers[0]} in line {misplaced.Line}. The first column must count 1, 2, 3, ..."
            );
        }

        // A header shows by its even number of points, or by its count. A bare column is odd, and starts with 1.
        long? points = null;
        if (
            columns == 1
            && rows is [{ Numbers: [var dimension] }, { Numbers: [var stated] }, ..]
            && (stated % 2 == 0 || (dimension > 1 && dimension == rows.Count - 2))
        )
        {
            (points, rows) = (stated, rows[2..]);
            if (!BitOperations.IsPow2(stated) || dimension != rows.Count)
            {
                return Fault(
                    $"announces {dimension} components for {stated} points, and has {rows.Count}. The counts must agree, and the points be a power of 2"
                );
            }
        }

        if (rows.Find(row => row.Numbers[^1] % 2 == 0) is { } even)
        {
            return Fault($"has an even component in line {even.Line}. Those of a lattice in base 2 are odd");
        }

        var vector = rows.ConvertAll(row => row.Numbers[^1]);
        return Lattice.Create(vector, points ?? PointsKnownFor(vector.Max(), Path.GetFileName(path)));
    }

    /// <summary>
    /// With no header: the last of the numbers in a name such as lattice-39102-1024-1048576.3600, or else the
    /// power of 2 above the largest component, since a vector that was built for n points has all of them below n.
    /// </summary>
    private static long PointsKnownFor(long largest, string name) =>
        name.Split('-', '.').SkipWhile(part => part != "lattice").ElementAtOrDefault(3) is { } part
        && long.TryParse(part, out var named)
        && BitOperations.IsPow2(named)
        && named > largest
            ? named
            : (long)BitOperations.RoundUpToPowerOf2((ulong)(Math.Min(largest, (1L << 62) - 1) + 1));

    private sealed record Row(int Line, long[] Numbers);
}
