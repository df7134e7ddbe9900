using System.Text.Json;
using System.Text.RegularExpressions;

namespace BsPipeline.Tests;

[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed partial class DashboardTests : WithFolder
{
    private readonly int _port = Tool.FreePort();

    [Fact]
    public void Chromium_shows_the_running_cell()
    {
        Tool.Need(Tool.Works("chromium", "--version"), "Chromium");

        // Slots and a hold time this long keep the cell live while Chromium takes the cores.
        using var run = Start("--SlotMicroseconds=20000", "--BudgetMicroseconds=1000000", "--HoldMilliseconds=60000");
        using var http = Client();
        Tool.Until(() =>
            JsonDocument.Parse(http.GetStringAsync("/state").Result).RootElement.GetProperty("history").GetArrayLength() > 2);

        // The users' figures cover the last seconds. A stall of the machine leaves few slots in those, so the page is read again.
        const string Measured = @"aria-label=""User \d+;[^""]* predicted [\d.]+, achieved [\d.]+";
        string page = "";
        Tool.Until(() => Regex.Count(page = Browser.Dom($"{http.BaseAddress}", In("profile")), Measured) >= 20);
        Assert.Matches(@"id=""headline""[^>]*>Live", page);
        Assert.Matches(@"id=""delivered""[^>]*>[1-9][\d.]+ bit/s/Hz", page);
        Assert.Contains(@"id=""delivered-basis"">on the true channel", page, StringComparison.Ordinal);
        Assert.Matches(@"id=""latency"">[\d.]+ of 1000000 µs", page);
        Assert.Matches(@"Beam of user \d+ in slot \d+", page);
        Assert.InRange(Regex.Count(page, Measured), 20, 32);
        Assert.InRange(Regex.Count(page, @"class=""scheduled"""), 2, 8);
        Assert.DoesNotContain("http", page, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_state_shows_the_nulls_and_nothing_can_be_written()
    {
        using var run = Start("--Beamformer:Algorithm=dop");
        using var http = Client();
        JsonElement beam = default;
        Tool.Until(() => JsonDocument.Parse(http.GetStringAsync("/state").Result).RootElement.TryGetProperty("beam", out beam));
        double[] heard = [.. beam.GetProperty("heard").EnumerateArray().Select(user => user.Number("db"))];
        int own = beam.GetProperty("heard").EnumerateArray().TakeWhile(user => user.Number("id") != beam.Number("user")).Count();
        Assert.InRange(heard[own] - heard.Where((_, user) => user != own).Max(), 60, 2000);
        var posted = await http.PostAsync("/state", new StringContent(""), Slots.Cancellation);
        Assert.Equal(System.Net.HttpStatusCode.MethodNotAllowed, posted.StatusCode);
    }

    [Fact]
    public async Task Promtool_accepts_the_metrics_and_the_Grafana_dashboard_uses_only_those()
    {
        Tool.Need(Tool.Works("promtool", "--version"), "promtool");
        int exporter = Tool.FreePort();
        using var run = Start($"--Telemetry:PrometheusPort={exporter}");
        using var http = Client();
        string page = "";
        Tool.Until(() =>
            (page = http.GetStringAsync("/metrics").Result).Contains("bspipe_achieved_rate", StringComparison.Ordinal)
            && page.Contains("bspipe_user_rate", StringComparison.Ordinal));
        string direct = await http.GetStringAsync($"http://localhost:{exporter}/metrics", Slots.Cancellation);
        Assert.Contains("bspipe_slots_late_total", direct, StringComparison.Ordinal);
        Tool.Run("sh", ["-c", "promtool check metrics < \"$0\"", Write("metrics", page)]).Succeeded();

        var panels = JsonDocument.Parse(File.ReadAllText(Path.Combine(TestData.Root, "config/grafana/bspipe.json")))
            .RootElement.GetProperty("panels").EnumerateArray();
        string[] queries =
        [
            .. panels.SelectMany(panel => panel.GetProperty("targets").EnumerateArray())
                .Select(target => target.GetProperty("expr").GetString()!)
                .Select(query => query.Replace("$__rate_interval", "1m", StringComparison.Ordinal)),
        ];
        Assert.NotEmpty(queries);
        Assert.All(queries, query => Assert.Matches(MetricName(), query));
        Assert.All(
            queries.SelectMany(query => MetricName().Matches(query)),
            name => Assert.Contains($"\n{name.Value}{{", page, StringComparison.Ordinal));
        var group = new { name = "panels", rules = queries.Select((expr, i) => new { record = $"panel{i}", expr }) };
        var rules = new { groups = new[] { group } };
        Tool.Run("promtool", ["check", "rules", Write("rules.yml", JsonSerializer.Serialize(rules))]).Succeeded();
    }

    [GeneratedRegex(@"bspipe_\w+")]
    private static partial Regex MetricName();

    private HttpClient Client() =>
        new(new HttpClientHandler { UseProxy = false }) { BaseAddress = new($"http://127.0.0.1:{_port}") };

    private Tool Start(params string[] flags)
    {
        var run = Tool.Start(
        [
            "run", "--config", "cell", "--dashboard", $"--Http:Port={_port}", "--SlotMicroseconds=2000",
            "--BudgetMicroseconds=1900", "--RealTime:Core=", "--RealTime:Wait=sleep", .. flags,
        ]);
        run.WaitForLine("http://");
        return run;
    }
}
