using System.Threading.Channels;

namespace BsPipeline.Runtime;

/// <summary>
/// A bounded channel with one writer, on which neither end ever waits for the other. A channel has a lock, and a reader
/// preempted inside it would hold up the slot thread for milliseconds. So both ends pass a gate first, and a writer that
/// finds the gate taken keeps the item until its next write or flush.
/// </summary>
internal sealed class SlotChannel<TItem>
    where TItem : class
{
    // Long enough for a running thread to leave the gate.
    private const int Attempts = 50;

    private readonly Channel<TItem?> _channel;
    private readonly Queue<TItem> _backlog;
    private readonly int _capacity;
    private int _count, _gate;

    public SlotChannel(int capacity)
    {
        (_capacity, _backlog, _channel) = (capacity, new(capacity), Channel.CreateBounded<TItem?>(capacity));

        // A channel grows its storage as it fills, and never shrinks it.
        for (int i = 0; i < capacity; i++)
            _channel.Writer.TryWrite(null);
        for (int i = 0; i < capacity; i++)
            _channel.Reader.TryRead(out _);
    }

    public int Count => Volatile.Read(ref _count);

    public bool IsFull => Count + _backlog.Count >= _capacity;

    /// <summary>Fails only when the channel is full.</summary>
    public bool TryWrite(TItem item)
    {
        if (IsFull)
            return false;
        _backlog.Enqueue(item);
        TryFlush();
        return true;
    }

    /// <summary>For a writer that may wait: afterwards the reader can see all that was written.</summary>
    public void Flush()
    {
        while (!TryFlush())
            Thread.Yield();
    }

    /// <summary>Null when the channel is empty, and for a moment when the writer is inside it.</summary>
    public TItem? TryRead()
    {
        if (Volatile.Read(ref _count) == 0 || !TryEnter())
            return null;
        if (_channel.Reader.TryRead(out var item))
            Volatile.Write(ref _count, _count - 1);
        Volatile.Write(ref _gate, 0);
        return item;
    }

    private bool TryFlush()
    {
        if (_backlog.Count == 0 || !TryEnter())
            return _backlog.Count == 0;
        for (; _backlog.TryDequeue(out var item); Volatile.Write(ref _count, _count + 1))
            _channel.Writer.TryWrite(item);
        Volatile.Write(ref _gate, 0);
        return true;
    }

    private bool TryEnter()
    {
        for (int attempt = 0; attempt < Attempts; attempt++)
        {
            if (Interlocked.CompareExchange(ref _gate, 1, 0) == 0)
                return true;
        }

        return false;
    }
}
