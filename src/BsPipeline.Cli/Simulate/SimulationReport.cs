using System.Text;

namespace BsPipeline.Cli;

/// <summary>A finished simulation as a table, a JSON report, a CSV file of its users and a plot.</summary>
internal static class SimulationReport
{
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
        byte[] json = Encoding.UTF8.GetBytes(SimulationFormats.ReportJson(summaries, drops));
        report?.Stream.Write(json);
        report?.Commit();
        string stem = Path.Combine(folder, "users");
        OutputFile.WriteAll(Path.Combine(folder, "report.json"), json);
        OutputFile.WriteAll($"{stem}.csv", Encoding.UTF8.GetBytes(SimulationFormats.UsersCsv(summaries)));
        Plot(summaries, stem);
        Output.Line($"{stem}.csv, .png, .svg and report.json are written.");
    }

    private static void Print(List<CaseSummary> summaries, int drops)
    {
        var first = summaries[0].Case;
        string intervals = drops > 1 ? ", with 95 % confidence intervals"
            : SourceKinds.FileOf(first.Options.Source) is null ? "; confidence intervals need --drops 2 or more" : "";
        Output.Line(
            $"Delivered on the true channel in {Plural.Of(drops, "drop")} of {first.Slots - first.WarmUpSlots} slots after "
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
