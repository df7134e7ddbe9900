namespace BsPipeline.Runtime;

/// <summary>
/// The pipeline's own slots, while a producer sends soundings and not slots. They are numbered on from the first sounding's.
/// </summary>
internal sealed class SoundingClock(TimeProvider time, double slotMicroseconds)
{
    // A frame is made this long before it is due, so that making it is not part of its latency.
    private const double MaxLeadMicroseconds = 500;

    // A sounding may come this many slots later than the producer's numbers say, and still be dated by them.
    private const int MaxJitterSlots = 2;

    private readonly double _slotTicks = slotMicroseconds * 1e-6 * time.TimestampFrequency;
    private readonly long _lead = time.Ticks(Math.Min(slotMicroseconds, MaxLeadMicroseconds));
    private long _epoch, _firstSlot, _offset, _nextSlot;

    public bool IsRunning { get; private set; }

    /// <summary>The time until the next frame is to be made; not above 0 when it is due.</summary>
    public double MicrosecondsLeft => time.Microseconds(StartOf(_nextSlot) - _lead - time.GetTimestamp());

    public void Stop() => IsRunning = false;

    /// <summary>
    /// Starts if need be, and returns the slot that a sounding belongs to. That is its own number plus the usual delay, so that
    /// jitter on the way does not show as motion. Numbers that do not keep pace with the slots are ignored.
    /// </summary>
    public long Date(long producerSlot, TimeSpan waited)
    {
        if (!IsRunning)
        {
            IsRunning = true;
            _epoch = time.GetTimestamp() + _lead;
            _firstSlot = _nextSlot = producerSlot;
            _offset = 0;
        }

        long arrived = SlotToMakeAt(time.GetTimestamp() - time.Ticks(waited.TotalMicroseconds));
        long offset = arrived - producerSlot;
        if (offset < _offset || offset - _offset > MaxJitterSlots)
            _offset = offset;
        return producerSlot + _offset;
    }

    /// <summary>The frame to make now, when it is due, and how many before it there was no time to make.</summary>
    public (long Slot, long Due, long Missed) Advance()
    {
        long slot = Math.Max(_nextSlot, SlotToMakeAt(time.GetTimestamp())), missed = slot - _nextSlot;
        _nextSlot = slot + 1;
        return (slot, StartOf(slot), missed);
    }

    private long StartOf(long slot) => _epoch + (long)((slot - _firstSlot) * _slotTicks);

    private long SlotToMakeAt(long timestamp) => _firstSlot + (long)Math.Floor((timestamp + _lead - _epoch) / _slotTicks);
}
