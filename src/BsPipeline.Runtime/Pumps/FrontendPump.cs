using System.Runtime.ExceptionServices;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>
/// One front end's queue and thread. Whatever the front end does, the slot thread and the others go on. It mutes the front
/// end when no beams have come on time for the hold time, and at the end.
/// </summary>
internal sealed class FrontendPump(IRfFrontend frontend, int capacity, TimeSpan hold, TimeProvider time, ILogger logger)
{
    private const int MostMillisecondsGivenWay = 10;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly SlotChannel<SlotBuffer> _channel = new(capacity);
    private readonly Doorbell? _doorbell = frontend.IsUrgent ? new() : null;
    private readonly bool _seesRejected = frontend is ISeesRejectedSlots;
    private readonly TimeSpan _mostAge = frontend.MostAge;
    private Thread? _thread;
    private ExceptionDispatchInfo? _failure;
    private volatile bool _closed;
    private long _applied, _skipped, _errors, _mutes, _lastActive, _lastBeams;
    private bool _warnedOfSkips, _muted = true;

    public IRfFrontend Frontend => frontend;

    /// <summary>For a front end that only measures: the input whose source it shares a core with, and must not starve.</summary>
    public FrameQueue? GivesWayTo { get; init; }

    public FrontendReport Report =>
        new(frontend.Name, Volatile.Read(ref _applied), Volatile.Read(ref _skipped), Volatile.Read(ref _errors), Volatile.Read(ref _mutes));

    /// <summary>True for a recorder that is behind but at work. In lock-step it is worth waiting for.</summary>
    public bool NeedsTime => _seesRejected && _channel.Count > capacity / 2 && !Hangs;

    private bool Hangs => time.GetElapsedTime(Volatile.Read(ref _lastActive)) > Patience;

    public void Start()
    {
        _lastActive = time.GetTimestamp();
        _thread = new(Run) { Name = "bspipe frontend", IsBackground = true };
        _thread.Start();
    }

    /// <summary>The hand-over, on the slot thread. It never waits: with a full queue the front end misses the slot.</summary>
    public void Offer(SlotBuffer slot)
    {
        if (slot.Beams.Rejection != Rejection.None && !_seesRejected)
            return;
        slot.Hold();
        if (_channel.TryWrite(slot))
            _doorbell?.Ring();
        else
            Skip(slot);
    }

    /// <summary>No slot follows.</summary>
    public void Close()
    {
        _channel.Flush();
        _closed = true;
        _doorbell?.Ring();
    }

    /// <summary>Waits while the front end makes progress, and throws if it cannot complete.</summary>
    public void Finish()
    {
        long start = time.GetTimestamp();
        while (_thread is not null && !_thread.Join(20))
        {
            if (Hangs || time.GetElapsedTime(start) > 5 * Patience)
            {
                logger.FrontendHangs(frontend.Name);
                break;
            }
        }

        WarnOfSkips();
        _failure?.Throw();
    }

    /// <summary>May be called from any thread, because this one may be stuck in the front end.</summary>
    public void WarnOfSkips()
    {
        if (Volatile.Read(ref _skipped) > 0 && !Interlocked.Exchange(ref _warnedOfSkips, true))
            logger.FrontendSkips(frontend.Name);
    }

    private void GiveWay()
    {
        for (int waited = 0; waited < MostMillisecondsGivenWay && !_closed && GivesWayTo is { IsRunningLow: true }; waited++)
            Thread.Sleep(1);
    }

    private void Run()
    {
        if (_doorbell is null)
            Posix.GiveWay();
        for (bool last = false; !last;)
        {
            last = _closed;
            for (GiveWay(); _channel.TryRead() is { } slot; GiveWay())
                Take(slot);
            MuteIfStale();
            if (_doorbell is null)
                Thread.Sleep(1);
            else if (!last)
                _doorbell.Wait();
        }

        if (!_muted || _mutes == 0)
            Mute();
        try
        {
            frontend.Complete();
        }
        catch (Exception e)
        {
            _failure = ExceptionDispatchInfo.Capture(new IOException($"The front end {frontend.Name} could not complete: {e.Message}", e));
        }
    }

    private void Take(SlotBuffer slot)
    {
        if (_channel.Count > 0 && time.GetElapsedTime(slot.Arrival) > _mostAge)
        {
            Skip(slot);
            return;
        }

        try
        {
            if (slot.Beams is { IsLate: false, Rejection: Rejection.None })
                (_muted, _lastBeams) = (false, time.GetTimestamp());
            frontend.Apply(slot.Beams, slot.Frame);
            Volatile.Write(ref _applied, _applied + 1);
        }
        catch (Exception e)
        {
            Fail(e);
        }

        bool fresh = !slot.Beams.IsLate;
        slot.Release();
        if (fresh)
            Volatile.Write(ref _lastActive, time.GetTimestamp());
        else
            MuteIfStale();
    }

    private void MuteIfStale()
    {
        Volatile.Write(ref _lastActive, time.GetTimestamp());
        if (_muted || time.GetElapsedTime(_lastBeams) <= hold)
            return;
        if (_mutes == 0 && _doorbell is not null)
            logger.Muted(frontend.Name, hold.TotalMilliseconds);
        Mute();
    }

    private void Mute()
    {
        _muted = true;
        try
        {
            frontend.Mute();
            Volatile.Write(ref _mutes, _mutes + 1);
        }
        catch (Exception e)
        {
            Fail(e);
        }
    }

    private void Skip(SlotBuffer slot)
    {
        slot.Release();
        Interlocked.Increment(ref _skipped);
    }

    private void Fail(Exception e)
    {
        if (Interlocked.Increment(ref _errors) == 1)
            logger.FrontendFailed(frontend.Name, e.Message, e);
    }
}
