namespace BsPipeline.Runtime;

/// <summary>What the live page means by "now" and "recent". Each span grows with long slots, so that it holds several.</summary>
internal sealed class PageTimes(PipelineOptions options)
{
    /// <summary>Without a slot for this long there is no CSI, and without beams on time nothing is live.</summary>
    public double QuietSeconds { get; } = Math.Max(Math.Min(options.Hold.TotalSeconds, 1), 3e-6 * options.SlotMicroseconds);

    /// <summary>Recent figures cover this long, and a fault within it is happening now.</summary>
    public double RecentSeconds => Math.Max(2, QuietSeconds);

    /// <summary>The step of the delivered rate's timeline.</summary>
    public double StepSeconds { get; } = Math.Max(0.25, 2e-6 * options.SlotMicroseconds);
}
