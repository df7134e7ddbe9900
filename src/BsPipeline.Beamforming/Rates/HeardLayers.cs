namespace BsPipeline.Beamforming;

/// <summary>
/// What one user's RF chains hear of every layer at each frequency of a carrier: Qᴴ·H·F, with the F of that frequency's subband.
/// Q is an orthonormal basis of W_RF. A receiver does as well on any basis of its chains, and on this one their noise is white.
/// </summary>
internal sealed class HeardLayers<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Workspace<T, TV> _workspace = new();
    private readonly BeamformerOptions _options;
    private readonly CarrierGrid _grid;
    private readonly RebuiltAnalog<T, TV> _analog;
    private readonly ChannelProduct<T, TV> _product;
    private readonly RayMixer<T, TV>? _mixer;
    private readonly SplitMatrix<T>[] _precoders;
    private readonly SplitMatrix<T> _responses;

    // Qᴴ·H, that at the base station's ports, and Qᴴ·H·F. Each has the chains' rows of one frequency below those of the one
    // before.
    private readonly SplitMatrix<T> _channel, _atPorts, _heard;
    private readonly LaneMatrix<T> _powers;
    private readonly int _chains;
    private int _layers;

    public HeardLayers(BeamformerOptions options, SamplePrecision precision, CarrierGrid grid)
    {
        _options = options;
        _grid = grid;
        _chains = options.RxPorts;
        _analog = new(_workspace, options);
        _product = new(_workspace, options.Shape, options.Digital ? 1 : _chains, precision, null);
        int mixedAtOnce = options.Digital ? grid.Points.Subbands.CountBy(subband => subband).Max(points => points.Value) : 0;
        _mixer = grid.Rays is { } geometry
            ? new(geometry, mixedAtOnce, _chains, options.Digital ? options.TotalStreams : options.TxPorts)
            : null;
        _precoders = [.. grid.Middles.Subbands.Select(_ => _workspace.Matrix(options.TxPorts, options.TotalStreams))];
        _responses = EffectiveChannel<T, TV>.Responses(_workspace, options);
        int rows = Math.Max(grid.Points.Count, grid.Middles.Count) * _chains;
        _channel = _workspace.Matrix(rows, options.TxAntennas);
        _atPorts = options.Digital ? _channel : _workspace.Matrix(rows, options.TxPorts);
        _heard = _workspace.Matrix(rows, options.TotalStreams);
        _powers = _workspace.Lanes(options.Users, 1, _chains);
    }

    public void Take(BeamConfiguration beams)
    {
        _layers = beams.Users * _options.Streams;
        if (_layers == 0)
            return;
        _analog.Take(beams);
        for (int subband = 0; subband < _precoders.Length; subband++)
        {
            var baseband = _precoders[subband].Corner(_options.TxPorts, _layers);
            if (_layers < _options.TotalStreams)
                Elementwise<T, TV>.Clear(baseband);
            ((StridedMatrix<T>)baseband).CopyFrom(beams.PrecoderOf(subband));
            if (!beams.IsHybrid)
                ApplyResponses(baseband);
        }

        if (!beams.IsHybrid)
            return;
        LaneAlgebra<T, TV>.Orthonormalize(_analog.Rx, _analog.Rx.Rows, 1e-10, _powers);
        ApplyResponses(_analog.Tx);
        _mixer?.SetPrecoder(_analog.Tx);
    }

    /// <summary>At the subbands' middles, for a frame that has the beams' users.</summary>
    public void OnCsi(CsiFrame frame, int user)
    {
        for (int subband = 0; subband < _precoders.Length; subband++)
            Combine(frame.View[subband, user], user, subband);
        ToPorts(_precoders.Length);
        Precode(_grid.Middles.Subbands);
    }

    /// <summary>At the carrier's points, for the beams' user who is at a position of the frame.</summary>
    public void OnTrueChannel(CsiFrame frame, int position, int user)
    {
        int[] subbands = _grid.Points.Subbands;
        var rays = frame.Rays[position];
        if (rays.Rays is not null && _options.Digital)
        {
            Precode(subbands, _mixer!.MixTaps(rays.Rays, rays.Seconds), rays.Amplitude);
            return;
        }

        if (rays.Rays is not null)
        {
            _mixer!.MixBetween(rays, _analog.Rx, user, _atPorts.RowRange(0, subbands.Length * _chains));
        }
        else if (frame.WholeCarrier is { } whole)
        {
            var h = new ChannelView(whole.Truth, whole.Shape);
            int inWhole = whole.UserIds.IndexOf(frame.UserIds[position]);
            for (int point = 0; point < subbands.Length; point++)
                Combine(h[point, inWhole], user, point);
            ToPorts(subbands.Length);
        }
        else
        {
            var h = frame.HasTruth ? new ChannelView(frame.Truth, frame.Shape) : frame.View;
            for (int point = 0; point < subbands.Length; point++)
                Combine(h[subbands[point], position], user, point);
            ToPorts(subbands.Length);
        }

        Precode(subbands);
    }

    /// <summary>A digital array's F in a subband, as its elements send it.</summary>
    public SplitMatrix<T> PrecoderOf(int subband) => _precoders[subband].Corner(_options.TxPorts, _layers);

    /// <summary>Writes the last user's chains × layers at one frequency.</summary>
    public void CopyTo(int frequency, Span<Complex> heard)
    {
        Layout<T, TV>.Export(_heard.Block(frequency * _chains, 0, _chains, _layers), heard, _layers);
        GC.KeepAlive(_workspace);
    }

    /// <summary>Qᴴ·W as [stream, chain], from a user's whole combiner W as [rx, stream].</summary>
    public void ToChains(int user, ReadOnlySpan<Complex> combiner, Span<Complex> onChains)
    {
        int streams = _options.Streams;
        for (int stream = 0; stream < streams; stream++)
        {
            for (int chain = 0; chain < _chains; chain++)
            {
                var sum = _options.Digital ? combiner[chain * streams + stream] : 0;
                for (int rx = 0; rx < _analog.Rx.Rows; rx++)
                    sum += Complex.Conjugate(_analog.Rx[user, rx, chain]) * combiner[rx * streams + stream];
                onChains[stream * _chains + chain] = sum;
            }
        }
    }

    private SplitMatrix<T> RowsOf(int frequency) => _channel.RowRange(frequency * _chains, _chains);

    private void Combine(ChannelSamples h, int user, int frequency)
    {
        if (_options.Digital)
            _product.Split(h, 1, RowsOf(frequency));
        else
            _product.AdjointMultiply(_analog.Rx.Lane(user), h, RowsOf(frequency), default);
    }

    private void ToPorts(int frequencies)
    {
        if (!_options.Digital)
        {
            Product<T, TV>.Multiply(
                _channel.RowRange(0, frequencies * _chains), _analog.Tx, _atPorts.RowRange(0, frequencies * _chains));
        }
    }

    /// <summary>To a matrix with a row for each antenna.</summary>
    private void ApplyResponses(in SplitMatrix<T> precoder)
    {
        for (int antenna = 0; _responses.Rows > 0 && antenna < precoder.Rows; antenna++)
        {
            var row = precoder.RowRange(antenna, 1);
            Elementwise<T, TV>.Combine(_responses[0, antenna], row, 0, row, row);
        }
    }

    /// <summary>
    /// The frequencies of one subband share a product. A digital array's rays are mixed only now, since all frequencies together
    /// would not fit the cache.
    /// </summary>
    private void Precode(int[] subbands, RayChannel<T, TV>? rays = null, double amplitude = 1)
    {
        for (int first = 0, end = 1; first < subbands.Length; first = end++)
        {
            while (end < subbands.Length && subbands[end] == subbands[first])
                end++;
            var channel = _atPorts.RowRange(first * _chains, (end - first) * _chains);
            var precoder = _precoders[subbands[first]].Corner(channel.Columns, _layers);
            var heard = _heard.Block(first * _chains, 0, channel.Rows, _layers);
            if (rays is null)
            {
                Product<T, TV>.Multiply(channel, precoder, heard);
                continue;
            }

            _mixer!.SetPrecoder(precoder, amplitude);
            _mixer.MixPrecoded(rays, first, heard);
        }
    }
}
