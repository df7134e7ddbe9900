namespace BsPipeline.Runtime;

/// <summary>
/// One front end's queue, and the thread that drives its <see cref="RadioControl"/>. Whatever the front end does, the slot
/// thread and the others go on. Nothing here logs, so nothing stands between a radio and its mute.
/// </summary>
internal sealed class FrontendPump(RadioControl control, int capacity, TimeSpan hold, TimeProvider time)
{
    private const int MaxMillisecondsGivenWay = 10;

    private static readonly TimeSpan Patience = RadioShutdown.Patience;

    private readonly SlotChannel<SlotBuffer> _channel = new(capacity);
    private readonly Doorbell? _doorbell = control.Frontend.IsUrgent ? new() : null;
    private readonly bool _seesRejected = control.Frontend.SeesRejectedSlots;
    private readonly TimeSpan _maxAge = control.Frontend.MostAge, _maxLockStepAge = control.Frontend.MostLockStepAge;
    private Thread? _thread;
    private SlotBuffer? _next, _inForce;
    private Exception? _failure;
    private volatile bool _closed;
    private long _lastActive, _newestBeams, _closedAt;
    private TimeSpan _grace;

    public RadioControl Control => control;

    /// <summary>For a front end that only measures: the input whose source it shares a core with, and must not starve.</summary>
    public FrameQueue? GivesWayTo { get; init; }

    /// <summary>True once it has been given up at the end.</summary>
    public bool IsAbandoned { get; private set; }

    public FrontendReport Report =>
        new(control.Frontend.Name, control.Counts.Applied, control.Counts.Skipped, control.Counts.Errors, control.Counts.Mutes)
        {
            Late = control.Counts.Late,
            MuteFailed = (IsAbandoned || _thread is { IsAlive: false }) && control.MuteProblem is not null,
        };

    /// <summary>True for a recorder that is behind but at work. In lock-step it is worth waiting for.</summary>
    public bool NeedsTime => _seesRejected && _channel.Count > capacity / 2 && !Hangs;

    // These limits are for a thread that is stuck, so they are in real time on any clock.
    private static TimeProvider Real => TimeProvider.System;

    private bool Hangs => Real.GetElapsedTime(Volatile.Read(ref _lastActive)) > Patience;

    private bool MustMuteNow => control.IsRadio && _closed && Real.GetElapsedTime(_closedAt) >= _grace;

    public void Start()
    {
        _lastActive = Real.GetTimestamp();
        _thread = new(Run) { Name = "bspipe frontend", IsBackground = true };
        _thread.Start();
    }

    /// <summary>The hand-over, on the slot thread. It never waits: with a full queue the front end misses the slot.</summary>
    public void Offer(SlotBuffer slot)
    {
        if (slot.Beams.Rejection != Rejection.None && !_seesRejected)
            return;
        if (slot.Beams is { IsLate: false, Rejection: Rejection.None, Users: > 0 })
            Volatile.Write(ref _newestBeams, slot.HandOver);
        slot.Hold();
        if (!_closed && _channel.TryWrite(slot))
            _doorbell?.Ring();
        else
            Skip(slot);
    }

    /// <summary>No slot follows. An observer gets all that is queued, and a radio what it can take within the grace.</summary>
    public void Close(TimeSpan grace)
    {
        if (_closed)
            return;
        _closedAt = Real.GetTimestamp();
        _grace = grace;
        _closed = true;
        _doorbell?.Ring();
    }

    /// <summary>Waits while the front end makes progress.</summary>
    /// <returns>Why it could not complete, if so.</returns>
    public Exception? Finish()
    {
        while (_thread is not null && !IsAbandoned && !_thread.Join(20))
        {
            // A radio's last attempt may begin just before the patience ends.
            var waited = Real.GetElapsedTime(_closedAt);
            IsAbandoned = control.IsRadio ? waited > 1.5 * Patience : Hangs || waited > 5 * Patience;
        }

        return _failure;
    }

    private void Run()
    {
        if (_doorbell is null)
            Posix.GiveWay();
        while (!MustMuteNow)
        {
            bool closed = _closed;
            Volatile.Write(ref _lastActive, Real.GetTimestamp());
            GiveWay();
            if (TryPassOn())
                continue;
            if (closed && _next is null && _channel.Count == 0)
                break;
            control.Tend();
            if (_doorbell is null || _next is not null)
                Thread.Sleep(1);
            else
                _doorbell.Wait();
        }

        while ((_next ?? _channel.TryRead()) is { } stale)
        {
            _next = null;
            Skip(stale);
        }

        control.MuteForGood();
        Complete();
    }

    /// <summary>False when no slot is waiting, or the link has no room for it.</summary>
    private bool TryPassOn()
    {
        if (control.IsRadio)
            control.Expect(Volatile.Read(ref _newestBeams));
        if ((_next ??= _channel.TryRead()) is not { } slot)
            return false;
        bool overtaken = _channel.Count > 0 && time.GetElapsedTime(slot.Arrival) > (slot.IsLockStep ? _maxLockStepAge : _maxAge);
        bool expired = control.IsRadio && time.GetElapsedTime(slot.HandOver) > hold;
        if (!overtaken && !expired && control.IsBusy())
            return false;

        _next = null;
        if (overtaken || expired)
        {
            Skip(slot);
            control.Tend();
        }
        else if (control.Take(slot.Beams, slot.Frame, slot.HandOver))
        {
            _inForce?.Release();
            _inForce = slot;
        }
        else
        {
            slot.Release();
        }

        return true;
    }

    private void GiveWay()
    {
        for (int waited = 0; waited < MaxMillisecondsGivenWay && !_closed && GivesWayTo is { IsRunningLow: true }; waited++)
            Thread.Sleep(1);
    }

    private void Complete()
    {
        try
        {
            control.Frontend.Complete();
        }
        catch (Exception e)
        {
            _failure = new IOException($"The front end {control.Frontend.Name} could not complete: {e.Message}", e);
        }
    }

    private void Skip(SlotBuffer slot)
    {
        slot.Release();
        control.Counts.CountSkipped();
    }
}
