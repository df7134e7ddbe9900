namespace BsPipeline.Beamforming;

/// <summary>
/// F_RF's unquantised phases, which follow the gradient of the uplink's rate in all subbands. That needs no digital precoder
/// and no polar factor, and holds for sub-arrays and extra chains as it is. With Ĉ = C·L⁻¹ and Ŝ = S·L⁻¹, the gradient in F_RF is
/// GᴴT·Ĉ − F_RF·ŜᴴĈ: what the users ask for, less what the other chains already give.
/// </summary>
internal sealed class PrecoderAscent<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // A longer one overshoots at high SNR.
    private const double FirstStep = 0.3;

    // A pull toward orthogonal columns costs no rate, and keeps the gradient well scaled.
    private const double Spreading = 0.25;

    // A step of 1 goes the whole way for orthogonal columns. Longer ones gain nothing and can throw all phases off at once.
    private static readonly StepRule Rule =
        new(Momentum: 0.3, Growth: 1.1, Shrinkage: 0.6, MinStep: 1e-3, MaxStep: 1, MaxMove: 1);

    private readonly BeamformerOptions _options;
    private readonly ServedUsers<T, TV> _users;
    private readonly SplitMatrix<T> _turns, _motion, _steps, _asked, _given, _shares, _term, _gradient, _channel;
    private readonly SplitMatrix<T>[] _requests;
    private readonly LaneMatrix<T> _adjoint;
    private readonly RoundedFactor<T, TV>? _roundedRequests, _roundedShares;

    public PrecoderAscent(Workspace<T, TV> workspace, BeamformerOptions options, ServedUsers<T, TV> users)
    {
        int chains = options.TxPorts;
        _options = options;
        _users = users;
        _turns = workspace.Matrix(options.TxAntennas, chains);
        _motion = workspace.Matrix(options.TxAntennas, chains);
        _steps = workspace.Matrix(1, chains);
        _asked = workspace.Matrix(options.TxAntennas, chains);
        _given = workspace.Scratch(options.TxAntennas, chains);
        _shares = workspace.Matrix(chains, chains);
        _term = workspace.Matrix(chains, chains);
        _gradient = workspace.Matrix(options.TotalStreams, chains);
        _channel = workspace.Matrix(options.TotalStreams, chains);
        _requests = [.. users.Bands.Select(_ => workspace.Matrix(options.TotalStreams, chains))];
        _adjoint = workspace.Lanes(options.Users, options.Streams, options.Streams);
        if (!users.Rounding.IsPossible || !options.HasLargeAnalog)
            return;
        _roundedRequests = new(workspace, (options.TotalStreams, options.TxAntennas), (options.TotalStreams, chains));
        _roundedShares = new(workspace, (options.TxAntennas, chains), (chains, chains));
    }

    private bool Rounds => _roundedShares is not null && _users.Rounding.IsOn;

    /// <summary>Starts from rest at these words.</summary>
    public void StartAt(AnalogPrecoder<T, TV> analog)
    {
        Elementwise<T, TV>.Scale(analog.Words, 1.0 / (1 << _options.PhaseBits), _turns);
        Elementwise<T, TV>.Clear(_motion);
        for (int chain = 0; chain < _steps.Columns; chain++)
            _steps[0, chain] = FirstStep;
    }

    /// <summary>The gradient's K×K part, from the subbands' solved uplinks.</summary>
    public void Prepare(DualUplink<T, TV>[] uplinks, AnalogPrecoder<T, TV> analog)
    {
        int count = _users.Count * _options.Streams;
        SplitMatrix<T> gradient = _gradient.RowRange(0, count), channel = _channel.RowRange(0, count);
        double columnPower = _options.SubArrays ? 1.0 / _options.TxPorts : 1, scale = columnPower / uplinks.Length;
        Layout<T, TV>.Hermitian(analog.Gram, _shares);
        Elementwise<T, TV>.Scale(_shares, -Spreading / columnPower, _shares);
        Elementwise<T, TV>.AddToDiagonal(_shares, Spreading);
        for (int b = 0; b < uplinks.Length; b++)
        {
            Product<T, TV>.Multiply(uplinks[b].Gradient(_users.Weights), analog.Whitener, gradient);
            Product<T, TV>.Multiply(uplinks[b].Channel, analog.Whitener, channel);
            Product<T, TV>.AdjointMultiply(channel, gradient, _term);
            Elementwise<T, TV>.Blend(_shares, 1, _term, -scale);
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
        foreach (var band in _users.Bands)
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

        var weights = analog.Weights.RowRange(firstAntenna, rows);
        if (Rounds)
            _roundedShares!.Set(_shares).Multiply(weights, given);
        else
            Product<T, TV>.Multiply(weights, _shares, given);
        double modulus = 1 / Math.Sqrt(_options.TxAntennas);
        PhaseAscent<T, TV>.Slopes(asked, given, weights, modulus, _motion.RowRange(firstAntenna, rows));
    }

    /// <summary>Takes the step and sets the words.</summary>
    public void Move(AnalogPrecoder<T, TV> next)
    {
        PhaseAscent<T, TV>.Move(_turns, _motion, _steps, Rule);
        next.SetTurns(_turns);
    }
}
