using System.Text;

namespace BsPipeline.Research;

/// <summary>Finished trials, and what they were computed from.</summary>
internal sealed record JournalTrials(JournalIdentity Identity)
{
    public Dictionary<Trial, double[]> Rates { get; } = [];
}

/// <summary>
/// The finished trials of a sweep or a simulation on disk. Every run appends to a part of its own and reads all parts with the
/// same fingerprint, so resuming and merging are the same thing.
/// </summary>
/// <param name="identity">All that decides the results.</param>
/// <param name="folder">Where its own part goes.</param>
/// <param name="isWhole">Whether a trial can have so many numbers.</param>
internal sealed class SweepJournal(JournalIdentity identity, string folder, Func<int, bool> isWhole) : IDisposable
{
    private readonly Dictionary<string, JournalTrials> _outdated = [];
    private readonly Lock _writing = new();
    private JournalTrials _trials = new(identity);
    private OutputFile? _part;

    public IReadOnlyDictionary<Trial, double[]> Rates => _trials.Rates;

    public JournalIdentity Identity => _trials.Identity;

    /// <summary>What the same command meant in earlier releases, where a preset has changed since.</summary>
    public JournalIdentity? FormerMeaning { get; init; }

    /// <summary>
    /// Trials with the same settings that would come out otherwise now, because the code or the file has changed.
    /// </summary>
    public IEnumerable<JournalTrials> Outdated => _outdated.Values;

    public void Read(string from)
    {
        var paths = Directory.EnumerateFiles(from, "????????????.*.jsonl", SearchOption.AllDirectories);
        foreach (string path in paths.Order(StringComparer.Ordinal))
        {
            if (TrialsFor(path) is not { } trials)
                continue;
            foreach (var (trial, rates) in JournalPart.TrialsOf(path).Where(entry => isWhole(entry.Rates.Length)))
                trials.Rates.TryAdd(trial, rates);
        }
    }

    /// <summary>Shows outdated trials in place of its own. None may be added afterwards.</summary>
    public void Show(JournalTrials outdated) => _trials = outdated;

    /// <summary>May be called from any thread.</summary>
    public void Add(Trial trial, double[] rates)
    {
        lock (_writing)
        {
            if (_part is null)
            {
                string parts = Directory.CreateDirectory(Path.Combine(folder, "parts")).FullName;
                string partPath = Path.Combine(parts, $"{identity.Fingerprint}.{Guid.NewGuid():N}.jsonl");
                _part = OutputFile.Growing(partPath);
                Append(JournalPart.HeaderLine(identity.Settings));
            }

            Append(JournalPart.TrialLine(trial, rates));
            _trials.Rates[trial] = rates;
        }
    }

    public void Dispose() => _part?.Dispose();

    /// <summary>Where a part's trials belong; null for a part of other work.</summary>
    private JournalTrials? TrialsFor(string path)
    {
        if (Path.GetFileName(path).StartsWith($"{identity.Fingerprint}.", StringComparison.Ordinal))
            return _trials;
        if (JournalPart.SettingsOf(path) is not { } settings)
            return null;
        var other = new JournalIdentity(settings);
        if (other.Fingerprint == identity.Fingerprint)
            return _trials;
        bool isFormer = !other.HasRevisionsOf(identity) && FormerMeaning?.HasSettingsOf(other) == true;
        if (!isFormer && !other.HasSettingsOf(identity))
            return null;
        _outdated.TryAdd(other.Fingerprint, new(other));
        return _outdated[other.Fingerprint];
    }

    private void Append(string line) => _part!.Append(Encoding.UTF8.GetBytes(line));
}
