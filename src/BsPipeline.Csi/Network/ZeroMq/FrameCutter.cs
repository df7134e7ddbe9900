namespace BsPipeline.Csi;

/// <summary>Makes frames out of messages that may be cut anywhere.</summary>
internal abstract class FrameCutter(InputEvents events)
{
    /// <summary>True while the last message may give another frame.</summary>
    public bool HasMore => !Rest.IsEmpty;

    protected InputEvents Events => events;

    protected Memory<byte> Rest { get; set; }

    /// <summary>Takes the next message, and from GNU Radio the number of its first item.</summary>
    public abstract void Add(Memory<byte> message, long? firstItem);

    /// <summary>The next frame, which holds until the next call; empty if the message has no more.</summary>
    public abstract Span<byte> Next();

    /// <summary>Nothing more continues the stream. Returns whether it has ended inside a frame.</summary>
    public abstract bool End();

    /// <summary>Takes up to so many bytes off the message.</summary>
    protected Span<byte> Consume(long bytes)
    {
        var taken = Rest.Span[..(int)Math.Min(bytes, Rest.Length)];
        Rest = Rest[taken.Length..];
        return taken;
    }
}
