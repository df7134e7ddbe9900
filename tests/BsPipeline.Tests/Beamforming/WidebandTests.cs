namespace BsPipeline.Tests;

/// <summary>Full frames with a subband in each lane, held against the layout that solves one subband at a time.</summary>
public sealed class WidebandTests
{
    private static readonly CsiShape Shape = new(4, 4, 32, 19);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Digital_rdop_gives_each_subband_the_rates_that_it_has_alone(int streams)
    {
        var frames = Slots.Emulate(Shape, 4, SamplePrecision.Double, new() { SpeedMetersPerSecond = 20 });
        var options = new BeamformerOptions { Digital = true, Streams = streams, Iterations = 2 };
        var together = Slots.Solve(frames, options)[^1];
        Assert.True(together.Options.HasSubbandsInLanes);
        Assert.All(Enumerable.Range(0, Shape.Subbands), subband => Assert.Equal(
            Slots.Solve(Alone(frames, subband), options)[^1].Rates.ToArray(),
            together.SubbandRates.Slice(subband * Shape.Users, Shape.Users).ToArray(),
            (alone, inLane) => Math.Abs(alone - inLane) < 1e-6));
    }

    [Theory]
    [InlineData(-10)]
    [InlineData(10)]
    [InlineData(30)]
    public void Digital_wdop_reaches_the_rate_of_its_subbands_alone(double snrDb)
    {
        var frames =
            Slots.Read(new ChannelEmulator(Shape, SamplePrecision.Single, 125, new()), 16, snrDb, SamplePrecision.Single);
        var options = new BeamformerOptions { Algorithm = Algorithm.Wdop, Digital = true, Iterations = 1 };
        double alone = Enumerable.Range(0, Shape.Subbands).Average(subband => Slots.SteadyRate(Alone(frames, subband), options));
        Assert.InRange(Slots.SteadyRate(frames, options) / alone, 0.995, 1.02);
    }

    /// <summary>With its last subband, a frame of eight is in lanes. Without it, it is solved one subband at a time.</summary>
    [Theory]
    [InlineData(Algorithm.Wdop, false, null, 0.97)]
    [InlineData(Algorithm.Wdop, true, null, 0.97)]
    [InlineData(Algorithm.Wdop, false, 11, 0.97)]
    [InlineData(Algorithm.Rdop, false, null, 0.96)]
    [InlineData(Algorithm.Rdop, true, null, 0.97)]
    public void Users_who_bring_their_own_beams_lose_little_against_a_fresh_start(
        Algorithm algorithm, bool subArrays, int? chains, double share)
    {
        var options = new BeamformerOptions { Algorithm = algorithm, Iterations = 1, SubArrays = subArrays, TxChains = chains };
        var cell = Slots.Emulate(new(12, 8, 32, 8), 60, options: new() { Model = ChannelModel.Umi, Seed = 5 });
        Assert.InRange(Rate(8) / Rate(7), share, 1.3);

        double Rate(int subbands)
        {
            var random = new Random(1);
            var frames =
                cell.Select(whole => Choose(whole, [.. Enumerable.Range(0, 12).OrderBy(_ => random.Next()).Take(4)], subbands));
            return Slots.Solve([.. frames], options).Skip(20).Average(beams => beams.SubbandRates[..(7 * 4)].ToArray().Sum());
        }
    }

    [Theory]
    [InlineData(Algorithm.Wdop, false)]
    [InlineData(Algorithm.Wdop, true)]
    [InlineData(Algorithm.Rdop, false)]
    public void Any_number_of_workers_gives_the_same_beams_and_allocates_nothing(Algorithm algorithm, bool digital)
    {
        var cell = Slots.Emulate(new(6, 4, 16, 50), 12, options: new() { SpeedMetersPerSecond = 20 });
        var frames = cell.ConvertAll(whole => Choose(whole, [0, 1, 2 + (int)whole.Slot / 3], 50));
        var options = new BeamformerOptions { Algorithm = algorithm, Digital = digital, Iterations = 2, Pipelined = true };
        Assert.All([2, 3, 16], workers => Assert.Equal(Play(1), Play(workers)));

        List<Complex> Play(int workers)
        {
            var beamformer = new Beamformer(options.For(frames[0].Shape) with { Workers = workers }, SamplePrecision.Single);
            Assert.Equal(beamformer.Options.WorkersInUse(SamplePrecision.Single) - 1, beamformer.WorkerThreads.Count);
            var beams = beamformer.CreateConfiguration();
            List<Complex> all = [];
            beamformer.WarmUp();
            foreach (var frame in frames)
            {
                long before = GC.GetAllocatedBytesForCurrentThread();
                beamformer.Solve(frame, beams);
                Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
                all.AddRange([.. beams.BasebandPrecoder, .. beams.BasebandCombiners,
                    .. beams.TxWords.ToArray().Select(word => (Complex)word)]);
            }

            return all;
        }
    }

    [Theory]
    [InlineData(1, "has no effect, because workers share only")]
    [InlineData(8, "8 subbands have work for only")]
    public void Workers_without_work_are_warned_of(int subbands, string warning)
    {
        var options = new PipelineOptions { Beamformer = { Subbands = subbands, Workers = 5 } };
        List<string> warnings = [];
        PartSetup.FitTo(PartSetup.OpenSource(options), options, scheduled: false, warnings.Add);
        Assert.Contains(warning, Assert.Single(warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(Algorithm.Wdop)]
    [InlineData(Algorithm.Rdop)]
    public void An_empty_subband_keeps_its_power_and_costs_the_others_nothing(Algorithm algorithm)
    {
        var options = new BeamformerOptions { Algorithm = algorithm, Digital = true, Iterations = 2 };
        var frames = Slots.Emulate(Shape, 3);
        double[] before = Slots.Solve(frames, options)[^1].SubbandRates[Shape.Users..].ToArray();
        frames.ForEach(frame => frame.Bytes[..frame.Block(1, 0).Start].Clear());
        var beams = Slots.Solve(frames, options)[^1];
        Slots.AssertSound(beams, frames[^1]);
        Assert.Equal(before, beams.SubbandRates[Shape.Users..].ToArray(), (x, y) => Math.Abs(x - y) < 1e-2);
    }

    private static List<CsiFrame> Alone(List<CsiFrame> frames, int subband) => frames.ConvertAll(frame => Slots.Frame(
        frame.Channels()[(subband * frame.Users)..][..frame.Users], -10 * Math.Log10(frame.NoisePower), frame.Precision));

    /// <summary>Some users on the first subbands.</summary>
    private static CsiFrame Choose(CsiFrame whole, int[] users, int subbands)
    {
        var frame = new CsiFrame(whole.Shape with { Users = users.Length, Subbands = subbands }, whole.Precision);
        frame.NoisePower = whole.NoisePower;
        users.CopyTo(frame.UserIds);
        for (int block = 0; block < subbands * users.Length; block++)
        {
            whole.Bytes[whole.Block(block / users.Length, users[block % users.Length])].CopyTo(
                frame.Bytes[frame.Block(0, block)]);
        }

        return frame;
    }
}
