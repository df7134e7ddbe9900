namespace BsPipeline.Csi;

/// <summary>
/// What one user hears of the other sectors. In each slot, each of them is silent or sends a few beams, drawn from those that
/// point at the typical users of a sector. The strongest sectors reach the user through rays of their own. The rest are many and
/// faint, and count with their mean along the direct line.
/// </summary>
internal sealed class Neighbours : IOtherCells
{
    /// <summary>How many beams there are to draw from.</summary>
    public const int TypicalBeams = 32;

    private const int SectorsWithRays = 6, BeamsAtOnce = 8;

    // A larger panel is taken to hear the same from all directions.
    private const int MaxPositions = 64;

    private readonly Source[] _sources;
    private readonly double _rest, _load;
    private readonly long _key;
    private readonly PanelSizes _panels;

    /// <param name="site">Our sector, whose panels the others have too.</param>
    /// <param name="drop">The user.</param>
    /// <param name="load">The share of the slots in which a sector sends.</param>
    /// <param name="scale">What the paths' gains are to be multiplied by.</param>
    public Neighbours(SitePropagation site, Drop drop, double load, double scale)
    {
        (_panels, _load, _key) = (site.Geometry.Panels, load, drop.Key);
        var beams = site.TypicalBeams;
        _sources =
        [
            .. drop.Others.Take(SectorsWithRays).Select(
                other => Resolve(site.RaysOf(drop, other), beams, scale * double.Exp10(-other.Path.LossDb / 10))),
        ];

        foreach (var other in drop.Others.Skip(SectorsWithRays))
        {
            var (departure, userGain) = site.DirectLine(drop, other);
            _rest += scale * other.Gain * userGain * beams.Average(beam => Heard(departure, beam));
        }

        Mean = load * (_rest + _sources.Sum(source => source.Powers.Average()));
    }

    public double Mean { get; }

    public double In(long slot, ReadOnlySpan<Complex> combiner)
    {
        var random = new SplitMix(_key, slot);
        double sum = _load * _rest;
        foreach (var (powers, covariance) in _sources)
        {
            double power = 0;
            for (int beam = 0; beam < BeamsAtOnce; beam++)
                power += powers[random.NextBits() % TypicalBeams];
            if (random.NextUniform() < _load)
                sum += power / BeamsAtOnce * Passed(covariance, combiner);
        }

        return sum;
    }

    /// <summary>|Σ departure·conj(beam)|², for a beam of unit norm.</summary>
    private static double Heard(ReadOnlySpan<Complex> departure, Complex[] beam) =>
        Square(MmseReceiver.Dot(departure, beam)) / beam.Length;

    private static double Square(Complex x) => x.Real * x.Real + x.Imaginary * x.Imaginary;

    private Source Resolve(RaySet rays, Complex[][] beams, double gain)
    {
        int rx = _panels.RxPositions, tx = _panels.TxPositions, pairs = _panels.RxPolarizations * _panels.TxPolarizations;
        double[] powers = new double[beams.Length];
        var covariance = new Complex[rx > MaxPositions ? 0 : rx * rx];
        for (int ray = 0; ray < rays.DopplersHertz.Length; ray++)
        {
            double power = 0, mean = 0;
            foreach (var coupling in rays.Gains.AsSpan(ray * pairs, pairs))
                power += gain * Square(coupling) / pairs;
            for (int beam = 0; beam < beams.Length; beam++)
            {
                double heard = power * Heard(rays.Departures.AsSpan(ray * tx, tx), beams[beam]);
                powers[beam] += heard;
                mean += heard / beams.Length;
            }

            var arrival = rays.Arrivals.AsSpan(ray * rx, rx);
            for (int i = 0; i < covariance.Length; i++)
                covariance[i] += mean * arrival[i / rx] * Complex.Conjugate(arrival[i % rx]);
        }

        double unit = Math.Max(powers.Average(), double.Epsilon);
        return new(powers, Array.ConvertAll(covariance, entry => entry / unit));
    }

    /// <summary>What a combiner passes of a covariance, over what it passes of white noise.</summary>
    private double Passed(Complex[] covariance, ReadOnlySpan<Complex> combiner)
    {
        int rx = _panels.RxPositions, streams = combiner.Length / _panels.RxAntennas;
        double passed = 0, white = 0;
        Span<Complex> column = stackalloc Complex[MaxPositions];
        for (int part = 0; covariance.Length > 0 && part < streams * _panels.RxPolarizations; part++)
        {
            var (polarization, stream) = Math.DivRem(part, streams);
            for (int i = 0; i < rx; i++)
                white += Square(column[i] = Complex.Conjugate(combiner[(polarization * rx + i) * streams + stream]));
            for (int i = 0; i < rx; i++)
                passed += (column[i] * MmseReceiver.Dot(covariance.AsSpan(i * rx, rx), column)).Real;
        }

        return white > 0 ? Math.Max(passed, 0) / white : 1;
    }

    /// <param name="Powers">What the user's mean antenna gets from each typical beam.</param>
    /// <param name="Covariance">Of the positions of its panel, with ones on the diagonal.</param>
    private readonly record struct Source(double[] Powers, Complex[] Covariance);
}
