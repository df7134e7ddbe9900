using Microsoft.Extensions.DependencyInjection;

namespace BsPipeline.Tests;

public sealed class SchedulingTests
{
    private static readonly PipelineOptions Cell = new()
    {
        Emulator = { PathLossSpreadDb = 20 },
        Scheduler = { CellUsers = 32, Kind = SchedulerKind.ProportionalFair },
        Beamformer = { Iterations = 1 },
    };

    [Theory]
    [InlineData(Algorithm.Rdop)]
    [InlineData(Algorithm.Wdop)]
    public void Proportional_fair_beats_round_robin_and_starves_nobody(Algorithm algorithm)
    {
        var options = Cell with { Beamformer = Cell.Beamformer with { Algorithm = algorithm } };
        var fair = Play(options, 2000);
        var turns = Play(options with { Scheduler = options.Scheduler with { Kind = SchedulerKind.RoundRobin } }, 2000);
        Assert.True(fair.SumLogThroughput > turns.SumLogThroughput + 0.5, $"{fair} against {turns}");
        Assert.Equal((32, 32, 3), (fair.Users, turns.Users, turns.LongestWaitSlots));
        Assert.InRange(fair.UserThroughputMin, 0.3 * fair.Throughput / 32, fair.UserThroughputP5);
        Assert.InRange(fair.LongestWaitSlots, 1, 200);
    }

    [Fact]
    public void Users_with_the_same_channel_take_turns()
    {
        var channels = Slots.Emulate(new(3, 4, 32), 1)[0].Channels();
        var options = Cell with { Beamformer = new() { Users = 4, RxAntennas = 4, TxAntennas = 32 } };
        var loop = new CellLoop(options.CellOptions, options.Beamformer.Shape, null);
        var beamformer = new Beamformer(options.Beamformer, SamplePrecision.Single);
        var served = Enumerable.Range(0, 200).Select(_ =>
        {
            var frame = Slots.Frame([.. channels, channels[0]], 10, SamplePrecision.Single);
            loop.Schedule(frame);
            Assert.Equal(frame.UserIds.ToArray().Select(id => channels[id % 3]), frame.Channels());
            loop.Settle(frame, beamformer.Solved(frame));
            return string.Concat(frame.UserIds.ToArray());
        }).ToList()[100..].CountBy(users => users).ToDictionary();
        Assert.Equal(["012", "123"], served.Keys.Order());
        Assert.InRange(served["012"], 40, 60);
    }

    [Fact]
    public void Bursts_are_delivered_among_arrivals_and_blockages_in_a_wideband_cell()
    {
        var options = Cell with
        {
            Beamformer = new()
            {
                Users = 4,
                RxAntennas = 2,
                TxAntennas = 16,
                Subbands = 2,
                Iterations = 1,
                Start = CombinerStart.Subspace,
            },
            Emulator = new()
            {
                StaySeconds = 0.2,
                AwaySeconds = 0.2,
                BlockagesPerSecond = 5,
                BlockageSeconds = 0.02,
                CsiDelaySlots = 1,
            },
            Scheduler = Cell.Scheduler with
            {
                CellUsers = 128,
                Traffic = TrafficKind.Bursty,
                BurstsPerSecond = 40,
                BurstSize = 10,
            },
        };

        // Half of the 128 are present, and each offers 40 × 125 µs × 10 in a slot.
        Assert.Equal(64 * 40 * 125e-6 * 10, Play(options, 6000).Throughput, 0.5);
    }

    [Fact]
    public void The_ledger_gives_the_textbook_figures()
    {
        var ledger = new CellLedger(3);
        for (int slot = 0; slot < 100; slot++)
        {
            foreach (int seat in new[] { 0, 1, 2 })
            {
                ledger.Attend(seat, slots: 1);
                ledger.Deliver(seat, seat switch
                {
                    < 2 => seat + 1,
                    _ when slot % 5 == 4 => 15,
                    _ => 0,
                });
            }
        }

        var report = ledger.Report(100);
        Assert.Equal(
            new(3, 6, 1.1, 1, 36.0 / 42, Math.Log(6), 4),
            report with { UserThroughputP5 = Math.Round(report.UserThroughputP5, 9) });
    }

    [Fact]
    public async Task A_hosts_own_scheduler_chooses_and_learns()
    {
        var scheduler = new OddUsers();
        var report = await HostingTests.Run(services => services.AddSingleton<IScheduler>(scheduler).AddBsPipeline(options =>
        {
            options.Slots = 200;
            options.Scheduler.CellUsers = 12;
        }));
        Assert.Equal([1, 3, 5, 7, 9, 11], report.UserRateMeans.Keys);
        Assert.Equal(report.Cell!.Value.Throughput * report.Slots.Received, scheduler.Learnt, 1e-6);
    }

    /// <summary>Without a clock. After the first slots, the loop must allocate nothing.</summary>
    private static CellReport Play(PipelineOptions options, int slots)
    {
        var source = PartSetup.OpenSource(options);
        var loop = new CellLoop(options.CellOptions, source.Shape, null);
        var beamformer = new Beamformer(options.Beamformer, options.Precision);
        var frame = new CsiFrame(source.Shape, options.Precision);
        var beams = beamformer.CreateConfiguration();
        for (int slot = 0; slot < slots; slot++)
        {
            frame.Begin(0, slot, options.NoisePower);
            source.Read(frame, Slots.Cancellation);
            long before = GC.GetAllocatedBytesForCurrentThread();
            loop.Schedule(frame);
            beamformer.Solve(frame, beams);
            loop.Settle(frame, beams);
            Assert.True(slot < 10 || GC.GetAllocatedBytesForCurrentThread() == before);
        }

        return loop.Ledger.Report(slots);
    }

    private sealed class OddUsers : IScheduler
    {
        public double Learnt { get; private set; }

        public int Choose(CsiFrame frame, ReadOnlySpan<int> candidates, Span<int> chosen)
        {
            int count = 0;
            for (int i = candidates.Length - 1; i >= 0; i -= 2)
                chosen[count++] = candidates[i];
            return count;
        }

        public void Learn(ReadOnlySpan<int> userIds, ReadOnlySpan<double> rates) => Learnt += rates.ToArray().Sum();
    }
}
