using System.Text.Json;

namespace BsPipeline.Research;

/// <summary>The form of one file of a journal: JSON lines, a header and then a trial on each.</summary>
internal static class JournalPart
{
    public const int FormatVersion = 1;

    private static readonly JsonSerializerOptions Json = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    public static string HeaderLine(JsonElement settings) => Text(new Header(FormatVersion, settings));

    public static string TrialLine(Trial trial, double[] rates) => Text(new Line(trial.Realization, trial.Point, rates));

    /// <summary>Null if its header is cut or damaged.</summary>
    public static JsonElement? SettingsOf(string path)
    {
        using var text = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        return Parse<Header>(text.ReadLine()) is { Settings.ValueKind: JsonValueKind.Object } header ? header.Settings : null;
    }

    /// <summary>A line that was cut by a kill is passed over.</summary>
    public static IEnumerable<(Trial Trial, double[] Rates)> TrialsOf(string path)
    {
        using var file = InputFile.Open(path);
        using var text = TextInput.Open(file);
        if (Parse<Header>(text.ReadLine()) is { FormatVersion: > FormatVersion and var version })
            throw file.Error($"it is of version {version} and this release reads version {FormatVersion}; use a newer release");
        while (text.ReadLine() is { } line)
        {
            if (Parse<Line>(line) is { Rates: not null } entry)
                yield return (new(entry.Realization, entry.Point), entry.Rates);
        }
    }

    private static string Text<TLine>(TLine line) => JsonSerializer.Serialize(line, Json) + "\n";

    private static TLine? Parse<TLine>(string? line)
        where TLine : class
    {
        try
        {
            return JsonSerializer.Deserialize<TLine>(line ?? "", Json);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private sealed record Header(int FormatVersion, JsonElement Settings);

    private sealed record Line(int Realization, int Point, double[] Rates);
}
