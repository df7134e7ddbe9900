using System.Net;
using System.Net.Sockets;
using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>Radios and runs that hang, die or come back.</summary>
[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class NetworkOutageTests : WithListener
{
    [Fact]
    public void A_radio_is_muted_when_CSI_stops_and_at_the_end_and_may_come_and_go()
    {
        int web = Tool.FreePort(), port = Tool.FreePort();
        using var run = Start(Tcp, "--frontend", $"socket:tcp://127.0.0.1:{port}", "--HoldMilliseconds=1500",
            $"--Http:Port={web}", "--dashboard");
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        http.BaseAddress = new($"http://localhost:{web}");
        Assert.Equal((HttpStatusCode.OK, HttpStatusCode.ServiceUnavailable), (Status("/healthz"), Status("/readyz")));

        // Nobody listens yet. When the radio comes, it is told what it missed without a new slot.
        using var producer = new CsiProducer(new Uri(Tcp).Port);
        producer.Solve();
        Tool.Until(() => JsonDocument.Parse(http.GetStringAsync("/state").Result)
            .RootElement.GetProperty("frontends").EnumerateArray().Any(frontend => frontend.Number("errors") > 0));
        using var radio = new SocketRadio(port);
        Tool.Until(() => radio.IsMuted);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, Status("/readyz"));

        radio.TurnOn(producer);
        Tool.Until(() => radio.IsMuted);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, Status("/readyz"));

        radio.TurnOn(producer);
        string[] log = run.Signal("TERM").Succeeded().Errors.Split('\n');
        Assert.Single(log, line => line.Contains("failed", StringComparison.Ordinal));
        Tool.Until(() => radio.IsMuted);

        HttpStatusCode Status(string path) => http.GetAsync(path, Slots.Cancellation).Result.StatusCode;
    }

    [Fact]
    public async Task A_run_is_ready_while_its_radio_has_fresh_beams()
    {
        int web = Tool.FreePort();
        using var radio = new SocketRadio();
        using var run = Listen(Tcp, "--frontend", radio.Frontend, "--HoldMilliseconds=600000", $"--Http:Port={web}");
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        string ready = $"http://localhost:{web}/readyz";
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await http.GetAsync(ready, Slots.Cancellation)).StatusCode);
        using var producer = new CsiProducer(new Uri(Tcp).Port);
        radio.TurnOn(producer);
        Assert.Equal(HttpStatusCode.OK, (await http.GetAsync(ready, Slots.Cancellation)).StatusCode);
    }

    [Fact]
    public void A_radio_that_hangs_delays_no_other_front_end()
    {
        // It accepts connections and never reads.
        using var radio = new TcpListener(IPAddress.Loopback, 0);
        radio.Start();
        var run = Tool.Call(
            "run", "--slots", "4000", "--SlotMicroseconds=500", "--RealTime:Wait=sleep", "--report", In("r.json"),
            "--Beamformer:Digital=true",
            "--frontend", $"socket:tcp://{radio.LocalEndpoint}", "--frontend", $"file:{In("beams")}");
        Assert.Equal(1, run.Status);
        Assert.Contains($"{radio.LocalEndpoint} could not be muted", run.Errors, StringComparison.Ordinal);
        var frontends = JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement.GetProperty("frontends");
        Assert.True(frontends[1].Number("skipped") > 0 && frontends[1].Number("errors") > 0);
        Assert.Equal(Report("slots", "emitted"), frontends[2].Number("applied") + frontends[2].Number("skipped"));
        Assert.True(frontends[2].Number("applied") > frontends[1].Number("applied"));
    }

    [Fact]
    public void A_killed_run_leaves_a_recording_that_replays_and_a_socket_that_is_taken_over()
    {
        // The tight budget and the changing users make the budget's decisions matter.
        using (var run = Tool.Start(
            "run", "--config", "cell", "--SlotMicroseconds=4000", "--BudgetMicroseconds=45",
            "--RealTime:Core=", "--RealTime:Wait=sleep", "--frontend", $"record:{In("live")}"))
        {
            Tool.Until(() => new FileInfo(In("live")) is { Exists: true, Length: > 10_000_000 });
        }

        using (var file = File.OpenWrite(In("live")))
            file.SetLength(9_999_999);
        var replay = Tool.Call("solve", In("live"), "--streams", "2", "--snr-db", "10").Succeeded();
        Assert.Matches(@"replay +(\d+) of \1 slots", replay.Output);
        Assert.Contains("cut short", replay.Errors, StringComparison.Ordinal);

        Start($"unix://{In("socket")}").Dispose();
        using var second = Start($"unix://{In("socket")}");
        Tool.Call("run", $"--Source=unix://{In("socket")}").Refused("cannot be opened");
        Tool.Call("run", $"--Source=unix://{Write("empty", "")}").Refused("cannot be opened");
        Assert.True(File.Exists(In("empty")));
    }
}
