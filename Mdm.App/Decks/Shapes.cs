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

    /// <summary>A word that stands apart may be any remark. It counts only if it differs by a prefix, as kHz does from Hz.</summary>
    private static bool AreOtherUnits(string one, string other)
    {
        static string[] Bases(string unit) =>
            unit.Trim() is [var first, .. var rest] word && "TGMkKcmuµμnpf".Contains(first, StringComparison.Ordinal)
                ? [word, rest]
                : [unit.Trim()];
        return one.Trim() != other.Trim()
            && (one is [not ' ', ..] || other is [not ' ', ..] || Bases(one).Intersect(Bases(other)).Any());
    }

    private static string? Misfit(string name, Shape found, Shape usual)
    {
        const string Advice = "Let the solver write it at the same points in every run";
        var size = usual.Against.Length == 0 ? 0 : usual.Against.Max(Math.Abs);
        return found.Length != usual.Length
                ? $"gave {Wording.Counted(found.Length, "number")} for {name}, where another run gave {usual.Length:N0}. {Advice}. If that other run was at fault, give the right number with --outputs"
            : AreOtherUnits(found.Unit, usual.Unit)
                ? $"gave {name} with {Wording.Quote(found.Unit)} after its number, where another run has {Wording.Quote(usual.Unit)}. Let the solver write plain numbers"
            : found.Against.Zip(usual.Against, (a, b) => Math.Abs(a - b)).Any(gap => gap > Rounding * size)
                ? $"gave {name} against other values than another run did. {Advice}, or leave out against"
            : null;
    }
}
