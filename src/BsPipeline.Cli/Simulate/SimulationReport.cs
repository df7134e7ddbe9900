using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace BsPipeline.Cli;

/// <summary>A finished simulation as a table, a JSON report, a CSV file of its users and a plot.</summary>
internal static class SimulationReport
{
    private const int FormatVersion = 1;

    private static readonly (string Key, string Title, string Format, double Scale)[] Columns =
    [
        ("throughput_mbps", "cell Mbit/s", "0", 1),
        ("user_throughput_geomean_mbps", "users' geomean", "0.0", 1),
        ("user_throughput_p5_mbps", "5 % user", "0.0", 1),
        ("bler", "BLER %", "0.0", 100),
        ("layers_mean", "layers", "0.0", 1),
        ("mcs_mean", "MCS", "0.0", 1),
        ("packet_delay_ms_mean", "delay ms", "0.00", 1),
        ("packet_delay_ms_p95", "95 % delay", "0.00", 1),
    ];

    public static void Write(List<SimulationCase> cases, int drops, string folder, OutputFile? report)
    {
        var summaries = cases.ConvertAll(one => new CaseSummary(one, drops));
        Print(summaries, drops);
        byte[] json = Encoding.UTF8.GetBytes(Json(summaries, drops).ToJsonString(RunReport.Json) + "\n");
        report?.Stream.Write(json);
        report?.Commit();
        string stem = Path.Combine(folder, "users");
        OutputFile.WriteAll(Path.Combine(folder, "report.json"), json);
        OutputFile.WriteAll($"{stem}.csv", Encoding.UTF8.GetBytes(Csv(summaries)));
        Plot(summaries, stem);
        Output.Line($"{stem}.csv, .png, .svg and report.json are written.");
    }

    private static void Print(List<CaseSummary> summaries, int drops)
    {
        var first = summaries[0].Case;
        string intervals = drops > 1 ? ", with 95 % confidence intervals"
            : SourceKinds.FileOf(first.Options.Source) is null ? "; confidence intervals need --drops 2 or more" : "";
        Output.Line(
            $"Delivered on the true channel in {Summary.Count(drops, "drop")} of {first.Slots - first.WarmUpSlots} slots after "
            + $"the warm-up{intervals}");
        if (first.Grid is { } grid)
            Output.Facts(CarrierSummary.Of(grid, first.Options.Beamformer));
        var columns = Columns.Where(column => summaries.Any(summary => summary.Figures[column.Key] is not null)).ToList();
        Output.Table(
            ["algorithm", "CSI", .. columns.Select(column => column.Title)],
            summaries.Select(summary => (string[])
            [
                summary.Case.Algorithm,
                summary.Case.Csi,
                .. columns.Select(column => summary.Figures[column.Key]?.ToText(column.Format, column.Scale) ?? "–"),
            ]));
        foreach (var summary in summaries)
        {
            if (summary.Packets is var (delivered, lost, waiting) && 10 * (lost + waiting) > delivered)
            {
                Output.Warning($"With {summary.Case.Name}, {waiting} packets still wait and {lost} are lost, "
                    + $"so the delays of the other {delivered} are too kind; lower the load or give more --slots.");
            }
        }
    }

    private static JsonObject Json(List<CaseSummary> summaries, int drops) => new()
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

    private static string Csv(List<CaseSummary> summaries)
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

    private static void Plot(List<CaseSummary> summaries, string stem)
    {
        using var figure = new Figure("Users' throughput on the true channel", "Mbit/s", "share of users with no more");
        var algorithms = summaries.Select(summary => summary.Case.Algorithm).Distinct().ToList();
        foreach (var summary in summaries)
        {
            double[] rates = [.. summary.Drops.SelectMany(drop => drop.Users).Select(user => user.ThroughputMbps).Order()];
            if (rates.Length == 0)
                continue;
            bool isThin = summary.Case.Csi == "perfect" && summaries.Any(other => other.Case.Csi != "perfect");
            figure.Line(
                summary.Case.Name, [.. rates.Select((rate, i) => (rate, (i + 1.0) / rates.Length))], markers: false, isThin,
                family: algorithms.IndexOf(summary.Case.Algorithm));
        }

        figure.Save(stem);
    }
}
