namespace BsPipeline.Beamforming;

/// <summary>
/// Notices when the words that earlier slots left no longer fit the channel, as after a blockage. It compares what each user's
/// combiner gathers, and the share of that which F_RF reaches, with their recent best.
/// </summary>
internal sealed class WordFit<T, TV>(BeamformerOptions options, ServedUsers<T, TV> users, Transmitter<T, TV> transmitter)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private static readonly double MinGainShare = Tune.Of("gain", 0.3), MinReachShare = Tune.Of("reach", 0.6), MinRateShare = Tune.Of("active", 0.3), Fading = Tune.Of("fade", 0.95);

    private readonly double[] _bestGains = new double[options.Users];
    private double _bestReach;

    public bool IsLost(in Slot<T> slot)
    {
        if (users.Count == 0 || users.HaveMoved || !transmitter.IsWarm)
            return false;
        for (int lane = 0; lane < users.Count; lane++)
        {
            if (HasLostGain(lane, slot))
                return true;
        }

        return transmitter.Reach(users.Bands) < MinReachShare * _bestReach;
    }

    /// <summary>Starts F_RF over, and the combiners that are lost. Returns whether there were any.</summary>
    public bool RestartWhatIsLost(in Slot<T> slot)
    {
        transmitter.ForgetAnalog();
        bool any = false;
        for (int lane = 0; lane < users.Count; lane++)
        {
            if (!HasLostGain(lane, slot))
                continue;
            users.Forget(lane);
            any = true;
        }

        if (any)
            users.AssignLanes(slot);
        return any;
    }

    /// <summary>Notes how well the words that were served fit.</summary>
    public void Remember(in Slot<T> slot)
    {
        double kept = users.HaveMoved ? 0 : Fading;
        double minRate = MinRateShare * slot.Beams.SumRate / users.Count;
        for (int lane = 0; lane < users.Count; lane++)
        {
            // An idle user turns away from the others on purpose, whatever that does to its own gain.
            bool isActive = slot.Beams.Rates[users.Positions[lane]] > minRate;
            _bestGains[lane] = isActive ? Gain(lane, slot) : 0;
        }

        _bestReach = Math.Max(transmitter.Reach(users.Bands), kept * _bestReach);
    }

    private bool HasLostGain(int lane, in Slot<T> slot) => Gain(lane, slot) < MinGainShare * _bestGains[lane];

    /// <summary>A user's rows of G are scaled to unit size, and its noise with them, so the noise tells their true size.</summary>
    private double Gain(int lane, in Slot<T> slot)
    {
        double gain = 0;
        foreach (var band in users.Bands)
            gain += slot.NoisePerStream / band.Noise[lane];
        return gain;
    }
}

internal static class Tune
{
    public static double Of(string name, double value) =>
        Environment.GetEnvironmentVariable("X_" + name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : value;
}
