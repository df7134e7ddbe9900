namespace BsPipeline.Runtime;

/// <summary>
/// When a network producer last sent CSI, and how often it does. The slots cannot tell: after soundings they go on without a
/// producer, and in lock-step they come when the producer pleases. Frames are dated by when <see cref="Sample"/> sees them.
/// </summary>
internal sealed class ProducerPace(InputEvents input, TimeProvider time)
{
    /// <summary>A longer pause is an outage, and says nothing of the pace.</summary>
    private const double MaxGapSeconds = 4;

    private readonly double[] _gaps = new double[8];
    private Occurrences _frames;
    private long _gapCount;

    /// <summary>0 before the first frame.</summary>
    public long LastFrameAt => _frames.LastAt;

    public bool IsLockStep => input.IsLockStep;

    /// <summary>The second longest of the last pauses between frames, so that a single hiccup does not count.</summary>
    public double GapSeconds { get; private set; }

    public void Sample(long now)
    {
        var before = _frames;
        _frames = before.Seeing(input.Frames, now);
        double gap = time.SecondsBetween(before.LastAt, now);
        if (_frames == before || before.Count == 0 || gap > MaxGapSeconds)
            return;
        _gaps[_gapCount++ % _gaps.Length] = gap;
        double longest = 0, second = 0;
        foreach (double seconds in _gaps)
            (longest, second) = (Math.Max(longest, seconds), Math.Max(second, Math.Min(longest, seconds)));
        GapSeconds = second;
    }
}
