using System.Net;
using System.Net.Sockets;
using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>Every way in which the real process could leave a radio on.</summary>
[Trait("Category", "Process")]
public sealed class RadioSafetyTests : WithFolder
{
    private const string LongHold = "--HoldMilliseconds=600000";

    private readonly int _port = Tool.FreePort();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_radio_that_hangs_up_and_keeps_listening_is_muted_when_CSI_stops(bool reset)
    {
        using var radio = new SocketRadio();
        using var run = Start(radio.Frontend, "--HoldMilliseconds=1000");
        using var producer = new CsiProducer(_port);
        TurnOn(radio, producer);
        radio.HangUp(reset);
        Tool.Until(() => radio is { IsMuted: true, Connections: 2 });

        // It may have restarted, so it is told again even while it is muted.
        int frames = radio.Frames.Length;
        radio.HangUp(reset);
        Tool.Until(() => radio is { IsMuted: true, Connections: 3 } && radio.Frames.Length > frames);
        Assert.Contains("is muted", run.Signal("TERM").Succeeded().Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_radio_that_reconnects_gets_the_beams_in_force_as_new_words()
    {
        using var radio = new SocketRadio();
        using var run = Start(radio.Frontend, LongHold, "--Beamformer:AnalogEverySlots=100");
        using var producer = new CsiProducer(_port);
        producer.Solve();
        Assert.Equal(WireFlags.HeldAnalog, producer.Solve().Flags);
        Tool.Until(() => radio.Frames.Length == 2);
        radio.HangUp(reset: true);
        Tool.Until(() => radio.Frames.Length == 3);
        Assert.Equal([(0, 0), (1, 4), (1, 0)], radio.Frames.Select(frame => ((int)frame.Slot, (int)frame.Flags)));

        using var second = new CsiProducer(_port);
        Assert.Equal((default, WireFlags.HeldAnalog), (second.Solve().Flags, second.Solve().Flags));
    }

    [Fact]
    public void A_radio_that_only_closes_its_sending_side_keeps_its_connection()
    {
        using var radio = new SocketRadio { HalfCloses = true };
        using var run = Start(radio.Frontend, "--HoldMilliseconds=1000");
        using var producer = new CsiProducer(_port);
        TurnOn(radio, producer);
        Tool.Until(() => radio.IsMuted);
        run.Signal("TERM").Succeeded();
        Assert.Equal(1, radio.Connections);
    }

    [Theory]
    [InlineData("HUP")]
    [InlineData("QUIT")]
    public void A_hang_up_stops_the_run_as_SIGTERM_does(string signal)
    {
        using var radio = new SocketRadio();
        using var run = InShell("exec env --default-signal \"$@\"", Flags(radio.Frontend, LongHold));
        using var producer = new CsiProducer(_port);
        TurnOn(radio, producer);
        run.Send("TSTP");
        producer.Solve();
        Assert.Contains("delivered", run.Signal(signal).Succeeded().Output, StringComparison.Ordinal);
        Tool.Until(() => radio.IsMuted);
        Assert.Equal(1, Frontend().Number("mutes"));
    }

    [Fact]
    public void A_frame_without_users_silences_every_kind_of_radio()
    {
        using var radio = new SocketRadio();
        using var oran = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0)) { Client = { ReceiveTimeout = 60_000 } };
        using var run = Start(
            radio.Frontend, LongHold, "--frontend", $"oran:udp://{oran.Client.LocalEndPoint}", "--frontend", $"adar1000:{In("spi")}");
        using var producer = new CsiProducer(_port);
        TurnOn(radio, producer);
        producer.Frame.Users = 0;
        producer.Solve();

        IPEndPoint? from = null;
        Assert.NotEqual(new byte[64], oran.Receive(ref from)[32..96]);
        Assert.Equal(new byte[64], oran.Receive(ref from)[32..96]);
        Tool.Until(() => radio.IsMuted);
        Tool.Until(() => Tool.Run("grep", ["-q", "# mute", In("spi")]).Status == 0);
    }

    [Theory]
    [InlineData("mkfifo \"$0\"; exec 3<>\"$0\"; head -c 65536 /dev/zero >&3; exec \"$@\" >&3 2>&3")]
    [InlineData("exec \"$@\" >/dev/full 2>/dev/full")]
    public void Output_that_blocks_or_fails_stops_neither_the_loop_nor_the_mute(string redirection)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Needs /dev/full and Linux's pipe size.");
        using var radio = new SocketRadio();
        using var run = InShell(redirection, Flags(radio.Frontend, "--HoldMilliseconds=500"));
        using var producer = new CsiProducer(_port);

        // These are logged by the source's thread and by the telemetry's.
        producer.Frame.Cell = 7;
        producer.Frame.Samples<Complex32>()[0] = float.NaN;
        for (int round = 0; round < 2; round++)
        {
            TurnOn(radio, producer);
            Tool.Until(() => radio.IsMuted);
        }

        TurnOn(radio, producer);
        run.Signal("TERM").Succeeded();
        Tool.Until(() => radio.IsMuted);
        Assert.Equal(3, Frontend().Number("mutes"));
    }

    [Fact]
    public void A_slow_radio_is_muted_ahead_of_its_queue()
    {
        using var radio = new SocketRadio { MillisecondsPerFrame = 20 };
        using var run = Tool.Start(
            "run", "--SlotMicroseconds=1000", "--RealTime:Wait=sleep", "--Beamformer:Digital=true", "--frontend", radio.Frontend,
            "--report", In("r.json"), LongHold);
        Tool.Until(() => radio.Frames.Length > 80);
        string errors = run.Signal("TERM").Succeeded().Errors;
        int before = radio.Frames.Length;
        Tool.Until(() => radio.IsMuted);

        // What is left is in the radio's own receive buffer.
        Assert.InRange(radio.Frames.Length - before, 0, 60);
        Assert.Equal(1, radio.Connections);
        Assert.DoesNotContain("abandoned", errors, StringComparison.Ordinal);
        Assert.Contains("too slow", errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_crash_on_any_thread_mutes_the_radio()
    {
        using var radio = new SocketRadio();
        using var run = new Tool(
            Tool.Dotnet, [Tool.Assembly, .. Flags(radio.Frontend, LongHold)],
            ("DOTNET_STARTUP_HOOKS", typeof(StartupHook).Assembly.Location), (StartupHook.Trigger, In("crash")));
        using var producer = new CsiProducer(_port);
        TurnOn(radio, producer);
        Write("crash", "");
        Assert.Contains("A thread failed.", run.Wait().Errors, StringComparison.Ordinal);
        Tool.Until(() => radio.IsMuted);
    }

    [Fact]
    public void A_radio_that_cannot_be_muted_is_named_and_fails_the_run()
    {
        using var other = new SocketRadio();
        using var radio = new SocketRadio();
        using var run = Start(radio.Frontend, "--HoldMilliseconds=2000", "--frontend", other.Frontend);
        using var producer = new CsiProducer(_port);
        TurnOn(radio, producer);
        radio.Dispose();
        for (int slot = 0; slot < 300; slot++)
            producer.Solve();

        var end = run.Signal("TERM");
        Assert.Equal(1, end.Status);
        Assert.Contains($"bspipe: The radio {radio.Frontend} could not be muted", end.Errors, StringComparison.Ordinal);
        Assert.DoesNotContain($"{radio.Frontend} is ", end.Errors, StringComparison.Ordinal);
        Assert.DoesNotContain($"{other.Frontend} could not", end.Errors, StringComparison.Ordinal);
        Assert.True(Frontend().GetProperty("mute_failed").GetBoolean());
        Tool.Until(() => other.IsMuted);
    }

    [Theory]
    [InlineData("trap '' XFSZ; ulimit -f 200; exec \"$@\" --frontend \"record:$0\"")]
    [InlineData("trap '' XFSZ; ulimit -f 40; exec \"$@\" --out \"$0\"")]
    [InlineData("exec \"$@\" --frontend \"socket:unix://$0\"")]
    public void Solve_mutes_its_radio_when_the_disk_fills_or_another_front_end_fails(string script)
    {
        using var radio = new SocketRadio();
        using var solve = InShell($"export DOTNET_EnableWriteXorExecute=0; {script}", Solve(radio, 600));
        var end = solve.Wait();
        Assert.True(end.Status == 1, end.Errors);
        Tool.Until(() => radio.IsMuted);
        Assert.InRange(radio.Frames.Length, 2, 599);
    }

    [Fact]
    public void Solve_mutes_its_radio_on_a_hang_up_while_another_front_end_hangs()
    {
        using var radio = new SocketRadio();
        using var solve = InShell("mkfifo \"$0\"; exec 3<>\"$0\"; exec env --default-signal \"$@\" --frontend \"record:$0\"", Solve(radio, 600));
        Tool.Until(() => radio.Frames.Length > 5);
        solve.Send("HUP");
        Tool.Until(() => radio.IsMuted);
        Assert.Equal(1, solve.Wait().Status);
    }

    [Fact]
    public void A_large_run_says_that_it_warms_up_and_stops_meanwhile()
    {
        using var run = Tool.Start(
            "run", $"--Source=tcp://127.0.0.1:{_port}", "--Beamformer:Users=128", "--Beamformer:RxAntennas=8",
            "--Beamformer:TxAntennas=2048", "--Beamformer:Streams=8");
        run.WaitForLine("warming up");
        Assert.DoesNotContain("listening", run.Signal("TERM").Succeeded().Output, StringComparison.Ordinal);
    }

    private static void TurnOn(SocketRadio radio, CsiProducer producer)
    {
        long slot = producer.Solve().Slot;
        Tool.Until(() => radio.Frames.Any(frame => frame.Kind == WireKind.Beams && frame.Slot == slot));
    }

    private string[] Flags(string frontend, params string[] more) =>
        [.. CsiProducer.RunFlags(_port), "--frontend", frontend, "--report", In("r.json"), .. more];

    private string[] Solve(SocketRadio radio, int slots)
    {
        byte[] channel = Slots.Emulate(CsiProducer.Shape, 1)[0].Bytes.ToArray();
        File.WriteAllBytes(In("h.npy"), [.. NpyFormat.Header("c8", [slots, 4, 4, 16]), .. Enumerable.Repeat(channel, slots).SelectMany(b => b)]);
        return ["solve", In("h.npy"), "--streams", "2", "--snr-db", "10", "--frontend", radio.Frontend];
    }

    private Tool Start(string frontend, params string[] more) => Tool.Start(Flags(frontend, more));

    /// <summary>The script gets a scratch path as $0 and the command as its arguments.</summary>
    private Tool InShell(string script, string[] arguments)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Needs a Linux shell.");
        return new("sh", ["-c", script, In("scratch"), Tool.Dotnet, Tool.Assembly, .. arguments]);
    }

    private JsonElement Frontend() => JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement.GetProperty("frontends")[0];
}
