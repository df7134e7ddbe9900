using System.Text.Json.Nodes;

namespace BsPipeline.Offline;

/// <summary>The parts of a report that hold a case's figures.</summary>
internal static class SummaryJson
{
    public static JsonObject Cell(CellSummary summary)
    {
        var cell = new JsonObject
        {
            ["on_true_channel"] = true,
            ["prbs"] = summary.Bounds?.Prbs,
            ["frequency_points"] = summary.Bounds?.Points,
        };
        Add(cell, summary.Figures);
        cell["blocks_by_mcs"] =
            Numbers(Enumerable.Range(0, Mcs.MaxCount).Select(mcs => summary.Drops.Sum(drop => drop.BlocksByMcs[mcs])));
        cell["lost_blocks"] = summary.Drops.Sum(drop => drop.LostBlocks);
        var (delivered, lost, waiting) = summary.Packets;
        cell["packets"] = new JsonObject { ["delivered"] = delivered, ["lost"] = lost, ["waiting"] = waiting };
        return cell;
    }

    /// <summary>Null for a case without a baseline, which is otherwise given by its place among all.</summary>
    public static JsonObject? Difference(CellSummary summary, List<CellSummary> all) =>
        summary.Baseline is { } baseline ? Add(new() { ["against"] = all.IndexOf(baseline) }, summary.Differences) : null;

    public static JsonArray Numbers(IEnumerable<double> values) => [.. values.Select(value => (JsonNode)value)];

    private static JsonObject Add(JsonObject owner, OrderedDictionary<CellFigure, Interval?> figures)
    {
        foreach (var (figure, interval) in figures)
        {
            owner[figure.Key] = interval?.Value;
            owner[$"{figure.Key}_ci95"] = interval is { Low: { } low, High: { } high } ? Numbers([low, high]) : null;
        }

        return owner;
    }
}
