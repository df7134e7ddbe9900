namespace BsPipeline.Beamforming;

/// <summary>What tells dop, rdop, ezf and rzf apart.</summary>
internal readonly struct DopVariant(BeamformerOptions options)
{
    /// <summary>The nulls are loaded with the noise.</summary>
    public bool IsRegularised { get; } = options.Algorithm is Algorithm.Rdop or Algorithm.Rzf;

    /// <summary>The combiners follow the channel alone, and the streams are nulled one by one.</summary>
    public bool IsEigen { get; } = options.Algorithm is Algorithm.Ezf or Algorithm.Rzf;
}

/// <summary>
/// The baseband of dual orthogonal projections. It serves by the first projection through F_RF, and water-filling. An iteration
/// makes the first projection at the antennas, which F_RF and the <see cref="SecondProjection{T, TV}"/> follow.
/// </summary>
internal sealed class DopRule<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users, Transmitter<T, TV> transmitter)
    : BasebandRule
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Nuller<T, TV>[]? _refiners = options.Digital
        ? null
        : [.. users.Bands.Select(band => band.Worker.Own(() => NullerOf(workspace, options, band, isAtAntennas: false)))];
    private readonly StreamShaper<T, TV>[] _shapers =
        [.. users.Bands.Select(band => band.Worker.Own(() => new StreamShaper<T, TV>(workspace, options, new(options))))];
    private readonly Convergence<T, TV> _convergence = new(workspace, options);
    private readonly SplitMatrix<T> _whitened = SharedRows(workspace, options, users.Worker);
    private bool _isNulled;

    public DopVariant Variant { get; } = new(options);

    /// <inheritdoc cref="ServedUsers{T, TV}.LiveStreams"/>
    public int LiveStreams => users.LiveStreams;

    /// <summary>Each subband's first projection at the antennas.</summary>
    public Nuller<T, TV>[] Nullers { get; } =
        [.. users.Bands.Select(band => NullerOf(workspace, options, band, isAtAntennas: true))];

    /// <summary>
    /// Where F_RF cannot come near the nullers' beams, serving replaces them by the beams that are really sent. The combiners
    /// gain from following those.
    /// </summary>
    public bool FollowsHybridBeams => !options.Digital && (options.Subbands > 1 || options.SubArrays || options.HasTxBeams);

    /// <summary>Combiners that already follow the hybrid beams would lose rate by iterating on the digital ones.</summary>
    public override StopReason? EarlyStop => Variant.IsEigen
        ? StopReason.IterationLimit
        : options.Iterations is null && FollowsHybridBeams && transmitter.IsWarm ? StopReason.Converged : null;

    public override bool TryIterate(in Slot slot, bool isFirst)
    {
        if (isFirst)
            _convergence.Restart();
        return TryNull(slot.Beams);
    }

    public override bool StillGains(in Slot slot) => _convergence.StillGains(users.Bands, Nullers);

    public override bool TryServe(in Slot slot)
    {
        _isNulled = !slot.Plan.ServesFirst;
        if (_refiners is null && !_isNulled && !TryNull(slot.Beams))
            return false;
        foreach (var band in users.Bands)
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
        foreach (var band in users.Bands)
        {
            if (!Nullers[band.Index].TrySolve(band.Effective, band.Noise, beams))
                return false;
        }

        return _isNulled = true;
    }

    /// <summary>
    /// L⁻¹·G of a subband that has just been nulled. It spans the same as the beams, with a weight of about 1 in each direction
    /// that is above the loading. The subbands take turns with its memory.
    /// </summary>
    public SplitMatrix<T> WhitenedRows(int subband)
    {
        var (band, factor) = (users.Bands[subband], Nullers[subband].InverseFactor);
        var rows = _whitened.RowRange(0, factor.Rows);
        if (Nullers.Length > 1)
            Product<T, TV>.LowerMultiply(factor, band.Effective, rows);
        return users.LiveRows(rows);
    }

    private static SplitMatrix<T> SharedRows(Workspace<T, TV> workspace, BeamformerOptions options, Worker<T, TV> worker) =>
        worker.Own(() => new Shared(workspace.Matrix(options.HasTxWords ? options.TotalStreams : 0, options.TxAntennas))).Rows;

    private static Nuller<T, TV> NullerOf(
        Workspace<T, TV> workspace, BeamformerOptions options, Band<T, TV> band, bool isAtAntennas) =>
        new(workspace, options, new(options), isAtAntennas ? options.TxAntennas : options.TxPorts, band.Worker,
            isAtAntennas && options.HasTxWords ? SharedRows(workspace, options, band.Worker) : null);

    private bool TryServe(Band<T, TV> band, in Slot slot)
    {
        var channel = transmitter.WhitenedChannel(band);
        var (nuller, shaper) = ((_refiners ?? Nullers)[band.Index], _shapers[band.Index]);
        if (_refiners is not null && !nuller.TrySolve(channel, band.Noise, slot.Beams))
            return false;
        if (FollowsHybridBeams)
            FollowHybridBeams(nuller.BeamRows, band);
        shaper.Shape(band.Noise, channel, nuller.BeamRows, slot.Power, band.WhitenedPrecoder);
        LaneAlgebra<T, TV>.Multiply(band.AppliedBaseband, shaper.CombinerRotation, band.BasebandCombiners);
        return transmitter.TrySend(band, slot.Power);
    }

    /// <summary>Replaces the beams of a subband's nuller by whitened ones as the antennas send them.</summary>
    private void FollowHybridBeams(in SplitMatrix<T> whitenedRows, Band<T, TV> band)
    {
        var subspaces = band.WhitenedPrecoder;
        Layout<T, TV>.Adjoint(whitenedRows, subspaces);
        Product<T, TV>.LowerAdjointMultiply(transmitter.Analog!.Whitener, subspaces, subspaces);
        Product<T, TV>.Multiply(transmitter.Analog.Weights, subspaces, band.Radiated);
        Layout<T, TV>.Adjoint(band.Radiated, Nullers[band.Index].BeamRows);
    }

    private sealed class Shared(SplitMatrix<T> rows)
    {
        public readonly SplitMatrix<T> Rows = rows;
    }
}
