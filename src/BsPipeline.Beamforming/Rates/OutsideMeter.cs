namespace BsPipeline.Beamforming;

/// <summary>Rates <see cref="OutsideBeams"/>.</summary>
internal interface IOutsideMeter : ILayerMeter
{
    /// <summary>
    /// A hybrid user hears through the W_RF of these beams, or with null through the W of those that are rated.
    /// </summary>
    void ListenThrough(BeamConfiguration? analog);
}

internal sealed class OutsideMeter<T, TV> : IOutsideMeter
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Workspace<T, TV> _workspace = new();
    private readonly BeamformerOptions _options;
    private readonly CarrierGrid _grid;
    private readonly HeardLayers<T, TV> _heard;
    private readonly RebuiltAnalog<T, TV> _analog;
    private readonly MmseReceiver _receiver;
    private readonly SplitMatrix<T> _inModes;

    // The adjoint of an orthonormal basis of what a user's chains pass, as chains × antennas, and what its antennas hear.
    private readonly Complex[] _basis, _atAntennas;
    private readonly TrueNoise _noise;
    private BeamConfiguration _beams = null!;
    private bool _hasAnalog;

    public OutsideMeter(BeamformerOptions options, SamplePrecision precision, CarrierGrid grid)
    {
        (_options, _grid) = (options, grid);
        _heard = new(OutsideBeams.AsDigital(options), precision, grid);
        _noise = new(options);
        _analog = new(_workspace, options);
        _receiver = new(options.RxPorts, options.TotalStreams);
        _inModes = _workspace.Matrix(UserModel.Modes, options.TotalStreams);
        _basis = new Complex[options.RxPorts * options.RxAntennas];
        _atAntennas = new Complex[options.RxAntennas * options.TotalStreams];
    }

    private int Layers => _beams.Users * _options.Streams;

    public void ListenThrough(BeamConfiguration? analog)
    {
        _hasAnalog = analog is not null;
        if (analog is not null)
            _analog.Take(analog);
    }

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
            double error = frame.Forecasts.IsEmpty || frame.Forecasts[user].Model is null
                ? frame.ErrorVariances[user] * Layers
                : LeakThroughError(frame.Forecasts[user], user);
            Receive(user, _grid.Middles.Subbands, frame.NoiseAt(user) * Layers + error, sinrs);
        }
    }

    public void Measure(CsiFrame frame, Span<double> sinrs)
    {
        for (int user = 0; user < _beams.Users; user++)
        {
            _heard.OnTrueChannel(frame, position: user, user);
            Receive(user, _grid.Points.Subbands, _noise.Of(frame, position: user, _beams, user) * Layers, sinrs);
        }
    }

    /// <summary>What a user expects to hear through the error of its model, as the beamformer's own beams count it.</summary>
    private double LeakThroughError(Forecast forecast, int user)
    {
        var model = (UserModel<T, TV>)forecast.Model!;
        Span<double> errors = stackalloc double[UserModel.Modes];
        model.ErrorsAt(forecast.Age, errors);
        var inModes = _inModes.Corner(errors.Length, Layers);
        double leak = 0;
        for (int sample = 0; sample < UserModel.LeakSubbands; sample++)
        {
            Product<T, TV>.Multiply(model.ModeRows, _heard.PrecoderOf(UserModel.LeakSubband(sample, _beams.Subbands)), inModes);
            for (int layer = 0; layer < Layers; layer++)
            {
                double share = layer / _options.Streams == user ? UserModel.OwnErrorShare : 1;
                for (int mode = 0; mode < errors.Length; mode++)
                    leak += share * errors[mode] * TapProducts.Square(inModes[mode, layer]);
            }
        }

        return (leak / UserModel.LeakSubbands + model.RestVariance * Layers) * model.Amplitude * model.Amplitude;
    }

    private void Receive(int user, int[] subbands, double noise, Span<double> sinrs)
    {
        for (int frequency = 0; frequency < subbands.Length; frequency++)
        {
            _heard.CopyTo(frequency, _options.Digital ? _receiver.Heard(Layers) : _atAntennas);
            if (!_options.Digital)
            {
                if (frequency == 0 || subbands[frequency] != subbands[frequency - 1])
                    FindBasis(user, subbands[frequency]);
                PassChains(_receiver.Heard(Layers));
            }

            _receiver.Factor(noise);
            for (int layer = user * _options.Streams; layer < (user + 1) * _options.Streams; layer++)
                sinrs[layer * subbands.Length + frequency] = _receiver.Sinr(layer);
        }
    }

    private void PassChains(Span<Complex> heard)
    {
        heard.Clear();
        for (int chain = 0, antennas = _options.RxAntennas, layers = Layers; chain < _options.RxPorts; chain++)
        {
            for (int antenna = 0; antenna < antennas; antenna++)
            {
                for (int layer = 0; layer < layers; layer++)
                    heard[chain * layers + layer] += _basis[chain * antennas + antenna] * _atAntennas[antenna * layers + layer];
            }
        }
    }

    /// <summary>By Gram–Schmidt. A column that adds nothing new leaves its chain silent.</summary>
    private void FindBasis(int user, int subband)
    {
        int antennas = _options.RxAntennas, streams = _options.Streams;
        var combiner = _beams.CombinerOf(subband, user);
        for (int chain = 0; chain < _options.RxPorts; chain++)
        {
            var row = _basis.AsSpan(chain * antennas, antennas);
            for (int antenna = 0; antenna < antennas; antenna++)
            {
                row[antenna] = Complex.Conjugate(
                    _hasAnalog ? _analog.Rx[user, antenna, chain] : chain < streams ? combiner[antenna * streams + chain] : 0);
            }

            double whole = MmseReceiver.Dot(row, row).Real;
            for (int earlier = 0; earlier < chain; earlier++)
            {
                var other = _basis.AsSpan(earlier * antennas, antennas);
                var overlap = MmseReceiver.Dot(row, other);
                for (int antenna = 0; antenna < antennas; antenna++)
                    row[antenna] -= overlap * other[antenna];
            }

            double left = MmseReceiver.Dot(row, row).Real, scale = left > 1e-10 * whole ? 1 / Math.Sqrt(left) : 0;
            foreach (ref var weight in row)
                weight *= scale;
        }
    }
}
