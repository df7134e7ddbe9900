namespace BsPipeline.Beamforming;

/// <summary>
/// The entries of the tables that a user was last found to hear best. A new set of users gathers them, and so searches the tables
/// only for those whose entries have grown old.
/// </summary>
internal sealed class OwnBeams(BeamformerOptions options)
{
    // A user of a scheduled cell comes back after a few slots, so most of its turns find them fresh.
    private const uint MaxAgeSlots = 32;

    private uint? _foundAt;

    /// <summary>The base station's entry for each of its streams. A panel's entry suits no other, and is not kept.</summary>
    public ushort[] Tx { get; } = new ushort[options.HasTxBeams && !options.SubArrays ? options.Streams : 0];

    /// <summary>Its own entry for each of its chains.</summary>
    public ushort[] Rx { get; } = new ushort[options.HasRxBeams ? options.RxPorts : 0];

    /// <summary>A sweep's pairs come and go, and the baseline is to stay exact, so neither keeps any.</summary>
    public bool AreFresh(uint slot) => options is { BeamSpace: false, StrongestBeams: false } && slot - _foundAt <= MaxAgeSlots;

    public void Forget() => _foundAt = null;

    /// <summary>Takes a user's part of a choice of the strongest beams, in which chain c went to stream c.</summary>
    public void Take(BeamChoice choice, int lane, uint slot)
    {
        choice.Tx.AsSpan(lane * Tx.Length, Tx.Length).CopyTo(Tx);
        choice.Rx.AsSpan(lane * Rx.Length, Rx.Length).CopyTo(Rx);
        _foundAt = slot;
    }
}
