using System.Text;
using System.Text.Json;

namespace BsPipeline.Research;

/// <summary>
/// A sweep's finished trials on disk, as JSON lines. Every run appends to a part of its own and reads all parts with the
/// same fingerprint, so resuming and merging are the same thing. A line cut by a kill is passed over.
/// </summary>
internal sealed class SweepJournal(Sweep sweep, string folder) : IDisposable
{
    public const int FormatVersion = 1;

    private static readonly JsonSerializerOptions Json = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    private readonly Dictionary<Trial, double[]> _rates = [];
    private FileStream? _part;

    public IReadOnlyDictionary<Trial, double[]> Rates => _rates;

    public void Read(string from)
    {
        var paths = Directory.EnumerateFiles(from, $"{sweep.Fingerprint}.*.jsonl", SearchOption.AllDirectories);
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
                if (Parse<Line>(line) is { Rates: not null } entry && entry.Rates.Length == sweep.Methods.Count)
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
                string partPath = Path.Combine(parts, $"{sweep.Fingerprint}.{Guid.NewGuid():N}.jsonl");
                _part = new(partPath, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
                Append(new Header(FormatVersion, sweep.Identity));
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
