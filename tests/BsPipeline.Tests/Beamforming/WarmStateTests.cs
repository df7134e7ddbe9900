using System.Runtime;

namespace BsPipeline.Tests;

public sealed class WarmStateTests
{
    private static readonly BeamformerOptions Options = new()
    {
        Users = 4,
        RxAntennas = 8,
        TxAntennas = 30,
        Streams = 3,
        Digital = true,
        Iterations = 1,
        Start = CombinerStart.Random,
        ForgetAfterSlots = 5,
    };

    private readonly Matrix[] _channels = Slots.Emulate(Options.Shape, 1)[0].Channels();

    [Fact]
    public void State_follows_the_id_not_the_position()
    {
        var beamformer = Converged(out double rate);
        Assert.Equal(rate, Solve(beamformer, [2, 0, 3, 1]).SumRate, 1e-3);

        // The same channels under other ids start over.
        var frame = Slots.Frame(_channels, 10);
        frame.UserIds.Reverse();
        Assert.InRange(beamformer.Solved(frame).SumRate, 0, 0.95 * rate);
    }

    [Theory]
    [InlineData(5, true)]
    [InlineData(6, false)]
    public void State_survives_a_short_absence_only(int absentSlots, bool kept)
    {
        double Return(int forgetAfterSlots)
        {
            var beamformer = Converged(out _, Options with { ForgetAfterSlots = forgetAfterSlots });
            for (int slot = 0; slot < absentSlots; slot++)
                Solve(beamformer, [0, 2, 3]);
            return Solve(beamformer, [0, 1, 2, 3]).Rates[1];
        }

        double remembered = Return(1000), forgotten = Return(0);
        Assert.True(remembered > 1.1 * forgotten);
        Assert.Equal(kept ? remembered : forgotten, Return(5));
    }

    [Fact]
    public void Another_cell_starts_afresh()
    {
        var frame = Slots.Frame(_channels, 10);
        frame.Cell = 7;
        Assert.Equal(
            new Beamformer(Options, SamplePrecision.Double).Solved(frame).SumRate, Converged(out _).Solved(frame).SumRate, 1e-9);
    }

    [Theory]
    [InlineData(SamplePrecision.Single)]
    [InlineData(SamplePrecision.Double)]
    public void A_user_with_NaN_is_left_out_of_those_slots_only(SamplePrecision precision)
    {
        var solved = Slots.Solve(Slots.Read(TestData.Local("awkward/nan-user.npy"), 10, precision), new() { Iterations = 1 });
        Assert.Equal([3, 4, 5], solved.Where(beams => beams.Status.Contains(UserStatus.NonFinite)).Select(beams => beams.Slot));
        Assert.Equal([true, false, true, true], solved[4].Rates.ToArray().Select(rate => rate > 1));
    }

    [Theory]
    [InlineData(double.NaN, 0.1, Rejection.NoUsers)]
    [InlineData(0, 0.1, Rejection.NoUsers)]
    [InlineData(1, 0, Rejection.BadFrame)]
    [InlineData(1, double.NaN, Rejection.BadFrame)]
    public void A_bad_slot_gives_no_beams_and_does_not_poison_the_next(double scale, double noisePower, Rejection expected)
    {
        var beamformer = new Beamformer(Options with { Digital = false, Iterations = 10 }, SamplePrecision.Single);
        CsiFrame good = Slots.Frame(_channels, 10, SamplePrecision.Single), bad =
            Slots.Frame([.. _channels.Select(h => h * scale)], 10, SamplePrecision.Single);
        bad.NoisePower = noisePower;
        var beams = beamformer.Solved(good);
        double rate = beams.SumRate;
        Assert.False(beamformer.Solve(bad, beams));
        Assert.Equal((expected, 0), (beams.Rejection, beams.Precoder().SquaredNorm));
        Assert.True(beamformer.Solve(good, beams));
        Assert.InRange(beams.SumRate, 0.99 * rate, 1.05 * rate);
    }

    [Theory]
    [InlineData("awkward/twin-users.npy")]
    [InlineData("awkward/line-of-sight.npy")]
    public void Plain_dop_falls_back_to_loading_on_a_singular_channel(string file)
    {
        foreach (var precision in Slots.Precisions)
        {
            var frame = Slots.Read(TestData.Local(file), 10, precision)[0];
            var beams = Slots.Solve([frame], new() { Algorithm = Algorithm.Dop, Digital = true })[0];
            Assert.True(beams.UsedLoading);
            Assert.InRange(beams.SumRate, 15, 40);
            Slots.AssertSound(beams, frame);
            Assert.False(Slots.Solve([frame], new() { Digital = true })[0].UsedLoading);
        }
    }

    [Fact]
    public void A_stream_comes_back_when_the_channel_regains_rank()
    {
        var beamformer = new Beamformer(Options with { Start = CombinerStart.Ezf, Iterations = 10 }, SamplePrecision.Single);
        var full = Slots.Frame(_channels, 20, SamplePrecision.Single);
        double rate = beamformer.Solved(full).SumRate;
        beamformer.Solved(
            Slots.Frame([.. _channels.Select(h => h.Columns(0, 1) * h.SubMatrix(0, 1, 0, 30))], 20, SamplePrecision.Single));
        Assert.InRange(beamformer.Solved(full).SumRate, 0.98 * rate, 1.02 * rate);
    }

    [Theory]
    [InlineData(SamplePrecision.Single, false)]
    [InlineData(SamplePrecision.Double, false)]
    [InlineData(SamplePrecision.Single, true)]
    public void Slots_neither_allocate_nor_compile_while_users_come_go_and_fail(SamplePrecision precision, bool digital)
    {
        foreach (var algorithm in Enum.GetValues<Algorithm>())
        {
            var options = Options with
            {
                Users = 8,
                Algorithm = algorithm,
                Digital = digital,
                Iterations = null,
                MaxIterations = 3,
                Start = CombinerStart.Subspace,
                ForgetAfterSlots = 1000,
            };
            var frames = Slots.Emulate(options.Shape, 100, precision);
            var random = new Random(3);
            foreach (var frame in frames)
            {
                frame.Users = random.Next(0, 9);
                for (int user = 0; user < frame.Users; user++)
                    frame.UserIds[user] = user + 8 * random.Next(40);
                frame.Bytes[..(random.Next(8) == 0 && frame.Users > 0 ? 16 : 0)].Fill(0xFF);
            }

            var beamformer = new Beamformer(options, precision);
            var beams = beamformer.CreateConfiguration();
            beamformer.WarmUp();
            var before = (GC.GetAllocatedBytesForCurrentThread(), JitInfo.GetCompiledMethodCount(currentThread: true));
            for (int slot = 0; slot < frames.Count; slot++)
                beamformer.Solve(frames[slot], beams);
            var after = (GC.GetAllocatedBytesForCurrentThread(), JitInfo.GetCompiledMethodCount(currentThread: true));
            Assert.Equal(before, after);
        }
    }

    [Fact]
    public void Spans_give_the_same_beams_as_frames_without_allocating()
    {
        var frame = Slots.Frame(_channels, 10);
        Complex[] channel = frame.Values();
        var beamformer = new Beamformer<Complex>(Options);
        var beams = beamformer.CreateConfiguration();
        Assert.True(beamformer.Solve(channel, 10, beams));
        Assert.Equal(Slots.Solve([frame], Options)[0].BasebandPrecoder, beams.BasebandPrecoder);

        long before = GC.GetAllocatedBytesForCurrentThread();
        beamformer.Solve(channel.AsSpan(0, channel.Length / 2), 10, beams, [9, 1]);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Throws<ArgumentException>(() => beamformer.Solve(channel.AsSpan(1), 10, beams));
        Assert.Throws<ArgumentException>(() => beamformer.Solve(channel, 10, beams, [1, 2, 3, 1]));
        Assert.Throws<ArgumentOutOfRangeException>(() => beamformer.Solve(channel, -10, beams));
    }

    private Beamformer Converged(out double rate, BeamformerOptions? options = null)
    {
        var beamformer = new Beamformer(options ?? Options, SamplePrecision.Double);
        rate = Enumerable.Range(0, 200).Select(_ => Solve(beamformer, [0, 1, 2, 3]).SumRate).ToList()[^1];
        return beamformer;
    }

    private BeamConfiguration Solve(Beamformer beamformer, int[] ids)
    {
        var frame = Slots.Frame([.. ids.Select(id => _channels[id])], 10);
        ids.CopyTo(frame.UserIds);
        return beamformer.Solved(frame);
    }
}
