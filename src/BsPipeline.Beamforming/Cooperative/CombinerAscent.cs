namespace BsPipeline.Beamforming;

/// <summary>
/// The cooperative second projection. A user's combiner, with its uplink powers, is V_u = W_u·Mixing_u. It moves toward the
/// gradient H_u·C_uᴴ of the whole cell's rate, which counts the user's own gain and the nulls that it forces on the others.
/// </summary>
internal sealed class CombinerAscent<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const double FirstStep = 0.3, ReturnStep = 0.7;

    // With nobody else in the cell, a step of 1 is DOP's second projection.
    private static readonly StepRule Rule =
        new(Momentum: 0.3, Growth: 1.1, Shrinkage: 0.8, MinStep: 1e-3, MaxStep: 1, MaxMove: 0.4);

    private readonly ServedUsers<T, TV> _users;
    private readonly LaneMatrix<T>[] _targets, _velocities, _steps;
    private readonly LaneMatrix<T> _combiner;
    private readonly SplitMatrix<T> _unwhitened, _rows, _analogRows;
    private readonly RoundedFactor<T, TV>? _roundedRows;
    private readonly int _streams;
    private bool _hasAnalogRows;

    public CombinerAscent(Workspace<T, TV> workspace, BeamformerOptions options, ServedUsers<T, TV> users)
    {
        _users = users;
        _streams = options.Streams;
        _targets = [.. users.Bands.Select(_ => workspace.Lanes(options.Users, options.RxAntennas, _streams))];
        _velocities = [.. users.Bands.Select(_ => workspace.Lanes(options.Users, options.RxAntennas, _streams))];
        _steps = [.. users.Bands.Select(_ => workspace.Lanes(options.Users, 1, 1))];
        _combiner = workspace.Lanes(options.Users, options.RxAntennas, _streams);
        _unwhitened = workspace.Matrix(options.Digital ? 0 : options.TotalStreams, options.TxPorts);
        _rows = workspace.Matrix(options.Digital ? 0 : options.TotalStreams, options.TxAntennas);
        _analogRows = workspace.Matrix(options.Digital ? 0 : options.TxPorts, options.TxAntennas);
        if (users.Rounding.IsPossible && options.HasLargeAnalog)
            _roundedRows = new(workspace, (options.TotalStreams, options.TxPorts), (options.TxPorts, options.TxAntennas));
    }

    /// <summary>To be called when F_RF has changed.</summary>
    public void ForgetAnalog() => _hasAnalogRows = false;

    /// <summary>
    /// A user who has just taken its lane starts from rest. One that was away has more to catch up than a new one.
    /// </summary>
    public void Welcome()
    {
        var moved = _users.HasMoved;
        bool everyone = !moved.Contains(false);
        for (int b = 0; b < _steps.Length; b++)
        {
            if (everyone)
                Elementwise<T, TV>.Clear(_velocities[b].Flat);
            for (int lane = 0; lane < moved.Length; lane++)
            {
                if (!moved[lane])
                    continue;
                _steps[b][lane, 0, 0] = _users.IsNew[lane] ? FirstStep : ReturnStep;
                if (!everyone)
                    _velocities[b].Lane(lane).TakeOut();
            }
        }
    }

    /// <summary>The pass over H for some of a subband's lanes.</summary>
    public void FindTargets(
        ChannelView h, Band<T, TV> band, DualUplink<T, TV> uplink, AnalogPrecoder<T, TV>? analog, int firstLane, int endLane)
    {
        int count = (endLane - firstLane) * _streams;
        var rows = uplink.Gradient(_users.Weights).RowRange(firstLane * _streams, count);
        if (analog is not null)
        {
            Product<T, TV>.Multiply(rows, analog.Whitener, _unwhitened.RowRange(0, count));
            rows = _rows.RowRange(0, count);
            ToAntennas(_unwhitened.RowRange(0, count), analog, rows);
        }

        for (int lane = firstLane; lane < endLane; lane++)
        {
            var own = rows.RowRange((lane - firstLane) * _streams, _streams);
            var target = _targets[band.Index].Lane(lane);
            band.Channel.Receive(lane, h[band.Index, _users.Positions[lane]], own, target, uplink.OverNoise[lane]);
        }
    }

    /// <summary>The step starts from the unquantised combiner. From the applied one it would wind up.</summary>
    public void Move(Band<T, TV> band)
    {
        LaneAlgebra<T, TV>.Multiply(band.Combiners, band.Mixing, _combiner);
        LaneAscent<T, TV>.Move(_combiner, _targets[band.Index], _velocities[band.Index], _steps[band.Index], Rule);
        Elementwise<T, TV>.Copy(_combiner.Flat, band.Combiners.Flat);
        _users.Orthonormalizer.Apply(band.Combiners);
        LaneAlgebra<T, TV>.AdjointMultiply(band.Combiners, _combiner, band.Mixing);
        Normalize(band.Mixing, band.Users);
        LaneScaling<T, TV>.RaiseDiagonal(band.Mixing, Math.Sqrt(StreamPowers<T, TV>.MinUplinkPower));
    }

    /// <summary>Scales a mixing so that the mean stream has unit power.</summary>
    public static void Normalize(in LaneMatrix<T> mixing, int users)
    {
        double power = LaneScaling<T, TV>.Power(mixing, users);
        Elementwise<T, TV>.Scale(mixing.Flat, Math.Sqrt(users * mixing.Columns / Math.Max(power, 1e-20)), mixing.Flat);
    }

    /// <summary>to = rows·F_RFᴴ</summary>
    private void ToAntennas(in SplitMatrix<T> rows, AnalogPrecoder<T, TV> analog, in SplitMatrix<T> to)
    {
        if (!_hasAnalogRows)
        {
            Layout<T, TV>.Adjoint(analog.Weights, _analogRows);
            _roundedRows?.Set(_analogRows, 1 / Math.Sqrt(to.Columns));
            _hasAnalogRows = true;
        }

        if (_roundedRows is not null && _users.Rounding.IsOn)
            _roundedRows.Multiply(rows, to);
        else
            Product<T, TV>.Multiply(rows, _analogRows, to);
    }
}
