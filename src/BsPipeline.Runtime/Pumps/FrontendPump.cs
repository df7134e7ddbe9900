using System.Runtime.ExceptionServices;
using Microsoft.Extensions.Logging;

namespace BsPipeline.Runtime;

/// <summary>One front end's queue and thread. Whatever the front end does, the slot thread and the others go on.</summary>
internal sealed class FrontendPump(IRfFrontend frontend, int capacity, ILogger logger)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly SlotChannel<SlotBuffer> _channel = new(capacity);
    private readonly Doorbell? _doorbell = frontend.IsUrgent ? new() : null;
    private readonly bool _seesRejected = frontend is ISeesRejectedSlots;
    private Thread? _thread;
    private ExceptionDispatchInfo? _failure;
    private volatile bool _closed;
    private long _applied, _skipped, _errors;
    private bool _warnedOfSkips;

    public IRfFrontend Frontend => frontend;

    public FrontendReport Report => new(frontend.Name, Volatile.Read(ref _applied), Volatile.Read(ref _skipped), Volatile.Read(ref _errors));

    public void Start()
    {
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
        {
            _doorbell?.Ring();
            return;
        }

        slot.Release();
        Volatile.Write(ref _skipped, _skipped + 1);
    }

    /// <summary>No slot follows.</summary>
    public void Close()
    {
        _channel.Flush();
        _closed = true;
        _doorbell?.Ring();
    }

    /// <summary>Waits for as long as the front end makes progress, and throws if it hangs or cannot complete.</summary>
    public void Finish()
    {
        for (long done = -1; _thread is not null && !_thread.Join(done < 0 ? TimeSpan.Zero : Patience);)
        {
            long now = Volatile.Read(ref _applied) + Volatile.Read(ref _errors);
            if (now == done)
            {
                logger.FrontendHangs(frontend.Name, Patience.TotalSeconds);
                break;
            }

            done = now;
        }

        WarnOfSkips();
        _failure?.Throw();
    }

    private void Run()
    {
        if (_doorbell is null)
            Posix.GiveWay();
        for (bool last = false; !last;)
        {
            last = _closed;
            while (_channel.TryRead() is { } slot)
                Apply(slot);
            if (_doorbell is null)
                Thread.Sleep(1);
            else if (!last)
                _doorbell.Wait();
        }

        try
        {
            frontend.Complete();
        }
        catch (Exception e)
        {
            _failure = ExceptionDispatchInfo.Capture(new IOException($"The front end {frontend.Name} could not complete: {e.Message}", e));
        }
    }

    private void Apply(SlotBuffer slot)
    {
        try
        {
            frontend.Apply(slot.Beams, slot.Frame);
            Volatile.Write(ref _applied, _applied + 1);
        }
        catch (Exception e)
        {
            if (Interlocked.Increment(ref _errors) == 1)
                logger.FrontendFailed(frontend.Name, slot.Beams.Slot, e.Message, e);
        }
        finally
        {
            slot.Release();
        }

        WarnOfSkips();
    }

    private void WarnOfSkips()
    {
        if (Volatile.Read(ref _skipped) > 0 && !Interlocked.Exchange(ref _warnedOfSkips, true))
            logger.FrontendSkips(frontend.Name);
    }
}
