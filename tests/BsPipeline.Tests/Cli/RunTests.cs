using System.Collections.Concurrent;
using System.Net;
using System.Text;
using System.Text.Json;

namespace BsPipeline.Tests;

[Trait("Category", "Process")]
public sealed class RunTests : WithFolder
{
    public static TheoryData<string> Configurations =>
        [.. Directory.GetFiles(Path.Combine(TestData.Root, "config"), "*.json").Select(path => Path.GetFileName(path))];

    [Theory]
    [MemberData(nameof(Configurations))]
    public void Shipped_configurations_run_and_report(string name)
    {
        // After a stall at the start, an uplink slot could come first. It would have no users, and so no iteration.
        var run = Tool.Bspipe(
            "run", "--config", $"config/{name}", "--slots", "400", "--report", In("r.json"), "--Link:DownlinkShare=1");
        run.Succeeded();
        var report = Report();
        Assert.Equal(400, report.Number("slots", "received"));
        Assert.Equal(
            400, report.Number("slots", "emitted") + report.Number("slots", "dropped") + report.Number("slots", "rejected"));
        Assert.InRange(report.Number("slots", "late"), 0, report.Number("slots", "emitted"));
        Assert.Equal([0, 0], [report.Number("allocated_bytes_per_slot"), report.Number("compiled_methods")]);
        Assert.InRange(report.Number("sum_rate_mean"), 20, 500);
        Assert.True(report.Number("iterations_mean") >= 1);
        Assert.Equal(Math.Sign(report.Number("gc_collections")), Math.Sign(report.Number("gc_pause_ms")));
        foreach (string times in new[] { "compute_us", "latency_us" })
        {
            double[] percentiles = [.. "p50 p99 p999 max".Split(' ').Select(key => report.Number(times, key))];
            Assert.Equal(percentiles.Where(value => value > 0).Order(), percentiles);
        }

        Assert.DoesNotContain('\e', run.Output);
    }

    [Fact]
    public void Flags_override_the_environment_which_overrides_the_file()
    {
        File.WriteAllText(In("c.json"),
            "// saved on Windows\r\n"
            + "{ \"slotmicroseconds\": 300, \"BUDGETMICROSECONDS\": 10, \"Beamformer\": { \"Users\": 2, }, }",
            Encoding.Unicode);
        Tool.Run(
            Tool.Dotnet,
            [
                Tool.Assembly, "run", "--config", In("c.json"), "--slots", "5", "--report", In("r.json"),
                "--Beamformer:Users=3", "--SnrDb", "-3.5",
            ],
            ("BSPIPE_BudgetMicroseconds", "250.5"), ("BSPIPE_Beamformer__Users", "5"), ("LC_ALL", "de_DE.UTF-8")).Succeeded();
        var report = Report();
        Assert.Equal(
            (300, 250.5, 3),
            (report.Number("slot_us"), report.Number("budget_us"), report.GetProperty("user_rate_means").GetPropertyCount()));
    }

    [Theory]
    [InlineData("TERM")]
    [InlineData("INT")]
    public void A_signal_flushes_the_outputs_and_prints_the_summary(string signal)
    {
        // A shell starts background jobs with SIGINT ignored, which children inherit.
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Needs Unix signals.");
        string[] arguments =
        [
            "run", "--SlotMicroseconds=2000", "--RealTime:Wait=sleep", "--report", In("r.json"),
            "--frontend", $"file:{Write("beams", "old")}",
        ];
        using var tool = OperatingSystem.IsLinux()
            ? new Tool("env", ["--default-signal=INT", Tool.Dotnet, Tool.Assembly, .. arguments])
            : Tool.Start(arguments);
        Tool.Until(() => new FileInfo(In("beams.partial")) is { Exists: true, Length: > 20_000 });
        Assert.Equal("old", File.ReadAllText(In("beams")));
        Assert.Contains("p99.9", tool.Signal(signal).Succeeded().Output, StringComparison.Ordinal);
        using var recording = ChannelFile.Open(In("beams"));
        Assert.Equal(Report().Number("slots", "emitted"), recording.Slots);
    }

    [Fact]
    public void A_file_replays_to_its_end()
    {
        Tool.Call(
            "run", $"--Source=file:{TestData.Local("awkward/near-far.npy")}", "--SlotMicroseconds=5000", Tool.AmpleBudget,
            "--report", In("r.json")).Succeeded();
        Assert.Equal(16, Report().Number("slots", "received"));
        Assert.InRange(Report().Number("sum_rate_mean"), 22, 28);
    }

    [Theory]
    [InlineData("--BudgetMicroseconds=0", "BudgetMicroseconds is 0", "give the slot some time")]
    [InlineData("--Beamformer:Streams=17", "Beamformer:Streams is 17", "between 1 and 16")]
    [InlineData("--Beamformer:Streams=9", "Beamformer:Streams is 9", "fewer streams or users")]
    [InlineData("--Beamformer:RxChains=1", "Beamformer:RxChains is 1", "between 2 and 16")]
    [InlineData("--Beamformer:Streems=1", "Beamformer:Streems is not a setting", "Beamformer:Streams?")]
    [InlineData("--Streams=1", "Streams is not a setting", "Beamformer:Streams?")]
    [InlineData("--Scheduler:Kind=fair", "Scheduler:Kind is 'fair'", "proportional-fair")]
    [InlineData("--Scheduler:CellUsers=32", "Scheduler:CellUsers is 32", "Scheduler:Kind")]
    [InlineData("--Beamformer:Subbands=276", "Beamformer:Subbands is 276", "between 1 and 275")]
    [InlineData("--frontend=oran:udp://127.0.0.1:PORT?mtu=200", "mtu is 200", "?bfp=9")]
    [InlineData("--Precision=half", "Precision is 'half'", "single, double")]
    [InlineData("--SnrDb=1,5", "SnrDb is '1,5'", "point")]
    [InlineData("--Emulator=3", "Emulator is a group", "Emulator:Seed")]
    [InlineData("--Source=file:nowhere.npy", "nowhere.npy does not exist", "check the path")]
    [InlineData("--config=nowhere.json", "nowhere.json does not exist", "check the path")]
    [InlineData("--config tests/data/README.md", "not valid JSON", "line")]
    public void Bad_settings_are_one_line_and_spare_the_old_outputs(string argument, string cause, string remedy)
    {
        string report = Write("r.json", "old"), beams = Write("beams", "old");
        using var port = new TakenPort();
        Tool.Call(["run", "--slots", "5", .. TestData.Words(port.Fill(argument)), "--report", report, $"--frontend=file:{beams}"])
            .Refused(cause, remedy);
        Assert.Equal(["old", "old"], Directory.GetFiles(Folder).Select(File.ReadAllText));
    }

    [Fact]
    public void Both_exporters_deliver()
    {
        int prometheus = Tool.FreePort(), otlp = Tool.FreePort();
        var received = new ConcurrentDictionary<string, string>();
        using var collector = new HttpListener { Prefixes = { $"http://127.0.0.1:{otlp}/" } };
        collector.Start();
        _ = Task.Run(
            async () =>
            {
                while (await collector.GetContextAsync() is var context)
                {
                    string body = await new StreamReader(context.Request.InputStream, Encoding.Latin1).ReadToEndAsync();
                    received.AddOrUpdate(context.Request.RawUrl!, body, (_, earlier) => earlier + body);
                    context.Response.Close();
                }
            },
            Slots.Cancellation);

        using var tool = Tool.Start("run", "--SlotMicroseconds=2000", "--RealTime:Wait=sleep",
            $"--Telemetry:PrometheusPort={prometheus}", $"--Telemetry:OtlpEndpoint=http://127.0.0.1:{otlp}");
        tool.WaitForLine("budget");
        using var client = new HttpClient(new HttpClientHandler { UseProxy = false });
        string page = "";
        string address = $"http://127.0.0.1:{prometheus}/metrics";
        Tool.Until(() =>
            (page = client.GetStringAsync(address).Result).Contains("bspipe_user_rate_sum", StringComparison.Ordinal));
        Assert.Contains("bspipe_slots_late_total", page, StringComparison.Ordinal);
        Assert.Contains("stage=\"nulling\"", page, StringComparison.Ordinal);
        Tool.Call("run", "--slots", "1", $"--Telemetry:PrometheusPort={prometheus}")
            .Refused($"Telemetry:PrometheusPort {prometheus}", "another port");

        tool.Signal("TERM").Succeeded();
        Assert.Contains("bspipe.slot.latency", received["/v1/metrics"], StringComparison.Ordinal);
        Assert.Contains("tx_analog", received["/v1/traces"], StringComparison.Ordinal);
    }

    private JsonElement Report() => JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement;
}
