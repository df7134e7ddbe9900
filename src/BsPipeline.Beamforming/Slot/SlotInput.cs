namespace BsPipeline.Beamforming;

/// <summary>What a slot is given. Weights and error variances are by position, and empty stands for 1 and for 0.</summary>
internal readonly ref struct SlotInput(
    ChannelView channel, double noisePower, ReadOnlySpan<float> weights, ReadOnlySpan<float> errorVariances = default)
{
    public readonly ChannelView Channel = channel;
    public readonly double NoisePower = noisePower;
    public readonly ReadOnlySpan<float> Weights = weights;
    public readonly ReadOnlySpan<float> ErrorVariances = errorVariances;

    /// <summary>As <see cref="CsiFrame.MaxStreams"/>, or empty.</summary>
    public ReadOnlySpan<int> MaxStreams { get; init; }

    /// <summary>As <see cref="CsiFrame.Interference"/>, or empty.</summary>
    public ReadOnlySpan<float> Interference { get; init; }

    /// <summary>As <see cref="CsiFrame.Marks"/>.</summary>
    public ReadOnlySpan<PairMark> Marks { get; init; }

    /// <summary>As <see cref="CsiFrame.Stamps"/>.</summary>
    public ReadOnlySpan<long> Stamps { get; init; }

    /// <summary>As <see cref="CsiFrame.Forecasts"/>, or empty where the samples are to be served.</summary>
    public ReadOnlySpan<Forecast> Forecasts { get; init; }

    public bool IsUsable => NoisePower > 0 && double.IsFinite(NoisePower) && AreAmounts(Weights) && AreAmounts(ErrorVariances)
        && AreAmounts(Interference) && !MaxStreams.ContainsAnyInRange(int.MinValue, -1);

    /// <summary>Whether all are finite and not negative.</summary>
    public static bool AreAmounts(ReadOnlySpan<float> values)
    {
        foreach (float value in values)
        {
            if (!(value >= 0 && float.IsFinite(value)))
                return false;
        }

        return true;
    }
}
