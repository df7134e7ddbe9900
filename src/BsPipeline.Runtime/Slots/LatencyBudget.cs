namespace BsPipeline.Runtime;

/// <summary>
/// The budget rule. A slot's deadline is its arrival plus the budget. The first pass always runs. Optional work starts only
/// if it and all that must follow it still fit, by running estimates of each stage's cost.
/// </summary>
internal sealed class LatencyBudget(TimeProvider time, double budgetMicroseconds) : ISlotBudget
{
    private readonly CostEstimate[] _costs = new CostEstimate[StageTimes.Stages];
    private readonly long _budget = time.Ticks(budgetMicroseconds);
    private long _deadline;
    private double _slowdown;
    private int _refused;

    public StageTimes Times { get; } = new();

    public Grants Grants { get; private set; }

    public void Begin(long arrival)
    {
        (_deadline, _slowdown, _refused, Grants) = (arrival + _budget, 1, 0, default);
        Times.Begin(time.GetTimestamp());
    }

    public bool IsLate(long handOver) => handOver > _deadline;

    public void Finished(SlotStage stage)
    {
        long cost = Times.Mark(stage, time.GetTimestamp());

        // More users than usual, or a slower processor, show in this slot's first projection before the estimates know.
        if (stage == SlotStage.Nulling && _costs[(int)stage].Mean > 0)
            _slowdown = Math.Max(1, cost / _costs[(int)stage].High);
        _costs[(int)stage].Add(cost);
    }

    public bool Allows(ExtraWork work)
    {
        double pass = Cost(SlotStage.RxAnalog) + Cost(SlotStage.Nulling), iteration = Cost(SlotStage.Update) + pass;
        double finishing = Cost(SlotStage.TxAnalog) + Cost(SlotStage.Baseband) + Cost(SlotStage.Output);
        double needed = finishing + work switch
        {
            ExtraWork.StartStep => iteration + pass,
            ExtraWork.Iteration => iteration,
            _ => 0,
        };

        // A refusal stands for the slot, so that the counts of grants alone can replay it.
        if (time.GetTimestamp() + needed * _slowdown > _deadline)
            _refused |= 1 << (int)work;
        if ((_refused & (1 << (int)work)) != 0)
            return false;
        Grants = Grants.Add(work, 1);
        return true;
    }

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
