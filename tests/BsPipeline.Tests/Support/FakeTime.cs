namespace BsPipeline.Tests;

/// <summary>Drives a <see cref="FakeTimeProvider"/>, whose timestamps are ticks, in microseconds.</summary>
internal static class FakeTime
{
    public const long Microsecond = TimeSpan.TicksPerMicrosecond;

    public static FakeTimeProvider AtZero() => new(DateTimeOffset.MinValue);

    public static void Pass(this FakeTimeProvider clock, long microseconds) =>
        clock.Advance(TimeSpan.FromMicroseconds(microseconds));

    public static void MoveTo(this FakeTimeProvider clock, long timestamp) => clock.SetUtcNow(new(timestamp, TimeSpan.Zero));
}
