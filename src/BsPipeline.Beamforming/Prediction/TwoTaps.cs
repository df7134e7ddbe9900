namespace BsPipeline.Beamforming;

/// <summary>The inner products of a frame y with the two frames a and b from which it was to be foreseen; Ab is aᴴb.</summary>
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

/// <summary>One user's least-squares taps, with a running score of how they did on frames that they had not yet seen.</summary>
internal struct TwoTaps
{
    private const double Keep = 0.8, NeededShare = 0.7, WorstUsefulMismatch = 0.2;
    private const int MinTrials = 2;

    private TapProducts _sums;
    private Complex _now, _before;
    private double _forecastMismatch, _staleMismatch;
    private int _updates;

    public readonly (Complex Now, Complex Before)? Trusted =>
        _updates > MinTrials && _forecastMismatch < NeededShare * _staleMismatch
            && _forecastMismatch * (1 - Keep) < WorstUsefulMismatch ? (_now, _before) : null;

    public void Add(in TapProducts x)
    {
        if (_updates > 0)
        {
            _forecastMismatch = Keep * _forecastMismatch + x.Mismatch(_now, _before);
            _staleMismatch = Keep * _staleMismatch + x.Mismatch(1, 0);
        }
        var s = _sums = new(
            Keep * _sums.Aa + x.Aa, Keep * _sums.Bb + x.Bb, Keep * _sums.Yy + x.Yy,
            Keep * _sums.Ab + x.Ab, Keep * _sums.Ay + x.Ay, Keep * _sums.By + x.By);

        // The loading is for a channel that hardly moves. The forecast keeps the channel's power, so that rates stay honest.
        double aa = s.Aa * (1 + 1e-6), bb = s.Bb * (1 + 1e-6), determinant = aa * bb - TapProducts.Square(s.Ab);
        Complex p = (bb * s.Ay - s.Ab * s.By) / determinant, q = (aa * s.By - Complex.Conjugate(s.Ab) * s.Ay) / determinant;
        double gain = Math.Sqrt(s.Aa / s.Power(p, q));
        _now = gain * p;
        _before = gain * q;
        _updates = Math.Min(_updates + 1, MinTrials + 1);
        if (!Complex.IsFinite(_now + _before + _forecastMismatch + _staleMismatch))
            this = default;
    }
}
