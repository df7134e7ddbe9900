using System.Runtime.InteropServices;
using BsPipeline.Numerics;
using CsCheck;

namespace BsPipeline.Tests;

/// <summary>Frames of 16-bit samples. Their beams are judged on the channel as it was before it was rounded.</summary>
public sealed class Int16Tests
{
    private static readonly BeamformerOptions Wdop = new() { Algorithm = Algorithm.Wdop, Pipelined = true, Iterations = 1 };

    // Large enough for every product that can be taken in 16 bits.
    private static readonly CsiShape Large = new(8, 32, 256);

    [Theory]
    [InlineData(10, 5)]
    [InlineData(25, 5)]
    [InlineData(25, 1)]
    [InlineData(55, 5)]
    public void A_large_cell_keeps_its_rate_and_reports_it_truly(int snrDb, int clusters)
    {
        var exact = Slots.Emulate(Large, 24, SamplePrecision.Double, new() { Clusters = clusters });
        exact.ForEach(frame => frame.NoisePower = Math.Pow(10, -snrDb / 10.0));
        var options = Wdop with { Streams = 4, Start = CombinerStart.Subspace };
        var solved = Slots.Solve([.. exact.Select(Rounded)], options);
        Slots.AssertSound(solved[^1], exact[^1]);
        Assert.InRange(solved.Skip(8).Average(beams => beams.SumRate) / Slots.SteadyRate(exact, options), 0.997, 1.01);
    }

    [Theory]
    [InlineData(10, 25)]
    [InlineData(100, 10)]
    public void The_rates_stay_true_when_one_antenna_dominates(double gain, int snrDb)
    {
        var channels = Slots.Emulate(Large, 1)[0].Channels();
        var exact = Slots.Frame([.. channels.Select(h => h.MapIndexed((_, tx, x) => tx == 5 ? gain * x : x))], snrDb);
        var options = Wdop with { Streams = 4, Start = CombinerStart.Subspace };
        Slots.AssertSound(Slots.Solve([.. Enumerable.Repeat(Rounded(exact), 3)], options)[^1], exact);
    }

    [Fact]
    public void The_error_of_the_samples_counts_as_noise()
    {
        var channels = Slots.Emulate(new(8, 16, 64), 1)[0].Channels();
        var exact = Slots.Frame([1000 * channels[0], .. channels[1..]], 30);
        var beams = Slots.Solve([Rounded(exact)], Wdop)[0];
        Assert.Equal(1, beams.SumRate / Slots.TrueRates(beams, exact).Sum(), 0.01);
    }

    [Fact]
    public void A_sudden_fall_of_the_noise_stops_the_rounding_in_that_very_slot()
    {
        var exact = Slots.Emulate(Large, 4, SamplePrecision.Double);
        exact[^1].NoisePower = 1e-5;
        var options = Wdop with { Streams = 4, Start = CombinerStart.Subspace };
        Slots.AssertSound(Slots.Solve([.. exact.Select(Rounded)], options)[^1], exact[^1]);
    }

    [Theory]
    [InlineData(25, true)]
    [InlineData(35, false)]
    public void At_paper_size_the_rounding_ends_between_25_and_35_dB(int snrDb, bool rounds)
    {
        var frame = Slots.Read(TestData.Local("paper.npy"), snrDb, SamplePrecision.Int16)[0];
        var widened = new CsiFrame(frame.Shape, SamplePrecision.Single) { NoisePower = frame.NoisePower };
        widened.Fill(frame.Estimate);
        var options = new BeamformerOptions { Streams = 4, Digital = true, Iterations = 1 };
        var precoder = Slots.Solve([frame], options)[0].BasebandPrecoder;
        bool same = precoder.SequenceEqual(Slots.Solve([widened], options)[0].BasebandPrecoder);
        Assert.Equal(rounds && SimdDispatch.HasIntegerProducts, !same);
    }

    [Fact]
    public void Beams_are_sound_at_any_size_and_nothing_is_allocated()
    {
        var cases =
            from users in Gen.Int[1, 5]
            from streams in Gen.Int[1, 3]
            from rx in Gen.Int[streams, 9]
            from tx in Gen.Int[users * streams + 2, users * streams + 40]
            from subbands in Gen.Int[1, 3]
            from algorithm in Gen.Enum<Algorithm>()
            from digital in Gen.Bool
            from seed in Gen.Int[0, 1_000_000]
            select (Wdop with { Streams = streams, Algorithm = algorithm, Digital = digital, Seed = seed })
                .For(new(users, rx, tx, subbands));
        PropertyTests.Each(cases, 30, options =>
        {
            var exact = Slots.Emulate(options.Shape, 4, SamplePrecision.Double, new() { Seed = options.Seed });
            var beamformer = new Beamformer(options, SamplePrecision.Int16);
            foreach (var channel in exact)
                Slots.AssertSound(beamformer.Solved(Rounded(channel)), channel);

            var frame = Rounded(exact[^1]);
            var beams = beamformer.CreateConfiguration();
            long before = GC.GetAllocatedBytesForCurrentThread();
            frame.CopyFrom<Complex>(exact[^1].Samples<Complex>());
            beamformer.Solve(frame, beams);
            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        });
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.NegativeInfinity)]
    [InlineData(1e36)]
    public void A_user_whose_CSI_is_not_finite_is_named_and_spoils_nobody_else(double bad)
    {
        var exact = Slots.Emulate(new(3, 4, 16, 2), 1, SamplePrecision.Double)[0];
        exact.Samples<Complex>()[^70] = bad;
        var frame = Rounded(exact);
        new ChannelPredictor(frame.Shape, frame.Precision, 1).Predict(frame);
        var beams = Slots.Solve([frame], Wdop)[0];
        Assert.Equal([UserStatus.Served, UserStatus.NonFinite, UserStatus.Served], beams.Status.ToArray());
        Slots.AssertSound(beams, exact);
    }

    [Theory]
    [InlineData(1e-20)]
    [InlineData(1)]
    [InlineData(1e20)]
    public void Rounding_fills_the_range_and_errs_by_half_a_unit_at_most(double amplitude)
    {
        var exact = Slots.Frame([amplitude * Slots.Random(new(1), 7, 171)], 10);
        var frame = Rounded(exact);
        short[] integers = frame.Integers.ToArray();
        Assert.Equal(short.MaxValue, integers.Max(part => Math.Abs((int)part)));
        Assert.All(
            MemoryMarshal.Cast<Complex, double>(exact.Samples<Complex>()).ToArray().Zip(integers),
            pair => Assert.Equal(pair.First / frame.Scale, pair.Second, 0.51));
    }

    [Fact]
    public void Integers_cross_the_wire_untouched()
    {
        var sent = new CsiFrame(new(1, 1, 2), SamplePrecision.Int16) { Scale = 0.3f };
        new short[] { short.MinValue, 1, -2, 5 }.CopyTo(sent.Integers);
        byte[] bytes = new byte[WireCodec.MaxCsiBytes(sent.Shape, sent.Precision)];
        Assert.Equal(WireCodec.HeaderBytes + 8 + 8, WireCodec.EncodeCsi(sent, bytes));

        CsiFrame same = new(sent.Shape, SamplePrecision.Int16), wider = new(sent.Shape, SamplePrecision.Double);
        WireCodec.DecodeCsi(bytes, same);
        WireCodec.DecodeCsi(bytes, wider);
        Assert.Equal(sent.Integers, same.Integers);
        Assert.Equal(0.3f, same.Scale);
        Assert.Equal(new Complex(-2, 5) * 0.3f, wider.Samples<Complex>()[1]);
        Assert.Throws<InvalidOperationException>(() => wider.Integers.Length);
        Assert.Throws<InvalidOperationException>(() => same.Samples<Complex>().Length);
    }

    [Fact]
    public void The_true_channel_keeps_its_own_scale_and_prediction_works()
    {
        var stale = new EmulatorOptions { CsiDelaySlots = 2, CsiErrorVariance = 1e-4 };
        var options = Wdop.For(new(4, 4, 16));
        Assert.Equal(1, Delivered(SamplePrecision.Int16) / Delivered(SamplePrecision.Single), 0.003);

        double Delivered(SamplePrecision precision)
        {
            var beamformer = new Beamformer(options, precision);
            var predictor = new ChannelPredictor(options.Shape, precision, 2);
            var meter = new RateMeter(options, precision);
            var frames = Slots.Emulate(options.Shape, 60, precision, stale);
            Assert.True(frames.Sum(predictor.Predict) > 100);
            return frames.Sum(frame => meter.Measure(beamformer.Solved(frame), frame, frame.Truth, new double[4]));
        }
    }

    private static CsiFrame Rounded(CsiFrame exact)
    {
        var frame = new CsiFrame(exact.Shape, SamplePrecision.Int16);
        frame.CopyHeaderFrom(exact);
        frame.CopyFrom<Complex>(exact.Samples<Complex>());
        return frame;
    }
}
