namespace BsPipeline.Beamforming;

/// <summary>The pass over H that gives every subband its G, and with it G·F_RF where that is asked for.</summary>
internal sealed class ChannelPass<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, Band<T, TV>[] bands, ChannelProduct<T, TV> product, Rounding rounding)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly double _firstProductShare = (double)options.RxAntennas / (options.RxAntennas + options.TxPorts);

    public KeptRows<T, TV> Kept { get; } = new(workspace, options, bands, product);

    /// <summary>
    /// Whether one user's rows of G·F_RF fill whole register tiles. Making them user by user then costs nothing, and hides
    /// the wait for a small H too. The result is the same.
    /// </summary>
    public bool FusesAtNoCost { get; } = !options.Digital && options.Streams % 2 == 0 && options.TxPorts % (2 * TV.Count) == 0;

    /// <summary>A user needs finite CSI in every subband, and a signal in one.</summary>
    public static UserStatus Combine(UserStatus soFar, UserStatus next) =>
        soFar == UserStatus.NonFinite || next == UserStatus.Silent ? soFar : next;

    /// <summary>Writes each lane's status. It goes through the frame in its own order, which the prefetching expects.</summary>
    public void Run(in Slot slot, ReadOnlySpan<int> positions, AnalogPrecoder<T, TV>? through, Span<UserStatus> status)
    {
        var analog = new ThroughSettings<T, TV>(through, through?.Version ?? 0, slot.NoisePower, slot.Power);
        Kept.Begin(through is null ? [] : slot.Stamps, positions, new(product.Rounds, slot.H.Scale), analog);
        status.Fill(UserStatus.Silent);
        foreach (var band in bands)
        {
            band.AnalogVersion = null;
            for (int lane = 0; lane < status.Length; lane++)
                status[lane] = Combine(status[lane], Project(slot, band, lane, positions[lane], through));
        }

        if (status.ContainsAnyExcept(UserStatus.Served))
            Kept.Clear();
        bool wasRounded = product.Rounds;
        rounding.SuitTo(MinThermalNoise(slot, positions));
        if (wasRounded != product.Rounds)
            Kept.Clear();
        if (wasRounded && !product.Rounds)
            Run(slot, positions, through, status);
    }

    /// <summary>
    /// H comes from memory more slowly than the first product can use it, so the second is done at once, while the rest
    /// of the next user's H arrives.
    /// </summary>
    private UserStatus Project(in Slot slot, Band<T, TV> band, int lane, int position, AnalogPrecoder<T, TV>? through)
    {
        var h = slot.H[band.Index, position];
        double noise = slot.NoisePerStream(position);
        if (through is null)
            return band.Channel.Project(lane, band.Applied.Lane(lane), h, noise);

        var upcoming = Kept.Has(lane + 1) ? default : Lookahead.After(h.Bytes);
        var (first, second) = upcoming.Split(_firstProductShare);
        var status = UserStatus.Served;
        if (Kept.Has(lane))
            band.Channel.SetNoise(lane, noise);
        else
            status = band.Channel.Project(lane, band.Applied.Lane(lane), h, noise, first);

        double maxLeak = product.Rounds ? Rounding.MaxLeakOfRows / slot.Power * slot.ThermalShare(position) : 0;
        if (!Kept.HasThrough(lane))
            band.Channel.MultiplyThrough(lane, through, maxLeak, band.ThroughAnalog, second);
        return status;
    }

    private double MinThermalNoise(in Slot slot, ReadOnlySpan<int> positions)
    {
        double min = double.PositiveInfinity;
        foreach (var band in bands)
        {
            var noise = band.Noise;
            for (int lane = 0; lane < noise.Length; lane++)
                min = double.MinNative(min, noise[lane] * slot.ThermalShare(positions[lane]));
        }

        return min;
    }
}
