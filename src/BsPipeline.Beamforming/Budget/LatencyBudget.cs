namespace BsPipeline.Beamforming;

/// <summary>
/// The budget rule. A slot's deadline is its arrival plus the budget. The first pass always runs. Optional work starts only
/// if it and all that must follow it still fit before a reserve, by running estimates of each stage's cost. After the
/// hand-over, a piece of tracking starts only if it ends before the next frame is due.
/// </summary>
internal sealed class LatencyBudget(TimeProvider time, double budgetMicroseconds, double? fixedReserveMicroseconds) : ISlotBudget
{
    /// <summary>However short the time, at least one slot in this many gets a piece of tracking.</summary>
    public const int MaxSlotsPerPiece = 2;

    // A learnt reserve grows by a step whenever optional work has made a slot late, and shrinks by one over so many slots.
    // It therefore settles where one slot in that many is late by choice. These are shares of the budget.
    private const double FirstReserve = 0.1, ReserveStep = 0.05, SlotsPerLateOne = 5000;

    private readonly CostEstimate[] _costs = new CostEstimate[StageTimes.Stages];
    private readonly CostEstimate[] _pieceCosts = new CostEstimate[ISlotBudget.PieceKinds];
    private readonly long _usualBudget = time.Ticks(budgetMicroseconds);
    private readonly long? _fixedReserve = fixedReserveMicroseconds is { } reserve ? time.Ticks(reserve) : null;
    private long _budget, _deadline, _trackingEnd;
    private double _reserveShare = FirstReserve, _slowdown, _optional;
    private int _refused, _pieces, _slotsWithoutPiece;
    private Func<bool>? _isFrameWaiting;

    public StageTimes Times { get; } = new();

    public Allowance Allowance { get; private set; }

    public bool HasDeadline => !Allowance.IsLockStep;

    /// <summary>What is likely to follow the hand-over of a slot that tracked first, in ticks.</summary>
    public long LastUpdate => (long)Cost(SlotStage.Update);

    public void Begin(long arrival, bool unlimited = false) => Begin(arrival, _usualBudget, unlimited);

    public void Begin(long arrival, long budget, bool unlimited = false)
    {
        _budget = budget;
        _deadline = unlimited ? long.MaxValue / 2 : arrival + budget;
        _slowdown = 1;
        _optional = 0;
        _refused = 0;
        Allowance = new() { PiecesBefore = _pieces, IsLockStep = unlimited };
        _slotsWithoutPiece = _pieces > 0 ? 0 : Math.Min(_slotsWithoutPiece + 1, MaxSlotsPerPiece);
        _pieces = 0;
        Times.Begin(time.GetTimestamp());
    }

    /// <summary>Returns whether the slot is late.</summary>
    public bool HandOver(long now)
    {
        bool late = now > _deadline, byChoice = late && now - _optional <= _deadline;
        _reserveShare = Math.Clamp(_reserveShare + ReserveStep * (byChoice ? 1 : -1 / SlotsPerLateOne), 0, 1);
        return late;
    }

    /// <summary>Gives tracking the time from now until then, or until a frame comes early.</summary>
    public void BeginTracking(long end, Func<bool>? isFrameWaiting = null)
    {
        _trackingEnd = end;
        _isFrameWaiting = isFrameWaiting;
        Times.Skip(time.GetTimestamp());
    }

    public void Finished(SlotStage stage)
    {
        long cost = Times.Mark(stage, time.GetTimestamp());

        // More users than usual, or a slower processor, show in this slot's first projection before the estimates know.
        if (stage == SlotStage.Nulling && _costs[(int)stage].Mean > 0)
            _slowdown = Math.Max(1, cost / _costs[(int)stage].Mean);
        _costs[(int)stage].Add(cost);
    }

    public bool Allows(ExtraWork work)
    {
        double pass = Cost(SlotStage.RxAnalog) + Cost(SlotStage.Nulling), iteration = Cost(SlotStage.Update) + pass;
        double finishing = Cost(SlotStage.TxAnalog) + Cost(SlotStage.TxWords) + Cost(SlotStage.Baseband) + Cost(SlotStage.Output);
        double needed = finishing + work switch
        {
            ExtraWork.StartStep => iteration + pass,
            ExtraWork.Iteration => iteration,
            _ => 0,
        };

        // A refusal stands for the slot, so that the counts of what was allowed are enough to replay it.
        if (time.GetTimestamp() + needed * _slowdown > _deadline - (_fixedReserve ?? _reserveShare * _budget))
            _refused |= 1 << (int)work;
        if ((_refused & (1 << (int)work)) != 0)
            return false;
        Allowance = Allowance.Add(work, 1);
        _optional += work == ExtraWork.AnalogStep ? Cost(SlotStage.TxAnalog) : iteration;
        return true;
    }

    public bool AdvisesHoldingAnalog()
    {
        double left = _deadline - time.GetTimestamp(), rest = Likely(SlotStage.Baseband) + Likely(SlotStage.Output);
        return rest <= left && rest + Likely(SlotStage.TxAnalog) + Likely(SlotStage.TxWords) > left;
    }

    public bool AllowsPiece(int kind)
    {
        bool overdue = _pieces == 0 && _slotsWithoutPiece + 1 >= MaxSlotsPerPiece;
        bool fits = Times.LastMark + _pieceCosts[kind].High <= _trackingEnd && _isFrameWaiting?.Invoke() != true;
        if (!overdue && !fits)
            return false;
        _pieces++;
        return true;
    }

    public void FinishedPiece(int kind, SlotStage stage) => _pieceCosts[kind].Add(Times.Mark(stage, time.GetTimestamp()));

    private double Likely(SlotStage stage) => _costs[(int)stage].Mean * _slowdown;

    private double Cost(SlotStage stage) => _costs[(int)stage].High;
}
