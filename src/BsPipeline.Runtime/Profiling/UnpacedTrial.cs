using Microsoft.Extensions.Logging.Abstractions;

namespace BsPipeline.Runtime;

/// <summary>What a run of slots cost and achieved when each began as soon as its frame was made.</summary>
internal sealed record TrialReport(long Slots, Percentiles LatencyUs, Percentiles ComputeUs,
    double SourceUs, double LateShare, double IterationsMean, double SumRateMean)
{
    /// <summary>The part of <see cref="SourceUs"/>'s work that the store of CSI does, as a median.</summary>
    public double StoreUs { get; init; }

    /// <summary>
    /// The slot thread's median time for the true channel and the users' receivers, which is in no other figure.
    /// </summary>
    public double EmulationUs { get; init; }

    /// <summary>The mean of the times in <see cref="ComputeUs"/>.</summary>
    public double ComputeUsMean { get; init; }

    /// <summary>The median of <see cref="LatencyUs"/> in the trial's quietest stretch.</summary>
    public double LatencyUsQuiet { get; init; }

    /// <summary>The same for <see cref="ComputeUs"/>.</summary>
    public double ComputeUsQuiet { get; init; }
}

/// <summary>
/// Times slots one after another on the calling thread, so that even a size far too large for its slot can be measured.
/// </summary>
internal sealed class UnpacedTrial(ICsiSource source, PipelineOptions options, TimeProvider time)
{
    // The warm start needs about this many slots to settle.
    private const int Settling = 8;

    private readonly CsiFrame _frame = new(source.Shape, options.Precision);

    /// <summary>
    /// Ends after the slots, or after the seconds once it has a few. Every trial sees the same frames. Without a budget, slots do
    /// only their <see cref="RequiredWork"/>.
    /// </summary>
    public TrialReport Run(
        BeamformerOptions method, double? budgetMicroseconds, long slots, double seconds, CancellationToken cancellation)
    {
        var beamformer = new Beamformer(method, options.Precision);

        // The pipeline reports what the system refuses, and a trial would only repeat it.
        using var placed = new ThreadPlacement(options.RealTime, NullLogger.Instance).Apply(beamformer.WorkerThreads);
        var beams = beamformer.CreateConfiguration();
        var budget = new LatencyBudget(time, budgetMicroseconds ?? 1e8, options.ReserveMicroseconds);
        ISlotBudget asked = budgetMicroseconds is null ? RequiredWork.Instance : budget;
        var cell = options.IsScheduled() ? options.CreateCell(source) : null;
        var intake = options.CreateIntake(source);
        TimeHistogram latency = new(), compute = new(), making = new(), storing = new(), emulating = new();
        QuietMedian quietLatency = new(), quietCompute = new();
        double late = 0, iterations = 0, rate = 0, computing = 0;
        long end = time.GetTimestamp() + time.Ticks(seconds * 1e6);
        for (long slot = 0; slot < Settling + slots && (slot < 2 * Settling || time.GetTimestamp() < end); slot++)
        {
            cancellation.ThrowIfCancellationRequested();
            long start = time.GetTimestamp();
            _frame.Begin(options.Cell, slot, options.NoisePower);
            source.Read(_frame, cancellation);
            long read = time.GetTimestamp();
            intake.Refine(_frame);
            long arrival = time.GetTimestamp();
            budget.Begin(arrival);
            cell?.Schedule(_frame);
            budget.Finished(SlotStage.Schedule);
            beamformer.Serve(_frame, beams, asked);
            long handOver = time.GetTimestamp();
            bool isLate = budget.HandOver(handOver);
            long emulation = cell is null ? 0 : SlotProcessor.Settle(cell, _frame, beams, time);
            budget.BeginTracking(long.MaxValue);
            beamformer.Track(_frame, asked);
            if (slot < Settling)
                continue;
            double computed = time.Microseconds(time.GetTimestamp() - arrival - emulation);
            compute.Add(computed);
            computing += computed;
            quietCompute.Add(computed);
            quietLatency.Add(time.Microseconds(handOver - arrival));
            emulating.Add(time.Microseconds(emulation));
            storing.Add(time.Microseconds(arrival - read));
            latency.Add(time.Microseconds(handOver - arrival));
            making.Add(time.Microseconds(arrival - start));
            late += isLate ? 1 : 0;
            iterations += beams.Iterations;
            rate += beams.SumRate;
        }

        long count = latency.Count;
        return new(
            count, latency.Percentiles, compute.Percentiles, making.At(50),
            late / count, iterations / count, rate / count)
        {
            StoreUs = storing.At(50),
            EmulationUs = emulating.At(50),
            ComputeUsMean = computing / count,
            LatencyUsQuiet = quietLatency.Microseconds ?? latency.At(50),
            ComputeUsQuiet = quietCompute.Microseconds ?? compute.At(50),
        };
    }
}
