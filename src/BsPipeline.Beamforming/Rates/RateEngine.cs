namespace BsPipeline.Beamforming;

internal interface IRateEngine
{
    /// <summary>The last measurement as [subband, the beams' user].</summary>
    ReadOnlySpan<double> SubbandRates { get; }

    double ResidualInterference { get; }

    double Measure(BeamConfiguration beams, CsiFrame frame, ChannelSamples channel, Span<double> rates);
}

/// <summary>The arithmetic of <see cref="RateMeter"/>.</summary>
internal sealed class RateEngine<T, TV> : IRateEngine
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Workspace<T, TV> _workspace = new();
    private readonly EffectiveChannel<T, TV> _channel;
    private readonly LinkRates<T, TV> _rates;
    private readonly RebuiltAnalog<T, TV> _analog;
    private readonly SplitMatrix<T> _baseband, _throughAnalog;
    private readonly LaneMatrix<T> _combiners, _powers, _rxBaseband;
    private readonly TrueNoise _noise;
    private readonly int[] _positions, _blocks;
    private readonly double[] _subbandRates;

    public RateEngine(BeamformerOptions options, SamplePrecision precision)
    {
        _channel = new(_workspace, options, new(_workspace, options.Shape, options.Streams, precision, null));
        _rates = new(_workspace, options);
        _analog = new(_workspace, options);
        _noise = new(options);
        _baseband = _workspace.Matrix(options.TxPorts, options.TotalStreams);
        _throughAnalog = _workspace.Matrix(options.TotalStreams, options.TxPorts);
        _combiners = _workspace.Lanes(options.Users, options.RxAntennas, options.Streams);
        _powers = _workspace.Lanes(options.Users, 1, options.Streams);
        _rxBaseband = _workspace.Lanes(options.Users, options.RxPorts, options.Streams);
        _positions = new int[options.Users];
        _blocks = new int[options.Users];
        _subbandRates = new double[options.Subbands * options.Users];
    }

    public ReadOnlySpan<double> SubbandRates => _subbandRates;

    public double ResidualInterference { get; private set; }

    public double Measure(BeamConfiguration beams, CsiFrame frame, ChannelSamples channel, Span<double> rates)
    {
        _analog.Take(beams);
        double sum = 0, signal = 0, interference = 0;
        _subbandRates.AsSpan().Clear();
        for (int subband = 0; subband < beams.Subbands; subband++)
        {
            int users = Listen(beams, frame, new ChannelView(channel, frame.Shape), subband);
            var effective = _channel.Stack(users);
            if (beams.IsHybrid)
            {
                Product<T, TV>.Multiply(effective, _analog.Tx, _throughAnalog.RowRange(0, effective.Rows));
                effective = _throughAnalog.RowRange(0, effective.Rows);
            }

            var baseband = _baseband.Corner(beams.TxChains, beams.Users * beams.Streams);
            Elementwise<T, TV>.Clear(baseband);
            ((StridedMatrix<T>)baseband).CopyFrom(beams.PrecoderOf(subband));
            var measured = _rates.Compute(effective, baseband, _channel.Noise(users), _blocks.AsSpan(0, users));
            for (int lane = 0; lane < users; lane++)
            {
                _subbandRates[subband * beams.Users + _blocks[lane]] = measured[lane];
                rates[_positions[lane]] += measured[lane] / beams.Subbands;
                sum += measured[lane] / beams.Subbands;
            }

            signal += _rates.Signal;
            interference += _rates.Interference;
        }

        ResidualInterference = signal > 0 ? interference / signal : 0;
        GC.KeepAlive(_workspace);
        return sum;
    }

    /// <summary>Stacks W_uᴴH_u for the frame's users who have a beam, and returns their number.</summary>
    private int Listen(BeamConfiguration beams, CsiFrame frame, ChannelView h, int subband)
    {
        for (int user = 0; user < beams.Users; user++)
            (beams.IsHybrid ? _rxBaseband : _combiners).Lane(user).CopyFrom(beams.CombinerOf(subband, user));
        if (beams.IsHybrid)
            LaneAlgebra<T, TV>.Multiply(_analog.Rx, _rxBaseband, _combiners);
        LaneAlgebra<T, TV>.Orthonormalize(_combiners, _combiners.Rows, 1e-10, _powers);

        int users = 0;
        for (int position = 0; position < frame.Users; position++)
        {
            int block = beams.UserIds.IndexOf(frame.UserIds[position]);
            if (block < 0)
                continue;

            double noisePerStream = _noise.Of(frame, position, beams, block) * beams.Users * beams.Streams;
            if (users < _blocks.Length
                && _channel.Project(users, _combiners.Lane(block), h[subband, position], noisePerStream) == UserStatus.Served)
            {
                _positions[users] = position;
                _blocks[users] = block;
                users++;
            }
        }

        return users;
    }
}
