using Microsoft.Extensions.Logging.Abstractions;

namespace BsPipeline.Tests;

/// <summary>The O-RAN front end against <see cref="OranReceiver"/>.</summary>
public sealed class OranTests : WithFolder
{
    private static readonly BeamformerOptions Small = new BeamformerOptions { Streams = 2 }.For(new(2, 2, 8));

    [Fact]
    public void A_radio_unit_rebuilds_the_precoder_layer_by_layer()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 30; trial++)
        {
            int subbands = trial % 3 == 0 ? 1 : random.Next(2, 21), prbs = trial % 2 == 0 ? 273 : random.Next(20, 276);
            int antennas = 4 * random.Next(2, 10), bits = random.GetItems([8, 9, 12, 16], 1)[0], mtu = random.Next(200, 1500);
            var frames = Slots.Emulate(new(3, 2, antennas, subbands), 3);
            var options = new BeamformerOptions { Streams = 2, Iterations = 1 }.For(frames[0].Shape);
            var solved = Slots.Solve(frames, options);
            string capture = Send(solved, options, $"prbs={prbs}&mtu={mtu}&eaxc=1,0,2,5{(bits < 16 ? $"&bfp={bits}" : "")}");

            var slots = new OranReceiver(antennas, prbs).Read(capture, mtu);
            Assert.Equal([4, 5, 6], slots.Select(slot => slot.Number));
            foreach (var (slot, beams) in slots.Zip(solved))
            {
                Assert.Equal(Enumerable.Range(0x1025, 6), slot.Flows.Keys);
                AssertSame(beams, slot, prbs, bits);
            }
        }
    }

    [Theory]
    [InlineData("prbs=273", 1, 273)]
    [InlineData("prbs-per-subband=273", 1, 273)]
    [InlineData("prbs=273&prbs-per-subband=70", 4, 273)]
    [InlineData("prbs-per-subband=5", 4, 20)]
    [InlineData("mtu=1500", 3, 63)]
    public void The_sections_cover_the_carrier(string settings, int subbands, int prbs)
    {
        var options = Small with { Subbands = subbands };
        string capture = Send(Slots.Solve(Slots.Emulate(options.Shape, 1), options), options, settings);
        Assert.Equal(4, Assert.Single(new OranReceiver(8, prbs).Read(capture)).Flows.Count);
    }

    [Fact]
    public void With_an_element_limit_the_level_is_steady()
    {
        var options = Small with { ElementPowerLimit = 1.5, Algorithm = Algorithm.Wdop, Iterations = 1 };
        var solved = Slots.Solve(Slots.Emulate(options.Shape, 10, options: new() { SpeedMetersPerSecond = 30 }), options);
        foreach (var (slot, beams) in new OranReceiver(8, 64).Read(Send(solved, options, "back-off-db=12")).Zip(solved))
            Slots.AssertClose(beams.Precoder() * 32767 / Math.Sqrt(double.Exp10(1.2) * 1.5 * 4 / 8), slot.Precoder(0), 1e-3);
    }

    [Fact]
    public void Aerial_takes_69_subbands_of_a_link_and_its_mute_in_downlink_slots_only()
    {
        var options = new BeamformerOptions { Streams = 1, Digital = true, Iterations = 1 }.For(new(1, 1, 64, 69));
        var carrier = new Carrier(273, 360e3) { Slots = new(0.8, 12) }.Cut(69);
        var solved = Slots.Solve(Slots.Emulate(options.Shape, 8), options);
        string capture = Send(solved, options, "unit=aerial", mutes: true, carrier);

        var slots = new OranReceiver(64, 273, slotsPerSubframe: 2, slotsHeld: 2) { IsAerial = true, Symbols = 12 }.Read(capture);
        Assert.Equal([1, 2, 3, 5, 6, 7, 8, 10], slots.Select(slot => slot.Number));
        Assert.Equal([10], slots.Where(slot => slot.IsSilent).Select(slot => slot.Number));
    }

    [Fact]
    public void Sequence_numbers_beam_ids_and_frame_numbers_go_round()
    {
        var solved = Slots.Solve(Slots.Emulate(Small.Shape, 300), Small);
        foreach (var beams in solved)
            beams.Slot += 5000;
        string capture = Send(solved, Small, "slots-per-subframe=2&slot-advance=2&first-beam-id=100&last-beam-id=112");
        var slots = new OranReceiver(8, 64, slotsPerSubframe: 2, slotsHeld: 3).Read(capture);
        Assert.Equal(Enumerable.Range(5002, 300), slots.Select(slot => slot.Number));
        Assert.Equal(Enumerable.Range(100, 13), slots.SelectMany(slot => slot.Beams).Select(beam => beam.Id).Distinct().Order());
    }

    [Fact]
    public void A_mute_names_the_slot_that_is_coming()
    {
        var clock = FakeTime.AtZero();
        var solved = Slots.Solve(Slots.Emulate(Small.Shape, 4), Small);
        var frontend = new FrontendFactory(Small, SamplePrecision.Single, 125, NullLogger.Instance, clock)
            .CreateAll([$"oran:{In("c.pcap")}"])[0];
        var control = new RadioControl(frontend, Small, TimeSpan.FromMilliseconds(100), clock);
        Take(0, slot: 10);
        solved[1].Users = 0;
        Take(1, slot: 11);
        Take(2, slot: 12);

        // A capture is written later, and still has the mute where a radio would have had it.
        clock.Pass(1000 * 125);
        Take(3, slot: 1013);
        clock.Pass(39 * 125);
        control.MuteForGood();
        frontend.Complete();
        Assert.Equal(
            [(14, false), (15, true), (16, false), (816, true), (1017, false), (1057, true)],
            new OranReceiver(8, 64).Read(In("c.pcap")).Select(slot => (slot.Number, slot.IsSilent)));

        void Take(int index, long slot)
        {
            solved[index].Slot = slot;
            control.Take(solved[index], new(Small.Shape, SamplePrecision.Single), clock.GetTimestamp());
            clock.Pass(125);
        }
    }

    [Theory]
    [InlineData("prbs=273", 1, 0)]
    [InlineData("prbs=273&first-beam-id=1000&chain-stride=64", 1000, 64)]
    public void A_sweeps_beams_go_as_ids_alone_with_a_flow_for_each_chain(string settings, int first, int stride)
    {
        var frame = BeamSweeps.Scene("sweep-open");
        var beams = Slots.Solve([frame], BeamSweeps.Options)[0];
        var slots = new OranReceiver(0, 273).Read(Send([beams], BeamSweeps.Options.For(frame.Shape), settings, mutes: true));
        Assert.Equal(
            beams.TxBeams.ToArray().Select((entry, chain) => new OranBeam(first + chain * stride + entry, null, IsIdle: false)),
            slots[0].Flows.Values.Select(prbs => prbs.Distinct().Single()));
        Assert.Equal((4, true), (slots[1].Flows.Count, slots[1].Beams.All(beam => beam.IsIdle)));
    }

    [Fact]
    public void A_tables_weights_are_sent_when_asked_for()
    {
        var options = Small with { TxTable = BeamTable.Dft(2, 4, 2) };
        var solved = Slots.Solve(Slots.Emulate(options.Shape, 1), options);
        AssertSame(solved[0], new OranReceiver(8, 66).Read(Send(solved, options, "prbs=66&weights=true"))[0], 66, 16);
        Assert.All(new OranReceiver(8, 66).Read(Send(solved, options, "prbs=66"))[0].Beams, beam => Assert.Null(beam.Weights));
    }

    [Theory]
    [InlineData("c.pcap?prbs=276", "prbs is 276; set it between 1 and 275")]
    [InlineData("c.pcap?prbs=100&prbs-per-subband=30", "into 4 subbands and not 1")]
    [InlineData("c.pcap?slots-per-subframe=3", "NR has 1, 2, 4")]
    [InlineData("c.pcap?slots-per-subframe=128", "NR has 1, 2, 4")]
    [InlineData("c.pcap?slot-advance=-1", "slot-advance is -1")]
    [InlineData("c.pcap?eaxc=65536", "eaxc is 65536")]
    [InlineData("c.pcap?eaxc=0,0,16,0", "fit 4,4,4,4 bits")]
    [InlineData("c.pcap?eaxc-bits=4,4,4,5", "16 in all")]
    [InlineData("c.pcap?eaxc-bits=6,4,4,2&eaxc=1", "4 flows from RU port 1 need 3 bits")]
    [InlineData("c.pcap?first-beam-id=0", "first-beam-id is 0")]
    [InlineData("c.pcap?last-beam-id=19", "19 beam ids and 5 × 4 bundles")]
    [InlineData("c.pcap?weights=false", "need --tx-table")]
    [InlineData("c.pcap?vlan=4095", "vlan is 4095")]
    [InlineData("c.pcap?priority=3", "add vlan")]
    [InlineData("c.pcap?mac=02:00", "mac is 02:00")]
    [InlineData("eth://du", "mac is not set")]
    [InlineData("udp://127.0.0.1:PORT?vlan=2", "use oran:eth://")]
    public void What_a_radio_unit_could_not_take_is_refused(string target, string cause)
    {
        var factory = new FrontendFactory(Small, SamplePrecision.Single, 125, NullLogger.Instance);
        using var port = new TakenPort();
        string frontend = $"oran:{port.Fill(target).Replace("c.pcap", In("c.pcap"), StringComparison.Ordinal)}";
        string message = Assert.Throws<BadInputException>(() => factory.CreateAll([frontend])).Message;
        Assert.Contains(cause, message, StringComparison.Ordinal);
        Assert.Empty(Directory.GetFiles(Folder));
    }

    /// <summary>All of a slot's weights share one scale, which takes the strongest antenna to an amplitude of 16384.</summary>
    private static void AssertSame(BeamConfiguration beams, OranSlot slot, int prbs, int bits)
    {
        var wanted = Enumerable.Range(0, beams.Subbands).Select(subband =>
        {
            var precoder = new Complex[beams.TxAntennas * beams.Users * beams.Streams];
            beams.GetPrecoder(precoder, subband);
            return Matrix.Build.DenseOfRowMajor(beams.TxAntennas, beams.Users * beams.Streams, precoder);
        }).ToList();
        double strongest = Math.Sqrt(
            Enumerable.Range(0, beams.TxAntennas).Max(n => wanted.Average(f => Math.Pow(f.Row(n).L2Norm(), 2))));
        double scale = Math.Min(16384 / strongest, 32767 / wanted.Max(f => f.RowNorms(2).Max()));
        for (int prb = 0; prb < prbs; prb++)
        {
            int subband = ((prb + 1) * beams.Subbands - 1) / prbs;
            var error = slot.Precoder(prb) - scale * wanted[subband];
            Assert.InRange(error.Enumerate().Max(x => x.Magnitude), 0, 1.5 * (1 << (16 - bits)));
        }
    }

    private string Send(IEnumerable<BeamConfiguration> solved, BeamformerOptions options, string settings, bool mutes = false,
        CarrierGrid? carrier = null)
    {
        var frontend = new FrontendFactory(options, SamplePrecision.Single, 125, NullLogger.Instance, carrier: carrier)
            .CreateAll([$"oran:{In("c.pcap")}?{settings}"])[0];
        foreach (var beams in solved)
            frontend.Apply(beams, new(options.Shape, SamplePrecision.Single));
        if (mutes)
            frontend.Mute();
        frontend.Complete();
        return In("c.pcap");
    }
}
