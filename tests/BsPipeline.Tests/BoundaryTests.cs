using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Runtime.CompilerServices;

namespace BsPipeline.Tests;

/// <summary>Holds the table of projects in docs/architecture.md against the built assemblies.</summary>
public sealed class BoundaryTests
{
    private static readonly Dictionary<string, Boundary> Projects = new()
    {
        ["Basics"] = new(
            MayUse: [],
            Friends:
            [
                "Beamforming", "Native", "Cell", "IO", "Files", "Csi", "Frontends", "Runtime", "Research", "Offline", "Cli",
            ]),
        ["Numerics"] = new(MayUse: [], Friends: ["Rays", "Beamforming", "Files", "Csi", "Frontends", "Runtime", "Research"]),
        ["Rays"] = new(MayUse: ["Basics", "Numerics"], Friends: ["Beamforming", "Csi", "Runtime", "Research", "Offline"]),
        ["Beamforming"] = new(
            MayUse: ["Basics", "Numerics", "Rays"],
            Friends: ["Native", "Cell", "Files", "Csi", "Frontends", "Runtime", "Research", "Offline", "Cli"]),
        ["Native"] = new(MayUse: ["Basics", "Beamforming", "Cell", "Runtime", "Offline"], Friends: []),
        ["Cell"] = new(MayUse: ["Basics", "Beamforming"], Friends: ["Runtime", "Offline", "Native", "Cli"]),
        ["IO"] = new(MayUse: ["Basics"], Friends: ["Files", "Csi", "Frontends", "Runtime", "Research", "Offline", "Cli"]),
        ["Files"] = new(
            MayUse: ["Basics", "Numerics", "Beamforming", "IO"], Friends: ["Csi", "Runtime", "Research", "Offline", "Cli"]),
        ["Csi"] = new(
            MayUse: ["Basics", "Numerics", "Rays", "Beamforming", "IO", "Files"],
            Friends: ["Runtime", "Research", "Offline", "Cli"]),
        ["Frontends"] = new(MayUse: ["Basics", "Numerics", "Beamforming", "IO"], Friends: ["Runtime", "Offline", "Cli"]),
        ["Runtime"] = new(
            MayUse: ["Basics", "Numerics", "Rays", "Beamforming", "IO", "Files", "Csi", "Frontends", "Cell"],
            Friends: ["Offline", "Native", "Cli"]),
        ["Research"] = new(
            MayUse: ["Basics", "Numerics", "Rays", "Beamforming", "IO", "Files", "Csi"], Friends: ["Offline", "Cli"]),
        ["Offline"] = new(
            MayUse: ["Basics", "Rays", "Beamforming", "IO", "Files", "Csi", "Frontends", "Cell", "Runtime", "Research"],
            Friends: ["Native", "Cli"]),
        ["Cli"] = new(
            MayUse: ["Basics", "Beamforming", "IO", "Files", "Csi", "Frontends", "Cell", "Runtime", "Research", "Offline"],
            Friends: []),
    };

    public static TheoryData<string> Names => [.. Projects.Keys];

    [Fact]
    public void Every_project_is_in_the_table()
    {
        var files = Directory.GetFiles(Path.Combine(TestData.Root, "src"), "*.csproj", SearchOption.AllDirectories);
        Assert.Equal(Projects.Keys.Order(), files.Select(file => ProjectOf(Path.GetFileNameWithoutExtension(file))).Order());
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_project_uses_only_those_below_it(string project)
    {
        var used = Load(project).GetReferencedAssemblies().Select(name => ProjectOf(name.Name!)).Where(Projects.ContainsKey);
        Assert.Equal(Projects[project].MayUse.Order(), used.Order());
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_project_has_only_the_listed_friends_and_each_uses_it(string project)
    {
        var friends = Load(project).GetCustomAttributes<InternalsVisibleToAttribute>()
            .Select(friend => ProjectOf(friend.AssemblyName))
            .Except(["Tests", "Benchmarks"]);
        Assert.Equal(Projects[project].Friends.Order(), friends.Order());
        Assert.All(Projects[project].Friends, friend => Assert.Contains(project, Projects[friend].MayUse));
    }

    [Fact]
    public void Runtime_names_no_built_in_source_front_end_or_file_format()
    {
        Type[] roles =
        [
            typeof(ICsiSource), typeof(SourceKind), typeof(ISlotReader), typeof(IArrayWriter),
            typeof(IRfFrontend), typeof(FrontendKind), typeof(ISpiBus), typeof(IFrameSender),
        ];
        string[] holders = ["Files", "Csi", "Frontends"];
        var parts = holders.SelectMany(project => Load(project).GetTypes())
            .Where(type => !roles.Contains(type) && roles.Any(type.IsAssignableTo))
            .Select(type => type.FullName)
            .ToList();
        var named = TypesNamedBy(Load("Runtime"));

        Assert.Contains(typeof(NetworkSource).FullName, parts);
        Assert.Contains(typeof(RecordingReader).FullName, parts);
        Assert.Contains(typeof(ICsiSource).FullName, named);
        Assert.Empty(parts.Intersect(named));
    }

    [Fact]
    public void The_cell_needs_no_host_telemetry_file_format_or_socket_library()
    {
        Assert.Equal(["MathNet.Numerics"], LibrariesUnder("Cell").Distinct());

        // The framework's assemblies are all named System.
        static IEnumerable<string> LibrariesUnder(string project) => Load(project).GetReferencedAssemblies()
            .Select(name => ProjectOf(name.Name!))
            .Where(name => !name.StartsWith("System.", StringComparison.Ordinal))
            .SelectMany(name => Projects.ContainsKey(name) ? LibrariesUnder(name) : [name]);
    }

    private static Assembly Load(string project) => Assembly.Load(project == "Cli" ? "bspipe" : $"BsPipeline.{project}");

    private static string ProjectOf(string assembly) =>
        assembly == "bspipe" ? "Cli" : assembly.Replace("BsPipeline.", "", StringComparison.Ordinal);

    private static List<string?> TypesNamedBy(Assembly assembly)
    {
        using var image = new PEReader(File.OpenRead(assembly.Location));
        var metadata = image.GetMetadataReader();
        return
        [
            .. metadata.TypeReferences.Select(metadata.GetTypeReference)
                .Select(type => $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"),
        ];
    }

    private sealed record Boundary(string[] MayUse, string[] Friends);
}
