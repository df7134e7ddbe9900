namespace BsPipeline.Tests;

/// <summary>When a pipelined slot tracks, and how much. No test depends on how quick the machine is.</summary>
public sealed class TrackingBudgetTests
{
    private const int Piece = ClockedSlots.StageMicroseconds;

    private static readonly CsiShape Shape = new(4, 16, 64);
    private static readonly TimeSpan Ample = TimeSpan.FromHours(1);

    private readonly CsiFrame _frame = Slots.Emulate(Shape, 1)[0];
    private readonly CsiFrame _unrelated = Slots.Emulate(Shape, 1, options: new() { Seed = 2 })[0];

    public static MatrixTheoryData<Algorithm, bool> Methods =>
        new([Algorithm.Dop, Algorithm.Rdop, Algorithm.Wdop], [false, true]);

    public static MatrixTheoryData<Algorithm, bool> Orders => new([Algorithm.Rdop, Algorithm.Wdop], [false, true]);

    [Theory]
    [MemberData(nameof(Methods))]
    public void Tracking_takes_the_time_until_the_next_arrival_and_no_more(Algorithm algorithm, bool digital)
    {
        var (slots, steady) = Settled(algorithm, digital);
        for (int spare = Piece; spare < (steady.Pieces + 1) * Piece; spare += 7)
        {
            int next = steady.HandOverMicroseconds + spare;
            var played = Repeat(2 * steady.Pieces, () => slots.Play(_frame, nextMicroseconds: next));
            Assert.All(played, slot => Assert.InRange(slot.EndMicroseconds, slot.StepEnded ? 0 : next - Piece + 1, next));
            Assert.Contains(played, slot => slot.StepEnded);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Tracking_stops_for_a_frame_that_comes_early(Algorithm algorithm, bool digital)
    {
        var (slots, steady) = Settled(algorithm, digital);
        var played = Repeat(steady.Pieces, () => slots.Play(_frame, piecesUntilFrame: 1));
        Assert.All(played, slot => Assert.Equal(1, slot.Pieces));
        Assert.Same(played[^1], Assert.Single(played, slot => slot.StepEnded));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void With_no_time_every_second_slot_still_gets_a_piece(Algorithm algorithm, bool digital)
    {
        var (slots, steady) = Settled(algorithm, digital);
        var played = Repeat(6 * steady.Pieces, () => slots.Play(_frame, budgetMicroseconds: 0, nextMicroseconds: 0));
        Assert.All(played.Zip(played.Skip(1)), pair => Assert.Equal(1, pair.First.Pieces + pair.Second.Pieces));
        Assert.Equal(3, played.Count(slot => slot.StepEnded));
        Slots.AssertSound(played[^1].Beams, _frame);
    }

    [Theory]
    [InlineData(Algorithm.Rdop, 2)]
    [InlineData(Algorithm.Wdop, 2)]
    [InlineData(Algorithm.Wdop, 3)]
    [InlineData(Algorithm.Wdop, 5)]
    public void With_ample_time_a_step_takes_as_many_slots_as_it_is_set_to(Algorithm algorithm, int trackEvery)
    {
        var slots = new ClockedSlots(Options(algorithm) with { Pipelined = false, TrackEvery = trackEvery });
        slots.Play(_frame);
        var played = Repeat(4 * trackEvery, () => slots.Play(_frame));
        Assert.DoesNotContain(played, slot => slot.TrackedFirst);
        Assert.Equal(
            [trackEvery, 2 * trackEvery, 3 * trackEvery, 4 * trackEvery],
            Enumerable.Range(1, played.Count).Where(count => played[count - 1].StepEnded));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void After_a_blockage_a_slot_tracks_first_only_if_the_budget_allows(Algorithm algorithm, bool digital)
    {
        var (hurriedSlots, steady) = Settled(algorithm, digital);
        var hurried = hurriedSlots.Play(_unrelated, budgetMicroseconds: steady.HandOverMicroseconds + Piece);
        Assert.Equal((false, false), (hurried.TrackedFirst, hurried.Beams.IsLate));
        Slots.AssertSound(hurried.Beams, _unrelated);

        var (slots, _) = Settled(algorithm, digital);
        var recovered = slots.Play(_unrelated);
        Assert.Equal((true, false), (recovered.TrackedFirst, recovered.Beams.IsLate));
        Slots.AssertSound(recovered.Beams, _unrelated);
        double fresh = new ClockedSlots(Options(algorithm, digital)).Play(_unrelated).Beams.SumRate;
        Assert.InRange(recovered.Beams.SumRate, Math.Max(0.9 * fresh, 1.1 * hurried.Beams.SumRate), double.MaxValue);
        Assert.False(slots.Play(_unrelated).TrackedFirst);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void No_budget_that_fits_a_steady_slot_is_overrun_after_a_blockage(Algorithm algorithm, bool digital)
    {
        int steady = Settled(algorithm, digital).Steady.HandOverMicroseconds;
        Assert.All(Enumerable.Range(0, 20).Select(stages => steady + stages * Piece), budget =>
            Assert.InRange(Settled(algorithm, digital).Slots.Play(_unrelated, budget).HandOverMicroseconds, steady, budget));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_lock_step_frame_is_tracked_first_whatever_the_budget(Algorithm algorithm, bool digital)
    {
        var (slots, _) = Settled(algorithm, digital);
        var slot = slots.Play(_frame, budgetMicroseconds: 0, lockStep: true);
        Assert.Equal((true, false, true), (slot.TrackedFirst, slot.Beams.IsLate, slot.StepEnded));
        Slots.AssertSound(slot.Beams, _frame);
        Assert.False(slots.Play(_frame).TrackedFirst);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void With_ample_time_the_budgeted_calls_give_the_beams_of_Solve(Algorithm algorithm, bool pipelined)
    {
        var options = Options(algorithm) with { Pipelined = pipelined };
        var frames = Slots.Emulate(Shape, 6);
        frames.AddRange([_unrelated, _unrelated]);
        Beamformer whole = new(options, SamplePrecision.Single), halves = new(options, SamplePrecision.Single);
        var beams = whole.CreateConfiguration();
        foreach (var (frame, expected) in frames.Zip(Slots.Solve(frames, options)))
        {
            Assert.True(whole.Solve(frame, beams, Ample));
            AssertAsExpected();
            Assert.True(halves.Serve(frame, beams, Ample));
            Assert.True(halves.Track(frame, Ample));
            Assert.False(halves.Track(frame, Ample));
            AssertAsExpected();

            void AssertAsExpected()
            {
                Assert.False(beams.IsLate);
                Assert.Equal(expected.TxWords, beams.TxWords);
                Assert.Equal(expected.RxWords, beams.RxWords);
                Assert.Equal(expected.BasebandPrecoder, beams.BasebandPrecoder);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void With_no_time_the_budgeted_calls_are_late_and_still_track(Algorithm algorithm, bool pipelined)
    {
        const int Count = 60;
        var options = Options(algorithm) with { Pipelined = pipelined, Iterations = 10 };
        Beamformer whole = new(options, SamplePrecision.Single), halves = new(options, SamplePrecision.Single);
        var beams = whole.CreateConfiguration();
        int steps = 0;
        AssertLateAndGaining(() => whole.Solve(_frame, beams, TimeSpan.Zero));
        AssertLateAndGaining(() =>
        {
            bool solved = halves.Serve(_frame, beams, TimeSpan.Zero);
            steps += halves.Track(_frame, TimeSpan.Zero) ? 1 : 0;
            return solved;
        });
        Assert.InRange(steps, pipelined ? 2 : Count, pipelined ? Count / 2 : Count);

        void AssertLateAndGaining(Func<bool> solve)
        {
            var rates = Repeat(Count, () =>
            {
                Assert.True(solve());
                Assert.Equal((true, 1), (beams.IsLate, beams.Iterations));
                return beams.SumRate;
            });
            Assert.InRange(rates[^1], 1.01 * rates[1], double.MaxValue);
            Slots.AssertSound(beams, _frame);
        }
    }

    [Fact]
    public void The_budgeted_calls_refuse_negative_times_and_another_frame()
    {
        var beamformer = new Beamformer(Options(Algorithm.Wdop), SamplePrecision.Single);
        var beams = beamformer.CreateConfiguration();
        Assert.Throws<ArgumentException>(() => beamformer.Track(_frame, Ample));
        Assert.Throws<ArgumentOutOfRangeException>(() => beamformer.Solve(_frame, beams, -Ample));
        Assert.Throws<ArgumentOutOfRangeException>(() => beamformer.Serve(_frame, beams, -Ample));
        Assert.True(beamformer.Serve(_frame, beams, TimeSpan.MaxValue));
        Assert.False(beams.IsLate);
        Assert.Throws<ArgumentOutOfRangeException>(() => beamformer.Track(_frame, -Ample));
        _unrelated.Users--;
        Assert.Throws<ArgumentException>(() => beamformer.Track(_unrelated, Ample));
        Assert.True(beamformer.Track(_frame, TimeSpan.MaxValue));
    }

    private static BeamformerOptions Options(Algorithm algorithm, bool digital = false) => new BeamformerOptions
    {
        Algorithm = algorithm,
        Digital = digital,
        Pipelined = true,
        Iterations = 1,
        Start = CombinerStart.Subspace,
    }.For(Shape);

    private static List<TResult> Repeat<TResult>(int count, Func<TResult> play) =>
        [.. Enumerable.Range(0, count).Select(_ => play())];

    /// <summary>After ample slots, from which the budget knows every cost. The last served first and made a whole step.</summary>
    private (ClockedSlots Slots, ClockedSlot Steady) Settled(Algorithm algorithm, bool digital)
    {
        var slots = new ClockedSlots(Options(algorithm, digital));
        var steady = Repeat(8, () => slots.Play(_frame))[^1];
        Assert.Equal((false, true), (steady.TrackedFirst, steady.StepEnded));
        return (slots, steady);
    }
}
