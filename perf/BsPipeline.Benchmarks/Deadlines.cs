using System.Net;
using System.Text.Json;
using BsPipeline.Runtime;

namespace BsPipeline.Benchmarks;

/// <summary>The shares of slots that were late or dropped and that stalls explain, and of time with a slow core.</summary>
internal sealed record DeadlineResult(double Missed, double ExplainedIdle, double ExplainedInRun, double SlowCore, RunReport Run);

/// <summary>Late and dropped slots of paced runs, against the platform's stalls.</summary>
internal static class Deadlines
{
    private static readonly string[] Presets = ["testbed", "cell", "paper", "fr2"];

    public static void Run(string bspipe, double seconds)
    {
        foreach (string preset in Presets)
        {
            Print(preset, Profile(bspipe, preset, seconds));
            Print($"{preset}, exporters", ProfileWithExporters(bspipe, preset, seconds));
        }

        foreach (var precision in new[] { SamplePrecision.Single, SamplePrecision.Int16 })
            Print($"paper size in 250 µs slots, replayed as {precision}", ReplayedRun.Measure(seconds, precision));
    }

    private static void Print(string name, DeadlineResult result)
    {
        var run = result.Run;
        Console.WriteLine(name);
        Console.WriteLine(
            $"  late or dropped {100 * result.Missed:0.000} %; stalls explain {100 * result.ExplainedIdle:0.000} % idle, "
            + $"{100 * result.ExplainedInRun:0.000} % in the run; core slow {100 * result.SlowCore:0.0} % of the time");
        Console.WriteLine(
            $"  latency p50 {run.LatencyUs.P50:0} µs, p99 {run.LatencyUs.P99:0} µs; "
            + $"{run.SlotsPerTrackingStep ?? double.PositiveInfinity:0.00} slots per tracking step; "
            + $"{run.SumRateMean:0.0} bit/s/Hz; {run.GcCollections} collections; {run.DroppedBySource} frames not made in time");
    }

    private static DeadlineResult Profile(string bspipe, string preset, double seconds, params string[] settings)
    {
        using var run = new Bspipe(bspipe, ["profile", "--config", preset, "--seconds", $"{seconds}", .. settings, "--report"]);
        var size = run.Finish().GetProperty("sizes")[0];
        return new(
            Bspipe.Number(size, "missed_share"),
            Bspipe.Number(size, "platform_idle", "missed_share"),
            Bspipe.Number(size, "platform_in_run", "missed_share"),
            Bspipe.Number(size, "slow_core_share"),
            size.GetProperty("run").Deserialize<RunReport>(RunReport.Json)!);
    }

    private static DeadlineResult ProfileWithExporters(string bspipe, string preset, double seconds)
    {
        int collectorPort = Bspipe.FreePort();
        using var collector = Collector(collectorPort);
        int prometheusPort = Bspipe.FreePort();
        using var scraper = Poll($"http://127.0.0.1:{prometheusPort}/metrics", TimeSpan.FromSeconds(5));
        return Profile(
            bspipe, preset, seconds,
            $"--Telemetry:OtlpEndpoint=http://127.0.0.1:{collectorPort}", $"--Telemetry:PrometheusPort={prometheusPort}");
    }

    private static Timer Poll(string address, TimeSpan period)
    {
        var http = new HttpClient(new HttpClientHandler { UseProxy = false });

        // Before the program listens and after it has ended the request fails, which is no matter.
        return new(state => _ = http.GetStringAsync(address), null, period, period);
    }

    private static HttpListener Collector(int port)
    {
        var listener = new HttpListener { Prefixes = { $"http://127.0.0.1:{port}/" } };
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (listener.IsListening)
            {
                var context = await listener.GetContextAsync();
                await context.Request.InputStream.CopyToAsync(Stream.Null);
                context.Response.Close();
            }
        });
        return listener;
    }
}
