using BsPipeline.Research;
using MathNet.Numerics.Statistics;

namespace BsPipeline.Cli;

/// <summary>A figure over all drops, with its 95 % confidence interval if there are several.</summary>
internal sealed record Interval(double Value, double? Low, double? High)
{
    private const int Resamples = 1000;

    /// <summary>The mean of the drops that have the figure; null if none has.</summary>
    public static Interval? OfMean(IEnumerable<double?> drops) =>
        drops.OfType<double>().ToList() is { Count: > 0 } known && Estimate.Of(known) is var (mean, half, _)
            ? new(mean, half is { } width ? Math.Max(0, mean - width) : null, mean + half)
            : null;

    /// <summary>A quantile of all drops' users. Those of one drop share a cell, so the bootstrap draws whole drops.</summary>
    public static Interval? OfQuantile(double[][] drops, double share)
    {
        drops = [.. drops.Where(users => users.Length > 0)];
        if (drops.Length < 2)
            return drops.Length == 0 ? null : new(Quantile(drops[0], share), null, null);
        var random = new SplitMix(1, 0);
        double[] again = [.. Enumerable.Range(0, Resamples).Select(_ => Quantile(drops.SelectMany(_ => Any()), share))];
        return new(Quantile(drops.SelectMany(users => users), share), Quantile(again, 0.025), Quantile(again, 0.975));

        double[] Any() => drops[(int)(random.NextUniform() * drops.Length)];
    }

    public string ToText(string format, double scale = 1) =>
        (scale * Value).ToString(format, null)
        + (Low is { } low ? $" [{(scale * low).ToString(format, null)}, {(scale * High!.Value).ToString(format, null)}]" : "");

    private static double Quantile(IEnumerable<double> values, double share) =>
        values.QuantileCustom(share, QuantileDefinition.R7);
}

/// <summary>One case's figures over its drops.</summary>
internal sealed class CaseSummary
{
    public CaseSummary(SimulationCase simulated, int drops)
    {
        Case = simulated;
        Drops = [.. Enumerable.Range(0, drops).Select(simulated.FiguresOf)];
        Figures = new()
        {
            ["throughput_mbps"] = Mean(drop => drop.ThroughputMbps),
            ["user_throughput_p5_mbps"] =
                Interval.OfQuantile([.. Drops.Select(drop => drop.Users.Select(user => user.ThroughputMbps).ToArray())], 0.05),
            ["bler"] = Mean(drop => drop.Bler),
            ["layers_mean"] = Mean(drop => drop.LayersMean),
            ["mcs_mean"] = Mean(drop => drop.McsMean),
            ["packet_delay_ms_mean"] = Mean(drop => drop.Packets.DelayMsMean),
            ["packet_delay_ms_p95"] = Mean(drop => drop.Packets.DelayMsP95),
        };

        Interval? Mean(Func<DropFigures, double?> figure) => Interval.OfMean(Drops.Select(figure));
    }

    public SimulationCase Case { get; }

    public DropFigures[] Drops { get; }

    /// <summary>By their names in the report.</summary>
    public OrderedDictionary<string, Interval?> Figures { get; }

    public (long Delivered, long Lost, long Waiting) Packets =>
        (Drops.Sum(drop => drop.Packets.Delivered), Drops.Sum(drop => drop.Packets.Lost),
            Drops.Sum(drop => drop.Packets.Waiting));
}
