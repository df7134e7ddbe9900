using Spectre.Console;

namespace BsPipeline.Cli;

/// <summary>Shows a run while it lasts: redrawn in place on a terminal, a line a second in a pipe.</summary>
internal static class LiveView
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    public static void Show(PipelineWorker worker, Task stopped)
    {
        if (!Output.IsLive)
        {
            while (!Progress.Ends(stopped, Interval))
                Output.Line(Line(worker.GetReport()));
            return;
        }

        AnsiConsole.Live(Text.Empty).AutoClear(true).Start(view =>
        {
            do
                view.UpdateTarget(Panel(worker.GetReport()));
            while (!Progress.Ends(stopped, Interval));
        });
    }

    private static string Line(RunReport report) =>
        $"{report.Slots.Received} slots: latency p50 {report.LatencyUs.P50:0.0} p99 {report.LatencyUs.P99:0.0} µs, {report.Slots.Late} late, "
        + $"{report.Slots.Dropped} dropped, {report.IterationsMean:0.00} iterations, {report.SumRateMean:0.00} bit/s/Hz";

    private static Panel Panel(RunReport report)
    {
        var grid = new Grid().AddColumn(new GridColumn().NoWrap()).AddColumn();
        foreach (var (label, text) in Summary.OfRun(report))
            grid.AddRow(new Text(label, new Style(Color.Aqua)), new Text(Output.Printable(text)));
        return new Panel(grid).Header(" running: Ctrl-C stops ").RoundedBorder();
    }
}
