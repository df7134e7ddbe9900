namespace BsPipeline.Beamforming;

/// <summary>
/// Weighted DOP. It serves with the MMSE beams of the dual uplink, at the powers that match its SINRs. It tracks by moving the
/// combiners and F_RF along the gradient of that uplink's weighted sum rate.
/// </summary>
internal sealed class CooperativeMethod<T, TV> : IMethod<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Steps with momentum do not gain every time, so it takes this many in a row without a new best to have converged.
    private const int MaxIdleIterations = 3;

    // New users' first steps overshoot at high SNR, and the rate dips by this much or more until they have shrunk.
    private const double MinOvershoot = 0.005;
    private const int MaxIterationsToRecover = 8;

    // New users' combiners are still poor, so their powers go only part of the way. A stream that is off is slow to return.
    private const double NewUsersRefill = 0.6;

    // F_RF is behind when it reaches less than this share of what it did in the slot before.
    private const double MinReachShare = 0.985;

    // Where a start is not enough: the gradient steps after one, and those of an F_RF that is behind.
    private const int StepsAfterStart = 12, StepsWhenBehind = 5;

    private readonly BeamformerOptions _options;
    private readonly ServedUsers<T, TV> _users;
    private readonly Transmitter<T, TV> _transmitter;
    private readonly DualUplink<T, TV>[] _uplinks;
    private readonly StreamPowers<T, TV> _powers;
    private readonly CombinerAscent<T, TV> _combiners;
    private readonly AnalogCombiners<T, TV>? _analogCombiners;
    private readonly PrecoderStart<T, TV>? _start;
    private readonly PrecoderAscent<T, TV>? _phases;
    private readonly LaneMatrix<T> _overlap;
    private readonly Portions _userPortions, _antennaPortions;
    private double _bestRate, _servedReach;
    private int _idleIterations;
    private bool _holdsAnalog, _isPrepared, _isSettled;

    public CooperativeMethod(
        Workspace<T, TV> workspace, BeamformerOptions options, ServedUsers<T, TV> users, Transmitter<T, TV> transmitter)
    {
        _options = options;
        _users = users;
        _transmitter = transmitter;
        var scratch = new UplinkScratch<T, TV>(workspace, options);
        _uplinks = [.. users.Bands.Select(_ => new DualUplink<T, TV>(workspace, options, scratch))];
        _powers = new(workspace, options);
        _combiners = new(workspace, options, users);

        double rows = (double)options.Subbands * options.TotalStreams * options.TxAntennas;
        _userPortions =
            Portions.Of(rows * (options.RxAntennas + (options.Digital ? 0 : options.TxPorts)), options.Subbands * options.Users);
        _antennaPortions = Portions.Of(2 * rows * options.TxPorts, options.TxAntennas);
        if (options.Digital)
            return;
        _analogCombiners = new(workspace, options, users, new LeastSquaresFit<T, TV>(workspace, options, users.Bands), false);
        _start = new(workspace, options);
        _phases = new(workspace, options, users);
        _overlap = workspace.Lanes(options.Users, options.Streams, options.Streams);
    }

    public bool CanServeFirst => HasSlopes;

    public bool NeedsRestarts => true;

    public int StartIterations => 2;

    public StopReason? EarlyStop => null;

    /// <summary>A 1-bit word has no neighbour along its slope, so such an F_RF is started afresh from every channel.</summary>
    private bool HasSlopes => !HasTxWords || _options.PhaseBits > 1;

    private bool HasTxWords => !_options.Digital && !_options.HasTxBeams;

    /// <summary>A start looks at one subband, and takes every chain to drive every antenna.</summary>
    private bool StartsWell => !_options.SubArrays && _options.Subbands == 1;

    public void Welcome(in Slot slot)
    {
        _combiners.Welcome();
        _isSettled = false;
        if (_users.IsNew.Contains(true))
            _analogCombiners?.Start(_users.IsNew, slot.Budget);
    }

    public bool HasIdleStream()
    {
        foreach (var uplink in _uplinks)
        {
            if (_powers.HasIdleStream(uplink))
                return true;
        }

        return false;
    }

    public void ForgetAnalog() => _combiners.ForgetAnalog();

    public void PrepareCombiners(bool moveWords)
    {
        _analogCombiners?.Prepare(moveWords && !_isSettled, _users.LackWords);
        _users.LackWords = false;
        _isSettled |= moveWords;
    }

    public void ApplyCombiners()
    {
        _analogCombiners?.Apply();
        foreach (var band in _users.Bands)
        {
            var mixing = _uplinks[band.Index].Mixing;
            if (_analogCombiners is null)
            {
                Elementwise<T, TV>.Copy(band.Mixing.Flat, mixing.Flat);
            }
            else
            {
                LaneAlgebra<T, TV>.AdjointMultiply(band.Applied, band.Combiners, _overlap);
                LaneAlgebra<T, TV>.Multiply(_overlap, band.Mixing, mixing);
            }

            CombinerAscent<T, TV>.Normalize(mixing, band.Users);
        }
    }

    public bool TryTrackPrecoder(in Slot slot, bool isFirst)
    {
        if (isFirst)
        {
            _bestRate = double.NegativeInfinity;
            _idleIterations = 0;
        }

        // Between the iterations that start new users, refilling would switch streams off before their combiners have settled.
        bool refill = isFirst || slot.Beams.Iterations > 0;
        bool isBehind = isFirst && IsAnalogBehind(), starts = NeedsStart(isBehind);
        if (starts)
            slot.Budget.Finished(SlotStage.Nulling);
        if ((starts && !TryStartAnalog(slot.Budget)) || !TrySolve(slot, refill))
            return false;

        // The solve that follows new words counts with them, so that the budget keeps time for it.
        slot.Budget.Finished(starts ? SlotStage.TxWords : SlotStage.Nulling);
        if (isFirst)
            _holdsAnalog = !HasTxWords || (!starts && _transmitter.ShouldHold(slot.Budget));
        if (_holdsAnalog || !HasSlopes || (starts && StartsWell))
            return true;

        if (starts)
            return TryStepAnalog(slot, optionalSteps: StepsAfterStart);
        return TryStepAnalog(slot) && (!isBehind || TryStepAnalog(slot, optionalSteps: StepsWhenBehind - 1));
    }

    public bool StillGains()
    {
        double rate = 0;
        foreach (var uplink in _uplinks)
            rate += uplink.Rate(_users.Weights);
        _idleIterations = rate - _bestRate > _options.Tolerance * Math.Abs(rate) ? 0 : _idleIterations + 1;
        _bestRate = Math.Max(_bestRate, rate);
        bool hasOvershot = _users.AnyNew && rate < (1 - MinOvershoot) * _bestRate;
        return _idleIterations < (hasOvershot ? MaxIterationsToRecover : MaxIdleIterations);
    }

    public void MoveCombiners(ChannelView h)
    {
        FindTargets(h, 0, _users.Bands.Length * _users.Count);
        Move();
    }

    public bool TryServe(in Slot slot, bool trackedFirst)
    {
        // Fixed combiners take no steps that could move the powers.
        bool refill = _users.HaveNewWeights || _options.HasFixedCombiners;
        foreach (var band in _users.Bands)
        {
            if (!trackedFirst && !TrySolve(band, slot, refill))
                return false;
            _powers.ShapeDownlink(_uplinks[band.Index], band, _transmitter.PrecoderFor(band));
            if (!_transmitter.TrySend(band, slot.Power))
                return false;
        }

        _servedReach = _transmitter.Reach(_users.Bands);
        return true;
    }

    public int Pieces(TrackingHalf half) => half == TrackingHalf.Combiners ? _userPortions.Count + 1 : _antennaPortions.Count + 3;

    public SlotStage? RunPiece(TrackingHalf half, int piece, ChannelView h) =>
        half == TrackingHalf.Combiners ? RunCombinerPiece(piece, h) : RunAnalogPiece(piece);

    private SlotStage RunCombinerPiece(int piece, ChannelView h)
    {
        if (piece < _userPortions.Count)
        {
            int all = _users.Bands.Length * _users.Count;
            FindTargets(h, _userPortions.Start(piece, all), _userPortions.Start(piece + 1, all));
            return SlotStage.Update;
        }

        Move();
        return SlotStage.Update;
    }

    private SlotStage? RunAnalogPiece(int piece)
    {
        int antennas = _options.TxAntennas;
        switch (piece - _antennaPortions.Count)
        {
            case < 0:
                FindSlopes(_antennaPortions.Start(piece, antennas), _antennaPortions.Start(piece + 1, antennas));
                return SlotStage.TxAnalog;
            case 0:
                _phases!.Move(_transmitter.Next!);
                return SlotStage.TxWords;
            case 1:
                _transmitter.Next!.ComputeGram();
                return SlotStage.TxWords;
            default:
                if (_options.AnalogEverySlots > 1)
                    this.SettleCombiners(moveWords: true);
                return TryCommit() ? SlotStage.TxWords : null;
        }
    }

    private bool IsAnalogBehind() =>
        _transmitter.IsWarm && !_users.HaveMoved && _transmitter.Reach(_users.Bands) < MinReachShare * _servedReach;

    /// <summary>A channel that moves quickly is followed better by a start than by a step.</summary>
    private bool NeedsStart(bool isBehind) =>
        HasTxWords && !_transmitter.MustHoldWords && (!_transmitter.IsWarm || !HasSlopes || (isBehind && StartsWell));

    private bool TryStepAnalog(in Slot slot, int optionalSteps)
    {
        for (int step = 0; step < optionalSteps && slot.Budget.Allows(ExtraWork.AnalogStep); step++)
        {
            if (!TryStepAnalog(slot))
                return false;
        }

        return true;
    }

    private bool TryStepAnalog(in Slot slot)
    {
        FindSlopes(0, _options.TxAntennas);
        _phases!.Move(_transmitter.Next!);
        slot.Budget.Finished(SlotStage.TxAnalog);
        _transmitter.Next!.ComputeGram();
        bool solved = TryCommit() && TrySolve(slot, refill: false);
        slot.Budget.Finished(SlotStage.TxWords);
        return solved;
    }

    private bool TryStartAnalog(ISlotBudget budget)
    {
        var next = _transmitter.Next!;
        if (!_start!.TrySet(_users.Bands[_users.Bands.Length / 2].Effective, next, budget))
            return false;
        _phases!.StartAt(next);
        next.ComputeGram();
        return TryCommit();
    }

    private bool TryCommit()
    {
        _combiners.ForgetAnalog();
        return _transmitter.TryCommit();
    }

    private bool TrySolve(in Slot slot, bool refill)
    {
        foreach (var band in _users.Bands)
        {
            if (!TrySolve(band, slot, refill))
                return false;
        }

        return true;
    }

    private bool TrySolve(Band<T, TV> band, in Slot slot, bool refill)
    {
        // The users who are served share the power of those who were left out.
        var uplink = _uplinks[band.Index];
        double share = (double)_users.Count / slot.Beams.Users;
        _isPrepared = false;
        bool solved = uplink.TrySolve(_transmitter.See(band), band.Noise, share);
        if (solved && refill)
        {
            _powers.Refill(uplink, band, _users.Weights, _users.AnyNew ? NewUsersRefill : 1);
            solved = uplink.TrySolve(band.Whitened, band.Noise, share);
        }

        slot.Beams.UsedLoading |= uplink.FellBack;
        return solved;
    }

    private void FindSlopes(int firstAntenna, int endAntenna)
    {
        if (!_isPrepared)
            _phases!.Prepare(_uplinks, _transmitter.Analog!);
        _isPrepared = true;
        _phases!.FindSlopes(_transmitter.Analog!, firstAntenna, endAntenna);
    }

    /// <summary>For a range of [subband, lane].</summary>
    private void FindTargets(ChannelView h, int first, int end)
    {
        while (first < end)
        {
            var (b, lane) = Math.DivRem(first, _users.Count);
            int lanes = Math.Min(end - first, _users.Count - lane);
            _combiners.FindTargets(h, _users.Bands[b], _uplinks[b], _transmitter.Analog, lane, lane + lanes);
            first += lanes;
        }
    }

    private void Move()
    {
        foreach (var band in _users.Bands)
        {
            _combiners.Move(band);
            _powers.Revive(_uplinks[band.Index], band, _users.Weights);
        }

        _isSettled = false;
    }
}
