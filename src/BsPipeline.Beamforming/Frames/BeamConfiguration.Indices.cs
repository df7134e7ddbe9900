namespace BsPipeline.Beamforming;

/// <content>The beams of an end that switches by index. Such an end has no words.</content>
public sealed partial class BeamConfiguration
{
    private readonly ushort[] _txBeams, _rxBeams;

    /// <summary>Each chain's entry of the base station's table or sweep, from 0. Empty with <see cref="TxWords"/>.</summary>
    public ReadOnlySpan<ushort> TxBeams => _txBeams;

    /// <summary>[user, chain]: the same for the users. Empty when they have <see cref="RxWords"/>.</summary>
    public ReadOnlySpan<ushort> RxBeams => WritableRxBeams;

    /// <summary>
    /// True when a sweep has no complex value for some pair of these beams. The indices hold, but the baseband and the rates do
    /// not until those pairs are measured.
    /// </summary>
    public bool LacksPhases { get; internal set; }

    internal Codebook? TxCodebook { get; }

    internal Codebook? RxCodebook { get; }

    internal Span<ushort> WritableTxBeams => _txBeams;

    internal Span<ushort> WritableRxBeams => _rxBeams.AsSpan(0, RxCodebook is null ? 0 : Users * RxChains);

    /// <summary>Whether every index is one of its table's.</summary>
    internal bool AreIndicesInRange =>
        !TxBeams.ContainsAnyInRange((ushort)(TxCodebook?.Beams ?? 0), ushort.MaxValue)
        && !RxBeams.ContainsAnyInRange((ushort)(RxCodebook?.Beams ?? 0), ushort.MaxValue);

    private bool HasTablesOf(BeamformerOptions options) =>
        _options.BeamSpace == options.BeamSpace
        && Equals(_options.TxTable, options.TxTable)
        && Equals(_options.RxTable, options.RxTable);

    private void CopyIndicesTo(BeamConfiguration other)
    {
        TxBeams.CopyTo(other._txBeams);
        RxBeams.CopyTo(other._rxBeams);
        other.LacksPhases = LacksPhases;
    }

    private void ClearIndices()
    {
        WritableTxBeams.Clear();
        WritableRxBeams.Clear();
    }
}
