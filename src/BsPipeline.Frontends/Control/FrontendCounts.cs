namespace BsPipeline.Frontends;

/// <summary>What became of one front end's slots. Any thread may read them, and count a skipped slot.</summary>
internal sealed class FrontendCounts
{
    private long _applied, _late, _skipped, _errors, _mutes, _holdMutes;
    private volatile Exception? _firstError, _lastError;

    public long Applied => Volatile.Read(ref _applied);

    /// <summary>Late slots that the front end dropped.</summary>
    public long Late => Volatile.Read(ref _late);

    public long Skipped => Volatile.Read(ref _skipped);

    public long Errors => Volatile.Read(ref _errors);

    public long Mutes => Volatile.Read(ref _mutes);

    /// <summary>The mutes that the hold time caused, once they have arrived.</summary>
    public long HoldMutes => Volatile.Read(ref _holdMutes);

    public Exception? FirstError => _firstError;

    public Exception? LastError => _lastError;

    public void CountApplied() => Interlocked.Increment(ref _applied);

    public void CountLate() => Interlocked.Increment(ref _late);

    public void CountSkipped() => Interlocked.Increment(ref _skipped);

    public void CountMute() => Interlocked.Increment(ref _mutes);

    public void CountHoldMute() => Interlocked.Increment(ref _holdMutes);

    public void CountError(Exception cause)
    {
        _firstError ??= cause;
        _lastError = cause;
        Interlocked.Increment(ref _errors);
    }
}
