namespace BsPipeline.Beamforming;

/// <summary>What the steps of one slot share: its input, the configuration that it fills, its budget and its plan.</summary>
internal ref struct Slot(SlotInput input, BeamConfiguration beams, ISlotBudget budget)
{
    public readonly ChannelView H = input.Channel;
    public readonly ReadOnlySpan<float> Weights = input.Weights;
    public readonly ReadOnlySpan<int> MaxStreams = input.MaxStreams;
    public readonly ReadOnlySpan<PairMark> Marks = input.Marks;
    public readonly ReadOnlySpan<long> Stamps = input.Stamps;
    public readonly ReadOnlySpan<Forecast> Forecasts = input.Forecasts;
    public readonly double NoisePower = input.NoisePower;
    public readonly BeamConfiguration Beams = beams;
    public readonly ISlotBudget Budget = budget;
    public SlotPlan Plan;

    private readonly ReadOnlySpan<float> _errorVariances = input.ErrorVariances, _interference = input.Interference;

    /// <summary>‖F‖², which is K, so a stream of unit power has a K-th of the transmit power.</summary>
    public readonly int Power => Beams.Users * Beams.Streams;

    /// <summary>
    /// A user's noise against a stream of unit power. An error in its CSI passes that share of the whole transmit power, whatever
    /// the beams, so it counts as noise.
    /// </summary>
    public readonly double NoisePerStream(int position) => (NoiseAt(position) + ErrorVariance(position)) * Power;

    /// <inheritdoc cref="CsiFrame.NoiseAt"/>
    public readonly double NoiseAt(int position) => _interference.IsEmpty ? NoisePower : NoisePower + _interference[position];

    /// <summary>How much of that is the receiver's own noise.</summary>
    public readonly double ThermalShare(int position) =>
        _errorVariances.IsEmpty ? 1 : NoiseAt(position) / (NoiseAt(position) + _errorVariances[position]);

    private readonly double ErrorVariance(int position) => _errorVariances.IsEmpty ? 0 : _errorVariances[position];
}
