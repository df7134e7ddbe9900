namespace BsPipeline.Beamforming;

/// <summary>Weighted DOP's F_RF. It decides between a fresh start from the channel, steps along the gradient, and both.</summary>
internal sealed class CooperativeStage<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users, Transmitter<T, TV> transmitter,
    CooperativeRule<T, TV> rule) : SteppingStage(rule)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // The gradient steps after a start that is not enough.
    private const int StepsAfterStart = 12;

    private readonly CooperativeRule<T, TV> _rule = rule;
    private readonly PrecoderStart<T, TV> _start = new(workspace, options, users.Worker);
    private readonly PrecoderAscent<T, TV> _ascent = new(workspace, options, users);
    private long _preparedSolutions;
    private bool _holdsWords;

    /// <summary>A 1-bit word has no neighbour along its slope, so such an F_RF is started afresh from every channel.</summary>
    private bool CanStep => options.PhaseBits > 1;

    /// <summary>A start looks at one subband, and takes every chain to drive every antenna.</summary>
    private bool IsStartEnough => !options.SubArrays && options.Subbands == 1;

    public override bool TryIterate(in Slot slot, bool isFirst)
    {
        bool isBehind = isFirst && transmitter.IsWarm && !slot.Plan.Users.HasOtherLanes
            && users.CapturedPower() < MinCapturedShare * transmitter.LastCapturedPower;

        // A channel that moves quickly is followed better by a start than by a step. Under limits, new prices alone can make F_RF
        // seem behind, and a start would lose all that it has learnt of them.
        bool restarts = isBehind && IsStartEnough && transmitter.Limits is null;
        bool starts = !slot.Plan.Facts.IsBusBusy && (!transmitter.IsWarm || !CanStep || restarts);
        if (starts ? !TryStart(slot, isFirst) : !base.TryIterate(slot, isFirst))
            return false;
        if (isFirst)
            _holdsWords = !starts && transmitter.ShouldHold(slot.Budget);
        if (_holdsWords || !CanStep || (starts && IsStartEnough))
            return true;
        return starts ? TrySteps(slot, StepsAfterStart) : TryStep(slot) && TrySteps(slot, isBehind ? StepsWhenBehind - 1 : 0);
    }

    public override IEnumerable<Piece> Pieces()
    {
        int antennas = options.TxAntennas;
        var portions = Portions.Of(2.0 * options.Subbands * options.TotalStreams * antennas * options.TxPorts, antennas);
        return
        [
            .. portions.Select(i => new(SlotStage.TxAnalog, _ => FindSlopes(portions.Range(i, antennas)))),
            new(SlotStage.TxWords, _ => _ascent.Phases.Move(transmitter.Next!)),
            new(SlotStage.TxWords, _ => transmitter.Next!.ComputeGram()),
        ];
    }

    private bool TryStart(in Slot slot, bool isFirst)
    {
        slot.Budget.Finished(SlotStage.Nulling);
        var next = transmitter.Next!;
        if (!_start.TrySet(users.LiveRows(users.Bands[users.Bands.Length / 2].Effective), next, slot.Budget))
            return false;
        _ascent.Phases.StartAt(next);
        next.ComputeGram();

        // The solution that follows new words counts with them, so that the budget keeps time for it.
        bool solved = transmitter.TryCommit() && _rule.TryIterate(slot, isFirst);
        slot.Budget.Finished(SlotStage.TxWords);
        return solved;
    }

    protected override bool TryStep(in Slot slot)
    {
        FindSlopes((0, options.TxAntennas));
        _ascent.Phases.Move(transmitter.Next!);
        slot.Budget.Finished(SlotStage.TxAnalog);
        transmitter.Next!.ComputeGram();
        bool solved = transmitter.TryCommit() && _rule.TrySolve(slot, refill: false);
        slot.Budget.Finished(SlotStage.TxWords);
        return solved;
    }

    private void FindSlopes((int First, int End) antennas)
    {
        if (_preparedSolutions != _rule.Solutions)
            _ascent.Prepare(_rule.Uplinks, transmitter.Analog!);
        _preparedSolutions = _rule.Solutions;
        _ascent.FindSlopes(transmitter.Analog!, antennas.First, antennas.End);
    }
}
