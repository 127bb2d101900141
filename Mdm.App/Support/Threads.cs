namespace Mdm.App.Support;

internal static class Threads
{
    /// <summary>Enough for the deepest formula that the parser lets through.</summary>
    private const int StackBytes = 16 << 20;

    /// <summary>Starts work that blocks for long, on a thread that does not keep the process alive.</summary>
    public static Thread Start(Action work)
    {
        var thread = new Thread(() => work(), StackBytes) { IsBackground = true };
        thread.Start();
        return thread;
    }
}
