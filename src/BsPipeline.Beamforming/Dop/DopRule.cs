namespace BsPipeline.Beamforming;

/// <summary>What tells dop, rdop, ezf and rzf apart.</summary>
/// <param name="IsRegularised">The nulls are loaded with the noise.</param>
/// <param name="IsEigen">The combiners follow the channel alone, and the streams are nulled one by one.</param>
internal readonly record struct DopVariant(bool IsRegularised, bool IsEigen);

/// <summary>
/// The baseband of dual orthogonal projections. It serves by the first projection through F_RF, and water-filling. An iteration
/// makes the first projection at the antennas, which F_RF and the <see cref="SecondProjection{T, TV}"/> follow.
/// </summary>
internal sealed class DopRule<T, TV> : BasebandRule
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BeamformerOptions _options;
    private readonly ServedUsers<T, TV> _users;
    private readonly Transmitter<T, TV> _transmitter;
    private readonly Nuller<T, TV>? _refiner;
    private readonly StreamShaper<T, TV> _shaper;
    private readonly Convergence<T, TV> _convergence;
    private readonly SplitMatrix<T> _subspaces;
    private bool _isNulled;

    public DopRule(
        Workspace<T, TV> workspace, BeamformerOptions options, ServedUsers<T, TV> users, Transmitter<T, TV> transmitter)
    {
        _options = options;
        _users = users;
        _transmitter = transmitter;
        Variant = new(options.Algorithm is Algorithm.Rdop or Algorithm.Rzf, options.Algorithm is Algorithm.Ezf or Algorithm.Rzf);
        Nullers = [.. users.Bands.Select(_ => new Nuller<T, TV>(workspace, options, Variant, options.TxAntennas))];
        _shaper = new(workspace, options, Variant);
        _convergence = new(workspace, options);
        if (options.Digital)
            return;
        _refiner = new(workspace, options, Variant, options.TxPorts);
        _subspaces = workspace.Matrix(options.TxPorts, options.TotalStreams);
        FollowsHybridBeams = options.Subbands > 1 || options.SubArrays || options.HasTxBeams;
    }

    public DopVariant Variant { get; }

    /// <summary>Each subband's first projection at the antennas.</summary>
    public Nuller<T, TV>[] Nullers { get; }

    /// <summary>
    /// Where F_RF cannot come near the nullers' beams, serving replaces them by the beams that are really sent. The combiners
    /// gain from following those.
    /// </summary>
    public bool FollowsHybridBeams { get; }

    /// <summary>Combiners that already follow the hybrid beams would lose rate by iterating on the digital ones.</summary>
    public override StopReason? EarlyStop => Variant.IsEigen
        ? StopReason.IterationLimit
        : _options.Iterations is null && FollowsHybridBeams && _transmitter.IsWarm ? StopReason.Converged : null;

    public override bool TryIterate(in Slot slot, bool isFirst)
    {
        if (isFirst)
            _convergence.Restart();
        return TryNull(slot.Beams);
    }

    public override bool StillGains(in Slot slot) => _convergence.StillGains(_users.Bands, Nullers);

    public override bool TryServe(in Slot slot)
    {
        _isNulled = !slot.Plan.ServesFirst;
        if (_refiner is null && !_isNulled && !TryNull(slot.Beams))
            return false;
        foreach (var band in _users.Bands)
        {
            if (!TryServe(band, slot))
                return false;
        }

        return true;
    }

    /// <summary>Either half of a tracking step starts with the beams to follow, unless the slot has left them.</summary>
    public Piece FirstPiece() => new(SlotStage.Nulling, TryWork: () => _isNulled || FollowsHybridBeams || TryNull(null));

    public bool TryNull(BeamConfiguration? beams)
    {
        foreach (var band in _users.Bands)
        {
            if (!Nullers[band.Index].TrySolve(band.Effective, band.Noise, beams))
                return false;
        }

        return _isNulled = true;
    }

    private bool TryServe(Band<T, TV> band, in Slot slot)
    {
        var channel = _transmitter.WhitenedChannel(band);
        if (_refiner is not null && !_refiner.TrySolve(channel, band.Noise, slot.Beams))
            return false;
        var nuller = _refiner ?? Nullers[band.Index];
        _shaper.Shape(band.Noise, channel, nuller.BeamRows, slot.Power, _transmitter.PrecoderFor(band));
        if (FollowsHybridBeams)
            FollowHybridBeams(nuller.BeamRows, Nullers[band.Index]);
        LaneAlgebra<T, TV>.Multiply(band.AppliedBaseband, _shaper.CombinerRotation, band.BasebandCombiners);
        return _transmitter.TrySend(band, slot.Power);
    }

    /// <summary>Replaces a nuller's beams by whitened ones as the antennas send them.</summary>
    private void FollowHybridBeams(in SplitMatrix<T> whitenedRows, Nuller<T, TV> atAntennas)
    {
        var analog = _transmitter.Analog!;
        var subspaces = _subspaces.Corner(_subspaces.Rows, whitenedRows.Rows);
        Layout<T, TV>.Adjoint(whitenedRows, subspaces);
        Product<T, TV>.LowerAdjointMultiply(analog.Whitener, subspaces, subspaces);
        Layout<T, TV>.Adjoint(analog.Radiate(subspaces), atAntennas.BeamRows);
    }
}
