using System.Reflection;

namespace BsPipeline.Cli;

/// <summary>The files of config/, built into the program so that an installed tool has them too.</summary>
internal static class Presets
{
    private static readonly Assembly Own = typeof(Presets).Assembly;

    public static IEnumerable<string> Names =>
        Own.GetManifestResourceNames().Where(name => name.EndsWith(".json", StringComparison.Ordinal)).Select(name => name[..^5]).Order();

    /// <summary>The built-in preset of that name, unless a file has it.</summary>
    public static string? Text(string name)
    {
        using var stream = File.Exists(name) ? null : Own.GetManifestResourceStream($"{name}.json");
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }

    public static IEnumerable<string> Expand(string name) =>
        name == "figures" && !File.Exists(name) ? Names.Where(preset => preset.StartsWith("fig", StringComparison.Ordinal)) : [name];
}
