using System.Threading.Channels;

namespace BsPipeline.Runtime;

/// <summary>
/// A bounded channel that is safe to use from the slot thread. Its storage has its full size from the start, and its reader
/// takes the channel's lock only when there is an item.
/// </summary>
internal sealed class SlotChannel<TItem>
    where TItem : class
{
    private readonly Channel<TItem?> _channel;
    private int _count;

    public SlotChannel(int capacity)
    {
        Capacity = capacity;
        _channel = Channel.CreateBounded<TItem?>(capacity);

        // A channel grows its storage as it fills, and never shrinks it.
        for (int i = 0; i < capacity; i++)
            _channel.Writer.TryWrite(null);
        for (int i = 0; i < capacity; i++)
            _channel.Reader.TryRead(out _);
    }

    public int Capacity { get; }

    public bool IsFull => Volatile.Read(ref _count) >= Capacity;

    public bool TryWrite(TItem item)
    {
        if (!_channel.Writer.TryWrite(item))
            return false;
        Interlocked.Increment(ref _count);
        return true;
    }

    public TItem? TryRead()
    {
        if (Volatile.Read(ref _count) <= 0 || !_channel.Reader.TryRead(out var item))
            return null;
        Interlocked.Decrement(ref _count);
        return item;
    }
}
