namespace BsPipeline.Csi;

/// <summary>
/// Tells when a frame may have arrived. While the reader keeps looking, that is when it is read. After a pause of the reader,
/// as in a stopped process, frames have waited for an unknown time, and count from the start of the pause until none is left.
/// </summary>
/// <param name="time">The clock.</param>
/// <param name="settling">How long the transport's own threads may need to bring up what has waited.</param>
internal sealed class Backlog(TimeProvider time, TimeSpan settling)
{
    /// <summary>A longer wait for frames would hide a pause of that length.</summary>
    public const int MaxWaitMicroseconds = 2000;

    private static readonly TimeSpan MinPause = TimeSpan.FromMicroseconds(2 * MaxWaitMicroseconds);

    private long _lookedAt = time.GetTimestamp(), _resumedAt;
    private TimeSpan _pause, _settling;
    private bool _hasLooked;

    /// <summary>The start of the pause whose frames are being read; null when the reader is up to date.</summary>
    public long? Since { get; private set; }

    /// <summary>
    /// How long the frame that has just been read may have waited. The pause may have come after the last look.
    /// </summary>
    public TimeSpan Waited => time.GetElapsedTime(Since ?? _lookedAt) is var waited && waited > MinPause ? waited : TimeSpan.Zero;

    /// <summary>Notes a look at the transport, and whether anything was waiting.</summary>
    public void Looked(bool foundAny)
    {
        long now = time.GetTimestamp();
        var away = time.GetElapsedTime(_lookedAt, now);
        var reading = time.GetElapsedTime(_resumedAt, now);
        if (away > (Since is null ? MinPause : _pause))
        {
            // What this look found may be from before the pause, so only a later one can end it.
            Since ??= _lookedAt;
            _resumedAt = now;
            _pause = away;

            // Before the first look only the reader was waiting, not the transport.
            _settling = _hasLooked ? settling : TimeSpan.Zero;
        }
        else if ((!foundAny && reading >= _settling) || reading > _pause)
        {
            // A producer that never lets up must not be late for ever, so a backlog lasts no longer than its pause.
            // A shorter pause within it may have let new frames wait, and so starts a backlog of its own.
            Since = away > MinPause ? _lookedAt : null;
            _resumedAt = now;
            _pause = away;
            _settling = TimeSpan.Zero;
        }

        _hasLooked = true;
        _lookedAt = now;
    }
}
