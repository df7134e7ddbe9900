namespace BsPipeline.Beamforming;

/// <summary>The inner products of a channel y with the level a and the trend b that were to foretell it; Ab is aᴴb.</summary>
internal readonly record struct TapProducts(double Aa, double Bb, double Yy, Complex Ab, Complex Ay, Complex By)
{
    /// <summary>
    /// 1 − cos² between y and p·a + q·b. A common gain or phase does not move a null, so only direction counts.
    /// </summary>
    public double Mismatch(Complex p, Complex q)
    {
        var along = Complex.Conjugate(p) * Ay + Complex.Conjugate(q) * By;
        return 1 - Square(along) / (Power(p, q) * Yy);
    }

    /// <summary>‖p·a + q·b‖²</summary>
    public double Power(Complex p, Complex q) => Square(p) * Aa + Square(q) * Bb + 2 * (Complex.Conjugate(p) * q * Ab).Real;

    public static double Square(Complex x) => x.Real * x.Real + x.Imaginary * x.Imaginary;
}

/// <summary>
/// One user's least-squares taps, with a running score of how they did on soundings that they had not yet seen.
/// </summary>
internal struct TwoTaps
{
    private const double Keep = 0.8, NeededShare = 0.7, WorstUsefulMismatch = 0.2;
    private const int MinTrials = 2;

    private TapProducts _sums;
    private Complex _level, _trend;
    private double _forecastMismatch, _staleMismatch;
    private int _updates;

    private readonly bool AreTrusted =>
        _updates > MinTrials && _forecastMismatch < NeededShare * _staleMismatch
        && _forecastMismatch * (1 - Keep) < WorstUsefulMismatch;

    /// <summary>
    /// The taps for a share of the time that they were learnt for; null unless they have done clearly better than the level
    /// alone. The forecast keeps the level's power, so that rates stay honest.
    /// </summary>
    public readonly (Complex Level, Complex Trend)? At(double share)
    {
        if (!AreTrusted)
            return null;
        var slope = share * _trend / _level;
        var common = Complex.FromPolarCoordinates(Math.Sqrt(_sums.Aa / _sums.Power(1, slope)), share * _level.Phase);
        return Complex.IsFinite(common * slope) ? (common, common * slope) : null;
    }

    /// <summary>The taps forget at a rate per sounding, so products that took more soundings to get count for more.</summary>
    public void Add(in TapProducts x, long soundings)
    {
        if (_updates > 0)
        {
            _forecastMismatch = Keep * _forecastMismatch + x.Mismatch(_level, _trend);
            _staleMismatch = Keep * _staleMismatch + x.Mismatch(1, 0);
        }

        double keep = Math.Pow(Keep, Math.Max(1, soundings));
        var s = _sums = new(
            keep * _sums.Aa + x.Aa, keep * _sums.Bb + x.Bb, keep * _sums.Yy + x.Yy,
            keep * _sums.Ab + x.Ab, keep * _sums.Ay + x.Ay, keep * _sums.By + x.By);

        // The loading is for a channel that hardly moves.
        double aa = s.Aa * (1 + 1e-6), bb = s.Bb + 1e-6 * (s.Aa + s.Bb), determinant = aa * bb - TapProducts.Square(s.Ab);
        _level = (bb * s.Ay - s.Ab * s.By) / determinant;
        _trend = (aa * s.By - Complex.Conjugate(s.Ab) * s.Ay) / determinant;
        _updates = Math.Min(_updates + 1, MinTrials + 1);
        if (!Complex.IsFinite(_level + _trend + _forecastMismatch + _staleMismatch))
            this = default;
    }
}
