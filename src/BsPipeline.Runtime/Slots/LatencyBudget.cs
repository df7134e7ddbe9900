namespace BsPipeline.Runtime;

/// <summary>
/// The budget rule. A slot's deadline is its arrival plus the budget. The first pass always runs. Optional work starts only
/// if it and all that must follow it still fit before a reserve, by running estimates of each stage's cost.
/// </summary>
internal sealed class LatencyBudget(TimeProvider time, double budgetMicroseconds, double? fixedReserveMicroseconds) : ISlotBudget
{
    // A learnt reserve grows by a step whenever optional work has made a slot late, and shrinks by one over so many slots.
    // It therefore settles where one slot in that many is late by choice.
    private const double FirstReserve = 0.1, ReserveStep = 0.05, SlotsPerLateOne = 5000;

    private readonly CostEstimate[] _costs = new CostEstimate[StageTimes.Stages];
    private readonly long _budget = time.Ticks(budgetMicroseconds);
    private double _reserve = time.Ticks(fixedReserveMicroseconds ?? FirstReserve * budgetMicroseconds);
    private long _deadline;
    private double _slowdown, _optional;
    private int _refused;

    public StageTimes Times { get; } = new();

    public Grants Grants { get; private set; }

    public void Begin(long arrival, bool unlimited = false)
    {
        (_deadline, _slowdown, _optional, _refused, Grants) = (unlimited ? long.MaxValue / 2 : arrival + _budget, 1, 0, 0, default);
        Times.Begin(time.GetTimestamp());
    }

    /// <summary>Returns whether the slot is late.</summary>
    public bool HandOver(long now)
    {
        bool late = now > _deadline, byChoice = late && now - _optional <= _deadline;
        if (fixedReserveMicroseconds is null)
            _reserve = Math.Clamp(_reserve + ReserveStep * _budget * (byChoice ? 1 : -1 / SlotsPerLateOne), 0, _budget);
        return late;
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

        // A refusal stands for the slot, so that the counts of grants alone can replay it.
        if (time.GetTimestamp() + needed * _slowdown > _deadline - _reserve)
            _refused |= 1 << (int)work;
        if ((_refused & (1 << (int)work)) != 0)
            return false;
        Grants = Grants.Add(work, 1);
        _optional += work == ExtraWork.AnalogStep ? Cost(SlotStage.TxAnalog) : iteration;
        return true;
    }

    public bool AdvisesHoldingAnalog()
    {
        double left = _deadline - time.GetTimestamp(), rest = Likely(SlotStage.Baseband) + Likely(SlotStage.Output);
        return rest <= left && rest + Likely(SlotStage.TxAnalog) + Likely(SlotStage.TxWords) > left;
    }

    private double Likely(SlotStage stage) => _costs[(int)stage].Mean * _slowdown;

    private double Cost(SlotStage stage) => _costs[(int)stage].High;

    /// <summary>A running mean and deviation, as for a network's round trip.</summary>
    private struct CostEstimate
    {
        private const double Weight = 1.0 / 16;

        private double _deviation;

        public double Mean { get; private set; }

        public readonly double High => Mean + 4 * _deviation;

        public void Add(double cost)
        {
            // A stall of the platform says nothing about the next slot, so no sample counts for more than double.
            double error = Mean == 0 ? 0 : Math.Min(cost - Mean, Mean);
            Mean = Mean == 0 ? cost : Mean + Weight * error;
            _deviation += Weight * (Math.Abs(error) - _deviation);
        }
    }
}
