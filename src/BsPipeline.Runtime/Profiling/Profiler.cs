using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace BsPipeline.Runtime;

/// <summary>What a budget buys. The gain is in bit/s/Hz for each 50 µs beyond the previous point.</summary>
internal sealed record BudgetPoint(
    double BudgetUs, double IterationsMean, double SumRateMean, double LateShare, double? GainPer50Us);

/// <summary>A point of the latency's tail.</summary>
internal sealed record TailPoint(double Percentile, double LatencyUs);

/// <summary>One size's profile. docs/profile.md describes its JSON form.</summary>
internal sealed record SizeProfile(
    int Users, int RxAntennas, int TxAntennas, int Streams,
    bool Fits, double SlotUsNeeded, TrialReport OneIteration, RunReport Run,
    double MissedShare, JitterReport PlatformIdle, JitterReport PlatformInRun, double SlowCoreShare,
    IReadOnlyList<TailPoint> LatencyTail, IReadOnlyList<BudgetPoint> BudgetCurve)
{
    public string Algorithm { get; init; } = "";

    public int SubbandCount { get; init; }

    public string Precision { get; init; } = "";

    public bool Digital { get; init; }

    public bool Pipelined { get; init; }

    public int Workers { get; init; }

    public double AirSlotUs { get; init; }

    /// <summary>The share of a slot that the slot thread's required work takes, at the median.</summary>
    public double SlotThreadLoad { get; init; }

    /// <summary>The same for the source, whose slot is that of the paced run.</summary>
    public double SourceLoad => OneIteration.SourceUs / Run.SlotUs;

    /// <summary>Empty without an emulated carrier.</summary>
    public IReadOnlyList<SubbandPoint> Subbands { get; init; } = [];
}

/// <summary>Answers whether a size fits its slot on this machine.</summary>
internal static class Profiler
{
    private const int BudgetPoints = 8;

    // Keeps the advised slot long enough when the next measurement comes out a little slower.
    private const double Headroom = 1.1;

    /// <summary>Throws for bad settings before any time is spent. Returns the options as they are fitted to the source.</summary>
    public static PipelineOptions Check(PipelineOptions options)
    {
        options.Validate(Settings.Plain, options.IsScheduled());
        var source = OpenSource(options, out var fitted);
        using var opened = source as IDisposable;
        RunMemory.RequireForProfile(fitted, source);
        return fitted;
    }

    /// <summary>Only the trial that a profile has as <see cref="SizeProfile.OneIteration"/>.</summary>
    public static TrialReport MeasureRequiredWork(PipelineOptions configured, double seconds, CancellationToken cancellation)
    {
        var source = OpenSource(configured, out var options);
        using var opened = source as IDisposable;
        return RequiredWorkOf(new(source, options, TimeProvider.System), options, seconds, cancellation);
    }

    public static SizeProfile Measure(PipelineOptions configured, double seconds, ILogger logger, CancellationToken cancellation)
    {
        var time = TimeProvider.System;
        var source = OpenSource(configured, out var options);
        using var opened = source as IDisposable;
        new Beamformer(options.Beamformer, options.Precision).WarmUp();
        var trials = new UnpacedTrial(source, options, time);
        PlatformJitter idle = new(time), betweenSlots = new(time);

        // The pipeline reports what the system refuses; the other parts would only repeat it.
        var placement = new ThreadPlacement(options.RealTime, NullLogger.Instance);
        var single = RequiredWorkOf(trials, options, seconds, cancellation);
        var curve = BudgetCurve(trials, options, single, Math.Min(seconds, 4), cancellation);
        var subbands = SubbandFit.Measure(configured, Math.Min(seconds / 6, 1), cancellation);
        double slow = 0;
        using (placement.Apply())
            WatchPlatform();

        long slots = Math.Max(20, (long)(seconds * 1e6 / options.SlotMicroseconds));
        var (run, tail) = RunPaced(options with { Slots = options.Slots ?? slots }, betweenSlots, logger, cancellation);
        using (placement.Apply())
            WatchPlatform();
        cancellation.ThrowIfCancellationRequested();

        // The slot must hold the computing, and the budget, at its present share of the slot, the part before the hand-over. A
        // pipelined slot's tracking comes in pieces that can wait, so only its mean has to fit. Time that only the emulator is
        // given does not count, and neither does its work then.
        var method = options.Beamformer;
        double slot = configured.SlotMicroseconds, emulation = options.SlotMicroseconds > slot ? 0 : single.EmulationUs;
        double computing = method.ServesFirst ? Math.Max(single.ComputeUsMean, single.LatencyUs.P99) : single.ComputeUs.P99;
        double slotForLatency = single.LatencyUs.P99 * slot / options.Budget;
        double needed = Math.Max(computing + emulation, slotForLatency);
        return new(
            method.Users, method.RxAntennas, method.TxAntennas, method.Streams,
            needed <= slot, RoundUp(needed * Headroom), single, run,
            (run.Slots.Late + run.Slots.Dropped) / (double)run.Slots.Received,
            Explain(idle), Explain(betweenSlots), slow / 2, tail, curve)
        {
            Algorithm = $"{method.Algorithm}".ToLowerInvariant(),
            SubbandCount = method.Subbands,
            Precision = $"{options.Precision}".ToLowerInvariant(),
            Digital = method.Digital,
            Pipelined = method.ServesFirst,
            Workers = method.WorkersInUse(options.Precision),
            AirSlotUs = options.AirSlot,
            SlotThreadLoad = (single.ComputeUs.P50 + emulation) / slot,
            Subbands = subbands,
        };

        void WatchPlatform()
        {
            idle.SpinUntil(time.GetTimestamp() + time.Ticks(seconds * 1e6 / 2), cancellation);
            slow += PlatformJitter.SlowShare(time, Math.Min(seconds / 6, 5));
        }

        JitterReport Explain(PlatformJitter jitter) =>
            jitter.Report(options.SlotMicroseconds, options.Budget, single.LatencyUs.P50, single.ComputeUs.P50);
    }

    /// <summary>To two significant digits.</summary>
    public static double RoundUp(double value)
    {
        double unit = Math.Pow(10, Math.Max(0, Math.Floor(Math.Log10(value)) - 1));
        return Math.Ceiling(value / unit) * unit;
    }

    private static TrialReport RequiredWorkOf(
        UnpacedTrial trials, PipelineOptions options, double seconds, CancellationToken cancellation) =>
        trials.Run(options.Beamformer with { Iterations = 1 }, null, 20_000, Math.Min(seconds, 2), cancellation);

    private static ICsiSource OpenSource(PipelineOptions configured, out PipelineOptions fitted)
    {
        configured = configured.AtEmulatorPace() with { Loop = true };
        Settings.Plain.Require(SourceKinds.Find(configured.Source) is not { IsLive: true },
            nameof(configured.Source), $"'{configured.Source}'", $"profile with {SourceKinds.Forms(kind => !kind.IsLive)}");
        var source = PartSetup.OpenSource(configured);
        fitted = PartSetup.FitTo(source, configured, configured.IsScheduled());
        return source;
    }

    private static (RunReport, List<TailPoint>) RunPaced(
        PipelineOptions options, PlatformJitter jitter, ILogger logger, CancellationToken cancellation)
    {
        using var pipeline = new Pipeline(options, new(null, []) { Jitter = jitter }, TimeProvider.System, logger);
        pipeline.Start();
        using (cancellation.Register(pipeline.RequestStop))
            pipeline.Completion.GetAwaiter().GetResult();

        // Ten points a decade, for as long as there are slots beyond the point.
        var latency = pipeline.Statistics.Latency;
        var tail = Enumerable.Range(0, 100)
            .Select(i => Math.Pow(10, -i / 10.0))
            .TakeWhile(beyond => beyond * latency.Count >= 1)
            .Select(beyond => 100 * (1 - beyond))
            .Select(percentile => new TailPoint(percentile, latency.At(percentile)));
        return (pipeline.GetReport(), [.. tail]);
    }

    private static List<BudgetPoint> BudgetCurve(
        UnpacedTrial trials, PipelineOptions options, TrialReport single, double seconds, CancellationToken cancellation)
    {
        // Steps of 50 µs, or a multiple where an iteration is so long that they would all be the same.
        double step = 50 * Math.Ceiling(single.ComputeUs.P50 / 500);
        double first = step * Math.Ceiling(single.LatencyUs.P50 / step);
        double meanSlotUs = first + BudgetPoints / 2 * step + single.SourceUs + single.EmulationUs;
        long slots = (long)Math.Clamp(seconds * 1e6 / BudgetPoints / meanSlotUs, 8, 2000);
        var curve = new List<BudgetPoint>();
        for (int i = 0; i < BudgetPoints; i++)
        {
            var trial = trials.Run(options.Beamformer, first + i * step, slots, 1e6, cancellation);
            double? gain = i == 0 ? null : (trial.SumRateMean - curve[^1].SumRateMean) * 50 / step;
            curve.Add(new(first + i * step, trial.IterationsMean, trial.SumRateMean, trial.LateShare, gain));
        }

        return curve;
    }
}
