using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Configuration;

namespace BsPipeline.Offline;

/// <summary>Reads settings from a JSON file, a preset or the environment.</summary>
internal static class ConfigurationSources
{
    private const string Prefix = "BSPIPE_";
    private const int MaxBytes = 1 << 20;

    public static IEnumerable<Assignment> ReadEnvironment() =>
        from pair in new ConfigurationBuilder().AddEnvironmentVariables(Prefix).Build().AsEnumerable()
        where pair.Value is not null
        select Assignment.OfKey(pair.Key, pair.Value, Prefix + pair.Key.Replace(":", "__", StringComparison.Ordinal));

    /// <summary>The keys of a file, or of the built-in preset of that name.</summary>
    public static List<Assignment> Read(string path)
    {
        if (Presets.Text(path) is { } preset)
            return Parse(preset);
        if (!Path.Exists(path))
        {
            throw new BadInputException(
                $"{path} does not exist; check the path, or name a built-in preset: {string.Join(", ", Presets.Names)}.");
        }

        using var file = InputFile.Open(path);
        if (file.Bytes.Length > MaxBytes)
        {
            throw file.Error(
                $"it has {file.Bytes.Length} bytes and a configuration may have {MaxBytes}; check that this is the right file");
        }

        using var text = TextInput.Open(file);
        try
        {
            return Parse(text.ReadToEnd());
        }
        catch (JsonException e)
        {
            string cause = e.Message.Split(" LineNumber")[0].TrimEnd('.');
            throw file.Error($"it is not valid JSON at line {e.LineNumber + 1}; correct that line. {cause}", e);
        }
        catch (FormatException e)
        {
            throw file.Error($"it must be one JSON object with each key once. {e.Message.TrimEnd('.')}", e);
        }
    }

    public static List<Assignment> Parse(string text)
    {
        using var json = new MemoryStream(Encoding.UTF8.GetBytes(text));
        var pairs = new ConfigurationBuilder().AddJsonStream(json).Build().AsEnumerable();
        return [.. pairs.Select(pair => Assignment.OfKey(pair.Key, pair.Value, pair.Key))];
    }
}
