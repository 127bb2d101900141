namespace Mdm.App.Support;

/// <summary>
/// What is ended only once the result has been printed, the latest first. Programs may be slow to end, and a launcher
/// that has been signalled soon kills its ranks.
/// </summary>
internal sealed class Cleanup
{
    private readonly System.Collections.Concurrent.ConcurrentStack<IDisposable> open = new();

    public T Add<T>(T resource)
        where T : IDisposable
    {
        open.Push(resource);
        return resource;
    }

    /// <summary>One that fails does not keep the others open.</summary>
    public void Run(Action<Exception> failed)
    {
        while (open.TryPop(out var resource))
        {
            try
            {
                resource.Dispose();
            }
            catch (Exception fault)
            {
                failed(fault);
            }
        }
    }
}
