using System.Globalization;

namespace BsPipeline.Tests;

/// <summary>What a cell's figures count.</summary>
public sealed class AccountTests : WithSimulation
{
    [Fact]
    public void Any_number_of_bursts_arrives_in_a_slot()
    {
        const string Flags = "--Loop=true --streams 1 --snr-db 40 --slots 16000 --Scheduler:Kind=round-robin "
            + "--Scheduler:Traffic=bursty --Scheduler:BurstKilobytes=1.5 --Scheduler:BurstsPerSecond=8000";

        // Three standard deviations of 8,000 Poisson arrivals, and of their exponential sizes.
        Assert.Equal(96, Mbps(Flags, "--file", TestData.Local("awkward/one_link.npy")), 4.6);
        Assert.Equal(8000, Cell.Number("packets", "delivered"), 270.0);
    }

    [Fact]
    public void A_dead_second_layer_gets_no_block()
    {
        const string Flags = "--Loop=true --streams 2 --algorithm wdop --snr-db 40 --slots 4000 --Link:DownlinkShare=1";
        Assert.Equal(467.07, Mbps(Flags, "--file", TestData.Local("awkward/dead_layer.npy")), 0.005);
        Assert.Equal((0, 1), (Cell.Number("bler"), Cell.Number("layers_mean")));
    }

    [Theory]
    [InlineData(null, 1, TrafficKind.FullBuffer)]
    [InlineData(8, 0.8, TrafficKind.FullBuffer)]
    [InlineData(null, 1, TrafficKind.Bursty)]
    public void An_outside_round_robin_gets_the_figures_of_the_built_in_one(int? cellUsers, double share, TrafficKind traffic)
    {
        var shape = new CsiShape(8, 2, 8);
        var channels = Slots.Emulate(shape, 1, options: new() { PathLossSpreadDb = 10 })[0].Values();
        var (inside, outside) = (Play(isOutside: false), Play(isOutside: true));
        Assert.Equal((8, 8), (inside.Users, outside.Users));
        Assert.Equal(1, outside.ThroughputMbps!.Value / inside.ThroughputMbps!.Value, 0.02);

        // With light traffic the built-in one skips the users without data, so that the others wait less.
        if (traffic == TrafficKind.Bursty)
        {
            Assert.Equal(1, (double)outside.Packets!.Value.Delivered / inside.Packets!.Value.Delivered, 0.01);
            return;
        }

        Assert.Equal(1, outside.UserThroughputP5Mbps!.Value / inside.UserThroughputP5Mbps!.Value, 0.03);
        Assert.Equal(1, outside.UserThroughputGeomeanMbps!.Value / inside.UserThroughputGeomeanMbps!.Value, 0.03);
        Assert.Equal(inside.Bler!.Value, outside.Bler!.Value, 0.015);

        CellReport Play(bool isOutside)
        {
            const int SlotCount = 4000;
            var scheduler = new SchedulerOptions { Traffic = traffic, BurstsPerSecond = 1000, BurstKilobytes = 1 };
            (scheduler.Kind, scheduler.CellUsers) = isOutside ? (SchedulerKind.None, cellUsers) : (SchedulerKind.RoundRobin, 8);
            var options = new PipelineOptions
            {
                Beamformer = new BeamformerOptions { Streams = 1, Iterations = 1 }.For(shape with { Users = 2 }),
                Scheduler = scheduler,
                Link = new() { Enabled = true, DownlinkShare = share },
            };
            var frame = new CsiFrame(scheduler.CellShape(options.Beamformer), SamplePrecision.Single);
            var loop = new CellLoop(options.CellOptions, frame.Shape, null);
            var beamformer = new Beamformer(options.Beamformer, SamplePrecision.Single);
            var beams = beamformer.CreateConfiguration();
            for (int slot = 0; slot < SlotCount; slot++)
            {
                var (first, count) = isOutside ? (2 * slot % 8, 2) : (0, 8);
                frame.Begin(0, slot, 0.3);
                frame.Users = count;
                Enumerable.Range(first, count).ToArray().CopyTo(frame.UserIds);
                frame.CopyFrom<Complex>(channels.AsSpan(16 * first, 16 * count));
                loop.Schedule(frame);
                beamformer.Solve(frame, beams);
                loop.Settle(frame, beams);
            }

            return loop.Report(SlotCount);
        }
    }

    /// <summary>
    /// At −18 dB for each coefficient a sounding is nearly all noise, and beams that are fitted to it find gain in that.
    /// </summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_faint_sounding_promises_no_rate_that_is_not_there(bool filters)
    {
        var shape = new CsiShape(1, 16, 64, 4);
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop, Iterations = 1 }.For(shape);
        double expected = 0, achieved = 0;
        for (int seed = 1; seed <= 3; seed++)
        {
            var emulator = new ChannelEmulator(
                shape, SamplePrecision.Single, 5000, new() { Seed = seed, UplinkSnrDb = -18, SpeedMetersPerSecond = 0.83 });
            var intake = new Intake(emulator, new(new() { Filter = filters }, new(), SamplePrecision.Single));
            var beamformer = new Beamformer(options, SamplePrecision.Single);
            var meter = new RateMeter(options, SamplePrecision.Single);
            foreach (var frame in Slots.Read(emulator, 60, -18, SamplePrecision.Single))
            {
                intake.Refine(frame);
                var beams = beamformer.Solved(frame);
                expected += beams.ExpectedSumRate / 180;
                achieved += meter.Measure(beams, frame, frame.Truth, new double[1]) / 180;
            }
        }

        Assert.InRange(expected - achieved, -0.5, 0.5);
    }

    [Fact]
    public void The_geometric_mean_is_over_the_users_of_all_drops()
    {
        Simulate($"{SmallUmi} --drops 3").Succeeded();
        var rates = File.ReadLines(In("out/users.csv")).Skip(1)
            .Select(row => double.Parse(row.Split(',')[4], CultureInfo.InvariantCulture));
        Assert.Equal(Math.Exp(rates.Average(mbps => Math.Log(1 + mbps))) - 1, Cell.Number("user_throughput_geomean_mbps"), 1e-3);
    }

    [Fact]
    public void No_interval_leaves_what_is_possible()
    {
        Simulate($"{SmallUmi} --drops 2 --slots 40 --seed 2").Succeeded();
        Assert.Equal([0, 1], Ends("bler"));
        Assert.Equal([0, 27], Ends("mcs_mean"));
        Assert.All(Ends("layers_mean"), layers => Assert.InRange(layers, 1, 4));
        Assert.All(Ends("throughput_mbps"), mbps => Assert.InRange(mbps, 0, 2 * 0.8 * 116_792 / 125 + 1e-9));
        Assert.Equal(0, Estimate.Of([0.1, 5]).Low);

        double[] Ends(string figure) => [.. Cell.GetProperty($"{figure}_ci95").EnumerateArray().Select(end => end.GetDouble())];
    }
}
