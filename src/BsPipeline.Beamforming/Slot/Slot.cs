namespace BsPipeline.Beamforming;

/// <summary>What the steps of one slot share: its channel, the configuration that it fills, and its budget.</summary>
internal readonly ref struct Slot(ChannelView h, double noisePower, BeamConfiguration beams, ISlotBudget budget)
{
    public readonly ChannelView H = h;
    public readonly BeamConfiguration Beams = beams;
    public readonly ISlotBudget Budget = budget;

    /// <summary>‖F‖², which is K, so a stream of unit power has a K-th of the transmit power.</summary>
    public int Power => Beams.Users * Beams.Streams;

    public double NoisePerStream => noisePower * Power;
}
