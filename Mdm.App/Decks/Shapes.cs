using Mdm.App.Support;

namespace Mdm.App.Decks;

/// <summary>The shapes of the outputs, by rule. The first run that succeeds tells them, and every other must have them too.</summary>
internal sealed class Shapes
{
    /// <summary>A curve's points are elsewhere if they differ by more than this share of their size or range.</summary>
    private const double Rounding = 1e-6;

    private Shape[]? known;

    public Shape[]? Known => Volatile.Read(ref known);

    /// <summary>Takes these, unless it has some already.</summary>
    public void Learn(Shape[]? shapes) => Interlocked.CompareExchange(ref known, shapes, null);

    /// <summary>How some readings differ from the known shapes, after the words "The run". It is null if they do not.</summary>
    public string? Misfit(IReadOnlyList<OutputRule> rules, Reading[] readings)
    {
        Learn(Array.ConvertAll(readings, reading => reading.Shape));
        return readings
            .Select(
                (reading, k) =>
                    Misfit(rules.Count == 0 ? "its answer" : Wording.OneLine(rules[k].Name), reading.Shape, Known![k])
            )
            .FirstOrDefault(misfit => misfit is not null);
    }

    private static string? Misfit(string name, Shape found, Shape usual)
    {
        const string Advice = "Let the solver write it at the same points in every run";
        var size = usual.Against.Length == 0 ? 0 : usual.Against.Max(Math.Abs);
        return found.Length != usual.Length
                ? $"gave {Wording.Counted(found.Length, "number")} for {name}, where other runs gave {usual.Length:N0}{(usual.Length > 1 ? $". {Advice}" : "")}"
            : found.Unit != usual.Unit
                ? $"gave {name} with {Wording.Quote(found.Unit)} after its number, where other runs have {Wording.Quote(usual.Unit)}. Let the solver write plain numbers"
            : found.Against.Zip(usual.Against, (a, b) => Math.Abs(a - b)).Any(gap => gap > Rounding * size)
                ? $"gave {name} against other values than other runs did. {Advice}, or leave out against"
            : null;
    }
}
