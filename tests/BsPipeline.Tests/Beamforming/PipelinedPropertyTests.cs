using CsCheck;

namespace BsPipeline.Tests;

/// <summary>Slots that serve first, at seeded random sizes and on each kind of hardware.</summary>
public sealed class PipelinedPropertyTests
{
    [Flags]
    private enum Features
    {
        None = 0,
        Subbands = 1,
        Calibration = 2,
        FixedPoint = 4,
        SubArrays = 8,
    }

    public static MatrixTheoryData<Algorithm, bool, int> Methods =>
        new([Algorithm.Dop, Algorithm.Rdop, Algorithm.Wdop], [true, false], [1, 2]);

    [Theory]
    [MemberData(nameof(Methods))]
    public void Beams_are_sound_and_nothing_is_allocated_while_users_change(Algorithm algorithm, bool digital, int trackEvery)
    {
        // Each case takes the next combination of features, so that all of them occur.
        int combinations = digital ? 8 : 16, drawn = 0;
        var cases =
            from users in Gen.Int[2, 6]
            from streams in Gen.Int[1, 3]
            from rx in Gen.Int[streams, 7]
            from tx in Gen.Int[users * streams + 2, users * streams + 20]
            from bits in Gen.Int[2, 8]
            from seed in Gen.Int[0, 1_000_000]
            select With((Features)(drawn++ % combinations), Method(algorithm, digital, trackEvery) with
            {
                Users = users,
                Streams = streams,
                RxAntennas = rx,
                TxAntennas = tx,
                PhaseBits = bits,
                Seed = seed,
            });
        PropertyTests.Each(cases, combinations, options =>
        {
            var frames = EventfulSeries(options);
            var (solved, _) = Play(options, frames);
            foreach (var (beams, frame) in solved.Zip(frames))
                Slots.AssertSound(beams, frame);

            // The first time through has run the static constructors.
            Assert.Equal(0, Play(options, frames).AllocatedBytes);
        });
    }

    /// <summary>From 8,192 samples per user on, G·F_RF is made within the pass over H.</summary>
    [Theory]
    [InlineData(Algorithm.Wdop, 4, 0)]
    [InlineData(Algorithm.Wdop, 3, 3)]
    [InlineData(Algorithm.Rdop, 2, 1)]
    public void A_large_channel_is_served_soundly_too(Algorithm algorithm, int streams, int seed)
    {
        var size = Method(algorithm, digital: false, trackEvery: 1).For(new(3, 33, 250)) with { Streams = streams, Seed = seed };
        var options = With(seed == 3 ? Features.Subbands | Features.Calibration : Features.None, size);
        var frames = EventfulSeries(options);
        frames[^1].Bytes[..8].Fill(0xFF);
        var (solved, _) = Play(options, frames);
        foreach (var (beams, frame) in solved.Zip(frames))
            Slots.AssertSound(beams, frame);
        Assert.Equal(UserStatus.NonFinite, solved[^1].Status[0]);
        Assert.Equal(0, Play(options, frames).AllocatedBytes);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void On_a_still_channel_serving_first_nears_tracking_first(Algorithm algorithm, bool digital, int trackEvery)
    {
        Features[] features = [Features.None, Features.Subbands, Features.Calibration, Features.FixedPoint, Features.SubArrays];
        Assert.All(features.Where(feature => !digital || feature != Features.SubArrays), feature =>
        {
            var options = With(feature, Method(algorithm, digital, trackEvery).For(new(5, 8, 30)));
            var frame = Slots.Emulate(options.Shape, 1)[0];
            double Settled(BeamformerOptions method) =>
                Slots.Solve([.. Enumerable.Repeat(frame, 48 * method.TrackEvery)], method)[^8..].Average(beams => beams.SumRate);
            Assert.InRange(Settled(options) / Settled(options with { Pipelined = false, TrackEvery = 1 }), 0.98, 1.05);
        });
    }

    private static BeamformerOptions Method(Algorithm algorithm, bool digital, int trackEvery) =>
        new() { Algorithm = algorithm, Digital = digital, Pipelined = true, TrackEvery = trackEvery, Iterations = 1 };

    private static BeamformerOptions With(Features features, BeamformerOptions options) => options with
    {
        Subbands = features.HasFlag(Features.Subbands) ? 3 : 1,
        SubArrays = features.HasFlag(Features.SubArrays),
        BasebandBits = features.HasFlag(Features.FixedPoint) ? 10 : null,
        Calibration = features.HasFlag(Features.Calibration)
            ? [.. Enumerable.Range(0, options.TxAntennas).Select(i => new ElementResponse(i == 3 ? 0 : 1 + i % 3 / 4.0, 37 * i))]
            : null,
    };

    /// <summary>A drifting channel. Every third slot brings an event, which may find a tracking step under way.</summary>
    private static List<CsiFrame> EventfulSeries(BeamformerOptions options)
    {
        var random = new Random(options.Seed);
        var precision = Slots.Precisions[options.Seed & 1];
        Matrix Draw() => Slots.Random(random, options.RxAntennas, options.TxAntennas);
        Matrix[] DrawUser() => [.. Enumerable.Range(0, options.Subbands).Select(_ => Draw())];
        var cell = Enumerable.Range(0, options.Users + 1).Select(_ => DrawUser()).ToArray();
        int[] ids = [.. Enumerable.Range(0, options.Users)];
        Action[] events =
        [
            () => ids[0] = options.Users,
            () => Array.Reverse(ids),
            () => ids = ids[1..],
            () => cell = [.. cell.Select(_ => DrawUser())],
            () => ids = [.. Enumerable.Range(0, options.Users)],
        ];
        random.Shuffle(events);
        List<CsiFrame> frames = [];
        for (int slot = 0; slot < 3 * (events.Length + 1); slot++)
        {
            if (slot > 0 && slot % 3 == 0)
                events[slot / 3 - 1]();
            foreach (int id in ids)
                cell[id] = [.. cell[id].Select(h => h + 0.03 * Draw())];
            Matrix[] channels = [.. Enumerable.Range(0, options.Subbands).SelectMany(b => ids.Select(id => cell[id][b]))];
            frames.Add(Slots.Frame(channels, 10, precision, options.Subbands));
            ids.CopyTo(frames[^1].UserIds);
        }

        return frames;
    }

    private static (BeamConfiguration[] Beams, long AllocatedBytes) Play(BeamformerOptions options, List<CsiFrame> frames)
    {
        var beamformer = new Beamformer(options, frames[0].Precision);
        BeamConfiguration[] solved = [.. frames.Select(_ => beamformer.CreateConfiguration())];
        ISlotBudget budget = (options.Seed & 2) == 0 ? UnlimitedBudget.Instance : new FitfulBudget(options.Seed);
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int slot = 0; slot < frames.Count; slot++)
        {
            beamformer.Serve(frames[slot], solved[slot], budget);
            beamformer.Track(frames[slot], budget);
        }

        return (solved, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    /// <summary>Refuses work at random, so that slots are served between any two pieces of a step.</summary>
    private sealed class FitfulBudget(int seed) : ISlotBudget
    {
        private readonly Random _random = new(seed);

        public void Finished(SlotStage stage)
        {
        }

        public bool Allows(ExtraWork work) => _random.Next(2) == 0;

        public bool AdvisesHoldingAnalog() => _random.Next(4) == 0;

        public bool AllowsPiece(int kind) => _random.Next(3) > 0;
    }
}
