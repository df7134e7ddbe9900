using System.Diagnostics;

namespace BsPipeline.Runtime;

/// <summary>Makes a trace of one slot in so many, afterwards and from its timestamps.</summary>
internal sealed class SlotTracer(PipelineOptions options, TimeProvider time) : IDisposable
{
    private readonly ActivitySource _source = new(TelemetryOptions.SourceName);
    private long _seen;

    public void Trace(SlotRecord record)
    {
        int every = options.Telemetry.TraceEverySlots;
        if (every == 0 || _seen++ % every != 0 || !_source.HasListeners())
            return;

        long now = time.GetTimestamp();
        var wallClock = time.GetUtcNow();
        using var slot = _source.StartActivity(
            "slot", ActivityKind.Internal, default(ActivityContext), startTime: At(record.Arrival));
        if (slot is null)
            return;
        var outcome = record.Outcome;
        slot.SetTag("cell", options.Cell)
            .SetTag("slot", outcome.Slot)
            .SetTag("late", outcome.IsLate)
            .SetTag("iterations", outcome.Iterations)
            .SetTag("stop_reason", OutcomeTotals.StopNames[(int)outcome.StopReason])
            .SetTag("sum_rate", outcome.SumRate)
            .AddEvent(new("hand_over", At(record.HandOver)))
            .SetEndTime(At(record.End).UtcDateTime);
        if (outcome.Rejection != Rejection.None)
            slot.SetStatus(ActivityStatusCode.Error, outcome.Rejection.ToString());
        foreach (var (stage, start, end) in record.Times.Marks)
        {
            // A span of no length would be given the present as its end.
            using var child = _source.StartActivity(
                StageTimes.Names[(int)stage], ActivityKind.Internal, slot.Context, startTime: At(start));
            child?.SetEndTime(At(end).UtcDateTime.AddTicks(At(end) == At(start) ? 1 : 0));
        }

        DateTimeOffset At(long timestamp) => wallClock - time.GetElapsedTime(timestamp, now);
    }

    public void Dispose() => _source.Dispose();
}
