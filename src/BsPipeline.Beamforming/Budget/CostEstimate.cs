namespace BsPipeline.Beamforming;

/// <summary>A running mean and deviation of a cost, as for a network's round trip.</summary>
internal struct CostEstimate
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
