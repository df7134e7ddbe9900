namespace BsPipeline.Tests;

/// <summary>A clock in microseconds that moves only when told, or by a fixed step at each reading.</summary>
internal sealed class FakeClock : TimeProvider
{
    public long Now { get; set; }

    public long Step { get; set; }

    public override long TimestampFrequency => 1_000_000;

    public override long GetTimestamp() => Now += Step;
}
