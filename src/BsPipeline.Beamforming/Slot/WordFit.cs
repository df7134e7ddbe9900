namespace BsPipeline.Beamforming;

/// <summary>
/// Notices when the words that earlier slots left no longer fit the channel, as after a blockage. It compares what each user's
/// combiner gathers, and the share of that which F_RF reaches, with their recent best.
/// </summary>
internal sealed class WordFit<T, TV>(BeamformerOptions options, ServedUsers<T, TV> users, Transmitter<T, TV> transmitter)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private static readonly double MinGainShare = Tune.Of("gain", 0.3), MinReachShare = Tune.Of("reach", 0.6), Fading = Tune.Of("fade", 0.95);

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

        return Reach() < MinReachShare * _bestReach;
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
        for (int lane = 0; lane < users.Count; lane++)
            _bestGains[lane] = Math.Max(Gain(lane, slot), kept * _bestGains[lane]);
        _bestReach = Math.Max(Reach(), kept * _bestReach);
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

    private double Reach()
    {
        var middle = users.Bands[users.Bands.Length / 2];
        return options.Digital ? 0 : Elementwise<T, TV>.Power(transmitter.See(middle));
    }
}

internal static class Tune
{
    public static double Of(string name, double value) =>
        Environment.GetEnvironmentVariable("X_" + name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : value;
}
