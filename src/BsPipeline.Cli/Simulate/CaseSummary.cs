using BsPipeline.Research;
using MathNet.Numerics.Statistics;

namespace BsPipeline.Cli;

/// <summary>A figure over all drops, with its 95 % confidence interval if there are several.</summary>
internal sealed record Interval(double Value, double? Low, double? High)
{
    private const int Resamples = 1000;

    /// <summary>
    /// The mean of the drops that have the figure; null if none has. Its interval stays within what is possible.
    /// </summary>
    public static Interval? OfMean(IEnumerable<double?> drops, double least, double most)
    {
        if (drops.OfType<double>().ToList() is not { Count: > 0 } known)
            return null;
        var estimate = Estimate.Of(known);
        return new(estimate.Mean, Possible(estimate.Low), Possible(estimate.High));

        double? Possible(double? end) =>
            end is { } value ? Math.Clamp(value, Math.Min(least, known.Min()), Math.Max(most, known.Max())) : null;
    }

    /// <summary>A figure over all drops' users. Those of one drop share a cell, so the bootstrap draws whole drops.</summary>
    public static Interval? OfUsers(double[][] drops, Func<IEnumerable<double>, double> figure)
    {
        drops = [.. drops.Where(users => users.Length > 0)];
        if (drops.Length < 2)
            return drops.Length == 0 ? null : new(figure(drops[0]), null, null);
        var random = new SplitMix(1, 0);
        double[] again = [.. Enumerable.Range(0, Resamples).Select(_ => figure(drops.SelectMany(_ => Any())))];
        return new(figure(drops.SelectMany(users => users)), Quantile(again, 0.025), Quantile(again, 0.975));

        double[] Any() => drops[(int)(random.NextUniform() * drops.Length)];
    }

    public static double Quantile(IEnumerable<double> values, double share) =>
        values.QuantileCustom(share, QuantileDefinition.R7);

    public string ToText(string format, double scale = 1) =>
        (scale * Value).ToString(format, null)
        + (Low is { } low ? $" [{(scale * low).ToString(format, null)}, {(scale * High!.Value).ToString(format, null)}]" : "");
}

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
