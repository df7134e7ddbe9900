using System.Threading.Channels;

namespace BsPipeline.Runtime;

/// <summary>
/// A bounded channel with one writer, on which neither end ever waits for the other. A channel has a lock, and a reader
/// preempted inside it would hold up the slot thread for milliseconds. So both ends pass a gate first. A writer that finds
/// the gate taken leaves its item in a backlog, which whoever passes next empties, so no item waits for a later write.
/// </summary>
internal sealed class SlotChannel<TItem>
    where TItem : class
{
    // Long enough for a running thread to leave the gate.
    private const int Attempts = 50;

    private readonly Channel<TItem?> _channel;
    private readonly TItem?[] _backlog;
    private long _written, _moved, _read;
    private int _gate;

    public SlotChannel(int capacity)
    {
        _backlog = new TItem?[capacity];
        _channel = Channel.CreateBounded<TItem?>(capacity);

        // A channel grows its storage as it fills, and never shrinks it.
        for (int i = 0; i < capacity; i++)
            _channel.Writer.TryWrite(null);
        for (int i = 0; i < capacity; i++)
            _channel.Reader.TryRead(out _);
    }

    public int Count
    {
        get
        {
            long read = Volatile.Read(ref _read);
            return (int)(Volatile.Read(ref _written) - read);
        }
    }

    public bool IsFull => Count >= _backlog.Length;

    /// <summary>Fails only when the channel is full.</summary>
    public bool TryWrite(TItem item)
    {
        if (IsFull)
            return false;
        _backlog[_written % _backlog.Length] = item;
        Volatile.Write(ref _written, _written + 1);
        if (TryEnter())
            Volatile.Write(ref _gate, 0);
        return true;
    }

    /// <summary>Null when the channel is empty, and for a moment when another thread is inside it.</summary>
    public TItem? TryRead()
    {
        if (Count == 0 || !TryEnter())
            return null;
        if (_channel.Reader.TryRead(out var item))
            Volatile.Write(ref _read, _read + 1);
        Volatile.Write(ref _gate, 0);
        return item;
    }

    private bool TryEnter()
    {
        for (int attempt = 0; attempt < Attempts; attempt++)
        {
            if (Interlocked.CompareExchange(ref _gate, 1, 0) != 0)
                continue;
            for (long written = Volatile.Read(ref _written); _moved < written; _moved++)
                _channel.Writer.TryWrite(_backlog[_moved % _backlog.Length]);
            return true;
        }

        return false;
    }
}
