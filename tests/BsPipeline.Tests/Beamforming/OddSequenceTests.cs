namespace BsPipeline.Tests;

/// <summary>Calls in an order that a steady slot loop never makes.</summary>
public sealed class OddSequenceTests
{
    private static readonly TimeSpan Ample = TimeSpan.FromHours(10);

    [Fact]
    public void A_reset_gives_a_new_beamformer_bit_for_bit() =>
        PropertyTests.Each(PropertyTests.Methods, 150, options => AssertResetLeavesNoTrace(options, new(options.Seed)));

    [Fact]
    public void So_it_does_with_a_subband_in_each_lane() =>
        PropertyTests.Each(PropertyTests.WideMethods, 30, options => AssertResetLeavesNoTrace(options, new(options.Seed)));

    [Fact]
    public void So_it_does_with_beam_tables()
    {
        Assert.All(
            Enumerable.Range(0, 90), seed => AssertResetLeavesNoTrace(TablePropertyTests.RandomOptions(new(seed)), new(seed)));
    }

    [Theory]
    [InlineData(Algorithm.Dop, false)]
    [InlineData(Algorithm.Wdop, false)]
    [InlineData(Algorithm.Wdop, true)]
    public void A_frame_that_is_not_served_is_not_tracked(Algorithm algorithm, bool pipelined)
    {
        var frames = Slots.Emulate(new(3, 4, 16), 4, options: new() { SpeedMetersPerSecond = 60 });
        var options = new BeamformerOptions { Algorithm = algorithm, Pipelined = pipelined, Iterations = 1 }.For(frames[0].Shape);
        CsiFrame empty = new(options.Shape, SamplePrecision.Single) { NoisePower = 1 }, bad = frames[3];
        empty.KeepOnly([]);
        bad.UserIds.Fill(7);

        byte[] expected = After((_, _) => { });
        foreach (var odd in new[] { empty, bad })
        {
            Assert.Equal(expected, After((beamformer, beams) => beamformer.Solve(odd, beams)));
            Assert.Equal(expected, After((beamformer, beams) =>
            {
                Assert.Equal(odd == empty, beamformer.Serve(odd, beams, Ample));
                Assert.False(beamformer.Track(odd, Ample));
            }));
        }

        byte[] After(Action<Beamformer, BeamConfiguration> between)
        {
            var beamformer = new Beamformer(options, SamplePrecision.Single);
            var beams = beamformer.Solved(frames[0]);
            beamformer.Serve(frames[1], beams, Ample);
            between(beamformer, beams);
            return Bits(beamformer.Solved(frames[2]));
        }
    }

    private static void AssertResetLeavesNoTrace(BeamformerOptions options, Random random)
    {
        var precision = (SamplePrecision)random.Next(3);
        options = options with { Pipelined = options.Pipelined || (options.Algorithm == Algorithm.Wdop && random.Next(2) == 0) };
        Beamformer used = new(options, precision), fresh = new(options, precision);
        foreach (var frame in Frames())
            used.Serve(frame, used.CreateConfiguration(), Ample);
        used.Reset();
        foreach (var frame in Frames())
            Assert.Equal(Bits(Next(fresh, frame)), Bits(Next(used, frame)));

        BeamConfiguration Next(Beamformer beamformer, CsiFrame frame)
        {
            var beams = beamformer.CreateConfiguration();
            Assert.True(options.Pipelined ? beamformer.Solve(frame, beams, Ample) : beamformer.Solve(frame, beams));
            return beams;
        }

        // Some users come and go, and the first has a channel of rank 1, on which Gram-Schmidt cancels.
        List<CsiFrame> Frames()
        {
            var frames = Slots.Emulate(options.Shape, 4, precision, new() { Seed = random.Next(), SpeedMetersPerSecond = 60 });
            int users = random.Next(1, options.Users + 1);
            bool isFlat = random.Next(2) == 0;
            foreach (var frame in frames)
            {
                var own = frame.Bytes[frame.Block(0, 0)];
                for (int row = 1, length = own.Length / options.RxAntennas; isFlat && row < options.RxAntennas; row++)
                    own[..length].CopyTo(own[(row * length)..]);
                frame.KeepOnly([.. Enumerable.Range(0, frame.Slot == 2 ? options.Users : users)]);
            }

            return frames;
        }
    }

    private static byte[] Bits(BeamConfiguration beams) =>
    [
        .. Enumerable.Range(0, beams.Subbands)
            .SelectMany(b => Enumerable.Range(0, beams.Users).Select(user => beams.Combiner(user, b)).Append(beams.Precoder(b)))
            .SelectMany(matrix => matrix.Enumerate().SelectMany(x => new[] { x.Real, x.Imaginary }))
            .Concat(beams.Rates.ToArray())
            .SelectMany(BitConverter.GetBytes),
    ];
}
