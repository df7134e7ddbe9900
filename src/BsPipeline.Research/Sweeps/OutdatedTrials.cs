namespace BsPipeline.Research;

/// <summary>
/// What becomes of stored trials that would come out otherwise now. They are never mixed with new ones. A merge that has nothing
/// else shows them as they are, and the user is told either way.
/// </summary>
/// <param name="name">The sweep or the case.</param>
/// <param name="journal">Its journal, after reading.</param>
/// <param name="sampledDigest">Gives the channel file's digest as earlier releases took it.</param>
internal sealed class OutdatedTrials(string name, SweepJournal journal, Func<string> sampledDigest)
{
    private readonly Lazy<string> _sampledDigest = new(sampledDigest);

    /// <summary>The warnings count the trials in <paramref name="units"/>, such as "drops".</summary>
    public void Settle(IEnumerable<Trial> wanted, bool isMerging, string units, Action<string> warn)
    {
        var found = journal.Outdated.Where(trials => trials.Rates.Count > 0).ToList();
        bool needsThem = isMerging && !wanted.All(journal.Rates.ContainsKey);
        if (needsThem && found.Find(trials => IsOfThisFile(trials) && wanted.All(trials.Rates.ContainsKey)) is { } whole)
        {
            warn($"The figures of {name} are as they were stored, but {Cause(whole)}; "
                + "to compute them again, leave out --merge.");
            journal.Show(whole);
            return;
        }

        foreach (var trials in found)
        {
            int count = trials.Rates.Keys.DistinctBy(trial => trial.Realization).Count();
            warn($"The stored {units} of {name} ({count}) are not used, because {Cause(trials)}"
                + (IsOfThisFile(trials) ? $"; to see them alone, ask for no more {units} and give --merge." : "."));
        }
    }

    private bool IsOfThisFile(JournalTrials trials) =>
        trials.Identity.File == journal.Identity.File || trials.Identity.File == _sampledDigest.Value;

    private string Cause(JournalTrials trials)
    {
        if (!IsOfThisFile(trials))
            return "they are of other channels than the file now gives";
        if (trials.Identity.HasRevisionsOf(journal.Identity))
            return "an earlier release noted only some slots of the channel file, which may have changed since";
        bool isNarrowband = journal.Identity.RatesWholeCarrier && !trials.Identity.RatesWholeCarrier;
        return isNarrowband
            ? "an earlier release rated them only at each subband's middle, which gave too many Mbit/s"
            : "they are from another release, whose algorithms gave other results";
    }
}
