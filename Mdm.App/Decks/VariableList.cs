using Mdm.App.Models;

namespace Mdm.App.Decks;

/// <summary>The variables in a row: the named ones, and then x[1] to x[Numbered].</summary>
internal sealed class VariableList(IReadOnlyList<NamedVariable> named, Measure measure, int numbered)
{
    public const string IdHeading = "run-id";

    public IReadOnlyList<string> Names { get; } =
    [.. named.Select(variable => variable.Name), .. Enumerable.Range(1, numbered).Select(j => $"x[{j}]")];

    public int Numbered => numbered;

    /// <summary>The number of a run, as its folder has it.</summary>
    public static string IdOf(long number) => $"{number:0000}";

    public Measure MeasureOf(int place) => place < named.Count ? named[place].Measure : measure;

    public bool IsConstant(int place) => MeasureOf(place).Quantile(0) == MeasureOf(place).Quantile(1);

    public double[] ValuesOf(Point point) => point.ToDense(numbered);

    /// <summary>A table of runs from number <paramref name="first"/> on. No heading needs quotes, or could pass for a spreadsheet's formula.</summary>
    public string TableOf(IEnumerable<Point> points, long first) =>
        string.Concat(
            points
                .Select(
                    (point, k) =>
                        $"{IdOf(first + k)},{string.Join(',', ValuesOf(point).Select(NumberFormat.Exact.Write))}\n"
                )
                .Prepend($"{IdHeading},{string.Join(',', Names)}\n")
        );
}
