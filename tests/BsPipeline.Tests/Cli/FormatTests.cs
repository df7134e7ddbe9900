using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>Scripts read these files, so every key of version 1 must stay, with its kind of value.</summary>
[Trait("Category", "Process")]
public sealed class FormatTests : WithFolder
{
    [Theory]
    [InlineData("report-v1.json", "run --config cell --slots 400")]
    [InlineData("profile-v1.json", "profile --seconds 0.1")]
    public void The_keys_of_version_1_are_still_written(string fixture, string command)
    {
        Tool.Bspipe([.. command.Split(' '), "--report", In("r.json")]).Succeeded();
        var promised = Keys(TestData.Local($"formats/{fixture}"));
        Assert.Contains("/format_version: Number", promised);
        Assert.Empty(promised.Except(Keys(In("r.json"))));
    }

    private static HashSet<string> Keys(string path) => [.. Keys(JsonDocument.Parse(File.ReadAllText(path)).RootElement, "")];

    /// <summary>Keys that are numbers are user ids, and a null or a truth value depends on the run.</summary>
    private static IEnumerable<string> Keys(JsonElement element, string path) => element.ValueKind switch
    {
        JsonValueKind.Object => element.EnumerateObject()
            .SelectMany(key => Keys(key.Value, $"{path}/{(char.IsDigit(key.Name[0]) ? "id" : key.Name)}")),
        JsonValueKind.Array => element.EnumerateArray().SelectMany(item => Keys(item, path)),
        JsonValueKind.Number or JsonValueKind.String => [$"{path}: {element.ValueKind}"],
        _ => [path],
    };
}
