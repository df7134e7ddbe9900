namespace BsPipeline.Beamforming;

/// <summary>
/// Decides whether large products are taken in 16 bits. Rounding their factors leaks a little of each stream to the other users,
/// so it stops where a user's noise is too low to hide that.
/// </summary>
internal sealed class Rounding
{
    // Interference of this share of the noise costs a stream 0.03 bit/s/Hz.
    public const double MaxLeakOverNoise = 0.02;

    // Rounding G may take a quarter of that.
    public const double MaxLeakOfRows = MaxLeakOverNoise / 4;

    // What rounding G and F_RF leaks from each stream, against a flat row of G of unit norm.
    private const double LeakPerStream = 2e-9;

    private readonly double _minNoise;

    public Rounding(BeamformerOptions options, SamplePrecision precision)
    {
        IsOn = IsPossible = precision != SamplePrecision.Double && SimdDispatch.HasIntegerProducts;
        double combinerLeak = Math.Pow(IntegerScales.OfUnitColumn(options.RxAntennas), -2);
        _minNoise = (combinerLeak + LeakPerStream * options.TotalStreams) / MaxLeakOverNoise;
    }

    public bool IsPossible { get; }

    public bool IsOn { get; private set; }

    public void Reset() => IsOn = IsPossible;

    /// <summary>
    /// Takes the lowest noise of any user, against rows of G of unit norm. It takes twice the limit to start again, so that a
    /// user near it does not have every other slot projected twice.
    /// </summary>
    public void SuitTo(double noise) => IsOn = IsPossible && noise >= (IsOn ? 1 : 2) * _minNoise;
}
