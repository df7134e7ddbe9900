namespace BsPipeline.Tests;

/// <summary>The budget rule and the queue, on a fake clock.</summary>
public sealed class BudgetTests
{
    private const long Microsecond = FakeTime.Microsecond;

    private static readonly BeamformerOptions Options =
        new() { Users = 2, RxAntennas = 4, TxAntennas = 8, Iterations = 50, Start = CombinerStart.Subspace };

    private readonly FakeTimeProvider _clock = FakeTime.AtZero();
    private readonly SlotCounters _counters = new();

    // Every stage takes 10 µs, so the first pass ends at 30, an iteration takes 30 and finishing 40.
    [Theory]
    [InlineData(10, 0, 1, true)]
    [InlineData(70, 0, 1, false)]
    [InlineData(99, 0, 1, false)]
    [InlineData(100, 0, 2, false)]
    [InlineData(200, 0, 5, false)]
    [InlineData(200, 100, 2, false)]
    [InlineData(200, 151, 1, true)]
    public void An_iteration_starts_only_if_it_and_the_finish_fit(int budgetMicroseconds, int waited, int iterations, bool late)
    {
        var (beams, wasLate) = RunSlots(Options, budgetMicroseconds, 5, waited);
        Assert.Equal((iterations, StopReason.Budget, late), (beams.Iterations, beams.StopReason, wasLate));
    }

    [Fact]
    public void It_stops_early_when_it_no_longer_gains()
    {
        var (beams, _) = RunSlots(Options with { Iterations = null, Digital = true }, 10_000, 5, 0);
        Assert.Equal((2, StopReason.Converged), (beams.Iterations, beams.StopReason));
    }

    [Theory]
    [InlineData(70)]
    [InlineData(140)]
    [InlineData(400)]
    public void A_slot_in_which_users_join_fits_too(int budgetMicroseconds)
    {
        var (beams, late) = RunSlots(Options with { Iterations = 1 }, budgetMicroseconds, 5, 0, newUsers: true);
        Assert.False(late);
        Assert.Equal(budgetMicroseconds > 70, beams.Allowance.StartSteps > 0 && beams.Allowance.AnalogSteps > 0);
    }

    [Theory]
    [InlineData(49, 5, false, true)]
    [InlineData(50, 5, true, false)]
    [InlineData(69, 9, true, false)]
    [InlineData(69, 10, false, true)]
    [InlineData(70, 5, false, false)]
    public void The_analog_words_stand_still_for_up_to_eight_slots_if_that_saves_the_slot(
        int budgetMicroseconds, int slots, bool held, bool late)
    {
        var (beams, wasLate) = RunSlots(Options, budgetMicroseconds, slots, 0);
        Assert.Equal((held, late), (beams.HeldAnalog, wasLate));
        Slots.AssertSound(beams, Slots.Emulate(Options.Shape, 1)[0]);
    }

    [Fact]
    public void The_reserve_grows_only_when_optional_work_made_a_slot_late()
    {
        var budget = new LatencyBudget(_clock, 1000, null);
        Assert.Equal([true, true, true, false], new[] { 0, 5000, 50, 0 }.Select(stall =>
        {
            budget.Begin(_clock.GetTimestamp() - 660 * Microsecond);
            _clock.Pass(100);
            budget.Finished(SlotStage.Nulling);
            bool allowed = budget.Allows(ExtraWork.Iteration);
            budget.HandOver(_clock.GetTimestamp() + (200 + stall) * Microsecond);
            return allowed;
        }));
    }

    [Fact]
    public void Stalls_explain_the_slots_that_they_cover()
    {
        // Of ten slots, the first absorbs its stall, the third is late, and the long stall drops two and makes one late.
        (double, double)[] stalls = [(5, 40), (210, 60), (490, 270)];
        Assert.Equal(0.4, PlatformJitter.MissedShare(stalls, 1000, slot: 100, budget: 80, latency: 30, compute: 35), 1e-12);
    }

    [Fact]
    public void One_stall_does_not_starve_the_next_slots()
    {
        var budget = new LatencyBudget(_clock, 100, 0);
        foreach (int cost in new[] { 10, 10, 50_000, 10 })
        {
            budget.Begin(_clock.GetTimestamp());
            _clock.Pass(cost);
            budget.Finished(SlotStage.Nulling);
        }

        Assert.True(budget.Allows(ExtraWork.Iteration));
    }

    [Fact]
    public void The_newest_frame_that_has_arrived_wins()
    {
        var queue = new FrameQueue(8, live: false, new(_clock, 100, WaitPolicy.Spin), _counters);
        foreach (int index in new[] { 0, 1, 2, 3, 7 })
            queue.Put(new(Options.Shape, Options, SamplePrecision.Single) { Index = index });
        queue.Close();
        queue.Clock.Start();
        _clock.MoveTo(queue.Clock.StartOf(2) + 99 * Microsecond);
        Assert.Equal((2, 2), (queue.Take(Slots.Cancellation)!.Index, _counters.Slots.Dropped));

        _clock.AutoAdvanceAmount = TimeSpan.FromMicroseconds(1);
        Assert.Equal(3, queue.Take(Slots.Cancellation)!.Index);
        var last = queue.Take(Slots.Cancellation)!;
        Assert.InRange(_clock.GetTimestamp() - queue.Clock.StartOf(7), 0, 5 * Microsecond);
        Assert.Equal((7, 5, 3), (last.Index, _counters.Slots.Dropped, _counters.MissedBySource));
        Assert.Null(queue.Take(Slots.Cancellation));
    }

    [Fact]
    public void A_source_that_is_a_tenth_too_slow_still_makes_most_frames_in_time()
    {
        var options = new PipelineOptions { Beamformer = Options, SlotMicroseconds = 100, Slots = 1000 };
        var queue = new FrameQueue(1000, live: false, new(_clock, 100, WaitPolicy.Spin), _counters);
        var source = new SlowSource(_clock, queue.Clock);
        var pump = new SourcePump(source, options, new(1000, Options.Shape, options, false), queue, [], TimeProvider.System);
        queue.Clock.Start();
        pump.Start(Slots.Cancellation);
        Assert.Null(pump.Finish());

        // Of the 909 that it has time for.
        Assert.InRange(source.InTime, 750, 920);
    }

    [Fact]
    public void A_missed_deadline_marks_the_configuration_and_a_full_front_end_is_not_waited_for()
    {
        var slot = new SlotBuffer(Options.Shape, Options, SamplePrecision.Single);
        new ChannelEmulator(Options.Shape, SamplePrecision.Single, 100, new()).Read(slot.Frame, Slots.Cancellation);
        var frontend = new FrontendPump(new(new Collector(), Options, TimeSpan.MaxValue, _clock), 1, TimeSpan.MaxValue, _clock);
        var queue = new FrameQueue(1, live: false, new(_clock, 100, WaitPolicy.Spin), _counters);
        var processor = new SlotProcessor(
            new(Options, SamplePrecision.Single), null, new(_clock, 100, 0), queue, [frontend], new(1, 2), _counters, _clock);
        foreach (int waited in new[] { 100, 101 })
        {
            _clock.MoveTo(waited * Microsecond);
            processor.Process(slot);
            Assert.Equal(waited > 100, slot.Beams.IsLate);
        }

        Assert.Equal(
            (2, 1, 1, 1), (_counters.Slots.Emitted, _counters.Slots.Late, frontend.Report.Skipped, _counters.Unrecorded));
    }

    private (BeamConfiguration Beams, bool Late) RunSlots(
        BeamformerOptions options, int budgetMicroseconds, int slots, int waited, bool newUsers = false)
    {
        var budget = new LatencyBudget(_clock, budgetMicroseconds, 0);
        var timed = new TenMicrosecondStages(_clock, budget);
        var beamformer = new Beamformer(options, SamplePrecision.Single);
        var beams = beamformer.CreateConfiguration();
        var frame = Slots.Emulate(options.Shape, 1)[0];
        bool late = false;
        for (int slot = 0; slot < slots; slot++)
        {
            frame.UserIds[0] = newUsers ? 10 + slot : 0;
            budget.Begin(_clock.GetTimestamp() - waited * Microsecond);
            beamformer.Serve(frame, beams, timed);
            late = budget.HandOver(_clock.GetTimestamp());
            beams.Allowance = budget.Allowance;
            beamformer.Track(frame, timed);
        }

        return (beams, late);
    }

    private sealed class SlowSource(FakeTimeProvider clock, SlotClock slots) : ICsiSource
    {
        public int InTime { get; private set; }

        public CsiShape Shape => Options.Shape;

        public bool IsLive => false;

        public bool Read(CsiFrame frame, CancellationToken cancellation)
        {
            clock.Pass(110);
            InTime += clock.GetTimestamp() <= slots.StartOf(frame.Slot) ? 1 : 0;
            return true;
        }
    }

    private sealed class TenMicrosecondStages(FakeTimeProvider clock, LatencyBudget budget) : ISlotBudget
    {
        public void Finished(SlotStage stage)
        {
            clock.Pass(10);
            budget.Finished(stage);
        }

        public bool AdvisesHoldingAnalog() => budget.AdvisesHoldingAnalog();

        public bool Allows(ExtraWork work)
        {
            bool allowed = budget.Allows(work);
            clock.Pass(allowed && work == ExtraWork.StartStep ? 10 : 0);
            return allowed;
        }
    }
}
