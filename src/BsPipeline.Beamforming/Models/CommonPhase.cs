using MathNet.Numerics;

namespace BsPipeline.Beamforming;

/// <summary>
/// A free oscillator gives each sounding a phase of its own. That moves no null, but would hide the Doppler shifts, so it is
/// taken out. Its estimate is noisy for a weak user, so this is done only while the soundings show that their phase does wander.
/// </summary>
internal struct CommonPhase
{
    // A phase that is off by less than about 1/√this radians may be the forecast's own miss.
    private const double MaxConcentration = 8;

    private const double EvidenceMemory = 0.8;

    private double _radians, _evidence;

    /// <summary>From a sounding's <see cref="DopplerBins{T, TV}.Agreement"/>, the factor that takes its phase out.</summary>
    public Complex Follow(Complex agreement)
    {
        // The evidence is the log-likelihood of a phase that is drawn afresh, over that of the one that was last taken out.
        double concentration = Math.Min(2 * agreement.Magnitude, MaxConcentration);
        if (concentration > 0)
        {
            double ofAny = Math.Log(SpecialFunctions.BesselI0(concentration));
            _evidence = EvidenceMemory * _evidence + ofAny - concentration * Math.Cos(agreement.Phase - _radians);
            _radians = _evidence > 1 ? agreement.Phase : _radians;
        }

        return Complex.FromPolarCoordinates(1, -_radians);
    }
}
