using System.Text.Json;
using System.Text.Json.Nodes;

namespace BsPipeline.Offline;

/// <summary>A finished simulation: its cases' summaries, its JSON report, and its users as CSV.</summary>
internal sealed class SimulationResult
{
    private const int FormatVersion = 1;

    /// <summary>
    /// A case is compared with the first that has its algorithm and its kind of CSI. If that is itself, it is compared with the
    /// first of all.
    /// </summary>
    public SimulationResult(IReadOnlyList<SimulationCase> cases, int drops)
    {
        (Cases, Drops) = (cases, drops);
        foreach (var one in cases)
        {
            int kin = cases.Index().First(other => other.Item.Family == one.Family).Index;
            Summaries.Add(new(one.Labels, [.. Enumerable.Range(0, drops).Select(one.FiguresOf)], one.Bounds)
            {
                Baseline = kin < Summaries.Count ? Summaries[kin] : Summaries.FirstOrDefault(),
            });
        }
    }

    public IReadOnlyList<SimulationCase> Cases { get; }

    public int Drops { get; }

    /// <summary>One for each case.</summary>
    public List<CellSummary> Summaries { get; } = [];

    /// <summary>The key that is varied, if any.</summary>
    public string? Over => Cases[0].Varied?.Key;

    public string[] LabelHeaders => ["algorithm", "CSI", .. Over is null ? [] : new[] { Over }];

    public string ReportJson() => new JsonObject
    {
        ["format_version"] = FormatVersion,
        ["drops"] = Drops,
        ["slots_per_drop"] = Cases[0].Slots,
        ["warm_up_slots"] = Cases[0].WarmUpSlots,
        ["over"] = Over,
        ["cell"] = SummaryJson.Cell(Summaries[0]),
        ["cases"] = new JsonArray([.. Cases.Zip(Summaries, (one, summary) => new JsonObject
        {
            ["algorithm"] = one.Algorithm,
            ["csi"] = one.Csi,
            ["value"] = one.Varied?.Value,
            ["cell"] = SummaryJson.Cell(summary),
            ["difference"] = SummaryJson.Difference(summary, Summaries),
            ["settings"] = JsonSerializer.SerializeToNode(one.Journal.Identity.Settings),
        })]),
    }.ToJsonString(RunReport.Json) + "\n";

    public string UsersCsv()
    {
        var rows =
            from pair in Cases.Zip(Summaries)
            from drop in pair.Second.Drops.Index()
            from user in drop.Item.Users
            let one = pair.First
            let place = one.Find(drop.Index, user.Id)
            let sight = place?.At.HasSight switch { true => "1", false => "0", null => "" }
            let indoors = place?.At.IsInBuilding switch { true => "1", false => "0", null => "" }
            let geometry = place?.GeometryDb(one.Options.NoisePower, one.Options.EmulatorInUse.Site.PathLoss == true)
            select $"{one.Algorithm},{one.Csi},{drop.Index},{user.Id},{user.ThroughputMbps:G6},"
                + $"{user.Blocks.Sent},{user.Blocks.Bler:G4},{user.Blocks.McsMean:G4},{user.Blocks.LayersMean:G4},"
                + $"{place?.At.Distance:G5},{place?.AzimuthDegrees:G4},{sight},{place?.LossDb:G5},"
                + $"{geometry:G4},{indoors}{one.CsvValue}\n";
        return "algorithm,csi,drop,user,throughput_mbps,blocks,bler,mcs_mean,layers_mean,"
            + $"distance_m,azimuth_deg,line_of_sight,loss_db,geometry_db,indoors{(Over is null ? "" : ",value")}\n"
            + string.Concat(rows);
    }
}
