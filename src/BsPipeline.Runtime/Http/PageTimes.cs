namespace BsPipeline.Runtime;

/// <summary>
/// What the live page means by "now" and "recent". Each span grows with long slots, so that it holds several. The quiet time
/// also grows with a slow producer.
/// </summary>
internal sealed class PageTimes(PipelineOptions options, ProducerPace? producer = null)
{
    /// <summary>A lock-step producer has no deadline, so it gets this long even before its pace is known.</summary>
    private const double LockStepSeconds = 2;

    /// <summary>The quiet time of a source that keeps pace with the slots.</summary>
    public double MinQuietSeconds { get; } = Math.Max(Math.Min(options.Hold.TotalSeconds, 1), 3e-6 * options.SlotMicroseconds);

    /// <summary>Without a frame for this long there is no CSI, and without beams on time nothing is live.</summary>
    public double QuietSeconds => producer is null
        ? MinQuietSeconds
        : Math.Max(Math.Max(MinQuietSeconds, 2 * producer.GapSeconds), producer.IsLockStep ? LockStepSeconds : 0);

    /// <summary>The users' figures cover this long.</summary>
    public double UserSeconds => Math.Max(5, MinQuietSeconds);

    /// <summary>Recent figures cover this long, and a fault within it is happening now.</summary>
    public double RecentSeconds => Math.Max(2, QuietSeconds);

    /// <summary>The step of the delivered rate's timeline.</summary>
    public double StepSeconds { get; } = Math.Max(0.25, 2e-6 * options.SlotMicroseconds);
}
