using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>Finds test inputs. Small generated ones are in tests/data; the large and the public ones are optional.</summary>
internal static class TestData
{
    public static string Root { get; } = FindRoot();

    /// <summary>Sum rates from an independent NumPy implementation.</summary>
    public static JsonElement Expected { get; } = JsonDocument.Parse(File.ReadAllText(Local("expected.json"))).RootElement;

    public static string Local(string name) => Path.Combine(Root, "tests", "data", name);

    /// <summary>A file by its name in expected.json.</summary>
    public static string Find(string name) =>
        Local(name.Replace("generated/", "", StringComparison.Ordinal)) is var local && File.Exists(local) ? local : Shared($"data/{name}");

    public static string Shared(string name)
    {
        string path = Path.GetFullPath(Path.Combine(Root, "..", "shared", name));
        Assert.SkipUnless(Path.Exists(path), $"{name} is not part of the repository and is not in ../shared.");
        return path;
    }

    public static JsonElement Series(string file) =>
        Expected.GetProperty("series").EnumerateArray().Single(entry => entry.GetProperty("file").GetString() == file);

    public static JsonElement SingleSlot(string file, int snrDb) => Expected.GetProperty("single_slot").EnumerateArray()
        .Single(entry => entry.GetProperty("file").GetString() == file && entry.GetProperty("snr_db").GetInt32() == snrDb);

    public static double Number(this JsonElement element, params string[] path) => path.Aggregate(element, (e, key) => e.GetProperty(key)).GetDouble();

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "BsPipeline.sln")))
            folder = folder.Parent!;
        return folder.FullName;
    }
}
