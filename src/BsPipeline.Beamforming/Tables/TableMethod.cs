namespace BsPipeline.Beamforming;

/// <summary>
/// An algorithm on an array that switches by beam index. The search takes the place of the phase steps at each end that has a
/// table. The algorithm keeps the baseband, and the steps of an end that has phase words.
/// </summary>
internal sealed class TableMethod<T, TV> : IMethod<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const long Nobody = long.MinValue;

    private readonly BeamformerOptions _options;
    private readonly IMethod<T, TV> _algorithm;
    private readonly ServedUsers<T, TV> _users;
    private readonly Transmitter<T, TV> _transmitter;
    private readonly BeamTracker<T, TV> _tracker;
    private readonly long[] _laneIds;

    public TableMethod(
        Workspace<T, TV> workspace, BeamformerOptions options, IMethod<T, TV> algorithm, ServedUsers<T, TV> users,
        Transmitter<T, TV> transmitter)
    {
        _options = options;
        _algorithm = algorithm;
        _users = users;
        _transmitter = transmitter;
        _tracker = new(workspace, options, users);
        _laneIds = [.. Enumerable.Repeat(Nobody, options.Users)];
    }

    public bool CanServeFirst => _algorithm.CanServeFirst;

    public bool NeedsRestarts => true;

    public int StartIterations => _algorithm.StartIterations;

    /// <summary>With fixed combiners only the powers would iterate, and they go on from slot to slot.</summary>
    public StopReason? EarlyStop => _options is { HasFixedCombiners: true, Iterations: null } && !_users.AnyNew
        ? _algorithm.EarlyStop ?? StopReason.Converged
        : _algorithm.EarlyStop;

    /// <summary>Taking the channel, the moves, and putting the choice into service.</summary>
    private int Tasks => _tracker.Moves + 2;

    private int OwnPieces => Math.Min(Tasks, Portions.MaxCount + 4 - AlgorithmPieces(TrackingHalf.AnalogPrecoder));

    public void Welcome(in Slot slot)
    {
        if (_options.HasRxBeams)
            SeatBeams(slot);
        _tracker.Regroup();
        _algorithm.Welcome(slot);
    }

    public void Reset() => _tracker.Reset();

    public void PrepareCombiners(bool moveWords) => _algorithm.PrepareCombiners(moveWords);

    public void ApplyCombiners() => _algorithm.ApplyCombiners();

    public bool TryTrackPrecoder(in Slot slot, bool isFirst)
    {
        // Later iterations have something new to search on only if they have moved the users' words.
        if ((isFirst || !_options.HasRxBeams) && !_transmitter.MustHoldWords)
        {
            Search(slot, isFirst);
            if (!TryApply())
                return false;
            if (_users.LackWords)
                _users.Project(slot, moveWords: false, settle: true, through: null);
            slot.Budget.Finished(SlotStage.TxWords);
        }

        return _users.Count > 0 && _algorithm.TryTrackPrecoder(slot, isFirst);
    }

    public bool StillGains() => _algorithm.StillGains();

    public void MoveCombiners(ChannelView h)
    {
        if (!_options.HasFixedCombiners)
            _algorithm.MoveCombiners(h);
    }

    public bool TryServe(in Slot slot, bool trackedFirst)
    {
        if (_options.ServesFirst)
            _tracker.Channel.Note(slot);
        slot.Beams.LacksPhases = _options.BeamSpace && !slot.Marks.IsEmpty && LacksPhases(slot.Marks);
        return _algorithm.TryServe(slot, trackedFirst);
    }

    /// <summary>The search is part of the second half, which waits for a slow control bus.</summary>
    public int Pieces(TrackingHalf half) => AlgorithmPieces(half) + (half == TrackingHalf.Combiners ? 0 : OwnPieces);

    public SlotStage? RunPiece(TrackingHalf half, int piece, ChannelView h)
    {
        int own = half == TrackingHalf.Combiners ? 0 : OwnPieces;
        if (piece >= own)
            return _algorithm.RunPiece(half, piece - own, h);
        var portions = new Portions(own);
        for (int task = portions.Start(piece, Tasks); task < portions.Start(piece + 1, Tasks); task++)
        {
            if (task == 0)
                _tracker.Begin(h, startOver: false);
            else if (task < Tasks - 1)
                _tracker.Move(task - 1);
            else
                return TryEndSearch() ? SlotStage.TxWords : null;
        }

        return SlotStage.TxAnalog;
    }

    private int AlgorithmPieces(TrackingHalf half) =>
        (half == TrackingHalf.Combiners ? _options.HasFixedCombiners : _options.HasTxBeams) ? 0 : _algorithm.Pieces(half);

    /// <summary>One move always runs, so that a short budget cannot stop the search for good.</summary>
    private void Search(in Slot slot, bool isFirst)
    {
        bool startOver = isFirst && !_transmitter.IsWarm;
        _tracker.Channel.Note(slot);
        _tracker.Begin(slot.H, startOver);
        slot.Budget.Finished(SlotStage.RxAnalog);
        for (int move = 0; move < _tracker.Moves && (move == 0 || slot.Budget.Allows(ExtraWork.AnalogStep)); move++)
        {
            _tracker.Move(move);
            slot.Budget.Finished(SlotStage.TxAnalog);
        }

        if (startOver || (isFirst && !slot.Budget.HasDeadline))
            _tracker.Explore(slot.Budget, isNew: startOver);
    }

    private bool TryEndSearch()
    {
        if (!TryApply())
            return false;
        if (_users.LackWords || _options.AnalogEverySlots > 1)
            _algorithm.SettleCombiners(moveWords: _options.HasTxBeams && _options.AnalogEverySlots > 1);
        return true;
    }

    /// <summary>Ends the step and puts its beams into service. A slow control bus takes both ends' together.</summary>
    private bool TryApply()
    {
        _tracker.End();
        var served = _tracker.Served;
        var rx = served.Rx.AsSpan(0, _options.HasRxBeams ? _users.Count * _options.RxPorts : 0);
        bool rxChanged = !_users.Beams.AsSpan().StartsWith(rx);
        rx.CopyTo(_users.Beams);
        _users.LackWords |= rxChanged;
        bool usesBus = _options.AnalogEverySlots > 1 && (rxChanged || !_options.HasRxBeams);
        if (!_options.HasTxBeams || (_transmitter.IsWarm && !usesBus && _transmitter.Analog!.Beams.SequenceEqual(served.Tx)))
            return true;
        _transmitter.Next!.SetBeams(served.Tx);
        _transmitter.Next.ComputeGram();
        _algorithm.ForgetAnalog();
        return _transmitter.TryCommit();
    }

    /// <summary>A user who has only changed lanes keeps its beams.</summary>
    private void SeatBeams(in Slot slot)
    {
        int chains = _options.RxPorts;
        var ids = slot.Beams.UserIds;
        _tracker.Channel.Note(slot);
        for (int lane = 0; lane < _users.Count; lane++)
        {
            int before = _users.IsNew[lane] ? -1 : _laneIds.AsSpan().IndexOf(ids[_users.Positions[lane]]);
            if (before >= 0)
                _users.Beams.AsSpan(before * chains, chains).CopyTo(_tracker.Served.RxOf(lane));
            else
                _tracker.Welcome(slot.H, lane);
        }

        _laneIds.AsSpan().Fill(Nobody);
        for (int lane = 0; lane < _users.Count; lane++)
        {
            _laneIds[lane] = ids[_users.Positions[lane]];
            _tracker.Served.RxOf(lane).CopyTo(_users.Beams.AsSpan(lane * chains));
        }
    }

    private bool LacksPhases(ReadOnlySpan<PairMark> marks)
    {
        var txBeams = _transmitter.Analog!.Beams;
        int perChain = _options.TxAntennas / txBeams.Length;
        for (int i = 0; i < _users.Count * _options.RxPorts; i++)
        {
            int row = _users.Positions[i / _options.RxPorts] * _options.RxAntennas + _users.Beams[i];
            for (int chain = 0; chain < txBeams.Length; chain++)
            {
                if (marks[row * _options.TxAntennas + chain * perChain + txBeams[chain]] != PairMark.Complex)
                    return true;
            }
        }

        return false;
    }
}
