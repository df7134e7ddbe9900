namespace BsPipeline.Beamforming;

/// <summary>
/// Brings F_BB to what the hardware takes: fixed-point words, the total power, and each chain's limit. Power is only ever
/// set by one factor for the whole matrix, because scaling single chains would fill the nulls.
/// </summary>
internal sealed class BasebandLimits<T, TV>(BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary><paramref name="actual"/> is ‖F‖² so far. Fails if it is not a usable number.</summary>
    public bool TryApply(Band<T, TV> band, AnalogPrecoder<T, TV>? analog, double actual, double wanted)
    {
        var baseband = band.Baseband;
        if (!(actual > 1e-12 * wanted && double.IsFinite(actual)))
            return false;
        if (options.BasebandBits is { } bits)
        {
            // The largest part becomes the largest word, so nothing overflows.
            Elementwise<T, TV>.Round(baseband, ((1 << (bits - 1)) - 1) / Elementwise<T, TV>.LargestPart(baseband));
            actual = analog?.RadiatedPower(band) ?? Elementwise<T, TV>.Power(baseband);
        }

        double gain = wanted / actual;
        for (int chain = 0; options.ChainPowerLimit is { } limit && chain < baseband.Rows; chain++)
        {
            double share = analog?.ChainShare(chain) ?? 1;
            double chainPower = share * Elementwise<T, TV>.Power(baseband.RowRange(chain, 1));
            gain = Math.Min(gain, limit * wanted / baseband.Rows / chainPower);
        }
        band.BasebandScale = options.BasebandBits is null ? 0 : Math.Sqrt(gain);
        Elementwise<T, TV>.Scale(baseband, Math.Sqrt(gain), baseband);
        return double.IsFinite(gain);
    }
}
