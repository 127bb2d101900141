using System.Globalization;
using System.Text.RegularExpressions;

namespace Mdm.App.Decks;

/// <summary>How a placeholder writes its number: as C's printf does for %e, %f or %g, or else with just the digits that give it back.</summary>
internal sealed partial record NumberFormat(string Flags, int Width, int Precision, char Kind)
{
    public static readonly NumberFormat Exact = new("", 0, 0, 'r');

    /// <summary>Null if the text is no such format.</summary>
    public static NumberFormat? TryParse(string text) =>
        Printf().Match(text) is { Success: true, Groups: var parts }
            ? new(
                parts[1].Value,
                WholeOf(parts[2].Value),
                parts[3].Success ? WholeOf(parts[3].Value) : 6,
                parts[4].Value[0]
            )
            : null;

    public string Write(double value)
    {
        var size = Math.Abs(value);
        var digits = char.ToLowerInvariant(Kind) switch
        {
            'e' => Scientific(size, Precision),
            'f' => Fixed(size, Precision),
            'g' => General(size),
            _ => size.ToString("R", CultureInfo.InvariantCulture).ToLowerInvariant(),
        };
        var sign =
            double.IsNegative(value) ? "-"
            : Has('+') ? "+"
            : Has(' ') ? " "
            : "";
        digits = char.IsUpper(Kind) ? digits.ToUpperInvariant() : digits;
        return Has('-') ? (sign + digits).PadRight(Width)
            : Has('0') ? sign + digits.PadLeft(Math.Max(0, Width - sign.Length), '0')
            : (sign + digits).PadLeft(Width);
    }

    /// <summary>How far the written number is from a value.</summary>
    public double Rounding(double value) => Math.Abs(double.Parse(Write(value), CultureInfo.InvariantCulture) - value);

    private static int WholeOf(string digits) =>
        digits.Length == 0 ? 0 : int.Parse(digits, CultureInfo.InvariantCulture);

    private static (string Mantissa, int Exponent) Split(double size, int places) =>
        size.ToString($"e{places}", CultureInfo.InvariantCulture).Split('e') is var parts
            ? (parts[0], int.Parse(parts[1], CultureInfo.InvariantCulture))
            : default;

    [GeneratedRegex(@"^%([-+ 0#]*)([1-9][0-9]?)?(?:\.([0-9]{0,2}))?([eEfFgG])\z")]
    private static partial Regex Printf();

    private bool Has(char flag) => Flags.Contains(flag, StringComparison.Ordinal);

    private string Fixed(double size, int places) =>
        WithPoint(size.ToString($"F{places}", CultureInfo.InvariantCulture));

    private string Scientific(double size, int places)
    {
        var (mantissa, exponent) = Split(size, places);
        return $"{WithPoint(mantissa)}e{exponent:+00;-00}";
    }

    private string General(double size)
    {
        var significant = Math.Max(1, Precision);
        var exponent = Split(size, significant - 1).Exponent;
        var parts = (
            exponent >= -4 && exponent < significant
                ? Fixed(size, significant - 1 - exponent)
                : Scientific(size, significant - 1)
        ).Split('e');
        if (!Has('#') && parts[0].Contains('.', StringComparison.Ordinal))
        {
            parts[0] = parts[0].TrimEnd('0').TrimEnd('.');
        }

        return string.Join('e', parts);
    }

    private string WithPoint(string digits) =>
        Has('#') && !digits.Contains('.', StringComparison.Ordinal) ? $"{digits}." : digits;
}
