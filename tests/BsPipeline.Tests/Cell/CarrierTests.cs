using System.Globalization;
using CsCheck;
using Microsoft.Extensions.DependencyInjection;

namespace BsPipeline.Tests;

/// <summary>The link, the emulated radio and O-RAN on the whole carrier.</summary>
public sealed class CarrierTests : WithSimulation
{
    private const string Steady = "--users 3 --rx 4 --tx 16 --snr-db 25 --slots 300 --Emulator:SpeedMetersPerSecond=0";
    private const string StillFile = "--snr-db 25 --slots 300 --Loop=true --axes subband,user,rx,tx";

    [Theory]
    [InlineData(100, 500, 3.5, 273)]
    [InlineData(20, 1000, 2.1, 106)]
    [InlineData(20, 500, 28, 51)]
    [InlineData(100, 250, 3.5, 135)]
    [InlineData(100, 250, 28, 132)]
    [InlineData(100, 125, 28, 66)]
    [InlineData(2000, 15.625, 60, 148)]
    [InlineData(100, 1000, 3.5, null)]
    [InlineData(123, 125, 28, null)]
    public void A_carrier_has_the_blocks_of_the_standard(double megahertz, double slotUs, double gigahertz, int? blocks) =>
        Assert.Equal(blocks, ResourceBlocks.Standard(megahertz, slotUs, gigahertz));

    [Fact]
    public void A_lone_user_at_30_kHz_gets_the_peak_rate_of_273_blocks()
    {
        const string Flags =
            "--Loop=true --streams 1 --digital --snr-db 60 --slots 100 --SlotMicroseconds=500 --Link:DownlinkShare=1";
        Assert.Equal(483.44, Mbps(Flags, "--file", TestData.Local("awkward/one_link.npy")), 0.005);
        Assert.Equal(273, Cell.Number("prbs"));
    }

    [Theory]
    [InlineData(273, 69)]
    [InlineData(66, 17)]
    public void The_usual_subbands_are_groups_of_four(int prbs, int subbands) =>
        Assert.Equal(
            [.. Enumerable.Range(0, subbands).Select(group => 4 * group), prbs], new Carrier(prbs, 1).Cut(subbands).Edges);

    [Fact]
    public void Every_point_gets_the_beams_of_the_subband_that_it_lies_in() =>
        Gen.Int[1, 275].SelectMany(prbs => Gen.Select(Gen.Const(prbs), Gen.Int[1, prbs], Gen.Int[1, 12 * prbs])).Sample(
            (prbs, subbands, points) =>
            {
                var (edges, middles, spread) = new Carrier(prbs, 1).Cut(subbands, points);
                Assert.Equal((subbands + 1, 0, prbs), (edges.Length, edges[0], edges[^1]));
                Assert.Equal(edges.Distinct().Order(), edges);
                foreach (var (offsets, owners, shares) in new[] { middles, spread })
                {
                    Assert.Equal(1, shares.Sum(), 1e-9);
                    foreach (var (offset, subband) in offsets.Zip(owners))
                        Assert.InRange(offset + prbs / 2.0, edges[subband] - 1e-9, edges[subband + 1] + 1e-9);
                }
            },
            seed: "0N0XIzNsQ0O2",
            iter: 100);

    /// <summary>The channel comes from an emulator without a link, whose 66 subbands are as wide as the blocks.</summary>
    [Theory]
    [Trait("Category", "Process")]
    [InlineData(ChannelModel.Umi, false, 17, SamplePrecision.Single, false)]
    [InlineData(ChannelModel.CdlC, true, 5, SamplePrecision.Double, false)]
    [InlineData(ChannelModel.Clustered, false, 1, SamplePrecision.Int16, false)]
    [InlineData(ChannelModel.Uma, false, 9, SamplePrecision.Int16, true)]
    public void NumPy_gets_the_same_SINRs_and_rates(
        ChannelModel model, bool digital, int subbands, SamplePrecision precision, bool fromFile)
    {
        const int Users = 3, Rx = 4, Tx = 16, Blocks = 66, Slot = 5;
        var emulator = new EmulatorOptions { Model = model, Site = new() { Polarizations = 2 }, SpeedMetersPerSecond = 9 };
        var occupied = emulator with { BandwidthMegahertz = Blocks * 1.44 };
        var h = Slots.Emulate(new(Users, Rx, Tx, Blocks), Slot + 1, SamplePrecision.Double, occupied)
            .ConvertAll(frame => frame.Channels());
        Arrays.Save(In("h.npy"), [Blocks, Users, Rx, Tx], i => h[Slot][i[0] * Users + i[1]][i[2], i[3]]);
        Arrays.Save(In("all.npy"), [h.Count, Blocks, Users, Rx, Tx], i => h[i[0]][i[1] * Users + i[2]][i[3], i[4]]);
        var options = CellSimulation.Prepare(
            new()
            {
                Source = fromFile ? FileKind.For(In("all.npy")) : "emulator",
                Precision = precision,
                Beamformer = new BeamformerOptions { Algorithm = Algorithm.Wdop, Digital = digital, RxChains = 3 }
                    .For(new(Users, Rx, Tx, subbands)),
                Emulator = emulator with { CsiDelaySlots = 2 },
                File = new() { Subbands = subbands, CsiDelay = 2 },
            },
            dropsAtOnce: 1);
        var source = PartSetup.Open(options);
        using var opened = source as IDisposable;
        var frame = Slots.Read(source, Slot + 1, 15, precision)[Slot];
        var beams = Slots.Solve([frame], options.Beamformer)[0];
        var meter = SinrMeter.Create(options.Beamformer, precision, source.Grid!);
        double[] sinrs = new double[Users * 2 * Blocks], rates = new double[Users];
        meter.Take(beams);
        meter.Measure(frame, sinrs);
        meter.MeasureRates(frame, rates);

        ushort[] words = [.. beams.RxWords];
        Arrays.Save(In("chains.npy"), [Users, Rx, beams.RxChains], i => digital
            ? (i[1] == i[2] ? 1 : 0)
            : Complex.FromPolarCoordinates(1, Math.Tau * words[(i[0] * Rx + i[1]) * 3 + i[2]] / 64));
        Arrays.Save(In("f.npy"), [subbands, Tx, Users * 2], i => beams.Precoder(i[0])[i[1], i[2]]);
        Arrays.Save(In("w.npy"), [subbands, Users, Rx, 2], i => beams.Combiner(i[1], i[0])[i[2], i[3]]);
        Arrays.Save(In("sinrs.npy"), [Users, 2, Blocks], i => sinrs[(i[0] * 2 + i[1]) * Blocks + i[2]]);
        Arrays.Save(In("rates.npy"), [Users], i => rates[i[0]]);
        var edges = source.Grid!.Edges.Select(edge => $"{edge}");
        string printed = Tool.Python([], ["tests/python/check_sinrs.py", Folder, $"{frame.NoisePower:R}", .. edges]);
        Assert.All(printed.Split(' '), error => Assert.InRange(double.Parse(error, CultureInfo.InvariantCulture), 0, 1e-3));
        Assert.All(rates, rate => Assert.InRange(rate, 0.5, 30));
    }

    [Theory]
    [InlineData(ChannelModel.Clustered)]
    [InlineData(ChannelModel.Umi)]
    public void The_emulators_CSI_is_the_channel_at_the_middle_of_each_subbands_blocks(ChannelModel model)
    {
        // Seven blocks of 2 MHz, in groups of 4, have their middles 3 MHz below the carrier's and 4 MHz above it.
        var options = new EmulatorOptions { Model = model };
        ICsiSource source = new ChannelEmulator(new(1, 2, 4, 2), SamplePrecision.Double, 125, options);
        source.SpreadOver(new(7, 2e6));
        var fine =
            Slots.Emulate(new(1, 2, 4, 17), 1, SamplePrecision.Double, options with { BandwidthMegahertz = 17 })[0].Channels();
        var csi = Slots.Read(source, 1, 10, SamplePrecision.Double)[0].Channels();
        Slots.AssertClose(fine[5], csi[0], 1e-9);
        Slots.AssertClose(fine[12], csi[1], 1e-9);
    }

    [Theory]
    [InlineData("clustered")]
    [InlineData("uma")]
    public void Finer_subbands_deliver_more_and_their_middles_alone_promise_too_much(string model)
    {
        double coarse = Mbps($"{Steady} --model {model} --subbands 4"), fine = Mbps($"{Steady} --model {model} --subbands 66");
        Assert.InRange(coarse / fine, 0.2, 0.9);
        var flattered = Simulate($"{Steady} --model {model} --subbands 4 --Link:Prbs=64 --Link:FrequencyPoints=4").Succeeded();
        Assert.InRange(Cell.Number("throughput_mbps") / coarse, 1.1, 5);
        Assert.Contains("may be too high", flattered.Errors);
    }

    /// <summary>With three blocks to a subband, the middle one is where the emulator has its CSI too.</summary>
    [Fact]
    public void A_file_of_every_block_delivers_what_the_emulator_does()
    {
        Tool.Call($"channels --out {In("h.npy")} --users 3 --rx 4 --tx 16 --subbands 66 --Link:Enabled".Split(' ')).Succeeded();
        double emulated = Mbps($"{Steady} --subbands 22");
        Assert.Equal(emulated, Mbps("--snr-db 25 --slots 300 --Loop=true --subbands 22", "--file", In("h.npy")), emulated * 0.01);
        Assert.Equal(66, Cell.Number("frequency_points"));
    }

    [Theory]
    [InlineData(0, "", 792)]
    [InlineData(116, "", 792)]
    [InlineData(116, "--Link:FrequencyPoints=100", 100)]
    public void All_of_a_files_subcarriers_count_but_the_empty_ones(int guard, string flags, int points)
    {
        // Only the subcarriers near the subbands' middles are strong.
        string path = Arrays.Save(In("h.npy"), [792 + 2 * guard, 1, 1, 2], i =>
            i[0] < guard || i[0] >= guard + 792 ? 0 : Math.Abs((i[0] - guard) % 396 - 198) < 20 ? 1 : 0.05);
        Assert.InRange(Mbps($"{StillFile} --streams 1 --subbands 2 {flags}", "--file", path), 30, 90);
        Assert.Equal(points, Cell.Number("frequency_points"));
    }

    [Fact]
    public async Task A_run_rates_its_radio_and_cuts_O_RAN_as_the_link_does()
    {
        var options = new BeamformerOptions().For(new(3, 4, 16, 17));
        var emulator = new ChannelEmulator(options.Shape, SamplePrecision.Single, 125, new() { Model = ChannelModel.Uma });
        var ownRadio = new EmulatedRadio(options, SamplePrecision.Single);
        var report = await HostingTests.Run(services => services
            .AddSingleton<ICsiSource>(emulator).AddSingleton<IRfFrontend>(ownRadio).AddBsPipeline(run =>
            {
                (run.Beamformer, run.SnrDb, run.Slots, run.Link.Enabled) = (options with { Iterations = 1 }, 25, 2, true);
                (run.SlotMicroseconds, run.AirSlotMicroseconds, run.BudgetMicroseconds, run.HoldMilliseconds) =
                    (2e4, 125, 1e8, 1e8);
                run.Frontends.Add($"oran:{In("c.pcap")}?slots-per-subframe=8&slot-advance=1000");
            }));

        // The CSI is exact, so only the channel between the middles can lower the rate.
        Assert.InRange(report.AchievedSumRateMean!.Value / report.SumRateMean, 0.3, 0.9);
        Assert.Equal(report.AchievedSumRateMean, ownRadio.MeanSumRate);
        Assert.Equal((66, 66), (report.Cell!.Value.Prbs, report.Cell.Value.FrequencyPoints));
        var flow = new OranReceiver(16, 66) { Symbols = 12 }.Read(In("c.pcap"))[0].Flows[0];
        Assert.Equal(Enumerable.Range(0, 66).Select(prb => prb / 4), flow.Select(beam => beam!.Id - flow[0]!.Id));
    }

    [Theory]
    [InlineData("prbs=64", "prbs", "66 resource blocks")]
    [InlineData("prbs-per-subband=3", "prbs-per-subband", "cuts the carrier otherwise")]
    public void O_RAN_may_not_cut_the_carrier_otherwise(string query, params string[] parts) =>
        Tool.Call("run", "--Link:Enabled", "--subbands", "17", "--slots", "1", "--frontend", $"oran:{In("c.pcap")}?{query}")
            .Refused(parts);

    [Fact]
    public void There_may_be_a_subband_for_each_of_275_blocks()
    {
        const string Flags = "--users 2 --rx 2 --tx 4 --slots 4 --SlotMicroseconds=500 --Link:Prbs=275 --uplink-snr-db 20";
        Assert.True(Mbps($"{Flags} --subbands 275") > 0);
        Simulate($"{Flags} --subbands 276").Refused("--subbands", "275");
        Simulate("--subbands 67").Refused("--subbands is 67", "whole resource blocks", "66");
    }

    [Theory]
    [InlineData(12, false, false)]
    [InlineData(13, true, false)]
    [InlineData(24, true, false)]
    [InlineData(25, false, true)]
    public void Layers_beyond_the_reference_signals_are_named(int layers, bool needRelease18, bool areImpossible)
    {
        var run = Simulate($"--users {layers} --streams 1 --rx 1 --tx 32 --slots 2").Succeeded();
        Assert.Equal((needRelease18, areImpossible), (run.Output.Contains("Release 18"), run.Errors.Contains("signals for 24")));
    }
}
