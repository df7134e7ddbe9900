namespace BsPipeline.Csi;

/// <summary>Counts on where a producer's slot numbers wrap, so that the ages of soundings stay right.</summary>
internal sealed class SlotTimeline(long? modulus)
{
    private long? _last;
    private long _now;

    /// <summary>
    /// Without a modulus, a wrap counts as one slot. A lock-step slot 0 is then a new start, which goes back in time.
    /// </summary>
    public long Unwrap(long slot, bool lockStep)
    {
        var ahead = SlotOrder.Ahead(slot, _last ?? 0, _last is null ? null : modulus);
        bool wraps = _last is not null && modulus is null && ahead < -SlotOrder.Window && !(lockStep && slot == 0);
        _last = slot;
        return _now = unchecked(_now + (wraps ? 1 : (long)ahead));
    }
}
