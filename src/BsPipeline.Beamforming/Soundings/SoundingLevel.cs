namespace BsPipeline.Beamforming;

/// <summary>The amplitude that a user's history is kept in units of, and its last sounding's power in those units.</summary>
internal record struct SoundingLevel(double Amplitude, double Power)
{
    // A jump of the power by this factor, as in a blockage, makes the past useless.
    private const double MaxPowerJump = 5;

    /// <summary>A sounding's root mean square, if it is Gaussian; null if it is not finite or all zero.</summary>
    public static double? Of<T, TV>(ChannelProduct<T, TV> product, CsiFrame frame, int position)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>
    {
        var shape = frame.Shape;
        var h = new ChannelView(frame.Estimate, shape);
        double size = 0;
        for (int subband = 0; subband < shape.Subbands; subband++)
            size += product.AbsoluteSum(h[subband, position]);
        return EffectiveChannel<T, TV>.Judge(size) == UserStatus.Served
            ? Math.Sqrt(Math.PI) * size / (2.0 * shape.Subbands * (shape.RxAntennas * shape.TxAntennas))
            : null;
    }

    /// <summary>Takes the next sounding's amplitude. Returns the slots since the last, or 0 if this one starts over.</summary>
    public long Continue(double amplitude, long? lastSlot, long slot)
    {
        double power = amplitude / Amplitude * (amplitude / Amplitude);
        bool follows = lastSlot <= slot && power / Power is > 1 / MaxPowerJump and < MaxPowerJump && power is > 1e-4 and < 1e4;
        this = follows ? new(Amplitude, power) : new(amplitude, 1);
        return follows ? Math.Max(1, slot - lastSlot!.Value) : 0;
    }
}
