using System.Net;

namespace BsPipeline.Benchmarks;

/// <summary>Late and dropped slots of the real program: against the platform's stalls, with exporters, and with the live page open.</summary>
internal static class Deadlines
{
    private const int PageRounds = 7, PageSlots = 64_000;

    public static void Run(string bspipe)
    {
        foreach (string config in new[] { "testbed", "paper" })
        {
            foreach (bool exporting in new[] { false, true })
            {
                int collector = Bspipe.FreePort(), prometheus = Bspipe.FreePort();
                string[] exporters = exporting ? [$"--Telemetry:OtlpEndpoint=http://127.0.0.1:{collector}", $"--Telemetry:PrometheusPort={prometheus}"] : [];
                using var sink = Collector(collector);
                using var scraper = exporting ? Poll($"http://127.0.0.1:{prometheus}/metrics", TimeSpan.FromSeconds(5)) : null;
                using var run = new Bspipe(bspipe, ["profile", "--config", config, "--seconds", "60", .. exporters, "--report"]);
                var size = run.Finish().GetProperty("sizes")[0];
                Console.WriteLine(
                    $"{config}{(exporting ? ", exporters" : "")}: missed {Share("missed_share"):0.000} %; stalls explain {Share("platform_idle", "missed_share"):0.000} % idle, "
                    + $"{Share("platform_in_run", "missed_share"):0.000} % in the run; core slow {Share("slow_core_share"):0.0} % of the time; "
                    + $"latency p50 {Bspipe.Number(size, "run", "latency_us", "p50"):0} µs, p99 {Bspipe.Number(size, "run", "latency_us", "p99"):0} µs; "
                    + $"{Bspipe.Number(size, "run", "gc_collections")} collections; {Bspipe.Number(size, "run", "dropped_by_source")} frames not made in time");

                double Share(params string[] path) => 100 * Bspipe.Number(size, path);
            }
        }
    }

    /// <summary>Runs without the page, with it polled as from a browser elsewhere, and with Chromium on this machine, in turn.</summary>
    public static void RunPage(string bspipe)
    {
        string[] cases = ["closed", "polled", "chromium"];
        var missed = Enumerable.Range(0, PageRounds).SelectMany(_ => cases).ToLookup(name => name, name =>
        {
            int port = Bspipe.FreePort();
            using var run = new Bspipe(bspipe, "run", "--config", "cell", "--slots", $"{PageSlots}", "--dashboard", $"--Http:Port={port}", "--report");
            using var poller = name == "polled" ? Poll($"http://127.0.0.1:{port}/state", TimeSpan.FromSeconds(0.5)) : null;
            using var browser = name != "chromium" ? null : Process.Start(
                new ProcessStartInfo("chromium", ["--headless", "--no-sandbox", "--disable-background-networking",
                "--remote-debugging-port=0", $"http://127.0.0.1:{port}/"])
                { RedirectStandardError = true });
            var report = run.Finish();
            browser?.Kill(entireProcessTree: true);
            return (Late: Bspipe.Share(report, "late"), Dropped: Bspipe.Share(report, "dropped"));
        });
        foreach (var runs in missed)
            Console.WriteLine($"{runs.Key,-10}late {Spread(runs.Select(run => run.Late))}, dropped {Spread(runs.Select(run => run.Dropped))}");

        static string Spread(IEnumerable<double> shares) => $"{Workload.Median(shares):0.00} % ({shares.Min():0.00} to {shares.Max():0.00})";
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
