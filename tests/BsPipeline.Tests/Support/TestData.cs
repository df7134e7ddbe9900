using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>Finds test inputs. Our own are in tests/data, and the public ones outside the repository.</summary>
internal static class TestData
{
    public const string PublicCategory = "Public";

    private const string PublicVariable = "BSPIPELINE_DATA";

    public static string Root { get; } = FindRoot();

    /// <summary>Sum rates from an independent NumPy implementation.</summary>
    public static JsonElement Expected { get; } = JsonDocument.Parse(File.ReadAllText(Local("expected.json"))).RootElement;

    /// <summary>More such rates, with those of converged WMMSE.</summary>
    public static JsonElement Targets { get; } = JsonDocument.Parse(File.ReadAllText(Local("targets.json"))).RootElement;

    public static string Local(string name) => Path.Combine(Root, "tests", "data", name);

    /// <summary>A command line's words. Those that are paths in tests/data become absolute.</summary>
    public static string[] Words(string line) =>
    [
        .. line.Split(' ')
            .Select(word => word.StartsWith("tests/data/", StringComparison.Ordinal) ? Path.Combine(Root, word) : word),
    ];

    /// <summary>A file by its name in expected.json or targets.json. A missing one fails the test.</summary>
    public static string Find(string name)
    {
        string path = IsPublic(name) ? Public(name) : Local(name.Replace("generated/", "", StringComparison.Ordinal));
        Assert.True(File.Exists(path), $"{path} is missing; tests/data/README.md says where it comes from.");
        return path;
    }

    public static bool IsPublic(string name) => name.StartsWith("public/", StringComparison.Ordinal);

    public static JsonElement Still(string file, int snrDb) => Targets.GetProperty("still").EnumerateArray()
        .Single(entry => entry.GetProperty("file").GetString() == file && entry.GetProperty("snr_db").GetInt32() == snrDb);

    public static JsonElement Series(string file) =>
        Expected.GetProperty("series").EnumerateArray().Single(entry => entry.GetProperty("file").GetString() == file);

    public static JsonElement SingleSlot(string file, int snrDb) => Expected.GetProperty("single_slot").EnumerateArray()
        .Single(entry => entry.GetProperty("file").GetString() == file && entry.GetProperty("snr_db").GetInt32() == snrDb);

    public static double Number(this JsonElement element, params string[] path) =>
        path.Aggregate(element, (e, key) => e.GetProperty(key)).GetDouble();

    private static string Public(string name)
    {
        // Without the category a test would pass here and fail in a fresh clone.
        var categories = TestContext.Current.Test?.Traits.GetValueOrDefault("Category") ?? [];
        Assert.True(categories.Contains(PublicCategory), $"A test that reads {name} needs the category {PublicCategory}.");
        string folder = Environment.GetEnvironmentVariable(PublicVariable) is { Length: > 0 } given ? given : "../shared/data";
        return Path.GetFullPath(Path.Combine(folder, name), Root);
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "BsPipeline.sln")))
            folder = folder.Parent!;
        return folder.FullName;
    }
}
