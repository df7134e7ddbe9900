namespace BsPipeline.Beamforming;

/// <summary>
/// The gradient of the uplink's rate in all subbands, for F_RF's unquantised phases to follow. That needs no digital precoder
/// and no polar factor, and holds for sub-arrays and extra chains as it is. With Ĉ = C·L⁻¹ and Ŝ = S·L⁻¹, the gradient in F_RF is
/// GᴴT·Ĉ − Q·F_RF·ŜᴴĈ: what the users ask for, less what the other chains already give. Q is I without transmit limits.
/// </summary>
internal sealed class PrecoderAscent<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _asked = workspace.Matrix(options.TxAntennas, options.TxPorts);
    private readonly SplitMatrix<T> _given = users.Worker.Scratch(options.TxAntennas, options.TxPorts);
    private readonly SplitMatrix<T> _shares = workspace.Matrix(options.TxPorts, options.TxPorts);
    private readonly SplitMatrix<T> _pricedShares = workspace.Matrix(options.HasLimits ? options.TxPorts : 0, options.TxPorts);
    private readonly SplitMatrix<T> _term = workspace.Matrix(options.TxPorts, options.TxPorts);
    private readonly SplitMatrix<T> _gradient = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly SplitMatrix<T> _channel = workspace.Matrix(options.TotalStreams, options.TxPorts);
    private readonly SplitMatrix<T>[] _requests =
        [.. users.Bands.Select(_ => workspace.Matrix(options.TotalStreams, options.TxPorts))];
    private readonly LaneMatrix<T> _adjoint = workspace.Lanes(options.Users, options.Streams, options.Streams);
    private readonly RoundedFactor<T, TV>? _roundedRequests = users.Rounding.IsPossible && options.HasLargeAnalog
        ? new(workspace, (options.TotalStreams, options.TxAntennas), (options.TotalStreams, options.TxPorts))
        : null;
    private readonly RoundedFactor<T, TV>? _roundedShares = users.Rounding.IsPossible && options.HasLargeAnalog
        ? new(workspace, (options.TxAntennas, options.TxPorts), (options.TxPorts, options.TxPorts))
        : null;

    public AnalogPhases<T, TV> Phases { get; } = new(workspace, options);

    private bool Rounds => _roundedShares is not null && users.Rounding.IsOn;

    /// <summary>The gradient's K×K part, from the subbands' solved uplinks.</summary>
    public void Prepare(DualUplink<T, TV>[] uplinks, AnalogPrecoder<T, TV> analog)
    {
        int count = users.Count * options.Streams;
        SplitMatrix<T> gradient = _gradient.RowRange(0, count), channel = _channel.RowRange(0, count);
        double scale = Phases.ColumnPower / uplinks.Length;
        Phases.Spread(analog, _shares);
        Elementwise<T, TV>.Clear(_pricedShares);
        for (int b = 0; b < uplinks.Length; b++)
        {
            Product<T, TV>.MultiplyLower(uplinks[b].Gradient(users.Weights), analog.Whitener, gradient);
            Product<T, TV>.MultiplyLower(uplinks[b].Channel, analog.Whitener, channel);
            Product<T, TV>.AdjointMultiply(channel, gradient, _term);
            Elementwise<T, TV>.Blend(_pricedShares.Rows > 0 ? _pricedShares : _shares, 1, _term, -scale);
            LaneAlgebra<T, TV>.Adjoint(uplinks[b].MixingOverNoise, _adjoint);
            Elementwise<T, TV>.Scale(_adjoint.Flat, scale, _adjoint.Flat);
            Blocks<T, TV>.AdjointMultiply(_adjoint, gradient, _requests[b].RowRange(0, count));
        }
    }

    /// <summary>The slope of every phase at a range of antennas.</summary>
    public void FindSlopes(AnalogPrecoder<T, TV> analog, int firstAntenna, int endAntenna)
    {
        int rows = endAntenna - firstAntenna;
        SplitMatrix<T> asked = _asked.RowRange(0, rows), given = _given.RowRange(0, rows);
        foreach (var band in users.Bands)
        {
            var channel = band.Effective.Block(0, firstAntenna, band.Effective.Rows, rows);
            SplitMatrix<T> requests = _requests[band.Index].RowRange(0, channel.Rows), own = band.Index == 0 ? asked : given;
            if (Rounds)
                _roundedRequests!.Set(requests).AdjointMultiply(channel, own);
            else
                Product<T, TV>.AdjointMultiply(channel, requests, own);
            if (band.Index > 0)
                Elementwise<T, TV>.Blend(asked, 1, given, 1);
        }

        if (_pricedShares.Rows > 0)
        {
            Product<T, TV>.Multiply(analog.PricedWeights.RowRange(firstAntenna, rows), _pricedShares, given);
            Elementwise<T, TV>.Blend(asked, 1, given, 1);
        }
        var weights = analog.Weights.RowRange(firstAntenna, rows);
        if (Rounds)
            _roundedShares!.Set(_shares).Multiply(weights, given);
        else
            Product<T, TV>.Multiply(weights, _shares, given);
        Phases.FindSlopes(analog, firstAntenna, asked, given);
    }
}
