using BsPipeline.Runtime;
using Microsoft.Extensions.Logging.Abstractions;

namespace BsPipeline.Benchmarks;

/// <summary>Paper size in 250 µs slots. No emulator keeps up with those, so the frames are replayed out of memory.</summary>
internal static class ReplayedRun
{
    private const double SlotMicroseconds = 250, BudgetMicroseconds = 240;

    public static DeadlineResult Measure(double seconds, SamplePrecision precision)
    {
        var workload = Workload.Paper.Weighted.Pipelined(1);
        var options = new PipelineOptions
        {
            SlotMicroseconds = SlotMicroseconds,
            BudgetMicroseconds = BudgetMicroseconds,
            Slots = (long)Math.Ceiling(seconds * 1e6 / SlotMicroseconds),
            Precision = precision,
            EmulatedRadio = false,
            Beamformer = workload.Options,
            RealTime = { Core = -1 },
        };
        var time = TimeProvider.System;
        var idle = new PlatformJitter(time);
        var betweenSlots = new PlatformJitter(time);
        double slowBefore = WatchPlatform();
        var run = Run(options, new(new LoopingSource(workload, precision), []) { Jitter = betweenSlots });
        double slowAfter = WatchPlatform();
        double missed = (run.Slots.Late + run.Slots.Dropped) / (double)run.Slots.Received;
        return new(missed, Explain(idle), Explain(betweenSlots), (slowBefore + slowAfter) / 2, run);

        double WatchPlatform()
        {
            using var pinned = new ThreadPlacement(options.RealTime, NullLogger.Instance).Apply();
            idle.SpinUntil(time.GetTimestamp() + time.Ticks(seconds * 1e6 / 2), CancellationToken.None);
            return PlatformJitter.SlowShare(time, Math.Min(seconds / 6, 5));
        }

        // Tracking gives way to the next frame, so only serving has to fit.
        double Explain(PlatformJitter jitter) =>
            jitter.Report(SlotMicroseconds, BudgetMicroseconds, run.HandoverUs.P50, run.HandoverUs.P50).MissedShare;
    }

    private static RunReport Run(PipelineOptions options, PipelineParts parts)
    {
        using var pipeline = new Pipeline(options, parts, TimeProvider.System, NullLogger.Instance);
        pipeline.Start();
        pipeline.Completion.GetAwaiter().GetResult();
        return pipeline.GetReport();
    }

    /// <summary>The pipeline owns the frame to be filled, so each slot costs one copy on the source's thread.</summary>
    private sealed class LoopingSource(Workload workload, SamplePrecision precision) : ICsiSource
    {
        private readonly CsiFrame[] _frames = workload.Emulate(precision);

        public CsiShape Shape => workload.Options.Shape;

        public bool IsLive => false;

        public bool Read(CsiFrame frame, CancellationToken cancellation)
        {
            frame.Fill(_frames[workload.FrameOf(frame.Slot)].Estimate);
            return true;
        }
    }
}
