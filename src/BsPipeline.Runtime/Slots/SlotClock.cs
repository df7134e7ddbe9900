namespace BsPipeline.Runtime;

/// <summary>When each slot of a paced run begins, and how to wait for it.</summary>
internal sealed class SlotClock(TimeProvider time, double slotMicroseconds, WaitPolicy wait, PlatformJitter? jitter = null)
{
    private const long NotStarted = long.MaxValue;

    // A sleep ends this much before its time, and spinning does the rest.
    private const double WakeMicroseconds = 60, LongestSleepMicroseconds = 20_000;

    private readonly double _slotTicks = slotMicroseconds * 1e-6 * time.TimestampFrequency;
    private long _epoch = NotStarted;

    public WaitPolicy Wait => wait;

    public long SlotTicks => (long)_slotTicks;

    public long Now => time.GetTimestamp();

    /// <summary>The slot that has most recently begun; −1 before the first.</summary>
    public long CurrentSlot => Volatile.Read(ref _epoch) is var epoch && Now < epoch ? -1 : (long)((Now - epoch) / _slotTicks);

    /// <summary>Slot 0 begins a moment from now, so that the slot thread is already waiting for it.</summary>
    public void Start() => Volatile.Write(ref _epoch, Now + time.Ticks(1000));

    public void WaitUntilStarted(CancellationToken stop)
    {
        while (CurrentSlot < 0 && !stop.IsCancellationRequested)
            Thread.Sleep(1);
    }

    public long Ago(TimeSpan span) => Now - time.Ticks(span.TotalMicroseconds);

    public long StartOf(long slot) => _epoch + (long)(slot * _slotTicks);

    public void WaitUntil(long timestamp, CancellationToken stop)
    {
        if (wait == WaitPolicy.Spin)
            jitter?.SpinUntil(timestamp, stop);
        for (long left; (left = timestamp - Now) > 0 && !stop.IsCancellationRequested;)
        {
            if (wait == WaitPolicy.Sleep && time.Microseconds(left) > WakeMicroseconds)
                Posix.Sleep(Math.Min(time.Microseconds(left) - WakeMicroseconds, LongestSleepMicroseconds));
        }
    }
}
