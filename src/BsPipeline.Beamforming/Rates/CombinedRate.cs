namespace BsPipeline.Beamforming;

/// <summary>One user's Shannon rate (equation 3) behind a combiner, from what its chains hear of every layer.</summary>
internal sealed class CombinedRate(int chains, int streams, int maxLayers)
{
    // A stream whose combiner has less than this share of the strongest one's power is off.
    private const double MinPower = 1e-10;

    private readonly Complex[] _combiner = new Complex[streams * chains];
    private readonly MmseReceiver _covariance = new(streams, maxLayers);

    /// <summary>[stream, chain], to be filled and then made orthonormal.</summary>
    public Span<Complex> Combiner => _combiner;

    public void Orthonormalize()
    {
        double strongest = 0;
        for (int stream = 0; stream < streams; stream++)
            strongest = Math.Max(strongest, MmseReceiver.Dot(Row(stream), Row(stream)).Real);
        for (int stream = 0; stream < streams; stream++)
        {
            var row = Row(stream);
            for (int earlier = 0; earlier < stream; earlier++)
            {
                var overlap = MmseReceiver.Dot(row, Row(earlier));
                for (int chain = 0; chain < chains; chain++)
                    row[chain] -= overlap * Row(earlier)[chain];
            }

            double power = MmseReceiver.Dot(row, row).Real, scale = power > MinPower * strongest ? 1 / Math.Sqrt(power) : 0;
            foreach (ref var weight in row)
                weight *= scale;
        }
    }

    /// <summary>In bit/s/Hz, from chains × layers and the noise against a layer of unit power.</summary>
    public double Of(ReadOnlySpan<Complex> heard, int user, double noise)
    {
        int layers = heard.Length / chains;
        var combined = _covariance.Heard(layers);
        combined.Clear();
        for (int stream = 0; stream < streams; stream++)
        {
            for (int chain = 0; chain < chains; chain++)
            {
                var weight = Complex.Conjugate(Row(stream)[chain]);
                for (int layer = 0; layer < layers; layer++)
                    combined[stream * layers + layer] += weight * heard[chain * layers + layer];
            }
        }

        _covariance.Factor(noise);
        double withOwn = _covariance.Log2Determinant();
        for (int stream = 0; stream < streams; stream++)
            combined.Slice(stream * layers + user * streams, streams).Clear();
        _covariance.Factor(noise);
        return Math.Max(0, withOwn - _covariance.Log2Determinant());
    }

    private Span<Complex> Row(int stream) => _combiner.AsSpan(stream * chains, chains);
}
