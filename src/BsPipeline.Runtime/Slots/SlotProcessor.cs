namespace BsPipeline.Runtime;

/// <summary>One slot on the slot thread: schedule, serve, hand over, settle the accounts, track, leave a record.</summary>
internal sealed class SlotProcessor(
    Beamformer beamformer, CellLoop? cell, LatencyBudget budget, FrameQueue queue, FrontendPump[] frontends, RecordQueue records,
    SlotCounters counters, TimeProvider time)
{
    private readonly Func<bool> _isFrameWaiting = queue.IsFrameWaiting;
    private long _nextIndex;

    /// <summary>Returns the ticks that went on emulating the air and the users, which do not count as the slot's.</summary>
    public static long Settle(CellLoop cell, CsiFrame frame, BeamConfiguration beams, TimeProvider time)
    {
        long start = time.GetTimestamp();
        cell.Emulate(frame, beams);
        long emulation = time.GetTimestamp() - start;
        cell.Account(frame, beams);
        return emulation;
    }

    /// <summary>Takes over the caller's hold on the buffer.</summary>
    public void Process(SlotBuffer slot)
    {
        budget.Begin(slot.Arrival, unlimited: slot.IsLockStep);
        cell?.Schedule(slot.Frame, missedSlots: Math.Max(0, slot.Index - _nextIndex));
        _nextIndex = slot.Index + 1;
        budget.Finished(SlotStage.Schedule);
        bool solved = beamformer.Serve(slot.Frame, slot.Beams, budget);
        long handOver = slot.HandOver = time.GetTimestamp();
        slot.Beams.IsLate = budget.HandOver(handOver) && solved;
        slot.Beams.Allowance = budget.Allowance;
        slot.State = SlotState.Solved;
        counters.MarkHandOver(slot.Beams, handOver);
        foreach (var frontend in frontends)
            frontend.Offer(slot);

        long emulation = cell is null ? 0 : Settle(cell, slot.Frame, slot.Beams, time);
        budget.BeginTracking(queue.NextDue, _isFrameWaiting);
        if (beamformer.Track(slot.Frame, budget))
            counters.CountTrackingStep();
        counters.CountSolved(slot.Beams);
        records.Next.Fill(slot, cell, budget.Times, handOver, time.GetTimestamp(), emulation);
        if (!records.TryPublish())
            counters.CountUnrecorded();
        slot.Release();
    }
}
