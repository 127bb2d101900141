using System.Collections.Concurrent;
using Mdm.App.Support;

namespace Mdm.App.Decks;

/// <summary>
/// Makes the folders of one process's runs. In the user's folder they all stay. Without one they go into a temporary
/// folder, where only those of failed runs stay.
/// </summary>
internal sealed class RunFolders : IDisposable
{
    private readonly bool isTemporary;

    /// <summary>The folders that are to be removed.</summary>
    private readonly ConcurrentDictionary<string, bool> passing = [];
    private long last;

    public RunFolders(string? kept)
    {
        var root = kept ?? "";
        isTemporary = kept is null;
        OutputFile.Guarded(
            kept ?? Path.GetTempPath(),
            () =>
            {
                root = kept is null ? Directory.CreateTempSubdirectory("mdm-runs-").FullName : Path.GetFullPath(kept);
                last = Directory
                    .EnumerateFileSystemEntries(root)
                    .Select(path => long.TryParse(Path.GetFileName(path), out var number) ? number : 0)
                    .DefaultIfEmpty()
                    .Max();
            }
        );
        Root = root;
    }

    public string Root { get; }

    /// <summary>A new folder with its number. Other ranks may be taking numbers too, and whoever makes a folder's first file has it.</summary>
    public (RunFolder Folder, long Number) Create()
    {
        while (true)
        {
            var number = Interlocked.Increment(ref last);
            var (path, isOwn) = (Path.Combine(Root, VariableList.IdOf(number)), false);
            OutputFile.Guarded(path, () => isOwn = !Path.Exists(path) && TryClaim(path));
            if (isOwn)
            {
                _ = isTemporary && passing.TryAdd(path, true);
                return (new(path), number);
            }
        }
    }

    public void Keep(RunFolder failed) => passing.TryRemove(failed.Path, out _);

    /// <summary>One that cannot be removed now is tried again at the end.</summary>
    public void Release(RunFolder done)
    {
        try
        {
            Remove(done.Path);
        }
        catch (Exception failure) when (Failures.IsOfFile(failure))
        {
            // Something that the solver started may still be writing there.
        }
    }

    public void Dispose()
    {
        passing.Keys.ToList().ForEach(Remove);
        if (isTemporary && !Directory.EnumerateFileSystemEntries(Root).Any())
        {
            Directory.Delete(Root);
        }
    }

    private static bool TryClaim(string folder)
    {
        var first = Path.Combine(Directory.CreateDirectory(folder).FullName, RunFolder.Point);
        try
        {
            File.OpenHandle(first, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite).Dispose();
            return true;
        }
        catch (IOException) when (File.Exists(first))
        {
            return false;
        }
    }

    /// <summary>A link in the folder is removed, and not what it leads to.</summary>
    private void Remove(string path)
    {
        if (passing.ContainsKey(path) && Directory.Exists(path))
        {
            Directory.Delete(path, recursive: true);
        }

        passing.TryRemove(path, out _);
    }
}
