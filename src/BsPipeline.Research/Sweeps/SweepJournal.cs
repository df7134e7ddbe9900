using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace BsPipeline.Research;

/// <summary>
/// The finished trials of a sweep or a simulation on disk, as JSON lines. Every run appends to a part of its own and reads all
/// parts with the same fingerprint, so resuming and merging are the same thing. A line cut by a kill is passed over.
/// </summary>
/// <param name="settings">All that decides the results, from <see cref="Describe"/>.</param>
/// <param name="folder">Where its own part goes.</param>
/// <param name="isWhole">Whether a trial can have so many numbers.</param>
internal sealed class SweepJournal(JsonElement settings, string folder, Func<int, bool> isWhole) : IDisposable
{
    public const int FormatVersion = 1;

    private static readonly JsonSerializerOptions Json = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    private static readonly JsonSerializerOptions SettingsJson =
        new() { Converters = { new JsonStringEnumConverter() }, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault };

    private readonly string _fingerprint =
        Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(settings)))[..12];

    private readonly Dictionary<Trial, double[]> _rates = [];
    private FileStream? _part;

    public IReadOnlyDictionary<Trial, double[]> Rates => _rates;

    public JsonElement Settings => settings;

    /// <summary>What is 0, false or null is left out, so that a new setting does not orphan older journals.</summary>
    public static JsonElement Describe<TSettings>(TSettings essence) => JsonSerializer.SerializeToElement(essence, SettingsJson);

    public void Read(string from)
    {
        var paths = Directory.EnumerateFiles(from, $"{_fingerprint}.*.jsonl", SearchOption.AllDirectories);
        foreach (string path in paths.Order(StringComparer.Ordinal))
        {
            using var file = InputFile.Open(path);
            using var text = TextInput.Open(file);
            if (Parse<Header>(text.ReadLine()) is { FormatVersion: > FormatVersion and var version })
            {
                throw file.Error(
                    $"it is of version {version} and this release reads version {FormatVersion}; use a newer release");
            }

            while (text.ReadLine() is { } line)
            {
                if (Parse<Line>(line) is { Rates: not null } entry && isWhole(entry.Rates.Length))
                    _rates.TryAdd(new(entry.Realization, entry.Point), entry.Rates);
            }
        }
    }

    /// <summary>May be called from any thread.</summary>
    public void Add(Trial trial, double[] rates)
    {
        lock (_rates)
        {
            if (_part is null)
            {
                string parts = Directory.CreateDirectory(Path.Combine(folder, "parts")).FullName;
                string partPath = Path.Combine(parts, $"{_fingerprint}.{Guid.NewGuid():N}.jsonl");
                _part = new(partPath, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
                Append(new Header(FormatVersion, settings));
            }

            Append(new Line(trial.Realization, trial.Point, rates));
            _rates[trial] = rates;
        }
    }

    public void Dispose() => _part?.Dispose();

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

    private void Append<TLine>(TLine line) => _part!.Write(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(line, Json) + "\n"));

    private sealed record Header(int FormatVersion, JsonElement Settings);

    private sealed record Line(int Realization, int Point, double[] Rates);
}
