namespace BsPipeline.Beamforming;

/// <summary>Between a clock's ticks and microseconds.</summary>
internal static class Ticking
{
    public static long Ticks(this TimeProvider time, double microseconds) =>
        (long)Math.Round(microseconds * 1e-6 * time.TimestampFrequency);

    public static double Microseconds(this TimeProvider time, long ticks) => ticks * 1e6 / time.TimestampFrequency;
}
