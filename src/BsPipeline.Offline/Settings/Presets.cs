using System.Reflection;

namespace BsPipeline.Offline;

/// <summary>The files of config/, built into the program so that an installed tool has them too.</summary>
internal static class Presets
{
    private static readonly Assembly Own = typeof(Presets).Assembly;

    public static IEnumerable<string> Names => Own.GetManifestResourceNames()
        .Where(name => name.EndsWith(".json", StringComparison.Ordinal))
        .Select(name => name[..^".json".Length])
        .Order();

    public static IEnumerable<string> SweepNames => [.. FigureNames, "soundings"];

    public static IEnumerable<string> PipelineNames => Names.Except(SweepNames);

    private static IEnumerable<string> FigureNames => Names.Where(name => name.StartsWith("fig", StringComparison.Ordinal));

    /// <summary>The built-in preset of that name, unless a file has it.</summary>
    public static string? Text(string name) => File.Exists(name) ? null : BuiltIn(name);

    public static string? BuiltIn(string name)
    {
        using var stream = Own.GetManifestResourceStream($"{name}.json");
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }

    public static IEnumerable<string> Expand(string name) => name == "figures" && !File.Exists(name) ? FigureNames : [name];
}
