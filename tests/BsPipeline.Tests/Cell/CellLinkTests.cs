namespace BsPipeline.Tests;

/// <summary>The link on real beams and channels.</summary>
public sealed class CellLinkTests
{
    private static readonly CsiShape Shape = new(3, 4, 16, 2);

    public static MatrixTheoryData<SamplePrecision, bool> Forms => new(Slots.Precisions, [false, true]);

    [Theory]
    [MemberData(nameof(Forms))]
    public void A_stream_has_the_SINR_of_the_MMSE_receiver(SamplePrecision precision, bool digital)
    {
        var frames = Slots.Emulate(Shape, 9, precision, new() { Model = ChannelModel.Uma, SpeedMetersPerSecond = 3 });
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop, Digital = digital, Iterations = 3 }.For(Shape);
        var beams = Slots.Solve(frames[..1], options)[0];
        var meter = SinrMeter.Create(options, precision, new Carrier(66, 1.44e6).Cut(Shape.Subbands));
        double[] sinrs = new double[3 * 2 * 2];
        meter.Take(beams);
        meter.Measure(frames[8], sinrs);
        foreach (var (index, sinr) in sinrs.Index())
        {
            var (layer, subband) = Math.DivRem(index, 2);
            var chains = digital ? Matrix.Build.DenseIdentity(4) : beams.Combiner(layer / 2, subband);
            var heard = chains.ConjugateTranspose() * frames[8].Channels()[subband * 3 + layer / 2] * beams.Precoder(subband);
            var others = heard.RemoveColumn(layer);
            var rest = others * others.ConjugateTranspose() + 6 * frames[8].NoisePower * chains.ConjugateTranspose() * chains;
            double expected = heard.Column(layer).ConjugateDotProduct(rest.Solve(heard.Column(layer))).Real;
            Assert.Equal(expected, sinr, 1e-3 * expected + 1e-9);
        }
    }

    [Theory]
    [MemberData(nameof(Forms))]
    public void The_link_gets_the_same_whether_or_not_frames_carry_the_true_channel(SamplePrecision precision, bool digital)
    {
        var options = Cell() with { Precision = precision, Soundings = new() { Every = 10 } };
        (options.Beamformer.Digital, options.Beamformer.Subbands) = (digital, 9);
        var fromRays = CellSimulation.Prepare(options, 1);
        var whole = fromRays with { Emulator = fromRays.Emulator with { TruthEverySlots = 1 } };
        Assert.NotEqual(1, fromRays.Emulator.TruthEverySlots);
        Assert.Equal(Run(whole).Users, Run(fromRays).Users);
        Assert.InRange(Run(whole).Cell.Bler!.Value, 0.03, 0.5);
    }

    /// <summary>66 blocks of 120 elements at 948/1024 of 8 bits on 2 layers come to a size of 116,792 bits.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(0.6)]
    public void A_lone_strong_user_gets_the_peak_rate_in_each_downlink_slot(double share)
    {
        var options = Cell() with { SnrDb = 70, Link = new() { DownlinkShare = share } };
        options.Beamformer.Users = 1;
        var cell = Run(CellSimulation.Prepare(options, 1)).Cell;
        Assert.Equal(share * 116_792 / 125, cell.ThroughputMbps!.Value, 1e-6);
        Assert.Equal((0, 27, 2), (cell.Bler, cell.McsMean, cell.LayersMean));
    }

    [Fact]
    public void A_late_slot_delivers_nothing()
    {
        var options = CellSimulation.Prepare(Cell() with { SnrDb = 40 }, 1);
        var frame = Slots.Emulate(Shape, 1)[0];
        var beams = Slots.Solve([frame], options.Beamformer)[0];
        long Delivered(bool isLate)
        {
            var loop = new CellLoop(options.CellOptions, Shape, null);
            loop.Schedule(frame);
            beams.IsLate = isLate;
            loop.Settle(frame, beams);
            return loop.Link!.Ledger.Bits;
        }

        Assert.True(Delivered(isLate: false) > 0);
        Assert.Equal(0, Delivered(isLate: true));
    }

    /// <summary>Slot 4 is the first uplink slot. A stall at the start can make it the first that is served.</summary>
    [Theory]
    [InlineData(3, 3)]
    [InlineData(4, 0)]
    public void An_uplink_slot_has_no_users_until_a_downlink_slot_has_chosen_some(int missed, int users)
    {
        var options = Cell() with { SnrDb = 40, Scheduler = new() { Kind = SchedulerKind.RoundRobin } };
        var loop = new CellLoop(CellSimulation.Prepare(options, 1).CellOptions, Shape, null);
        var frames = Slots.Emulate(Shape, 2);
        loop.Schedule(frames[0], missed);
        loop.Schedule(frames[1]);
        Assert.Equal((users, 3), (frames[0].Users, frames[1].Users));
    }

    [Fact]
    public void A_scheduler_that_knows_the_link_is_fairer_in_proportion()
    {
        double SumLog(bool isAware)
        {
            var options = Cell() with { Slots = 1500, TxPowerDbm = 40, Link = new() { AwareScheduling = isAware } };
            options.Scheduler = new() { Kind = SchedulerKind.ProportionalFair, CellUsers = 12, AveragingSlots = 100 };
            var prepared = CellSimulation.Prepare(options, 1);
            return Enumerable.Range(0, 4).SelectMany(drop => Run(prepared, drop).Users)
                .Average(user => Math.Log(1 + user.ThroughputMbps));
        }

        Assert.InRange(SumLog(isAware: true) - SumLog(isAware: false), 0.01, 1);
    }

    private static PipelineOptions Cell() => new()
    {
        Slots = 100,
        Beamformer = new BeamformerOptions { Algorithm = Algorithm.Wdop, Iterations = 1 }.For(Shape),
        Emulator = new() { Model = ChannelModel.Umi, Site = new() { Polarizations = 2 } },
    };

    private static SimulatedDrop Run(PipelineOptions prepared, int drop = 0) =>
        CellSimulation.Run(prepared, drop, 0, cell => cell.Step(), Slots.Cancellation);
}
