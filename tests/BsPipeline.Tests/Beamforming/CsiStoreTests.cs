using CsCheck;

namespace BsPipeline.Tests;

/// <summary>Who is sounded and served when, and what the store does with bad input.</summary>
public sealed class CsiStoreTests
{
    private static readonly CsiShape Shape = new(3, 2, 6);

    [Fact]
    public void Slot_0_gives_all_users_and_then_each_is_seen_in_its_turn()
    {
        var store = new CsiStore(new(Shape, 1, SamplePrecision.Double, new() { Every = 4 }));
        var frames = Slots.Emulate(Shape, 10, SamplePrecision.Double);
        Matrix[][] given = [.. frames.Select(frame => frame.Channels())];
        foreach (var frame in frames)
        {
            store.Refine(frame);
            for (int user = 0; user < Shape.Users; user++)
                Assert.Equal(given[Math.Max(0, frame.Slot - (frame.Slot + user) % 4)][user], frame.Channels()[user]);
        }
    }

    /// <summary>With few versions the store runs out, and copies instead.</summary>
    [Theory]
    [InlineData(SamplePrecision.Int16, 2, false)]
    [InlineData(SamplePrecision.Single, 3, true)]
    [InlineData(SamplePrecision.Double, 8, false)]
    public void Frames_that_borrow_keep_their_samples_while_later_ones_are_made(
        SamplePrecision precision, int versions, bool filter)
    {
        var shape = new CsiShape(4, 2, 6, 2);
        Queue<CsiFrame> underWay = [], copies = [];
        Func<CsiFrame, int, CsiFrame> lending = Feed(versions), copying = Feed(1);
        int borrowed = 0;
        for (int slot = 0; slot < 200; slot++)
        {
            bool reuses = underWay.Count == 7;
            if (reuses)
            {
                foreach (var queue in new[] { underWay, copies })
                    queue.Peek().KeepOnly(slot % 2 == 0 ? [0, 1, 2, 3] : [1, 3]);
                Assert.Equal(copies.Peek().View[1, 1].Bytes, underWay.Peek().View[1, 1].Bytes);
                Assert.Equal(copies.Peek().Bytes, underWay.Peek().Bytes);
                borrowed += underWay.Peek().HasLoans ? 1 : 0;
            }

            underWay.Enqueue(lending(reuses ? underWay.Dequeue() : new(shape, precision), slot));
            copies.Enqueue(copying(reuses ? copies.Dequeue() : new(shape, precision), slot));
        }

        Assert.InRange(borrowed, 100, 200);

        Func<CsiFrame, int, CsiFrame> Feed(int count)
        {
            var emulator = new ChannelEmulator(shape, precision, 125, new() { UplinkSnrDb = 5, TruthEverySlots = 3 });
            var intake = new Intake(
                emulator, new(new() { Every = 4, Filter = filter }, new() { Streams = 1 }, precision) { Versions = count });
            return (frame, slot) =>
            {
                frame.Begin(0, slot, 0.1);
                emulator.Read(frame, Slots.Cancellation);
                intake.Refine(frame);
                return frame;
            };
        }
    }

    [Fact]
    public void A_user_is_served_from_its_last_good_sounding_until_that_is_too_old()
    {
        var store = new CsiStore(new(Shape, 1, SamplePrecision.Double, new()) { TakesSoundings = true });
        var channels = Slots.Emulate(Shape, 1)[0].Channels();
        var frame = new CsiFrame(Shape, SamplePrecision.Double);
        Assert.Equal(0, store.Add(Sounding(70, channels[0], 0.01f), slot: 0));
        Assert.Equal(0, store.Add(Sounding(90, channels[1], 0), slot: 3));
        Assert.Equal(1, store.Add(Sounding(70, double.NaN * channels[2], 0), slot: 4));

        frame.Slot = 5;
        Assert.Equal(0, store.Fill(frame, maxAgeSlots: 5));
        Assert.Equal([70, 90], frame.UserIds.ToArray());
        Assert.Equal(channels[..2], frame.Channels());
        Assert.Equal(0.01, frame.ErrorVariances[0], 0.001);

        frame.Slot = 6;
        Assert.Equal((1, 90), (store.Fill(frame, maxAgeSlots: 5), frame.UserIds[0]));
        frame.Slot = 9;
        Assert.Equal((1, 0), (store.Fill(frame, maxAgeSlots: 5), frame.Users));
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(0)]
    public void A_strangers_bad_sounding_takes_nobodys_place(double factor)
    {
        var store = new CsiStore(new(Shape, 1, SamplePrecision.Double, new()) { TakesSoundings = true });
        var channels = Slots.Emulate(Shape, 1)[0].Channels();
        for (int user = 0; user < Shape.Users; user++)
            store.Add(Sounding(user, channels[user], 0), slot: 0);
        for (int stranger = 50; stranger < 55; stranger++)
            Assert.Equal(1, store.Add(Sounding(stranger, factor * channels[0], 0), slot: 1));

        var frame = new CsiFrame(Shape, SamplePrecision.Double) { Slot = 2 };
        store.Fill(frame, maxAgeSlots: 5);
        Assert.Equal([0, 1, 2], frame.UserIds.ToArray());
        Assert.Equal(channels, frame.Channels());
    }

    [Fact]
    public void Whatever_comes_at_whatever_time_the_frames_are_finite_and_nothing_is_allocated()
    {
        var cases =
            from rx in Gen.Int[1, 6]
            from tx in Gen.Int[3, 20]
            from subbands in Gen.Int[1, 2]
            from precision in Gen.Enum<SamplePrecision>()
            from filter in Gen.Bool
            from delay in Gen.Int[0, 2]
            from seed in Gen.Int[0, 1_000_000]
            select (new StoreSetup(new(3, rx, tx, subbands), 2, precision, new() { Filter = filter }, delay, delay == 2), seed);
        PropertyTests.Each(cases, 40, drawn =>
        {
            var (setup, seed) = drawn;
            Play(setup with { TakesSoundings = true }, new(seed));
            Assert.Equal(0, Play(setup with { TakesSoundings = true }, new(seed)));
        });
    }

    [Fact]
    public void An_error_variance_lowers_the_expected_rates_and_leaves_the_plain_ones_true()
    {
        var frame = Slots.Emulate(new(3, 4, 16), 1, SamplePrecision.Double)[0];
        frame.ErrorVariances[1] = 0.4f;
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop };
        var beams = Slots.Solve([frame], options)[0];
        Slots.AssertSound(beams, frame);
        Assert.Equal(beams.Rates[0], beams.ExpectedRates[0], 1e-9);
        frame.NoisePower += 0.4f;
        Assert.Equal(Slots.TrueRates(beams, frame)[1], beams.ExpectedRates[1], 1e-6);

        frame.ErrorVariances[1] = -1;
        Assert.Equal(Rejection.BadFrame, Slots.Solve([frame], options)[0].Rejection);
    }

    [Theory]
    [InlineData(SamplePrecision.Single)]
    [InlineData(SamplePrecision.Double)]
    [InlineData(SamplePrecision.Int16)]
    public void The_uplink_SNR_sets_the_variance_of_a_white_error(SamplePrecision precision)
    {
        var exact = Slots.Emulate(new(4, 16, 63), 1, precision)[0];
        var noisy = Slots.Emulate(exact.Shape, 1, precision, new() { UplinkSnrDb = 6 })[0];
        Complex[] errors = [.. noisy.Values().Zip(exact.Values(), (x, y) => x - y)];
        Assert.Equal(0.2512, noisy.ErrorVariances[3], 1e-4);
        Assert.Equal(0.2512, errors.Average(x => x.Magnitude * x.Magnitude), 0.015);
        Assert.Equal(0, errors.Zip(errors[1..], (x, y) => (x * Complex.Conjugate(y)).Real).Average(), 0.015);
    }

    /// <summary>
    /// Soundings at random times, with jumps of power and bad values. Returns the bytes that the store allocated.
    /// </summary>
    private static CsiFrame Sounding(int id, Matrix h, float variance)
    {
        var sounding = Slots.Frame([h], 10);
        sounding.UserIds[0] = id;
        sounding.ErrorVariances[0] = variance;
        return sounding;
    }

    private static long Play(StoreSetup setup, Random random)
    {
        var store = new CsiStore(setup);
        var emulator = new ChannelEmulator(setup.Shape, SamplePrecision.Double, 125, new() { UplinkSnrDb = 15 });
        CsiFrame exact = new(setup.Shape, SamplePrecision.Double), frame = new(setup.Shape, setup.Precision);
        double[] levels = [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1e-6, 1e4, 0, double.NaN];
        long allocated = 0;
        for (long slot = 0, step = 0; step < 60; step++, slot += random.Next(-1, 12))
        {
            exact.Begin(0, slot, 0.1);
            emulator.Read(exact);
            exact.KeepOnly([.. Enumerable.Range(0, 3).Where(_ => random.Next(4) > 0)]);
            double level = levels[random.Next(levels.Length)];
            frame.CopyHeaderFrom(exact);
            frame.CopyFrom<Complex>([.. exact.Values().Select(x => x * level)]);
            long before = GC.GetAllocatedBytesForCurrentThread();
            store.Add(frame, slot);
            frame.Slot += random.Next(20);
            store.Fill(frame, maxAgeSlots: 40);
            allocated += GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.All(frame.Values(), x => Assert.True(Complex.IsFinite(x)));
            Assert.True(SlotInput.AreAmounts(frame.ErrorVariances));
        }

        return allocated;
    }
}
