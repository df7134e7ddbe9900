using System.Net;
using System.Net.Sockets;
using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>What a run says of its beams is so.</summary>
[Trait("Category", "Process")]
public sealed class TrueFigureTests : WithFolder
{
    private readonly int _port = Tool.FreePort();

    private JsonElement Report => JsonDocument.Parse(File.ReadAllText(In("r.json"))).RootElement;

    [Fact]
    public void Late_slots_deliver_nothing_and_are_not_applied()
    {
        using var tool = new Call(
            "run", "--RealTime:Wait=sleep", "--report", In("r.json"), "--SlotMicroseconds=2000", "--BudgetMicroseconds=1",
            "--frontend", $"oran:{In("c.pcap")}");
        tool.WaitForLine("bit/s/Hz delivered");
        var run = tool.Stop().Succeeded();
        Assert.Matches(@"slots: 0\.00 bit/s/Hz delivered", run.Output);
        Assert.Matches(@"delivered +0\.00 bit/s/Hz over all slots, on the true channel", run.Output);
        Assert.Matches(@"sum rate +1\d\d\.\d\d bit/s/Hz computed from the CSI", run.Output);
        Assert.NotEmpty(Report.GetProperty("frontends").EnumerateArray());
        Assert.InRange(Report.Number("slots", "late"), 1, Report.Number("slots", "emitted"));
        Assert.All(
            Report.GetProperty("frontends").EnumerateArray(),
            frontend => Assert.Equal((0, Report.Number("slots", "late")), (frontend.Number("applied"), frontend.Number("late"))));
    }

    [Fact]
    public void Dropped_slots_count_as_zero_in_the_delivered_rate_and_the_cells_throughput()
    {
        Run("--config", "cell", "--RealTime:Core=", "--slots", "20000", "--SlotMicroseconds=10", Tool.AmpleBudget);
        double onTime = (Report.Number("slots", "emitted") - Report.Number("slots", "late")) / 20000;
        Assert.InRange(onTime, 1e-4, 0.5);
        Assert.Equal(1, Report.Number("delivered_sum_rate_mean") / (onTime * Report.Number("sum_rate_mean")), 0.01);
        Assert.Equal(1, Report.Number("cell", "throughput") / Report.Number("delivered_sum_rate_mean"), 0.01);
        Assert.InRange(Report.Number("cell", "user_throughput_p5") * 32, 0, Report.Number("cell", "throughput"));
    }

    [Fact]
    public void The_delivered_rate_is_on_the_true_channel_where_there_is_one()
    {
        Run("--slots", "200", "--SlotMicroseconds=2000", Tool.AmpleBudget,
            "--Beamformer:Iterations=1", "--Emulator:CsiErrorVariance=1");
        double achieved = Report.Number("achieved_sum_rate_mean"), emitted = Report.Number("slots", "emitted") / 200;
        Assert.Equal(1, Report.Number("delivered_sum_rate_mean") / (achieved * emitted), 0.02);
        Assert.InRange(achieved / Report.Number("sum_rate_mean"), 0.1, 0.7);
    }

    [Fact]
    public void Words_are_called_unchanged_only_when_the_radio_has_them_and_the_recording_replays()
    {
        // Paced frames are late under this budget, and lock-step ones are not. New words come in every third slot.
        using var radio = new SocketRadio();
        using var run = Listen(
            "--BudgetMicroseconds=0.001", "--Beamformer:AnalogEverySlots=3", "--HoldMilliseconds=600000",
            "--frontend", $"record:{In("live")}", "--frontend", radio.Frontend);
        using var producer = new CsiProducer(_port);
        int[] replies = [.. "sssPsssPs".Select(kind =>
        {
            producer.Send(kind == 'P' ? WireFlags.WantsReply : WireFlags.LockStep);
            return (int)producer.Receive().Flags;
        })];
        Tool.Until(() => radio.Frames.Length == 9);
        run.Stop().Succeeded();

        Assert.Equal([0, 4, 4, 1, 0, 4, 0, 5, 4], replies);
        Assert.Equal(replies, radio.Frames[..9].Select(frame => (int)frame.Flags));
        using (var file = File.OpenRead(In("live")))
        {
            var recorded = Enumerable.Range(0, 19).Select(_ => CsiProducer.ReadFrame(file, out var _))
                .Where(h => h.Kind == WireKind.Beams);
            Assert.Equal([0, 4, 4, 1, 128, 4, 0, 5, 4], recorded.Select(header => (int)header.Flags));
        }

        Assert.Contains("9 of 9 slots", Tool.Call("solve", In("live")).Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact]
    public void A_frame_that_waited_in_the_socket_is_late()
    {
        using var run =
            Tool.Start([.. CsiProducer.RunFlags(_port), "--SlotMicroseconds=1000000", "--BudgetMicroseconds=1000000"]);
        run.WaitForLine("listening");
        using var producer = new CsiProducer(_port);
        producer.Solve();
        run.Pause();
        producer.Send(WireFlags.WantsReply);

        // The frame's age is the input here. A busy machine only adds to it.
        Thread.Sleep(1500);
        run.Send("CONT");
        Assert.Equal(WireFlags.Late, producer.Receive().Flags & WireFlags.Late);

        // The wait is not held against later frames, though a stall of the machine may make one of them late too.
        Tool.Until(() =>
        {
            producer.Solve();
            producer.Send(WireFlags.WantsReply);
            return !producer.Receive().Flags.HasFlag(WireFlags.Late);
        });
    }

    [Theory]
    [InlineData(false, WireKind.Beams, 0)]
    [InlineData(true, WireKind.Error, 2)]
    internal void Frames_of_another_cell_and_a_second_producer_are_warned_of_once(bool require, WireKind reply, int rejected)
    {
        using var run = Listen($"--Listen:RequireCell={require}");
        using CsiProducer producer = new(_port), other = new(_port);
        producer.Frame.Cell = 7;
        Assert.Equal([reply, reply], [producer.Solve().Kind, producer.Solve().Kind]);
        producer.Frame.Cell = 0;
        for (int round = 0; round < 5; round++)
            Assert.Equal([WireKind.Beams, WireKind.Beams], [producer.Solve().Kind, other.Solve().Kind]);

        string[] log = run.Stop().Succeeded().Errors.Split('\n');
        Assert.Single(log, line => line.Contains("(wrong_cell)", StringComparison.Ordinal));
        Assert.Single(log, line => line.Contains("(several_producers)", StringComparison.Ordinal));
        Assert.Equal(
            [2, 12, rejected],
            [Report.Number("input", "wrong_cell"), Report.Number("slots", "received"), Report.Number("slots", "rejected")]);
    }

    [Fact]
    public void Nobody_is_served_in_a_rejected_slot()
    {
        using var run = Listen();
        using var producer = new CsiProducer(_port);
        producer.Frame.NoisePower = -1;
        var beams = new BeamConfiguration(new BeamformerOptions().For(CsiProducer.Shape));
        var header = producer.Solve(out byte[] payload);
        Assert.Equal(
            [3, 3, 3, 3], System.Runtime.InteropServices.MemoryMarshal.Cast<byte, int>(payload.AsSpan(80, 16)).ToArray());
        Assert.True(BeamCodec.TryDecode(header, payload, beams));
        Assert.Equal(Rejection.BadFrame, beams.Rejection);
    }

    [Theory]
    [InlineData(true, "answers 404")]
    [InlineData(false, "does not answer")]
    public void A_collector_that_refuses_or_hangs_gets_one_warning(bool answers, string warning)
    {
        using var collector = new TcpListener(IPAddress.Loopback, 0);
        collector.Start();
        _ = Task.Run(AnswerNotFound, Slots.Cancellation);
        string errors = Tool.Bspipe(
            "run", "--RealTime:Wait=sleep", "--slots", "300", "--SlotMicroseconds=2000", "--HoldMilliseconds=600000",
            "--Telemetry:ExportSeconds=0.1", $"--Telemetry:OtlpEndpoint=http://{collector.LocalEndpoint}").Succeeded().Errors;
        Assert.Contains(warning, Assert.Single(errors.Trim().Split('\n')), StringComparison.Ordinal);

        async Task AnswerNotFound()
        {
            while (answers)
            {
                using var client = await collector.AcceptSocketAsync();
                await client.SendAsync("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"u8.ToArray());
                while (await client.ReceiveAsync(new byte[1 << 16]) > 0)
                    continue;
            }
        }
    }

    private void Run(params string[] flags) =>
        Tool.Call(["run", "--RealTime:Wait=sleep", "--report", In("r.json"), .. flags]).Succeeded();

    private Call Listen(params string[] flags) =>
        Call.Ready([.. CsiProducer.RunFlags(_port), "--report", In("r.json"), .. flags]);
}
