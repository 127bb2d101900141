namespace Mdm.App.Output;

internal static class Terminal
{
    /// <summary>
    /// On its first use of a terminal, .NET writes an escape sequence to standard output that switches the keypad's
    /// mode. Open MPI gives every rank a terminal and passes that on, which would spoil the JSON. With no TERM to
    /// look up at that moment, there is no sequence.
    /// </summary>
    public static void KeepEscapesFromStandardOutput()
    {
        if (!OperatingSystem.IsWindows() && !Console.IsOutputRedirected)
        {
            var term = Environment.GetEnvironmentVariable("TERM");
            Environment.SetEnvironmentVariable("TERM", null);
            _ = Console.WindowWidth;
            Environment.SetEnvironmentVariable("TERM", term);
        }
    }
}
