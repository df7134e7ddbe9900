namespace BsPipeline.Runtime;

/// <summary>Sums over first transmissions.</summary>
internal readonly record struct BlockCounts(long Sent, long Failed, long McsSum, long LayerSum)
{
    public double? Bler => Over(Failed);

    public double? McsMean => Over(McsSum);

    public double? LayersMean => Over(LayerSum);

    public BlockCounts With(in Transmission sent) => sent is { IsFirst: true, Format: { } format }
        ? new(Sent + 1, Failed + (sent.Arrived ? 0 : 1), McsSum + format.Index, LayerSum + format.Layers)
        : this;

    private double? Over(long sum) => Sent > 0 ? (double)sum / Sent : null;
}

/// <summary>
/// Counts a cell's blocks and packets in fixed memory. The slot thread writes; a report made meanwhile may be a slot out of step.
/// </summary>
internal sealed class LinkLedger
{
    // Delays are counted in bins of 2 %.
    private const int BinsPerOctave = 32, Octaves = 40;

    private readonly long[] _byMcs = new long[Mcs.MaxCount], _byDelay = new long[BinsPerOctave * Octaves];
    private long _layers, _busySlots, _delaySlots;

    public BlockCounts Blocks { get; private set; }

    public long Bits { get; private set; }

    public long LostBlocks { get; private set; }

    public long Packets { get; private set; }

    public long LostPackets { get; private set; }

    public IReadOnlyList<long> BlocksByMcs => _byMcs;

    /// <summary>Over the slots in which anything was sent.</summary>
    public double? LayersPerSlot => _busySlots > 0 ? (double)_layers / _busySlots : null;

    public double? MeanDelaySlots => Packets > 0 ? (double)_delaySlots / Packets : null;

    public void Restart()
    {
        Array.Clear(_byMcs);
        Array.Clear(_byDelay);
        Blocks = default;
        _layers = _busySlots = _delaySlots = Bits = LostBlocks = Packets = LostPackets = 0;
    }

    public void CountSlot(ReadOnlySpan<Transmission> transmissions)
    {
        long before = _layers;
        foreach (ref readonly var sent in transmissions)
        {
            Blocks = Blocks.With(sent);
            Bits += sent.Arrived ? sent.Bits : 0;
            _layers += sent.Format?.Layers ?? 0;
            if (sent.IsFirst)
                _byMcs[sent.Format!.Index]++;
        }

        _busySlots += _layers > before ? 1 : 0;
    }

    public void LoseBlock() => LostBlocks++;

    public void LosePacket() => LostPackets++;

    public void DeliverPacket(long delaySlots)
    {
        Packets++;
        _delaySlots += delaySlots;
        _byDelay[Math.Min((int)Math.Round(BinsPerOctave * Math.Log2(delaySlots)), _byDelay.Length - 1)]++;
    }

    /// <summary>The delay that this share of the delivered packets did not exceed; null if there are none.</summary>
    public double? DelaySlotsAt(double share)
    {
        long wanted = (long)Math.Ceiling(share * Packets), seen = 0;
        for (int bin = 0; bin < _byDelay.Length && wanted > 0; bin++)
        {
            if ((seen += _byDelay[bin]) >= wanted)
                return Math.Pow(2, (double)bin / BinsPerOctave);
        }

        return null;
    }
}
