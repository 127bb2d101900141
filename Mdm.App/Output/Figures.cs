using System.Globalization;

namespace Mdm.App.Output;

/// <summary>Numbers as people read them.</summary>
internal static class Figures
{
    /// <summary>Two digits, without an exponent where that is no longer.</summary>
    public static string Error(double? value) =>
        value switch
        {
            null => "none",
            0 => "0",
            >= 0.001 and < 99.5 => $"{value:G2}",
            _ => $"{value:0.0e0}",
        };

    /// <summary>A value to a digit or two past its error.</summary>
    public static string Rounded(double value, double? error) =>
        value
            .ToString(
                $"G{(error is > 0 && value != 0 ? Math.Clamp(Math.Ceiling(Math.Log10(Math.Abs(value) / error.Value)) + 1, 3, 15) : error is null ? 4 : 15)}",
                CultureInfo.InvariantCulture
            )
            .Replace('E', 'e');

    public static string WithError(double value, double? error) =>
        double.IsNaN(value) ? "not known"
        : error is null ? $"{Rounded(value, error)} (no error bound is known)"
        : $"{Rounded(value, error)} ± {Error(error)}";

    public static string Tolerance(double value) => $"{value:0.######e0}";

    public static string Seconds(double seconds) => seconds < 10 ? $"{seconds:0.000}" : $"{seconds:0.0}";

    public static string Duration(double seconds) =>
        seconds switch
        {
            < 100 => $"{seconds:0} s",
            < 6000 => $"{seconds / 60:0} min",
            < 172800 => $"{seconds / 3600:0.0} h",
            _ => $"{seconds / 86400:0.0} days",
        };
}
