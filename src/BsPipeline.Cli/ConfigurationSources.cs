using System.Text;
using System.Text.Json;
using Microsoft.Extensions.Configuration;

namespace BsPipeline.Cli;

/// <summary>Settings from a JSON file, then the environment, then --Key=value flags; later ones win.</summary>
internal static class ConfigurationSources
{
    public const string Help = "Any setting can also be given as --Section:Key=value, or as BSPIPE_Section__Key in the environment.";

    private const int MostBytes = 1 << 20;

    public static IConfiguration Load(string? file, IReadOnlyList<string> overrides)
    {
        var builder = new ConfigurationBuilder();
        if (file is not null)
            builder.AddInMemoryCollection(Read(file));
        return builder.AddEnvironmentVariables("BSPIPE_").AddInMemoryCollection(Pairs(overrides)).Build();
    }

    /// <summary>The keys of a file, or of the built-in preset of that name.</summary>
    public static List<KeyValuePair<string, string?>> Read(string path)
    {
        if (Presets.Text(path) is { } preset)
            return Parse(preset);
        if (!Path.Exists(path))
            throw new BadInputException($"{path} does not exist; check the path, or name a built-in preset: {string.Join(", ", Presets.Names)}.");
        using var file = InputFile.Open(path);
        if (file.Bytes.Length > MostBytes)
            throw file.Error($"it has {file.Bytes.Length} bytes and a configuration may have {MostBytes}; check that this is the right file");
        using var text = TextInput.Open(file);
        try
        {
            return Parse(text.ReadToEnd());
        }
        catch (JsonException e)
        {
            throw file.Error($"it is not valid JSON at line {e.LineNumber + 1}; correct that line. {e.Message.Split(" LineNumber")[0].TrimEnd('.')}", e);
        }
        catch (FormatException e)
        {
            throw file.Error($"it must be one JSON object with each key once. {e.Message.TrimEnd('.')}", e);
        }
    }

    private static List<KeyValuePair<string, string?>> Parse(string text)
    {
        using var json = new MemoryStream(Encoding.UTF8.GetBytes(text));
        return [.. new ConfigurationBuilder().AddJsonStream(json).Build().AsEnumerable()];
    }

    private static Dictionary<string, string?> Pairs(IReadOnlyList<string> tokens)
    {
        var pairs = new Dictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        for (int i = 0; i < tokens.Count; i++)
        {
            string[] parts = tokens[i].Split('=', 2);
            if (!Flags.IsFlag(tokens[i]) && parts.Length == 1)
                throw new BadInputException($"'{tokens[i]}' is not an option; give a file with --config, and a setting as --Section:Key=value.");

            // A key alone is a switch.
            pairs[parts[0].TrimStart('-')] = parts.Length == 2 ? parts[1] : i + 1 < tokens.Count && !Flags.IsFlag(tokens[i + 1]) ? tokens[++i] : "true";
        }

        return pairs;
    }
}
