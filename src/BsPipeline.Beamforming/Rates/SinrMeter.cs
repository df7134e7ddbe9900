using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// Each stream's SINR after its user's own MMSE receiver. That knows what its RF chains hear of every stream, and so takes the
/// place of W_BB. Results are [user, stream, subband], for beams and a frame that have the same users. It allocates nothing.
/// </summary>
internal interface ISinrMeter
{
    /// <summary>Takes the beams that the next measurements are for.</summary>
    void Take(BeamConfiguration beams);

    /// <summary>What the base station can expect: on the CSI, with its error counted as noise.</summary>
    void Expect(CsiFrame frame, Span<double> sinrs);

    /// <summary>On the true channel, or on the CSI if nothing else is known.</summary>
    void Measure(CsiFrame frame, Span<double> sinrs);
}

internal static class SinrMeter
{
    /// <summary>With a geometry it takes the true channel from a frame's rays where the frame lacks it.</summary>
    public static ISinrMeter Create(BeamformerOptions options, SamplePrecision precision, RayGeometry? geometry) =>
        SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(options, precision, geometry));

    private sealed class Factory(BeamformerOptions options, SamplePrecision precision, RayGeometry? geometry)
        : ISimdFactory<ISinrMeter>
    {
        public ISinrMeter Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new SinrMeter<T, TV>(options, precision, geometry);
    }
}

internal sealed class SinrMeter<T, TV> : ISinrMeter
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Workspace<T, TV> _workspace = new();
    private readonly BeamformerOptions _options;
    private readonly RebuiltAnalog<T, TV> _analog;
    private readonly ChannelProduct<T, TV> _product;
    private readonly InterleavedProduct<T, TV> _splitter;
    private readonly RayMixer<T, TV>? _mixer;
    private readonly MmseReceiver _receiver;
    private readonly SplitMatrix<T>[] _precoders, _channels;
    private readonly SplitMatrix<T> _baseband, _heard, _responses;
    private readonly LaneMatrix<T> _powers;
    private readonly T[] _mixed;
    private readonly int _chains;
    private int _users;

    public SinrMeter(BeamformerOptions options, SamplePrecision precision, RayGeometry? geometry)
    {
        _options = options;
        _chains = options.RxPorts;
        _analog = new(_workspace, options);
        _product = new(_workspace, options.Shape, options.Digital ? 1 : _chains, precision, null);
        _splitter = new(_workspace, _chains, options.TxAntennas, 1);
        _mixer = geometry is { } known ? new(known, _chains) : null;
        _receiver = new(_chains, options.TotalStreams);
        var subbands = Enumerable.Range(0, options.Subbands);
        _precoders = [.. subbands.Select(_ => _workspace.Matrix(options.TxAntennas, options.TotalStreams))];
        _channels = [.. subbands.Select(_ => _workspace.Matrix(options.Users * _chains, options.TxAntennas))];
        _baseband = _workspace.Matrix(options.TxPorts, options.TotalStreams);
        _heard = _workspace.Matrix(options.Users * _chains, options.TotalStreams);
        _responses = EffectiveChannel<T, TV>.Responses(_workspace, options);
        _powers = _workspace.Lanes(options.Users, 1, _chains);
        _mixed = PinnedArray.Create<T>(2 * _chains * options.TxAntennas);
    }

    private int Layers => _users * _options.Streams;

    public void Take(BeamConfiguration beams)
    {
        _users = beams.Users;
        _analog.Take(beams);

        // The receiver does as well on any basis of its chains, and on this one their noise is white.
        if (beams.IsHybrid)
            LaneAlgebra<T, TV>.Orthonormalize(_analog.Rx, _analog.Rx.Rows, 1e-10, _powers);
        for (int subband = 0; subband < _precoders.Length; subband++)
        {
            var precoder = _precoders[subband].Corner(_options.TxAntennas, Layers);
            var baseband = beams.IsHybrid ? _baseband.Corner(_baseband.Rows, Layers) : precoder;
            Elementwise<T, TV>.Clear(baseband);
            ((StridedMatrix<T>)baseband).CopyFrom(beams.PrecoderOf(subband));
            if (beams.IsHybrid)
                Product<T, TV>.Multiply(_analog.Tx, baseband, precoder);
        }
    }

    public void Expect(CsiFrame frame, Span<double> sinrs)
    {
        for (int user = 0; user < _users; user++)
            Hear(frame.View, user);
        Receive(frame.NoisePower, frame.ErrorVariances, sinrs);
    }

    public void Measure(CsiFrame frame, Span<double> sinrs)
    {
        for (int user = 0; user < _users; user++)
        {
            if (frame.HasTruth)
                Hear(new ChannelView(frame.Truth, frame.Shape), user);
            else if (frame.LacksTruth && frame.Rays[user].Rays is not null)
                Hear(frame.Rays[user], user);
            else
                Hear(frame.View, user);
        }

        Receive(frame.NoisePower, [], sinrs);
    }

    private SplitMatrix<T> RowsOf(int subband, int user) => _channels[subband].RowRange(user * _chains, _chains);

    private void Hear(ChannelView h, int user)
    {
        for (int subband = 0; subband < _channels.Length; subband++)
        {
            if (_options.Digital)
                _product.Split(h[subband, user], 1, RowsOf(subband, user));
            else
                _product.AdjointMultiply(_analog.Rx.Lane(user), h[subband, user], RowsOf(subband, user), default);
        }
    }

    private void Hear(TrueRays truth, int user)
    {
        if (_options.Digital)
            _mixer!.Mix(truth.Rays!, truth.Seconds);
        else
            _mixer!.Mix(truth.Rays!, truth.Seconds, _analog.Rx, user);
        for (int subband = 0; subband < _channels.Length; subband++)
        {
            _mixer.Write(subband, truth.Amplitude, MemoryMarshal.AsBytes(_mixed.AsSpan()));
            _splitter.Split(_mixed, 1, RowsOf(subband, user));
        }
    }

    private void Receive(double noisePower, ReadOnlySpan<float> errorVariances, Span<double> sinrs)
    {
        int streams = _options.Streams, subbands = _channels.Length;
        var heard = _heard.Corner(_users * _chains, Layers);
        for (int subband = 0; subband < subbands; subband++)
        {
            var channel = _channels[subband].RowRange(0, heard.Rows);
            if (_responses.Rows > 0)
                Elementwise<T, TV>.ScaleColumns(channel, _responses.RowRange(0, 1), channel);
            Product<T, TV>.Multiply(channel, _precoders[subband].Corner(channel.Columns, Layers), heard);
            for (int user = 0; user < _users; user++)
            {
                Layout<T, TV>.Export(heard.RowRange(user * _chains, _chains), _receiver.Heard(Layers), Layers);
                _receiver.Factor((noisePower + (errorVariances.IsEmpty ? 0 : errorVariances[user])) * Layers);
                for (int layer = user * streams; layer < (user + 1) * streams; layer++)
                    sinrs[layer * subbands + subband] = _receiver.Sinr(layer);
            }
        }

        GC.KeepAlive(_workspace);
    }
}
