using System.Net;
using System.Net.Sockets;

namespace BsPipeline.Tests;

/// <summary>Signals, crashes, empty frames and failing outputs leave no radio on.</summary>
[Trait("Category", "Process")]
[Trait("Category", "Slow")]
public sealed class RadioSafetyTests : WithRadio
{
    [Theory]
    [InlineData("HUP")]
    [InlineData("QUIT")]
    public void A_hang_up_stops_the_run_as_SIGTERM_does(string signal)
    {
        using var radio = new SocketRadio();
        using var run = InShell("exec env --default-signal \"$@\"", Flags(radio.Frontend, LongHold));
        using var producer = new CsiProducer(Port);
        radio.TurnOn(producer);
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
            radio.Frontend, LongHold,
            "--frontend", $"oran:udp://{oran.Client.LocalEndPoint}", "--frontend", $"adar1000:{In("spi")}");
        using var producer = new CsiProducer(Port);
        radio.TurnOn(producer);
        producer.Frame.Users = 0;
        producer.Solve();

        IPEndPoint? from = null;
        var unit = new OranReceiver(antennas: 16, prbs: 64);
        for (int message = 0; message < 2 * 8; message++)
            unit.Take(oran.Receive(ref from));
        Assert.Equal([false, true], unit.Slots.Select(slot => slot.IsSilent));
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
        using var producer = new CsiProducer(Port);

        // These are logged by the source's thread and by the telemetry's.
        producer.Frame.Cell = 7;
        producer.Frame.Samples<Complex32>()[0] = float.NaN;
        for (int round = 0; round < 2; round++)
        {
            radio.TurnOn(producer);
            Tool.Until(() => radio.IsMuted);
        }

        radio.TurnOn(producer);
        run.Signal("TERM").Succeeded();
        Tool.Until(() => radio.IsMuted);
        Assert.Equal(3, Frontend().Number("mutes"));
    }

    [Fact]
    public void A_crash_on_any_thread_mutes_the_radio()
    {
        using var radio = new SocketRadio();
        using var run = new Tool(
            Tool.Dotnet, [Tool.Assembly, .. Flags(radio.Frontend, LongHold)],
            ("DOTNET_STARTUP_HOOKS", typeof(StartupHook).Assembly.Location));
        using var producer = new CsiProducer(Port);
        radio.TurnOn(producer);
        Assert.Contains("A thread failed.", run.Signal("WINCH").Errors, StringComparison.Ordinal);
        Tool.Until(() => radio.IsMuted);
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
        using var solve = InShell(
            "mkfifo \"$0\"; exec 3<>\"$0\"; exec env --default-signal \"$@\" --frontend \"record:$0\"", Solve(radio, 600));
        Tool.Until(() => radio.Frames.Length > 5);
        solve.Send("HUP");
        Tool.Until(() => radio.IsMuted);
        Assert.Equal(1, solve.Wait().Status);
    }

    [Fact]
    public void A_large_run_says_that_it_warms_up_and_stops_meanwhile()
    {
        using var run = Tool.Start(
            "run", $"--Source=tcp://127.0.0.1:{Port}", "--Beamformer:Users=128", "--Beamformer:RxAntennas=8",
            "--Beamformer:TxAntennas=2048", "--Beamformer:Streams=8");
        run.WaitForLine("warming up");
        Assert.DoesNotContain("listening", run.Signal("TERM").Succeeded().Output, StringComparison.Ordinal);
    }
}
