namespace BsPipeline.Beamforming;

/// <summary>
/// Decides when a better choice of beams is put into service. A choice always looks good on the noisy slot that it was found
/// on, so a small gain counts only as later slots bear it out. Gains are shares of the mean user's rate.
/// </summary>
internal sealed class Hysteresis
{
    /// <summary>A smaller gain never changes a beam.</summary>
    public const double MinGain = 0.03;

    // Of the sum rate.
    private const double PlainGain = 0.1;

    // What the slots must add up to, beyond half of the least gain each.
    private const double Proof = 0.3;

    private double _evidence;

    /// <summary>Whether a gain needs no second look.</summary>
    public static bool IsPlain(double rate, double servedRate) => rate > (1 + PlainGain) * servedRate;

    public void Reset() => _evidence = 0;

    /// <summary>Takes the gain on a slot that the choice was not fitted to, and returns whether it is now proven.</summary>
    public bool Confirms(double gain)
    {
        _evidence = double.IsFinite(gain) ? Math.Max(0, _evidence + gain - MinGain / 2) : 0;
        return _evidence > Proof;
    }
}
