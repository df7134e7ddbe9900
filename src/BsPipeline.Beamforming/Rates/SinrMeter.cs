namespace BsPipeline.Beamforming;

/// <summary>
/// What beams achieve across a carrier. A stream's SINR is that after its user's own MMSE receiver, which knows what its RF
/// chains hear of every stream, and so takes the place of W_BB. It allocates nothing.
/// </summary>
internal interface ILayerMeter
{
    /// <summary>Takes the beams that the next measurements are for. They must stay as they are until those are made.</summary>
    void Take(BeamConfiguration beams);

    /// <summary>What the base station can expect, as [user, stream, subband]: on the CSI, with its error as noise.</summary>
    void Expect(CsiFrame frame, Span<double> sinrs);

    /// <summary>As [user, stream, point], on the true channel, or on the CSI if nothing else is known.</summary>
    void Measure(CsiFrame frame, Span<double> sinrs);
}

/// <summary>Rates a beamformer's own beams.</summary>
internal interface ISinrMeter : ILayerMeter
{
    /// <summary>
    /// The Shannon rate of each of the frame's users on the true channel, through W_BB. Returns their sum. Unlike the SINRs, it
    /// takes a frame with other users than the beams have.
    /// </summary>
    double MeasureRates(CsiFrame frame, Span<double> rates);
}

internal static class SinrMeter
{
    public static ISinrMeter Create(BeamformerOptions options, SamplePrecision precision, CarrierGrid grid) =>
        SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(options, precision, grid));

    private sealed class Factory(BeamformerOptions options, SamplePrecision precision, CarrierGrid grid)
        : ISimdFactory<ISinrMeter>
    {
        public ISinrMeter Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new SinrMeter<T, TV>(options, precision, grid);
    }
}

internal sealed class SinrMeter<T, TV>(BeamformerOptions options, SamplePrecision precision, CarrierGrid grid) : ISinrMeter
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly HeardLayers<T, TV> _heard = new(options, precision, grid);
    private readonly MmseReceiver _receiver = new(options.RxPorts, options.TotalStreams);
    private readonly CombinedRate _rate = new(options.RxPorts, options.Streams, options.TotalStreams);
    private readonly Complex[] _combiner = new Complex[options.RxAntennas * options.Streams];
    private readonly TrueNoise _noise = new(options);
    private BeamConfiguration _beams = null!;

    private int Layers => _beams.Users * options.Streams;

    public void Take(BeamConfiguration beams)
    {
        _beams = beams;
        _heard.Take(beams);
    }

    public void Expect(CsiFrame frame, Span<double> sinrs)
    {
        for (int user = 0; user < _beams.Users; user++)
        {
            _heard.OnCsi(frame, user);
            Receive(user, grid.Middles.Count, frame.NoiseAt(user) + frame.ErrorVariances[user], sinrs);
        }
    }

    public void Measure(CsiFrame frame, Span<double> sinrs)
    {
        for (int user = 0; user < _beams.Users; user++)
        {
            _heard.OnTrueChannel(frame, position: user, user);
            Receive(user, grid.Points.Count, _noise.Of(frame, position: user, _beams, user), sinrs);
        }
    }

    public double MeasureRates(CsiFrame frame, Span<double> rates)
    {
        double sum = 0;
        for (int position = 0; position < frame.Users; position++)
        {
            int user = _beams.Rejection == Rejection.None ? _beams.UserIds.IndexOf(frame.UserIds[position]) : -1;
            sum += rates[position] = user < 0 ? 0 : RateOf(frame, position, user);
        }

        return sum;
    }

    private void Receive(int user, int frequencies, double noisePower, Span<double> sinrs)
    {
        for (int frequency = 0; frequency < frequencies; frequency++)
        {
            _heard.CopyTo(frequency, _receiver.Heard(Layers));
            _receiver.Factor(noisePower * Layers);
            for (int layer = user * options.Streams; layer < (user + 1) * options.Streams; layer++)
                sinrs[layer * frequencies + frequency] = _receiver.Sinr(layer);
        }
    }

    private double RateOf(CsiFrame frame, int position, int user)
    {
        var (_, subbands, shares) = grid.Points;
        double rate = 0, noise = _noise.Of(frame, position, _beams, user) * Layers;
        _heard.OnTrueChannel(frame, position, user);
        for (int point = 0; point < subbands.Length; point++)
        {
            if (point == 0 || subbands[point] != subbands[point - 1])
            {
                _beams.GetCombiner(user, _combiner, subbands[point]);
                _heard.ToChains(user, _combiner, _rate.Combiner);
                _rate.Orthonormalize();
            }

            var heard = _receiver.Heard(Layers);
            _heard.CopyTo(point, heard);
            rate += shares[point] * _rate.Of(heard, user, noise);
        }

        return double.IsFinite(rate) ? rate : 0;
    }
}
