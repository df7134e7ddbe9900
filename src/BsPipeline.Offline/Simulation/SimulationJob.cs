namespace BsPipeline.Offline;

/// <summary>Some drops of several cases. A drop that is in a case's journal is simulated again only for a trace.</summary>
internal sealed class SimulationJob(IReadOnlyList<SimulationCase> cases, IEnumerable<int> drops, SlotTrace? trace) : IDisposable
{
    /// <summary>What is still to be simulated, drop by drop.</summary>
    public List<(SimulationCase Case, int Drop)> Open =>
        [.. drops.SelectMany(drop => cases.Where(one => trace is not null || !one.Has(drop)).Select(one => (one, drop)))];

    /// <summary>Reads the journals under these folders, and warns of stored drops that would come out otherwise now.</summary>
    public void ReadJournals(IEnumerable<string> folders, bool isMerging, Action<string> warn)
    {
        foreach (string folder in folders)
        {
            foreach (var one in cases)
                one.Journal.Read(folder);
        }

        foreach (var one in cases)
            one.Outdated.Settle(drops.Select(drop => new Trial(drop, 0)), isMerging, "drops", warn);
    }

    /// <summary>Simulates the open drops into their journals, and reports how many slots are done.</summary>
    public void Compute(int threads, Action<long> report, CancellationToken cancellation)
    {
        long done = 0;
        Workers.Run(Open.Index(), threads, entry => Simulate(entry.Index, entry.Item.Case, entry.Item.Drop), cancellation);
        trace?.Commit();

        void Simulate(int place, SimulationCase one, int drop)
        {
            if (trace is null)
                Play(cell => cell.Step());
            else
                trace.Record(place, one, drop, Play);

            void Play(Action<SimulatedCell> step) => one.Simulate(drop, step + CountSlot, cancellation);
        }

        void CountSlot(SimulatedCell cell) => report(Interlocked.Increment(ref done));
    }

    public void Dispose()
    {
        foreach (var one in cases)
            one.Journal.Dispose();
    }
}
