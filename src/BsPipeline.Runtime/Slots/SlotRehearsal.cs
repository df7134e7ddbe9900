using BsPipeline.Numerics;

namespace BsPipeline.Runtime;

/// <summary>
/// Runs made-up slots through stand-ins for every part of the slot path. Afterwards all of it is compiled, and the budget
/// knows what each stage costs, so the first real slot is like any other.
/// </summary>
internal static class SlotRehearsal
{
    private const int MaxTimedSlots = 24;

    // Very large sizes get fewer timed slots.
    private static readonly TimeSpan TimedFor = TimeSpan.FromSeconds(1);

    public static LatencyBudget Run(
        PipelineOptions options, ICsiSource source, bool scheduled, TimeProvider time, CancellationToken stop)
    {
        var shape = source.Shape;
        if (options.Link.Enabled)
            RehearseLink();
        Precompiler.Compile(
            typeof(FrameQueue), typeof(SlotClock), typeof(SlotCounters), typeof(FrontendPump), typeof(Doorbell), typeof(Posix),
            typeof(PlatformJitter), typeof(Ticking), typeof(LatencyBudget), typeof(Allowance),
            typeof(RecordQueue), typeof(BeamConfiguration), typeof(RadioControl), typeof(FrontendCounts), typeof(KnownWords),
            typeof(CellLoop), typeof(CellLedger), typeof(CsiFrame), typeof(UserSeats), typeof(SlotBuffer), typeof(SplitMix),
            typeof(BurstyTraffic), typeof(PairTables), typeof(SetSearch), typeof(Attendance), typeof(CellState),
            typeof(CellUser));
        RayMixer.Precompile(options.Precision);
        var beamformer = new Beamformer(options.Beamformer, options.Precision);
        beamformer.WarmUp();

        var counters = new SlotCounters();
        var queue = new FrameQueue(2, live: true, new(time, options.SlotMicroseconds, WaitPolicy.Spin), counters);
        var slot = new SlotBuffer(shape, options.Beamformer, options.Precision);
        FrontendPump[] frontends = [new(new(new Nowhere(), options.Beamformer, options.Hold, time), 1, options.Hold, time)];
        var records = new RecordQueue(1, options.Beamformer.Users);

        // A host's own scheduler is not shown made-up slots. With a true channel, the meter is rehearsed too.
        var fullBuffer = options with { Scheduler = options.Scheduler with { Traffic = TrafficKind.FullBuffer } };
        var cell = scheduled ? fullBuffer.CreateCell(source) : null;
        slot.Frame.ReserveTruth();
        var lastSlot = TimeSpan.Zero;
        Play(new(time, options.Budget, options.ReserveMicroseconds), 2);

        // The first budget has also timed the compiler.
        var budget = new LatencyBudget(time, options.Budget, options.ReserveMicroseconds);
        Play(budget, (int)Math.Clamp(TimedFor / lastSlot, 1, MaxTimedSlots));
        return budget;

        void Play(LatencyBudget timed, int slots)
        {
            var processor = new SlotProcessor(beamformer, cell, timed, queue, frontends, records, counters, time);
            Rehearsal.Run(slot.Frame, slots, () =>
            {
                stop.ThrowIfCancellationRequested();
                long start = TimeProvider.System.GetTimestamp();
                slot.Arrival = time.GetTimestamp();
                slot.Frame.HasTruth = true;
                queue.Put(slot);
                processor.Process(queue.Take(CancellationToken.None)!);
                slot.Frame.Begin(0, 0, slot.Frame.NoisePower);
                lastSlot = TimeProvider.System.GetElapsedTime(start);
            });
        }
    }

    /// <summary>Made-up slots have no packets, and meet only a part of the error curve.</summary>
    private static void RehearseLink()
    {
        Precompiler.Compile(
            typeof(CellLink), typeof(UserLink), typeof(PacketQueue), typeof(LinkLedger), typeof(LinkCurves), typeof(BlockFormat),
            typeof(BlockCounts), typeof(Transmission), typeof(Mcs), typeof(TrueRays), typeof(Tap), typeof(PanelSizes),
            typeof(CarrierGrid), typeof(FrequencyGrid));
        for (double x = -40; x < 40; x += 0.25)
            MathNet.Numerics.SpecialFunctions.Erfc(x);
    }

    private sealed class Nowhere : IRfFrontend
    {
        public void Apply(BeamConfiguration beams, CsiFrame csi)
        {
        }
    }
}
