namespace BsPipeline.Tests;

/// <summary>Users with fewer antennas, fewer streams or more interference than the others.</summary>
public sealed class UnlikeUsersTests
{
    public static TheoryData<Algorithm, bool, int> Methods => new()
    {
        { Algorithm.Wdop, false, 1 }, { Algorithm.Wdop, true, 1 }, { Algorithm.Wdop, false, 9 }, { Algorithm.Wdop, true, 9 },
        { Algorithm.Rdop, false, 1 }, { Algorithm.Rdop, true, 2 }, { Algorithm.Rdop, false, 9 }, { Algorithm.Rdop, true, 9 },
        { Algorithm.Dop, false, 2 }, { Algorithm.Ezf, true, 1 }, { Algorithm.Rzf, false, 1 },
    };

    [Theory]
    [MemberData(nameof(Methods))]
    public void Rows_of_zeros_give_the_rate_of_users_who_lack_those_antennas(Algorithm algorithm, bool digital, int subbands)
    {
        var small = Slots.Emulate(new(3, 2, 16, subbands), 1)[0];
        var padded =
            Slots.Frame([.. small.Channels().Select(h => h.Stack(h * -0.0).Stack(h * 0))], 10, small.Precision, subbands);
        foreach (int streams in (int[])[1, 2])
        {
            var options = new BeamformerOptions { Algorithm = algorithm, Digital = digital, Streams = streams, Iterations = 1 };
            Assert.InRange(Slots.SettledRate(padded, options, 30, 10) / Slots.SettledRate(small, options, 30, 10), 0.97, 1.03);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Four_chains_serve_two_streams_and_twice_one(Algorithm algorithm, bool digital, int subbands)
    {
        var frame = Slots.Emulate(new(3, 4, digital ? 4 : 32, subbands), 1, options: new() { DelaySpreadNanoseconds = 3 })[0];
        frame.NoisePower = 1e-3;
        var single = new BeamformerOptions { Algorithm = algorithm, Digital = digital, Streams = 1, Iterations = 1 };
        var mixed = single with { Streams = 2, MaxStreams = "2,1,1", TxChains = digital ? null : 4 };
        foreach (var beams in Slots.Solve([frame, frame, frame], mixed with { Pipelined = subbands > 1 }))
        {
            Slots.AssertSound(beams, frame);
            Assert.False(beams.UsedLoading);
            AssertStreams(beams, 2, 1, 1);
        }

        Assert.InRange(
            Slots.SettledRate(frame, mixed, 40, 10) / Slots.SettledRate(frame, single, 40, 10), digital ? 0.95 : 1.1, 1.4);
    }

    [Fact]
    public void A_frame_may_change_anyones_streams_and_antennas_in_any_slot()
    {
        for (int seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            bool digital = random.Next(3) == 0, hasTable = !digital && random.Next(5) == 0;
            var options = new BeamformerOptions
            {
                Streams = 3,
                MaxStreams = "3",
                Algorithm = Enum.GetValues<Algorithm>()[random.Next(5)],
                Digital = digital,
                TxChains = digital || hasTable ? null : random.Next(3, 11),
                TxTable = hasTable ? new(Slots.Random(random, 20, 12).ToRowMajorArray(), 12) : null,
                SubArrays = !digital && !hasTable && random.Next(4) == 0,
                Pipelined = random.Next(2) == 0,
                AnalogEverySlots = random.Next(1, 3),
                Iterations = random.Next(1, 3),
            }.For(new(3, 4, 12, random.Next(2) == 0 ? 1 : 8));

            var beamformer = new Beamformer(options, SamplePrecision.Single);
            int[] limits = [3, 3, 3];
            foreach (var frame in Slots.Emulate(options.Shape, 8, options: new() { Seed = seed }))
            {
                limits[random.Next(3)] = random.Next(1, 4);
                limits.CopyTo(frame.MaxStreams);
                for (int subband = 0; subband < options.Subbands && frame.Slot % 5 > 1; subband++)
                    frame.Bytes[frame.Block(subband, seed % 3)][(8 * 12 * (1 + seed % 2))..].Clear();
                var beams = beamformer.Solved(frame);
                Slots.AssertSound(beams, frame);
                AssertStreams(beams, limits);
                Assert.InRange(beams.Precoder().ColumnNorms(2).Count(norm => norm > 0), 1, options.TxPorts);
            }
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    public void Interference_counts_as_a_weaker_channel_would(int subbands)
    {
        var frame = Slots.Emulate(new(3, 2, 16, subbands), 1, SamplePrecision.Double)[0];
        var weaker = Slots.Frame([.. frame.Channels().Select((h, block) => block % 3 == 1 ? h / 2 : h)], 10, subbands: subbands);
        frame.Interference[1] = (float)(3 * frame.NoisePower);
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop, Digital = true };
        double[] expected = Slots.Solve([weaker], options)[0].Rates.ToArray();
        foreach (var (rate, actual) in expected.Zip(Slots.Solve([frame], options)[0].Rates.ToArray()))
            Assert.Equal(rate, actual, 1e-3);
    }

    [Theory]
    [InlineData(16, 1)]
    [InlineData(64, 8)]
    public void A_store_keeps_what_makes_a_user_differ(int antennas, int subbands)
    {
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop, Iterations = 1, SubbandSpread = 1.0 / 12 }
            .For(new(2, 4, antennas, subbands));
        var setup = new StoreSetup(options.Shape, 2, SamplePrecision.Single, new() { Filter = true, Every = 2 })
        {
            TakesSoundings = true,
            Modelled = options.TakesModels ? options : null,
        };

        var (store, beamformer) = (new CsiStore(setup), new Beamformer(options, SamplePrecision.Single));
        var frame = new CsiFrame(options.Shape, SamplePrecision.Single);
        foreach (var sounding in Slots.Emulate(options.Shape, 12, options: new() { UplinkSnrDb = -5 }))
        {
            for (int subband = 0; subband < subbands; subband++)
                sounding.Bytes[sounding.Block(subband, 1)][(8 * 3 * antennas)..].Clear();
            (sounding.MaxStreams[0], sounding.Interference[1]) = (1, 0.5f);
            store.Add(sounding, sounding.Slot);
            frame.Begin(0, sounding.Slot + 1, 0.1);
            store.Fill(frame, long.MaxValue);

            var beams = beamformer.Solved(frame);
            Assert.Equal([0, 0.5f], frame.Interference.ToArray());
            Assert.Equal([false, false, false, true], beams.AbsentAntennasOf(1).ToArray());
            Assert.Equal(1, beams.Combiner(1).Column(0).L2Norm(), 1e-3);
            AssertStreams(beams, 1, 2);
        }
    }

    [Fact]
    public void Streams_and_interference_make_a_frame_one_of_version_3()
    {
        var frame = Slots.Emulate(new(2, 1, 2), 1)[0];
        (frame.MaxStreams[1], frame.Interference[0], frame.ErrorVariances[1]) = (1, 0.25f, 0.5f);
        byte[] bytes = new byte[WireCodec.MaxCsiBytes(frame.Shape, frame.Precision)];
        Assert.Equal(bytes.Length, WireCodec.EncodeCsi(frame, bytes));
        Assert.Equal(3, bytes[4]);
        Assert.Equal("000000000000003F" + "0000000001000000" + "0000803E00000000", Convert.ToHexString(bytes[^24..]));

        var read = new CsiFrame(frame.Shape, frame.Precision);
        WireCodec.DecodeCsi(bytes, read);
        Assert.Equal((1, 0.25f, 0.5f), (read.MaxStreams[1], read.Interference[0], read.ErrorVariances[1]));
    }

    [Fact]
    public void A_sweep_takes_a_calibration_for_each_chain()
    {
        ElementResponse[] chains = [new(1, 0), new(0.7, 140), new(1.2, -70), new(1, 30)];
        var sweep = Slots.Emulate(new(2, 4, 4 * 6), 1, SamplePrecision.Double)[0];
        var truth =
            Slots.Frame([.. sweep.Channels().Select(h => h.MapIndexed((_, column, x) => x * chains[column / 6].Value))], 10);
        var options = new BeamformerOptions { BeamSpace = true, Algorithm = Algorithm.Wdop };

        var beams = Slots.Solve([sweep], options with { Calibration = chains })[0];
        Slots.AssertSound(beams, sweep);
        Assert.Equal(Slots.Solve([truth], options)[0].SumRate, beams.SumRate, 0.01);
    }

    private static void AssertStreams(BeamConfiguration beams, params int[] limits)
    {
        for (int i = 0; i < beams.Subbands * beams.Users * beams.Streams; i++)
        {
            var (subband, column) = Math.DivRem(i, beams.Users * beams.Streams);
            var (user, stream) = Math.DivRem(column, beams.Streams);
            if (stream >= limits[user])
            {
                Assert.Equal(
                    0, beams.Precoder(subband).Column(column).L2Norm() + beams.Combiner(user, subband).Column(stream).L2Norm());
            }
        }
    }
}
