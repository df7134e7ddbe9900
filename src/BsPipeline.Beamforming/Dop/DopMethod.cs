namespace BsPipeline.Beamforming;

/// <summary>What tells dop, rdop, ezf and rzf apart.</summary>
/// <param name="IsRegularised">The nulls are loaded with the noise.</param>
/// <param name="IsEigen">The combiners follow the channel alone, and the streams are nulled one by one.</param>
internal readonly record struct DopVariant(bool IsRegularised, bool IsEigen);

/// <summary>
/// Dual orthogonal projections. It serves by the first projection through F_RF and water-filling. It tracks by the first
/// projection at the antennas, which F_RF follows, and the second: W_u ← orth(H_u·Q_u), which spans what equation 13 gives
/// but does not shrink.
/// </summary>
internal sealed class DopMethod<T, TV> : IMethod<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BeamformerOptions _options;
    private readonly DopVariant _variant;
    private readonly ServedUsers<T, TV> _users;
    private readonly Transmitter<T, TV> _transmitter;
    private readonly Nuller<T, TV>[] _nullers;
    private readonly Nuller<T, TV>? _refiner;
    private readonly StreamShaper<T, TV> _shaper;
    private readonly Convergence<T, TV> _convergence;
    private readonly AnalogCombiners<T, TV>? _analogCombiners;
    private readonly PolarPrecoder<T, TV>? _analogPrecoder;
    private readonly LaneMatrix<T>[] _received;
    private readonly LaneMatrix<T> _powers;
    private readonly SplitMatrix<T> _subspaces;
    private readonly Portions _portions;
    private readonly bool _combinersFollowHybrid;
    private bool _isNulled;

    public DopMethod(
        Workspace<T, TV> workspace, BeamformerOptions options, DopVariant variant, ServedUsers<T, TV> users,
        Transmitter<T, TV> transmitter)
    {
        _options = options;
        _variant = variant;
        _users = users;
        _transmitter = transmitter;
        _nullers = [.. users.Bands.Select(_ => new Nuller<T, TV>(workspace, options, variant, options.TxAntennas))];
        _shaper = new(workspace, options, variant);
        _convergence = new(workspace, options);
        _powers = workspace.Lanes(options.Users, 1, options.Streams);
        _portions = Portions.Of((double)options.Shape.Samples * options.Streams, options.Subbands * options.Users);
        users.AlwaysStart = variant.IsEigen && options.Start == CombinerStart.Ezf && !options.HasFixedCombiners;

        // While a pipelined step is under way, the old combiners must go on serving.
        _received =
        [
            .. users.Bands.Select(band =>
                options.ServesFirst ? workspace.Lanes(options.Users, options.RxAntennas, options.Streams) : band.Combiners),
        ];
        if (options.Digital)
            return;
        _refiner = new(workspace, options, variant, options.TxPorts);
        _analogCombiners = new(workspace, options, users, new PolarFit<T, TV>(workspace, options, users.Bands), variant.IsEigen);
        _analogPrecoder = options.HasTxBeams ? null : new(workspace, options, _nullers);
        _subspaces = workspace.Matrix(options.TxPorts, options.TotalStreams);

        // Where F_RF cannot come near Q, combiners gain from following the precoder that is really sent.
        _combinersFollowHybrid = options.Subbands > 1 || options.SubArrays || options.HasTxBeams;
    }

    public bool CanServeFirst => !_variant.IsEigen;

    public bool NeedsRestarts => false;

    public int StartIterations => 0;

    public StopReason? EarlyStop
    {
        get
        {
            if (_variant.IsEigen)
                return StopReason.IterationLimit;

            // Combiners that already follow the hybrid precoder would lose rate by iterating on the digital one.
            return _options.Iterations is null && _combinersFollowHybrid && _transmitter.IsWarm ? StopReason.Converged : null;
        }
    }

    public void Welcome(in Slot slot)
    {
        if (_users.IsNew.Contains(true))
            _analogCombiners?.Start(_users.IsNew, slot.Budget);
    }

    public void PrepareCombiners(bool moveWords)
    {
        _analogCombiners?.Prepare(moveWords, _users.LackWords);
        _users.LackWords = false;
    }

    public void ApplyCombiners() => _analogCombiners?.Apply();

    public bool TryTrackPrecoder(in Slot slot, bool isFirst)
    {
        if (isFirst)
            _convergence.Restart();
        bool nulled = TryNull(slot.Beams);
        slot.Budget.Finished(SlotStage.Nulling);
        return nulled;
    }

    public bool StillGains() => _convergence.StillGains(_users.Bands, _nullers);

    public void MoveCombiners(ChannelView h)
    {
        if (_users.AlwaysStart)
            return;
        Receive(h, 0, _users.Bands.Length * _users.Count);
        AdoptReceived();
    }

    public bool TryServe(in Slot slot, bool trackedFirst)
    {
        _isNulled = trackedFirst;
        if (_refiner is null && !trackedFirst && !TryNull(slot.Beams))
            return false;
        if (_analogPrecoder is not null && trackedFirst && !_transmitter.ShouldHold(slot.Budget))
        {
            _analogPrecoder.Map(_transmitter.Next!, _transmitter.IsWarm, slot.Budget);
            _transmitter.Next!.ComputeGram();
            if (!_transmitter.TryCommit())
                return false;
            slot.Budget.Finished(SlotStage.TxWords);
        }

        foreach (var band in _users.Bands)
        {
            if (!TryServe(band, slot))
                return false;
        }

        return true;
    }

    /// <summary>Either half starts with the first projection at the antennas, unless it has that already.</summary>
    public int Pieces(TrackingHalf half) => half == TrackingHalf.Combiners ? _portions.Count + 2 : 4;

    public SlotStage? RunPiece(TrackingHalf half, int piece, ChannelView h) =>
        half == TrackingHalf.Combiners ? RunCombinerPiece(piece, h) : RunAnalogPiece(piece);

    private SlotStage? RunCombinerPiece(int piece, ChannelView h)
    {
        if (piece == 0)
            return _isNulled || _combinersFollowHybrid || TryNull(null) ? SlotStage.Nulling : null;
        if (piece <= _portions.Count)
        {
            int all = _users.Bands.Length * _users.Count;
            Receive(h, _portions.Start(piece - 1, all), _portions.Start(piece, all));
            return SlotStage.Update;
        }

        AdoptReceived();
        return SlotStage.Update;
    }

    private SlotStage? RunAnalogPiece(int piece)
    {
        switch (piece)
        {
            case 0:
                return _isNulled || _combinersFollowHybrid || TryNull(null) ? SlotStage.Nulling : null;
            case 1:
                // Serving overwrites the beams of such an array, so they are found in the piece that uses them.
                if (_combinersFollowHybrid && !TryNull(null))
                    return null;
                _analogPrecoder!.Map(_transmitter.Next!, isWarm: true, UnlimitedBudget.Instance);
                return SlotStage.TxAnalog;
            case 2:
                _transmitter.Next!.ComputeGram();
                return SlotStage.TxWords;
            default:
                if (_options.AnalogEverySlots > 1)
                    this.SettleCombiners(moveWords: true);
                return _transmitter.TryCommit() ? SlotStage.TxWords : null;
        }
    }

    private bool TryNull(BeamConfiguration? beams)
    {
        foreach (var band in _users.Bands)
        {
            var nuller = _nullers[band.Index];
            if (!nuller.TrySolve(band.Effective, band.Noise))
                return false;
            beams?.UsedLoading |= nuller.FellBack;
        }

        return _isNulled = true;
    }

    private bool TryServe(Band<T, TV> band, in Slot slot)
    {
        var channel = _transmitter.See(band);
        if (_refiner is not null && !_refiner.TrySolve(channel, band.Noise))
            return false;
        var nuller = _refiner ?? _nullers[band.Index];
        slot.Beams.UsedLoading |= nuller.FellBack;
        _shaper.Shape(band.Noise, channel, nuller.BeamRows, slot.Power, _transmitter.PrecoderFor(band));
        if (_combinersFollowHybrid)
            FollowHybridBeams(nuller.BeamRows, _nullers[band.Index]);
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

    /// <summary>
    /// H_u·Q_u for a range of [subband, lane]. The eigen methods take G_u for Q_uᴴ, which makes it a subspace iteration.
    /// </summary>
    private void Receive(ChannelView h, int first, int end)
    {
        for (int item = first; item < end; item++)
        {
            var (b, lane) = Math.DivRem(item, _users.Count);
            var channel = _users.Bands[b].Channel;
            var rows = _variant.IsEigen
                ? channel.Of(lane)
                : _nullers[b].BeamRows.RowRange(lane * _options.Streams, _options.Streams);
            channel.Receive(lane, h[b, _users.Positions[lane]], rows, _received[b].Lane(lane));
        }
    }

    private void AdoptReceived()
    {
        foreach (var band in _users.Bands)
        {
            if (_options.ServesFirst)
                Elementwise<T, TV>.Copy(_received[band.Index].Flat, band.Combiners.Flat);
            if (_variant.IsEigen)
                LaneSvd<T, TV>.Orthogonalize(band.Combiners, band.Combiners.Rows, LaneSvd<T, TV>.Exact, _powers);
            _users.Orthonormalizer.Apply(band.Combiners);
        }
    }
}
