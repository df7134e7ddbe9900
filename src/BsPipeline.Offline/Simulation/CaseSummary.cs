namespace BsPipeline.Offline;

/// <summary>One case's figures over its drops.</summary>
internal sealed class CaseSummary
{
    public CaseSummary(SimulationCase simulated, int drops)
    {
        Case = simulated;
        Drops = [.. Enumerable.Range(0, drops).Select(simulated.FiguresOf)];
        double[][] users = [.. Drops.Select(drop => drop.Users.Select(user => user.ThroughputMbps).ToArray())];
        var options = simulated.Options;
        double slotMs = options.AirSlot / 1000, runMs = simulated.Slots * slotMs;
        Figures = new()
        {
            ["throughput_mbps"] = Mean(drop => drop.ThroughputMbps, 0, CellLink.PeakMbps(options.CellOptions)),
            ["user_throughput_geomean_mbps"] = Interval.OfUsers(users, UserStatistics.GeometricMean),
            ["user_throughput_p5_mbps"] = Interval.OfUsers(users, rates => Interval.Quantile(rates, 0.05)),
            ["bler"] = Interval.OfMean(Drops.Select(drop => drop.Bler), 0, 1),
            ["layers_mean"] = Mean(drop => drop.LayersMean, 1, options.Beamformer.TotalStreams),
            ["mcs_mean"] = Mean(drop => drop.McsMean, 0, Mcs.Table(options.Link.McsTable).Count - 1),
            ["packet_delay_ms_mean"] = Mean(drop => drop.Packets.DelayMsMean, slotMs, runMs),
            ["packet_delay_ms_p95"] = Mean(drop => drop.Packets.DelayMsP95, slotMs, runMs),
        };

        // An earlier release's drops are shown as its own report had them.
        Interval? Mean(Func<DropFigures, double?> figure, double least, double most) => simulated.Grid is null
            ? Interval.OfMean(Drops.Select(figure), 0, double.PositiveInfinity)
            : Interval.OfMean(Drops.Select(figure), least, most);
    }

    public SimulationCase Case { get; }

    public DropFigures[] Drops { get; }

    /// <summary>By their names in the report.</summary>
    public OrderedDictionary<string, Interval?> Figures { get; }

    public (long Delivered, long Lost, long Waiting) Packets =>
        (Drops.Sum(drop => drop.Packets.Delivered), Drops.Sum(drop => drop.Packets.Lost),
            Drops.Sum(drop => drop.Packets.Waiting));
}
