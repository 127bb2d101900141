using System.Reflection;
using System.Xml.Linq;
using PublicApiGenerator;

namespace Mdm.Tests.Library;

/// <summary>Whatever is public stays for good, so every change to it must show in a diff.</summary>
public class SurfaceTests
{
    private static readonly Assembly Core = typeof(Integrator).Assembly;

    private static readonly string Surface =
        Core.GeneratePublicApi(
                new ApiGeneratorOptions
                {
                    IncludeAssemblyAttributes = false,
                    ExcludeAttributes =
                    [
                        "Microsoft.FSharp.Core.CompilationMappingAttribute",
                        "Microsoft.FSharp.Core.SealedAttribute",
                        "Microsoft.FSharp.Core.AbstractClassAttribute",
                        "Microsoft.FSharp.Core.StructAttribute",
                        "Microsoft.FSharp.Core.StructuredFormatDisplayAttribute",
                        "Microsoft.FSharp.Core.NoComparisonAttribute",
                        "Microsoft.FSharp.Core.NoEqualityAttribute",
                    ],
                }
            )
            .ReplaceLineEndings("\n")
            .Replace("    [System.Serializable]\n", "", StringComparison.Ordinal)
            .Trim() + "\n";

    [Fact]
    public void ThePublicSurfaceIsTheOneOnRecord()
    {
        var received = Path.Combine(AppContext.BaseDirectory, "PublicApi.txt");
        File.WriteAllText(received, Surface);
        var onRecord = File.ReadAllText(Path.Combine(Cli.Root, "Mdm.Core.fs", "PublicApi.txt"));
        Assert.True(
            onRecord == Surface,
            $"The surface has changed. If it only grew, and on purpose, copy {received} to Mdm.Core.fs."
        );
    }

    [Fact]
    public void NoFSharpTypeReachesCSharp() => Assert.DoesNotContain("FSharp", Surface, StringComparison.Ordinal);

    [Fact]
    public void EveryPublicMemberIsDocumented()
    {
        var documented = XDocument
            .Load(Path.ChangeExtension(Core.Location, "xml"))
            .Descendants("member")
            .Where(member => !string.IsNullOrWhiteSpace(member.Element("summary")?.Value))
            .ToLookup(member => member.Attribute("name")!.Value[2..].Split('(')[0]);
        var members = Core.GetExportedTypes()
            .SelectMany(type =>
                type.GetMembers(
                        BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly
                    )
                    .Where(member =>
                        member is not (MethodBase { IsSpecialName: true } or FieldInfo { IsSpecialName: true })
                    )
                    .Select(member => $"{type.FullName}.{member.Name}")
                    .Append(type.FullName!)
            );
        Assert.All(
            members.CountBy(name => name),
            overloads => Assert.True(documented[overloads.Key].Count() >= overloads.Value, overloads.Key)
        );
    }
}
