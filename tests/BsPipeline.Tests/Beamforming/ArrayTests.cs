namespace BsPipeline.Tests;

/// <summary>Real arrays' limits, and stale CSI.</summary>
public sealed class ArrayTests
{
    private static readonly BeamformerOptions Options = new() { Iterations = 1 };

    [Theory]
    [InlineData(null)]
    [InlineData("generated/testbed-moving.npy")]
    public void Sub_arrays_beat_masked_phase_extraction(string? file)
    {
        var frames = file is null
            ? Slots.Emulate(Options.Shape, 24)
            : Slots.Read(TestData.Find(file), 10, SamplePrecision.Single);
        double masked = frames.Skip(8).Average(frame =>
        {
            var scene = new Scene(frame.Channels(), 2);
            var digital = Slots.Solve([frame], new() { Digital = true })[0];
            var phases = digital.Precoder().Phases()
                .MapIndexed((antenna, chain, x) => antenna * scene.TotalStreams / 64 == chain ? x : 0);
            var analog = new AnalogStage(phases, [.. scene.Channels.Select((_, u) => digital.Combiner(u).Phases())]);
            var baseband =
                new[] { BasebandStages.BlockDiagonal(scene, analog, 10), BasebandStages.Regularised(scene, analog, 10) };
            return baseband
                .Select(b => new Beams(
                    [.. b.Precoders.Select(f => phases * f)], [.. b.Combiners.Select((w, u) => analog.Combiners[u] * w)]))
                .Max(beams => beams.Rates(scene.Channels, 10).Sum());
        });
        Assert.InRange(Slots.SteadyRate(frames, Options with { SubArrays = true }) / masked, 1.05, 3);
        Assert.InRange(Slots.SteadyRate(frames, new() { SubArrays = true }) / masked, 1.05, 3);
    }

    [Fact]
    public void Nulls_survive_sub_arrays_dead_elements_held_words_and_a_power_limit()
    {
        var options = Options with
        {
            Algorithm = Algorithm.Dop,
            SubArrays = true,
            AnalogEverySlots = 4,
            ChainPowerLimit = 1.5,
            Calibration = [.. Enumerable.Range(0, 64).Select(i => new ElementResponse(i % 9 == 0 ? 0 : 1.1, 50 * i))],
        };
        var frames = Slots.Emulate(options.Shape, 13, SamplePrecision.Double);
        var solved = Slots.Solve(frames, options);
        Assert.Equal([4, 8, 12], Enumerable.Range(1, 12)
            .Where(t => !solved[t].TxWords.SequenceEqual(solved[t - 1].TxWords)
                || !solved[t].RxWords.SequenceEqual(solved[t - 1].RxWords)));
        foreach (var (beams, frame) in solved.Zip(frames))
        {
            Slots.AssertSound(beams, frame);
            Assert.InRange(beams.ResidualInterference, 0, 1e-18);
            Assert.InRange(beams.Precoder().RowNorms(2).Chunk(4).Max(chain => chain.Sum(norm => norm * norm)), 1, 1.5 + 1e-9);
        }
    }

    [Theory]
    [InlineData(2)]
    [InlineData(10)]
    [InlineData(16)]
    public void Fixed_point_words_fill_their_width_and_are_the_baseband(int bits)
    {
        var beams = Slots.Solve(Slots.Emulate(Options.Shape, 1), Options with { BasebandBits = bits })[0];
        short[] words = new short[2 * beams.BasebandPrecoder.Length];
        beams.GetBasebandWords(words);
        Assert.Equal((1 << (bits - 1)) - 1, words.Max(word => Math.Abs((int)word)));
        double scale = beams.BasebandScales[0];
        Assert.All(beams.BasebandPrecoder.ToArray().Zip(words.Chunk(2)),
            pair => Assert.Equal(0, (pair.First / scale - new Complex(pair.Second[0], pair.Second[1])).Magnitude, 0.01));
    }

    [Fact]
    public void Prediction_wins_back_three_quarters_of_a_slots_delay()
    {
        var paper = Options with { Users = 12, RxAntennas = 64, TxAntennas = 256, Streams = 4, Start = CombinerStart.Subspace };
        double fresh = Achieved(Moving(paper, 0, 0), paper, false), stale = Achieved(Moving(paper, 1, 0), paper, false);
        Assert.InRange(stale / fresh, 0.8, 0.98);
        Assert.InRange((Achieved(Moving(paper, 1, 0), paper, true) - stale) / (fresh - stale), 0.75, 1.05);
    }

    [Theory]
    [InlineData(0.001)]
    [InlineData(0.01)]
    [InlineData(0.1)]
    [InlineData(1)]
    public void Prediction_does_not_lose_on_noisy_CSI(double variance) =>
        Assert.InRange(
            Achieved(Moving(Options, 1, variance), Options, true) / Achieved(Moving(Options, 1, variance), Options, false),
            0.995, 1.2);

    [Theory]
    [InlineData("generated/testbed-moving.npy", 1)]
    [InlineData("generated/testbed-moving.npy", 2)]
    public void Prediction_does_not_lose_on_a_recorded_channel(string name, int delay)
    {
        using var file = ChannelFile.Open(TestData.Find(name), new() { CsiDelay = delay });
        var options = Options.For(file.Shape);
        Assert.InRange(Achieved(file, options, true, delay) / Achieved(file, options, false), 0.995, 1.2);
    }

    [Fact]
    public void Prediction_allocates_nothing_and_a_bad_frame_does_not_linger()
    {
        var frames = Slots.Emulate(new(3, 2, 15, 2), 30);
        frames[12].Samples<Complex32>()[0] = float.NaN;
        var predictor = new ChannelPredictor(frames[0].Shape, SamplePrecision.Single, 1);
        int[] replaced = new int[frames.Count];
        long before = 0;
        for (int slot = 0; slot < frames.Count; slot++)
        {
            before = slot == 8 ? GC.GetAllocatedBytesForCurrentThread() : before;
            replaced[slot] = predictor.Predict(frames[slot]);
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal([3, 2, 2, 3], replaced[11..15]);
        Assert.All(frames[13..].SelectMany(frame => frame.Values()), x => Assert.True(Complex.IsFinite(x)));
    }

    /// <summary>At 0.05 Doppler cycles per slot.</summary>
    private static ChannelEmulator Moving(BeamformerOptions size, int delay, double variance) =>
        new(size.Shape, SamplePrecision.Single, 500,
            new()
            {
                CarrierGigahertz = 29.9792458,
                SpeedMetersPerSecond = 1,
                CsiDelaySlots = delay,
                CsiErrorVariance = variance,
            });

    private static double Achieved(ICsiSource source, BeamformerOptions options, bool predicts, int ahead = 1)
    {
        var beamformer = new Beamformer(options, SamplePrecision.Single);
        var radio = new EmulatedRadio(options, SamplePrecision.Single);
        var frame = new CsiFrame(source.Shape, SamplePrecision.Single) { NoisePower = 0.1 };
        var beams = new BeamConfiguration(options);
        var predictor = predicts ? new ChannelPredictor(source.Shape, SamplePrecision.Single, ahead) : null;
        for (long slots = (source as ChannelFile)?.Slots ?? 40; frame.Slot < slots; frame.Slot++)
        {
            Assert.True(source.Read(frame, Slots.Cancellation));
            predictor?.Predict(frame);
            beamformer.Solve(frame, beams);
            if (frame.Slot >= 8)
                radio.Apply(beams, frame);
        }

        return radio.MeanSumRate!.Value;
    }
}
