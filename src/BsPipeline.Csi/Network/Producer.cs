namespace BsPipeline.Csi;

/// <summary>One sender of CSI, whatever carries its frames.</summary>
internal abstract class Producer(ListenOptions options)
{
    public bool IsAuthorized { get; set; } = options.Token is null;

    public SlotOrder Order { get; } = new(options.SlotModulus);

    /// <summary>The version of its last good frame, which its replies do not exceed.</summary>
    public int Version { get; set; } = 1;

    /// <summary>The words that its replies have carried.</summary>
    public KnownWords Words { get; } = new();

    /// <summary>When its last good frame was read; null before the first.</summary>
    public long? LastFrameAt { get; set; }

    /// <summary>Never waits. Fails when the producer has not taken what it was sent before.</summary>
    public abstract bool TrySend(ReadOnlySpan<byte> frame);
}

/// <summary>
/// A frame that has been read, what its producer wants done with it, and how long it may have waited to be read.
/// </summary>
internal readonly record struct Delivery(
    Producer Producer, bool WantsReply, bool IsLockStep, TimeSpan Waited, bool IsSounding = false);
