using System.Reflection;
using System.Runtime;
using System.Runtime.CompilerServices;

namespace BsPipeline.Tests;

/// <summary>What holds for any table, array and algorithm.</summary>
public sealed class TablePropertyTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 90)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Beams_are_sound_distinct_and_made_of_entries(int seed)
    {
        var random = new Random(seed);
        var options = RandomOptions(random);
        var precision = (SamplePrecision)random.Next(3);
        var beamformer = new Beamformer(options, precision);
        var meter = new RateMeter(options, precision);
        var frames = Slots.Emulate(options.Shape, 8, precision, new() { Seed = seed, SpeedMetersPerSecond = 60 });
        foreach (var frame in frames)
        {
            if (frame.Slot == 3)
                frame.UserIds.Reverse();
            if (frame.Slot == 5 && frame.Users > 1)
                frame.Bytes[frame.Block(0, 0)].Fill(precision == SamplePrecision.Int16 ? (byte)0 : (byte)0xFF);
            var beams = beamformer.Solved(frame);
            Slots.AssertSound(beams, frame);
            AssertMadeOfEntries(beams);
            Assert.Equal(beams.SumRate, meter.Measure(beams, frame, new double[frame.Users]), 0.01 + 1e-3 * beams.SumRate);

            byte[] bytes = new byte[WireCodec.MaxBeamBytes(options, precision)];
            WireCodec.EncodeBeams(beams, 1, precision, bytes);
            var decoded = beamformer.CreateConfiguration();
            WireCodec.DecodeBeams(bytes, decoded);
            Assert.Equal((2, beams.Indices()), (bytes[4], decoded.Indices()));
            Slots.AssertClose(beams.Precoder(), decoded.Precoder(), 1e-6);
        }
    }

    [Theory]
    [InlineData("sweep", false)]
    [InlineData("sweep", true)]
    [InlineData("both", true)]
    [InlineData("tx", false)]
    [InlineData("rx", true)]
    public void After_a_warm_up_slots_allocate_and_compile_nothing(string tables, bool pipelined)
    {
        var play = new WarmUpTests.FreshCopy().LoadFromAssemblyName(typeof(TablePropertyTests).Assembly.GetName())
            .GetType(typeof(TablePropertyTests).FullName!)!
            .GetMethod(nameof(CountAfterWarmUp), BindingFlags.Static | BindingFlags.NonPublic)!
            .CreateDelegate<Func<string, bool, (long, long)>>();
        Assert.Equal((0, 0), play(tables, pipelined));
    }

    [Fact]
    public void A_beam_number_out_of_range_is_refused_on_decoding()
    {
        var beams = Slots.Solve([BeamSweeps.Scene("sweep-umi")], BeamSweeps.Options)[0];
        beams.WritableTxBeams[2] = 64;
        byte[] bytes = new byte[WireCodec.MaxBeamBytes(beams.Options, SamplePrecision.Single)];
        WireCodec.EncodeBeams(beams, 1, SamplePrecision.Single, bytes);
        var error = Assert.Throws<BadInputException>(() => WireCodec.DecodeBeams(bytes, beams));
        Assert.Contains("beam number out of range", error.Message, StringComparison.Ordinal);
        Assert.Equal(Rejection.BadFrame, beams.Rejection);
    }

    [Fact]
    public void Chains_differ_even_when_every_entry_is_the_same()
    {
        var options = new BeamformerOptions { Streams = 1, TxTable = new([.. Enumerable.Repeat(Complex.One, 3 * 8)], 8) };
        var frames = Slots.Emulate(new(3, 2, 8), 3);
        var beams = Slots.Solve(frames, options)[^1];
        Assert.Equal("0,1,2", string.Join(',', beams.TxBeams.ToArray().Order()));
        Slots.AssertSound(beams, frames[^1]);
    }

    private static (long Bytes, long Methods) CountAfterWarmUp(string tables, bool pipelined)
    {
        var options = new BeamformerOptions
        {
            Algorithm = pipelined ? Algorithm.Wdop : Algorithm.Rdop,
            Pipelined = pipelined,
            BeamSpace = tables == "sweep",
            TxTable = tables is "both" or "tx" ? BeamTable.Dft(4, 6, 2) : null,
            RxTable = tables is "both" or "rx" ? BeamTable.Dft(2, 2, 2) : null,
        }.For(new(3, 4, 24));
        var frames = Slots.Emulate(options.Shape, 24, options: new() { SpeedMetersPerSecond = 100 }).ToArray();
        frames[8].UserIds.Reverse();
        frames[12].UserIds[0] = 9;
        frames[16].Users = 2;
        if (options.BeamSpace)
            frames[20].AddMarks()[5..].Fill(PairMark.Power);
        var beamformer = new Beamformer(options, SamplePrecision.Single);
        beamformer.WarmUp();
        return Count(beamformer, frames, beamformer.CreateConfiguration());
    }

    /// <summary>Not optimised, or the product's small methods would be compiled into this one before it counts.</summary>
    [MethodImpl(MethodImplOptions.NoOptimization)]
    private static (long Bytes, long Methods) Count(Beamformer beamformer, CsiFrame[] frames, BeamConfiguration beams)
    {
        long bytes = GC.GetAllocatedBytesForCurrentThread();
        long methods = JitInfo.GetCompiledMethodCount(currentThread: true);
        foreach (var frame in frames)
            beamformer.Solve(frame, beams);
        methods = JitInfo.GetCompiledMethodCount(currentThread: true) - methods;
        return (GC.GetAllocatedBytesForCurrentThread() - bytes, methods);
    }

    internal static BeamformerOptions RandomOptions(Random random)
    {
        var options = new BeamformerOptions
        {
            Users = random.Next(1, 5),
            Streams = random.Next(1, 3),
            RxAntennas = random.Next(3, 7),
            Subbands = random.Next(1, 3),
            Algorithm = (Algorithm)random.Next(5),
            Pipelined = random.Next(2) == 0,
            SubArrays = random.Next(2) == 0,
            StrongestBeams = random.Next(6) == 0,
            AnalogEverySlots = random.Next(4) == 0 ? 3 : 1,
            ChainPowerLimit = random.Next(5) == 0 ? 1.2 : null,
        };
        options.TxChains = options.TotalStreams + random.Next(2);
        options.RxChains = options.Streams + random.Next(2);
        options.TxAntennas = options.TxPorts * random.Next(2, 6);
        int ends = random.Next(4);
        int txElements = options.TxAntennas / (options.SubArrays && random.Next(2) == 0 ? options.TxPorts : 1);
        options.BeamSpace = ends == 0;
        options.TxTable = ends is 1 or 3 ? RandomTable(random, options.TxPorts + random.Next(1, 30), txElements) : null;
        options.RxTable = ends is 2 or 3 ? RandomTable(random, options.RxPorts + random.Next(1, 20), options.RxAntennas) : null;
        return options;
    }

    /// <summary>The entries' gains span 80 dB, and the first is all zeros.</summary>
    private static BeamTable RandomTable(Random random, int beams, int elements)
    {
        double[] gains = [0, .. Enumerable.Range(1, beams - 1).Select(_ => Math.Pow(10, 4 * random.NextDouble() - 2))];
        return new(Slots.Random(random, beams, elements).MapIndexed((beam, _, x) => gains[beam] * x).ToRowMajorArray(), elements);
    }

    private static void AssertMadeOfEntries(BeamConfiguration beams)
    {
        var options = beams.Options;
        Assert.Equal([options.HasTxBeams, options.HasRxBeams], [beams.TxWords.IsEmpty, beams.RxWords.IsEmpty]);
        for (int user = 0; user < beams.Users && options.HasRxBeams; user++)
        {
            var own = beams.RxBeams.Slice(user * beams.RxChains, beams.RxChains).ToArray();
            if (beams.Status[user] == UserStatus.Served)
                Assert.Distinct(options.BeamSpace ? own : [0, .. own]);
        }

        if (options.TxTable is not { } table)
            return;
        ushort[] chosen = [.. beams.TxBeams];
        Assert.DoesNotContain((ushort)0, chosen);
        if (!options.SubArrays)
            Assert.Distinct(chosen);
        var analog = Matrix.Build.Dense(beams.TxAntennas, beams.TxChains, (antenna, chain) =>
            options.SubArrays && options.ChainOf(antenna) != chain ? 0 : table[chosen[chain]][antenna % table.Elements]);
        var baseband = Matrix.Build.DenseOfRowMajor(beams.TxChains, beams.Users * beams.Streams, beams.PrecoderOf(0).ToArray());
        Slots.AssertClose(analog * baseband, beams.Precoder(), 1e-12);
    }
}
