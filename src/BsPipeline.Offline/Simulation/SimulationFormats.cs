using System.Text.Json;
using System.Text.Json.Nodes;

namespace BsPipeline.Offline;

/// <summary>A finished simulation as a JSON report, and its users as CSV.</summary>
internal static class SimulationFormats
{
    private const int FormatVersion = 1;

    public static string ReportJson(List<CaseSummary> summaries, int drops) =>
        Report(summaries, drops).ToJsonString(RunReport.Json) + "\n";

    private static JsonObject Report(List<CaseSummary> summaries, int drops) => new()
    {
        ["format_version"] = FormatVersion,
        ["drops"] = drops,
        ["slots_per_drop"] = summaries[0].Case.Slots,
        ["warm_up_slots"] = summaries[0].Case.WarmUpSlots,
        ["cell"] = Cell(summaries[0]),
        ["cases"] = new JsonArray([.. summaries.Select(summary => new JsonObject
        {
            ["algorithm"] = summary.Case.Algorithm,
            ["csi"] = summary.Case.Csi,
            ["cell"] = Cell(summary),
            ["settings"] = JsonSerializer.SerializeToNode(summary.Case.Journal.Identity.Settings),
        })]),
    };

    private static JsonObject Cell(CaseSummary summary)
    {
        var grid = summary.Case.Grid;
        var cell =
            new JsonObject { ["on_true_channel"] = true, ["prbs"] = grid?.Prbs, ["frequency_points"] = grid?.Points.Count };
        foreach (var (key, figure) in summary.Figures)
        {
            cell[key] = figure?.Value;
            cell[$"{key}_ci95"] = figure?.Low is null ? null : new JsonArray(figure.Low, figure.High);
        }

        var byMcs = Enumerable.Range(0, Mcs.MaxCount).Select(mcs => summary.Drops.Sum(drop => drop.BlocksByMcs[mcs]));
        cell["blocks_by_mcs"] = JsonSerializer.SerializeToNode(byMcs);
        cell["lost_blocks"] = summary.Drops.Sum(drop => drop.LostBlocks);
        var (delivered, lost, waiting) = summary.Packets;
        cell["packets"] = new JsonObject { ["delivered"] = delivered, ["lost"] = lost, ["waiting"] = waiting };
        return cell;
    }

    public static string UsersCsv(List<CaseSummary> summaries)
    {
        var rows =
            from summary in summaries
            from drop in summary.Drops.Index()
            from user in drop.Item.Users
            let place = summary.Case.Find(drop.Index, user.Id)
            let sight = place?.At.HasSight switch { true => "1", false => "0", null => "" }
            select $"{summary.Case.Algorithm},{summary.Case.Csi},{drop.Index},{user.Id},{user.ThroughputMbps:G6},"
                + $"{user.Blocks.Sent},{user.Blocks.Bler:G4},{user.Blocks.McsMean:G4},{user.Blocks.LayersMean:G4},"
                + $"{place?.At.Distance:G5},{place?.AzimuthDegrees:G4},{sight},{place?.LossDb:G5}\n";
        return "algorithm,csi,drop,user,throughput_mbps,blocks,bler,mcs_mean,layers_mean,"
            + $"distance_m,azimuth_deg,line_of_sight,loss_db\n{string.Concat(rows)}";
    }
}
