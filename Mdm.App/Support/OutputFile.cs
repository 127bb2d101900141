namespace Mdm.App.Support;

/// <summary>Files that the user asked for.</summary>
internal static class OutputFile
{
    /// <summary>Asked of a report before the run, so that its end does not come to nothing. It changes no file.</summary>
    public static string? WhyNotWritable(string path, IEnumerable<string?> inputs)
    {
        if (inputs.Any(input => !string.IsNullOrEmpty(input) && Path.GetFullPath(input) == Path.GetFullPath(path)))
        {
            return "this run reads that file";
        }

        if (
            new FileInfo(path) is { Exists: true, Length: > 0 }
            && Path.GetExtension(path).ToLowerInvariant() is not (".html" or ".htm")
        )
        {
            return "it would replace a file whose name does not end in .html";
        }

        try
        {
            var isNew = !File.Exists(path);
            var probe = isNew && !Directory.Exists(path) ? $"{path}.{Environment.ProcessId}" : path;
            new FileStream(
                probe,
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.ReadWrite,
                0,
                probe == path ? FileOptions.None : FileOptions.DeleteOnClose
            ).Dispose();
            return null;
        }
        catch (Exception failure) when (Failures.IsOfFile(failure))
        {
            return failure is DirectoryNotFoundException ? "its folder does not exist"
                : Directory.Exists(path) ? "it is a folder"
                : failure.Message.TrimEnd('.');
        }
    }

    public static void Write(string path, string text) => Guarded(path, () => File.WriteAllText(path, text));

    public static void CreateFolder(string path) => Guarded(path, () => Directory.CreateDirectory(path));

    /// <summary>Does some writing to a path, and takes a fault of the file system for bad input.</summary>
    public static void Guarded(string path, Action write)
    {
        try
        {
            write();
        }
        catch (Exception failure) when (Failures.IsOfFile(failure))
        {
            throw new InputException($"{path} cannot be written: {failure.Message}");
        }
    }
}
