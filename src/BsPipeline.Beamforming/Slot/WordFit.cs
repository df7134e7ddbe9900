namespace BsPipeline.Beamforming;

/// <summary>
/// Notices when the words that earlier slots left no longer fit the channel, as after a blockage. It compares what each
/// user's combiner gathers with the slot before, and the share of that which F_RF reaches with its recent best.
/// </summary>
internal sealed class WordFit<T, TV>(BeamformerOptions options, ServedUsers<T, TV> users, Transmitter<T, TV> transmitter)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const double MinGainShare = 0.2, MinReachShare = 0.6, Fading = 0.95;

    // A user who comes out of a fade this deep has let its combiner drift for the others' sake, and would stay there.
    private const double MaxGainJump = 100;

    // Of the mean user's rate. Below it a user counts as idle.
    private const double MinRateShare = 0.3;

    private readonly double[] _gains = new double[options.Users];
    private readonly bool[] _isActive = new bool[options.Users];
    private double _bestReach;

    public bool IsLost(in Slot slot)
    {
        if (users.Count == 0 || users.HaveMoved || !transmitter.IsWarm)
            return false;

        // A restart would give users new beams before the bus is ready. The search catches up once it is.
        if (options.HasRxBeams && transmitter.MustHoldWords)
            return false;
        for (int lane = 0; lane < users.Count; lane++)
        {
            if (IsCombinerLost(lane, slot))
                return true;
        }

        return transmitter.Reach(users.Bands) < MinReachShare * _bestReach;
    }

    /// <summary>Starts F_RF over, and the combiners that are lost. Returns whether there were any.</summary>
    public bool RestartWhatIsLost(in Slot slot)
    {
        transmitter.ForgetAnalog();
        bool any = false;
        for (int lane = 0; lane < users.Count; lane++)
        {
            if (!IsCombinerLost(lane, slot))
                continue;
            users.Forget(lane);
            any = true;
        }

        if (any)
            users.AssignLanes(slot);
        return any;
    }

    /// <summary>Notes how well the words that were served fit.</summary>
    public void Remember(in Slot slot)
    {
        double minRate = MinRateShare * slot.Beams.ExpectedSumRate / users.Count;
        for (int lane = 0; lane < users.Count; lane++)
        {
            _isActive[lane] = slot.Beams.ExpectedRates[users.Positions[lane]] > minRate;
            _gains[lane] = Gain(lane, slot);
        }

        _bestReach = Math.Max(transmitter.Reach(users.Bands), users.HaveMoved ? 0 : Fading * _bestReach);
    }

    /// <summary>An idle user turns away from the others on purpose, whatever that does to its own gain.</summary>
    private bool IsCombinerLost(int lane, in Slot slot) =>
        _isActive[lane] ? Gain(lane, slot) < MinGainShare * _gains[lane] : Gain(lane, slot) > MaxGainJump * _gains[lane];

    /// <summary>
    /// A user's rows of G are scaled to unit size, and its noise with them, so the noise tells their true size.
    /// </summary>
    private double Gain(int lane, in Slot slot)
    {
        double gain = 0;
        foreach (var band in users.Bands)
            gain += slot.NoisePerStream(users.Positions[lane]) / band.Noise[lane];
        return gain;
    }
}
