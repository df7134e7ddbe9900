namespace BsPipeline.Frontends;

/// <summary>
/// Chooses what a slot's weights are multiplied by. An antenna's power is the sum over all layers, and its mean over the subbands
/// is what drives its amplifier.
/// </summary>
/// <param name="options">The beamformer's.</param>
/// <param name="level">The amplitude that the strongest antenna is to have, in units of the 16-bit weights.</param>
internal sealed class WeightScale(BeamformerOptions options, double level)
{
    private readonly double[] _powers = new double[options.TxAntennas];

    /// <param name="precoders">F as [subband, antenna, layer].</param>
    /// <param name="layers">The slot's K.</param>
    public double Of(ReadOnlySpan<Complex> precoders, int layers)
    {
        double peak = 0, strongest = 0;
        Array.Clear(_powers);
        for (int row = 0; row * layers < precoders.Length; row++)
        {
            double power = 0;
            foreach (var weight in precoders.Slice(row * layers, layers))
                power += weight.Real * weight.Real + weight.Imaginary * weight.Imaginary;
            peak = Math.Max(peak, power);
            strongest = Math.Max(strongest, _powers[row % _powers.Length] += power / options.Subbands);
        }

        // An element limit is a steady bound on the strongest antenna. Power that any limit has given up is not made up for.
        double floor = Math.Max(options.ElementPowerLimit ?? 1, 1) * layers / _powers.Length;
        return peak > 0 ? Math.Min(level / Math.Sqrt(Math.Max(strongest, floor)), short.MaxValue / Math.Sqrt(peak)) : 0;
    }
}
