using Spectre.Console;

namespace BsPipeline.Cli;

/// <summary>Shows a run while it lasts: redrawn in place on a terminal, a line a second in a pipe.</summary>
internal static class LiveView
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    /// <summary>Returns when the run has ended.</summary>
    public static void Show(PipelineWorker worker)
    {
        if (!Output.IsLive)
        {
            while (!Progress.Ends(worker.Completion, Interval))
                Output.Progress(Line(worker.GetReport()));
            return;
        }

        Output.Draw(worker.Completion, () => AnsiConsole.Live(Text.Empty).AutoClear(true).Start(view =>
        {
            do
                view.UpdateTarget(Panel(worker.GetReport()));
            while (!Progress.Ends(worker.Completion, Interval));
        }));
    }

    private static string Line(RunReport report) =>
        $"{report.Slots.Received} slots: {report.DeliveredSumRateMean:0.00} bit/s/Hz delivered ({Summary.Basis(report)}), "
        + (report.Cell?.ThroughputMbps is { } mbps ? $"{mbps:0} Mbit/s, " : "")
        + $"{report.Slots.Late} late, {report.Slots.Dropped} dropped, {report.Slots.Rejected} rejected, "
        + $"latency p50 {report.LatencyUs.P50:0.0} p99 {report.LatencyUs.P99:0.0} µs, {report.IterationsMean:0.00} iterations";

    private static Panel Panel(RunReport report)
    {
        var grid = new Grid().AddColumn(new GridColumn().NoWrap()).AddColumn();
        foreach (var (label, text) in Summary.OfRun(report))
            grid.AddRow(new Text(label, new Style(Color.Aqua)), new Text(Output.Printable(text)));
        return new Panel(grid).Header(" running: Ctrl-C stops ").RoundedBorder();
    }
}
