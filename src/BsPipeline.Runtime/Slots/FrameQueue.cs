namespace BsPipeline.Runtime;

/// <summary>
/// From the source to the slot thread. When several frames have arrived, the newest wins and the others count as dropped.
/// A paced source's frames wait here ahead of time, and arrive when their slot begins.
/// </summary>
internal sealed class FrameQueue(int capacity, bool live, SlotClock clock, SlotCounters counters)
{
    private readonly SlotChannel<SlotBuffer> _channel = new(capacity);
    private readonly Doorbell _doorbell = new();
    private volatile bool _closed;
    private SlotBuffer? _next;
    private long _expected, _newestArrival;
    private long? _lastArrival;

    public SlotClock Clock => clock;

    public bool IsFull => _channel.IsFull;

    /// <summary>True when a paced source has used up a third of its lead.</summary>
    public bool IsRunningLow => !live && !_closed && 3 * _channel.Count < 2 * capacity;

    /// <summary>When the frame after the one that was taken is expected. A live producer may be slower than the slots.</summary>
    public long NextDue { get; private set; }

    /// <summary>True when a live frame has come. A paced one, or one made ahead of time, comes when it is due.</summary>
    public bool IsFrameWaiting() =>
        live && (_next is not null || _channel.Count > 0) && Volatile.Read(ref _newestArrival) <= Clock.Now;

    public void Put(SlotBuffer buffer)
    {
        if (live)
            counters.CountReceived(1);
        Volatile.Write(ref _newestArrival, buffer.Arrival);
        while (!_channel.TryWrite(buffer))
        {
            if (_channel.TryRead() is { } oldest)
                Drop(oldest);
        }

        _doorbell.Ring();
    }

    /// <summary>For slots that were due, and for which the source was too slow.</summary>
    public void CountMissed(long slots)
    {
        counters.CountReceived(slots);
        counters.CountMissedBySource(slots);
    }

    /// <summary>No frame follows.</summary>
    public void Close()
    {
        _closed = true;
        _doorbell.Ring();
    }

    public void WaitUntilPrimed(CancellationToken stop)
    {
        while (!live && !IsFull && !_closed && !stop.IsCancellationRequested)
            Thread.Sleep(1);
    }

    /// <summary>Waits for the next frame to process; null at the end.</summary>
    public SlotBuffer? Take(CancellationToken stop)
    {
        if ((_next ?? WaitForFrame(stop)) is not { } current)
            return null;

        // The frame after it is fetched before the wait, so that the queue's lock is not between arrival and work.
        _next = TryRead();
        Clock.WaitUntil(current.Arrival, stop);
        if (stop.IsCancellationRequested)
        {
            if (live)
                Drop(current);
            return null;
        }

        Account(current);
        while ((_next ??= TryRead()) is { } newer && newer.Arrival <= Clock.Now)
        {
            Drop(current);
            current = newer;
            _next = null;
            Account(current);
        }

        long gap = live ? current.Arrival - (_lastArrival ?? current.Arrival) : 0;
        NextDue = current.Arrival + Math.Max(gap, clock.SlotTicks);
        _lastArrival = current.Arrival;
        return current;
    }

    /// <summary>At the end, drops the frames that arrived and were never taken.</summary>
    public void DropRest()
    {
        while (live && (Interlocked.Exchange(ref _next, null) ?? TryRead()) is { } buffer)
            Drop(buffer);
    }

    /// <summary>A paced frame has arrived, and so have the slots before it for which its source was too slow.</summary>
    private void Account(SlotBuffer buffer)
    {
        if (live)
            return;
        counters.CountReceived(1);
        if (buffer.Index > _expected)
            CountMissed(buffer.Index - _expected);
        _expected = buffer.Index + 1;
    }

    private SlotBuffer? WaitForFrame(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            bool closed = _closed;
            if (TryRead() is { } buffer)
                return buffer;
            if (closed && _channel.Count == 0)
                break;
            if (Clock.Wait == WaitPolicy.Sleep)
                _doorbell.Wait();
        }

        return null;
    }

    private SlotBuffer? TryRead()
    {
        var buffer = _channel.TryRead();
        if (!live)
            buffer?.Arrival = clock.StartOf(buffer.Index);
        return buffer;
    }

    private void Drop(SlotBuffer buffer)
    {
        counters.CountDropped();
        buffer.State = SlotState.Dropped;
        buffer.Release();
    }
}
