namespace BsPipeline.Beamforming;

/// <summary>
/// Chooses beams by index at each end that has a table, where an end with phase words would take steps. One search serves both
/// ends, since a path often needs a new beam at each. It comes before the algorithm's own stage.
/// </summary>
internal sealed class TableStage<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users, Transmitter<T, TV> transmitter,
    SlotMethod algorithm) : TransmitStage(algorithm.Rule)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BeamTracker<T, TV> _tracker = new(workspace, options, users);

    // The pieces that the algorithm's phase words, and putting them into service, leave of a half.
    private readonly int _maxPieces =
        Portions.MaxCount + 4 - (options.HasTxWords ? algorithm.Transmit[0].Pieces().Count() + 1 : 0);
    private long _arrivals;

    /// <summary>Taking the channel, the moves, and putting the choice into service.</summary>
    private int Tasks => _tracker.Moves + 2;

    private Portions Portions => new(Math.Min(Tasks, _maxPieces));

    /// <summary>A user keeps its beams unless it is new, or others have arrived while it was away.</summary>
    public override void Welcome(in Slot slot)
    {
        if (options.HasRxBeams)
        {
            _tracker.Channel.Note(slot);
            for (int lane = 0; lane < users.Count; lane++)
            {
                var user = users.InLanes[lane];
                if (user.Arrival != Arrival.New && user.BeamsHeldAt == _arrivals)
                    user.Beams.CopyTo(_tracker.Served.RxOf(lane));
                else
                    _tracker.Welcome(slot.H, lane);
                _tracker.Served.RxOf(lane).CopyTo(user.Beams);
                user.BeamsHeldAt = _arrivals + 1;
            }
        }

        _arrivals++;
        _tracker.Regroup();
    }

    public override bool TryIterate(in Slot slot, bool isFirst)
    {
        // Later iterations have something new to search on only if they have moved the users' words.
        if ((!isFirst && options.HasRxBeams) || slot.Plan.Facts.IsBusBusy)
            return true;
        bool startsOver = isFirst && !transmitter.IsWarm;
        _tracker.Channel.Note(slot);
        _tracker.Begin(slot.H, startsOver, gathers: slot.Plan.Users.HasOtherUsers && !slot.Plan.Facts.AreWordsLost);
        slot.Budget.Finished(SlotStage.RxAnalog);

        // One move always runs, so that a short budget cannot stop the search for good.
        for (int move = 0; move < _tracker.Moves && (move == 0 || slot.Budget.Allows(ExtraWork.AnalogStep)); move++)
        {
            _tracker.Move(move);
            slot.Budget.Finished(SlotStage.TxAnalog);
        }

        if (startsOver || (isFirst && !slot.Plan.Facts.HasDeadline))
            _tracker.Explore(slot.Budget, isNew: startsOver);
        bool isApplied = TryApply();
        slot.Budget.Finished(SlotStage.TxWords);
        return isApplied;
    }

    public override bool TryFinish(in Slot slot)
    {
        if (options.ServesFirst)
            _tracker.Channel.Note(slot);
        slot.Beams.LacksPhases = options.BeamSpace && !slot.Marks.IsEmpty && LacksPhases(slot.Marks);
        return true;
    }

    public override IEnumerable<Piece> Pieces() =>
    [
        .. new Portions(_maxPieces - 1).Select(
            i => new(SlotStage.TxAnalog, h => Search(h, i), IsNeeded: () => i < Portions.Count - 1)),
        new(SlotStage.TxWords, h => Search(h, Portions.Count - 1), TryEndSearch),
    ];

    public override void Reset() => _tracker.Reset();

    private void Search(ChannelView h, int portion)
    {
        var (first, end) = Portions.Range(portion, Tasks);
        for (int task = first; task < Math.Min(end, Tasks - 1); task++)
        {
            if (task == 0)
                _tracker.Begin(h, startOver: false);
            else
                _tracker.Move(task - 1);
        }
    }

    private bool TryEndSearch()
    {
        if (!TryApply())
            return false;
        if (algorithm.Receive.AreLanesStale || transmitter.Bus.IsSlow)
            algorithm.Receive.Settle(options.HasTxBeams && transmitter.Bus.IsSlow ? CombinerWork.MoveWords : CombinerWork.Refit);
        return true;
    }

    /// <summary>Ends the step and puts its beams into service. A slow control bus takes both ends' together.</summary>
    private bool TryApply()
    {
        _tracker.End();
        var served = _tracker.Served;
        bool hasRxChanged = false;
        for (int lane = 0; options.HasRxBeams && lane < users.Count; lane++)
        {
            hasRxChanged |= !served.RxOf(lane).SequenceEqual(users.InLanes[lane].Beams);
            served.RxOf(lane).CopyTo(users.InLanes[lane].Beams);
        }

        algorithm.Receive.AreLanesStale |= hasRxChanged;
        bool usesBus = transmitter.Bus.IsSlow && (hasRxChanged || !options.HasRxBeams);
        if (!options.HasTxBeams || (transmitter.IsWarm && !usesBus && transmitter.Analog!.Beams.SequenceEqual(served.Tx)))
            return true;
        transmitter.Next!.SetBeams(served.Tx);
        transmitter.Next.ComputeGram();
        return transmitter.TryCommit();
    }

    private bool LacksPhases(ReadOnlySpan<PairMark> marks)
    {
        var txBeams = transmitter.Analog!.Beams;
        int perChain = options.TxAntennas / txBeams.Length;
        for (int i = 0; i < users.Count * options.RxPorts; i++)
        {
            var (lane, rxChain) = Math.DivRem(i, options.RxPorts);
            int row = users.Positions[lane] * options.RxAntennas + users.InLanes[lane].Beams[rxChain];
            for (int chain = 0; chain < txBeams.Length; chain++)
            {
                if (marks[row * options.TxAntennas + chain * perChain + txBeams[chain]] != PairMark.Complex)
                    return true;
            }
        }

        return false;
    }
}
