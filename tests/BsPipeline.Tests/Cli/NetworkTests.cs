using System.Net;
using System.Net.Sockets;
using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>The real process on loopback, driven by the shipped clients.</summary>
[Trait("Category", "Process")]
public sealed class NetworkTests : WithFolder
{
    private const string Token = "a secret of sixteen letters";

    private readonly string _tcp = $"tcp://127.0.0.1:{Tool.FreePort()}";

    [Theory]
    [InlineData("tcp", false)]
    [InlineData("tcp", true)]
    [InlineData("unix", false)]
    [InlineData("zmq", false)]
    [InlineData("zmq", true)]
    public void In_lock_step_nothing_is_dropped_and_the_recording_replays(string scheme, bool withToken)
    {
        string address = Address(scheme);
        using var run = Start(address, ["--frontend", $"record:{In("live")}", .. withToken ? [$"--Listen:Token={Token}"] : Array.Empty<string>()]);
        Drive("lock_step", address, withToken ? [Token] : []);
        run.Signal("TERM").Succeeded();

        // ZeroMQ has no connection to close, so the frame after the wrong token is refused as well.
        int refusals = !withToken ? 0 : scheme == "zmq" ? 3 : 2;
        Assert.Equal(
            [300, 300, 0, refusals], [Report("slots", "received"), Report("slots", "emitted"), Report("slots", "late"), Report("input", "unauthorized")]);
        Assert.Equal(0, Report("allocated_bytes_per_slot"));
        if (scheme != "zmq")
            Assert.Equal(0, Report("source_allocated_bytes_per_slot"));
        Assert.Contains("300 of 300 slots have the recorded beams",
            Tool.Bspipe("solve", In("live"), "--out", In("r.npz")).Succeeded().Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("tcp")]
    [InlineData("unix")]
    [InlineData("zmq")]
    public void A_lock_step_client_may_start_over_at_slot_0(string scheme)
    {
        using var run = Start(Address(scheme));
        Drive("start_over", Address(scheme));
        run.Signal("TERM").Succeeded();
        Assert.Equal(15, Report("slots", "emitted"));
        Assert.Equal([2, 1, 2], [Report("input", "wrapped"), Report("input", "duplicate"), Report("input", "reordered")]);
    }

    [Fact]
    public void ZeroMQs_usual_sockets_work()
    {
        string zmq = _tcp.Replace("tcp", "zmq", StringComparison.Ordinal), radio = $"127.0.0.1:{Tool.FreePort()}", sink = $"127.0.0.1:{Tool.FreePort()}";
        using (Start(zmq))
            Drive("request_socket", zmq);
        using (Start($"zmq-pull://{sink}", "--frontend", $"socket:zmq://{radio}"))
            Drive("push", $"tcp://{sink} tcp://{radio}");
    }

    [Fact]
    public void The_Octave_client_gets_beams_that_achieve_their_rates()
    {
        Tool.Need(Tool.Works("octave-cli", "--eval", "pkg load instrument-control"), "Octave with instrument-control");
        using var run = Start(_tcp, $"--Listen:Token={Token}", "--Beamformer:SubArrays=true");
        string script = $"pkg load instrument-control; addpath clients; link = tcpclient('127.0.0.1', {new Uri(_tcp).Port}, 'Timeout', 30); randn('seed', 1);"
            + $"H = complex(randn(4, 16, 3), randn(4, 16, 3)); bspipe_solve(link, H, 10, 0, '{Token}'); b = bspipe_solve(link, H, 10, 1);"
            + "y = b.W(:, :, 2)' * H(:, :, 2) * b.F * sqrt(10 / 6); o = y(:, [1 2 5 6]); r = log2(abs(det(eye(2) + y * y') / det(eye(2) + o * o')));"
            + "printf('%d %d', abs(r - b.rates(2)) < 1e-3, r > 1)";
        var octave = Tool.Run("octave-cli", ["--eval", script]);
        Assert.True(octave.Output == "1 1", octave.Output + octave.Errors);
    }

    [Fact]
    public void Each_fault_is_counted_under_its_reason_and_logged_once()
    {
        using var run = Start(_tcp, "--Listen:StallSeconds=0.5");
        Drive("faults", _tcp);
        string[] log = run.Signal("TERM").Succeeded().Errors.Split('\n');
        foreach (string reason in "garbage unknown_version over_limit malformed stalled truncated checksum wrong_shape duplicate reordered".Split(' '))
            Assert.Equal((reason, 2, 1), (reason, Report("input", reason), log.Count(line => line.Contains($"({reason})", StringComparison.Ordinal))));
        Assert.Equal([2, 14, 20, 8, 28],
            [Report("input", "wrapped"), Report("input", "connected"), Report("slots", "emitted"), Report("slots", "rejected"), Report("slots", "received")]);
    }

    [Fact]
    public void A_producer_that_floods_and_never_reads_holds_nothing_up()
    {
        using var run = Start(_tcp, "--SlotMicroseconds=100000");
        Drive("flood", _tcp);
        run.Signal("TERM").Succeeded();
        Assert.InRange(Report("input", "too_fast"), 100, 3000);
        Assert.InRange(Report("slots", "emitted"), 2, 3001);
        Assert.InRange(Report("source_allocated_bytes_per_slot"), 0, 100);
    }

    [Fact]
    public async Task A_radio_is_muted_when_CSI_stops_and_at_the_end_and_may_come_and_go()
    {
        int web = Tool.FreePort(), port = Tool.FreePort();
        using var run = Start(_tcp, "--frontend", $"socket:tcp://127.0.0.1:{port}", "--HoldMilliseconds=1500", $"--Http:Port={web}");
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false }) { BaseAddress = new($"http://localhost:{web}") };
        Assert.Equal((HttpStatusCode.OK, HttpStatusCode.ServiceUnavailable), (await Status("/healthz"), await Status("/readyz")));

        // Nobody listens yet.
        WireKind? last = null;
        Drive("one_slot", _tcp);
        await Task.Delay(300, Slots.Cancellation);
        using var radio = new TcpListener(IPAddress.Loopback, port);
        radio.Start();
        Drive("one_slot", _tcp);
        using var link = await radio.AcceptTcpClientAsync(Slots.Cancellation);

        // The first slot's beams or their mute are sent again before the second slot comes.
        Assert.InRange(Enumerable.Range(0, 2).Count(_ => NextFrame() == WireKind.Beams), 1, 2);
        while (last != WireKind.Mute)
            NextFrame();
        Assert.Equal(HttpStatusCode.ServiceUnavailable, await Status("/readyz"));

        using var producer = new Tool(Tool.PythonWith([]), ["-B", "tests/python/drive.py", "one_slot", _tcp]);
        Assert.Equal(WireKind.Beams, NextFrame());
        Assert.Equal(HttpStatusCode.OK, await Status("/readyz"));
        Assert.Single(run.Signal("TERM").Succeeded().Errors.Split('\n'), line => line.Contains("failed", StringComparison.Ordinal));
        Assert.Equal(WireKind.Mute, NextFrame());

        async Task<HttpStatusCode> Status(string path) => (await http.GetAsync(path, Slots.Cancellation)).StatusCode;

        WireKind NextFrame()
        {
            last = CsiProducer.ReadFrame(link.GetStream(), out _).Kind;
            return last.Value;
        }
    }

    [Fact]
    public void A_radio_that_hangs_delays_no_other_front_end()
    {
        // It accepts connections and never reads.
        using var radio = new TcpListener(IPAddress.Loopback, 0);
        radio.Start();
        var run = Tool.Bspipe(
            "run", "--slots", "4000", "--SlotMicroseconds=500", "--RealTime:Wait=sleep", "--report", In("r.json"), "--Beamformer:Digital=true",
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
        using (var run = Tool.Start("run", "--config", "cell", "--SlotMicroseconds=4000",
            "--BudgetMicroseconds=45", "--RealTime:Core=", "--RealTime:Wait=sleep", "--frontend", $"record:{In("live")}"))
        {
            Tool.Until(() => new FileInfo(In("live")) is { Exists: true, Length: > 10_000_000 });
        }

        using (var file = File.OpenWrite(In("live")))
            file.SetLength(9_999_999);
        var replay = Tool.Bspipe("solve", In("live"), "--streams", "2", "--snr-db", "10").Succeeded();
        Assert.Matches(@"replay +(\d+) of \1 slots", replay.Output);
        Assert.Contains("cut short", replay.Errors, StringComparison.Ordinal);

        Start($"unix://{In("socket")}").Dispose();
        using var second = Start($"unix://{In("socket")}");
        Tool.Bspipe("run", $"--Source=unix://{In("socket")}").Refused("cannot be opened");
        Tool.Bspipe("run", $"--Source=unix://{Write("empty", "")}").Refused("cannot be opened");
        Assert.True(File.Exists(In("empty")));
    }

    [Theory]
    [InlineData("--Source=tcp://0.0.0.0:5600", "Listen:Token")]
    [InlineData("--Source=zmq://0.0.0.0:5600", "Listen:Token")]
    [InlineData("--Http:Host=0.0.0.0 --dashboard", "Listen:Token")]
    [InlineData("--Source=tcp://127.0.0.1:PORT", "another port")]
    [InlineData("--Source=zmq://127.0.0.1:PORT", "another port")]
    [InlineData("--dashboard --Http:Port=PORT", "--Http:Port=N")]
    [InlineData("--Source=udp://127.0.0.1:5600", "tcp://HOST:PORT")]
    public void A_listener_that_is_unsafe_or_taken_is_one_line(string flags, string remedy)
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        Tool.Bspipe(["run", .. flags.Replace("PORT", $"{((IPEndPoint)taken.LocalEndpoint).Port}", StringComparison.Ordinal).Split(' ')]).Refused(remedy);
    }

    private static void Drive(string scenario, string address, params string[] rest) =>
        Tool.Python(scenario is "push" || address.StartsWith("zmq", StringComparison.Ordinal)
            ? ["zmq"] : [], ["tests/python/drive.py", scenario, address, .. rest]);

    private string Address(string scheme) =>
        scheme == "unix" ? $"unix://{In("socket")}" : _tcp.Replace("tcp", scheme, StringComparison.Ordinal);

    private Tool Start(string source, params string[] flags)
    {
        var run = Tool.Start(
            ["run", $"--Source={source}", "--Beamformer:Users=4", "--Beamformer:RxAntennas=4",
            "--Beamformer:TxAntennas=16", "--RealTime:Wait=sleep", "--report", In("r.json"), .. flags]);
        run.WaitForLine("budget");
        return run;
    }

    private double Report(params string[] path) => JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement.Number(path);
}
