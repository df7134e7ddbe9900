namespace BsPipeline.Runtime;

/// <summary>One user's packets, as stretches of its stream of bits. They are handed up in order.</summary>
internal sealed class PacketQueue(int capacity)
{
    private readonly (long End, long Arrival, bool IsLost)[] _packets = new (long, long, bool)[capacity];
    private long _first, _next;

    /// <summary>Where the stream ends so far.</summary>
    public long End { get; private set; }

    public int Count => (int)(_next - _first);

    public void Clear() => _first = _next = End = 0;

    /// <summary>The slot in which the packet came that holds a bit; null beyond the last.</summary>
    public long? ArrivalOf(long bit)
    {
        for (long i = _first; i < _next; i++)
        {
            if (_packets[i % capacity].End > bit)
                return _packets[i % capacity].Arrival;
        }

        return null;
    }

    /// <summary>Fails when the queue is full.</summary>
    public bool TryAdd(long bits, long slot)
    {
        if (Count == capacity)
            return false;
        _packets[_next++ % capacity] = (End += bits, slot, false);
        return true;
    }

    /// <summary>Marks the packets that have a part in these bits.</summary>
    public void Lose(long start, long end)
    {
        for (long i = _first, from = 0; i < _next && from < end; from = _packets[i++ % capacity].End)
            _packets[i % capacity].IsLost |= _packets[i % capacity].End > start;
    }

    /// <summary>Hands up the packets that end before a place, with the end of this slot.</summary>
    public void Finish(long upTo, long slot, LinkLedger ledger)
    {
        for (; _first < _next && _packets[_first % capacity] is var packet && packet.End <= upTo; _first++)
        {
            if (packet.IsLost)
                ledger.LosePacket();
            else
                ledger.DeliverPacket(slot + 1 - packet.Arrival);
        }
    }
}
