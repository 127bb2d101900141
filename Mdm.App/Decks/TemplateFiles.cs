using System.Security.Cryptography;
using LanguageExt;
using LanguageExt.Common;
using Mdm.App.Support;

namespace Mdm.App.Decks;

/// <summary>A file or a folder that every run gets.</summary>
/// <param name="Name">Its path within the run's folder.</param>
/// <param name="Source">The file to copy, or null for a folder.</param>
/// <param name="Text">Its text. It is null for a binary file, which is copied from the source each time.</param>
/// <param name="Mode">Its permissions.</param>
/// <param name="Digest">The SHA-256 of its bytes.</param>
internal sealed record TemplateFile(string Name, string? Source, Template? Text, UnixFileMode Mode, string Digest);

/// <summary>Reads the files and the folders of --template.</summary>
internal static class TemplateFiles
{
    /// <summary>A folder that is nested deeper than this is taken for a link that leads back to itself.</summary>
    private const int Deepest = 32;

    private const int SniffedBytes = 1 << 13;

    /// <summary>What is in a folder goes to the top of the run's folder. Links are followed, so that a run gets files of its own.</summary>
    public static Validation<Error, List<TemplateFile>> Read(IReadOnlyList<string> paths, VariableList inputs)
    {
        List<(string Name, string Path)> entries = [];
        try
        {
            foreach (var path in paths)
            {
                entries.AddRange(Directory.Exists(path) ? Within(path, "", 0) : [(Path.GetFileName(path), path)]);
            }
        }
        catch (Exception failure) when (Failures.IsOfFile(failure))
        {
            return Error.New($"A folder of --template cannot be read: {failure.Message}");
        }

        List<Error> clashes =
        [
            .. entries
                .Where(entry => RunFolder.OwnFiles.Contains(entry.Name))
                .Select(entry =>
                    Error.New(
                        $"The template {entry.Path} has the name of a file that mdm writes in each run's folder. Rename it."
                    )
                ),
            .. entries
                .GroupBy(entry => entry.Name, entry => entry.Path)
                .Where(same => same.Count() > 1 && !same.All(Directory.Exists))
                .Select(same =>
                    Error.New(
                        $"The templates {string.Join(" and ", same)} would be the same file in a run's folder. Rename one."
                    )
                ),
        ];
        var files = entries
            .DistinctBy(entry => entry.Name)
            .OrderBy(entry => entry.Name, StringComparer.Ordinal)
            .ToList()
            .ReadEach(entry => FileOf(entry.Name, entry.Path, inputs));
        return (files.All(), true.Unless(clashes)).Apply((all, _) => all);
    }

    private static IEnumerable<(string Name, string Path)> Within(string folder, string prefix, int depth) =>
        depth > Deepest
            ? throw new IOException(
                $"{Wording.Quote(prefix, 60)} is nested more than {Deepest} deep. Look for a link that leads back."
            )
            : Directory
                .GetFileSystemEntries(folder)
                .Select(path => (Name: prefix + Path.GetFileName(path), Path: path))
                .SelectMany(entry =>
                    (Directory.Exists(entry.Path) ? Within(entry.Path, $"{entry.Name}/", depth + 1) : []).Prepend(entry)
                );

    private static Validation<Error, TemplateFile> FileOf(string name, string path, VariableList inputs)
    {
        if (Directory.Exists(path))
        {
            return new TemplateFile(name, null, null, default, "");
        }

        try
        {
            var mode = OperatingSystem.IsWindows() ? default : File.GetUnixFileMode(path);
            TemplateFile Made(Template? text, byte[] digest) =>
                new(name, path, text, mode, Convert.ToHexStringLower(digest));

            if (LargeBinaryDigest(path) is { } known)
            {
                return Made(null, known);
            }

            return TextFile
                .Bytes(path, "template", TextFile.Large)
                .Bind(bytes =>
                    Template.IsBinary(bytes)
                        ? Made(null, SHA256.HashData(bytes))
                        : Template
                            .Parse(bytes, $"the template {path}", inputs)
                            .Map(text => Made(text, SHA256.HashData(bytes)))
                );
        }
        catch (Exception failure) when (Failures.IsOfFile(failure))
        {
            var why = File.Exists(path) ? failure.Message.TrimEnd('.') : "there is no such file or folder";
            return Error.New($"The template {Wording.Quote(path, 500)} cannot be read: {why}.");
        }
    }

    /// <summary>Null unless its start shows a file to be binary. Such a file is never held in memory.</summary>
    private static byte[]? LargeBinaryDigest(string path)
    {
        if (new FileInfo(path).Length <= SniffedBytes)
        {
            return null;
        }

        using var stream = File.OpenRead(path);
        var start = new byte[SniffedBytes];
        stream.ReadExactly(start);
        stream.Position = 0;
        return Template.IsBinary(start) ? SHA256.HashData(stream) : null;
    }
}
