namespace Mdm.App.Output;

/// <summary>Numbers as people read them.</summary>
internal static class Figures
{
    public static string Error(double? value) => value is { } known ? (known == 0 ? "0" : $"{known:0.0e0}") : "none";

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
