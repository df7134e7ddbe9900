namespace BsPipeline.Research;

/// <summary>A sweep with the journal of its trials, and with its channel file if it has one.</summary>
internal sealed record SweepJob(string Name, Sweep Sweep, SweepJournal Journal, ChannelFile? File)
{
    public OutdatedTrials Outdated => new(Name, Journal, () => ChannelDigest.Sampled(File!));

    public IEnumerable<Trial> Trials((int First, int Last)? range) =>
        from realization in range is var (first, last)
            ? Enumerable.Range(first, last - first + 1)
            : Enumerable.Range(0, Sweep.Realizations)
        from point in Enumerable.Range(0, Sweep.Values.Count)
        select new Trial(realization, point);

    public IEnumerable<Trial> OpenTrials((int First, int Last)? range) =>
        Trials(range).Where(trial => !Journal.Rates.ContainsKey(trial));

    /// <summary>The mean rate of one method at one point, over all realisations.</summary>
    public Estimate RateAt(int point, int method) =>
        Estimate.Of([.. Enumerable.Range(0, Sweep.Realizations).Select(r => Journal.Rates[new(r, point)][method])]);

    /// <summary>Computes the trials into their journals, and reports how many are done.</summary>
    public static void Compute(
        List<(SweepJob Job, List<Trial> Trials)> open, int threads, Action<long> report, CancellationToken cancellation)
    {
        // Taking the sweeps' trials in step keeps the time left honest, and each realisation's trials together.
        var queues = open.Select(entry => (entry.Job, Work: entry.Job.Sweep.Plan(entry.Trials).GetEnumerator())).ToList();
        var order = open.SelectMany((entry, i) => entry.Trials.Select(trial => (trial.Realization, Queue: queues[i])))
            .OrderBy(item => item.Realization);
        var work = order.Where(item => item.Queue.Work.MoveNext()).Select(item => (item.Queue.Job, item.Queue.Work.Current));
        long done = 0;
        Workers.Run(work, threads, item =>
        {
            item.Job.Journal.Add(item.Current.Trial, item.Current.Rates());
            report(Interlocked.Increment(ref done));
        }, cancellation);
    }
}
