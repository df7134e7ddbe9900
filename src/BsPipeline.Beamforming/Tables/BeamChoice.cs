namespace BsPipeline.Beamforming;

/// <summary>A beam for every chain, and how far the search for better ones has come.</summary>
internal sealed class BeamChoice(BeamformerOptions options)
{
    /// <summary>A chain that has no beam yet.</summary>
    public const ushort None = ushort.MaxValue;

    private readonly int _rxChains = options.RxPorts;

    /// <summary>By chain; empty when the base station has phase words.</summary>
    public ushort[] Tx { get; } = new ushort[options.HasTxBeams ? options.TxPorts : 0];

    /// <summary>[lane, chain]; empty when the users have phase words.</summary>
    public ushort[] Rx { get; } = new ushort[options.HasRxBeams ? options.Users * options.RxPorts : 0];

    /// <summary>Where the round of the chains goes on.</summary>
    public int NextVisit { get; set; }

    /// <summary>The chains that have been visited since one last changed its beam.</summary>
    public int IdleVisits { get; set; }

    public Span<ushort> RxOf(int lane) => Rx.AsSpan(lane * _rxChains, _rxChains);

    public bool HasBeamsOf(BeamChoice other) => Tx.AsSpan().SequenceEqual(other.Tx) && Rx.AsSpan().SequenceEqual(other.Rx);

    public void Reset()
    {
        Array.Clear(Tx);
        Array.Clear(Rx);
        NextVisit = IdleVisits = 0;
    }

    public void CopyFrom(BeamChoice other)
    {
        other.Tx.CopyTo(Tx, 0);
        other.Rx.CopyTo(Rx, 0);
    }
}
