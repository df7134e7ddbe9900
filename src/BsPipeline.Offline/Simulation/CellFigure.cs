namespace BsPipeline.Offline;

/// <summary>A figure of the reports and the tables.</summary>
/// <param name="Key">Its name in a report.</param>
/// <param name="Title">Its column in a table.</param>
/// <param name="Format">Of its numbers there.</param>
/// <param name="Scale">What they are multiplied by.</param>
internal sealed record CellFigure(string Key, string Title, string Format, double Scale = 1)
{
    public static IReadOnlyList<CellFigure> All { get; } =
    [
        new("throughput_mbps", "cell Mbit/s", "0")
        {
            OfDrop = x => x.ThroughputMbps, Range = x => (0, x.PeakMbps), IsGoal = true,
        },
        new("user_throughput_geomean_mbps", "users' geomean", "0.0") { OfUsers = UserStatistics.GeometricMean, IsGoal = true },
        new("user_throughput_p5_mbps", "5 % user", "0.0") { OfUsers = rates => Interval.Quantile(rates, 0.05), IsGoal = true },
        new("bler", "BLER %", "0.0", 100) { OfDrop = x => x.Bler, Range = _ => (0, 1) },
        new("layers_mean", "layers", "0.0") { OfDrop = x => x.LayersMean, Range = x => (1, x.Layers) },
        new("mcs_mean", "MCS", "0.0") { OfDrop = x => x.McsMean, Range = x => (0, x.TopMcs) },
        new("packet_delay_ms_mean", "delay ms", "0.00") { OfDrop = x => x.Packets.DelayMsMean, Range = Run, IsGoal = true },
        new("packet_delay_ms_p95", "95 % delay", "0.00") { OfDrop = x => x.Packets.DelayMsP95, Range = Run, IsGoal = true },
    ];

    /// <summary>True if cases are compared by it.</summary>
    public bool IsGoal { get; private init; }

    /// <summary>Set for a mean over the drops.</summary>
    private Func<DropFigures, double?>? OfDrop { get; init; }

    /// <summary>Set for a figure over the throughputs of all drops' users.</summary>
    private Func<IEnumerable<double>, double>? OfUsers { get; init; }

    private Func<CellBounds, (double Least, double Most)>? Range { get; init; }

    public double? Over(IEnumerable<DropFigures> drops) => OfUsers is null
        ? drops.Select(OfDrop!).Average()
        : drops.SelectMany(drop => drop.UserMbps).ToList() is { Count: > 0 } users ? OfUsers(users) : null;

    /// <summary>An earlier release's drops have no bounds, and are shown as its own report had them.</summary>
    public Interval? IntervalOver(DropFigures[] drops, CellBounds? bounds)
    {
        if (OfUsers is not null)
            return Interval.OfUsers([.. drops.Select(drop => drop.UserMbps.ToArray())], OfUsers);
        var (least, most) = bounds is null ? (0, Scale == 100 ? 1 : double.PositiveInfinity) : Range!(bounds);
        return Interval.OfMean(drops.Select(OfDrop!), least, most);
    }

    private static (double, double) Run(CellBounds bounds) => (bounds.SlotMs, bounds.RunMs);
}
