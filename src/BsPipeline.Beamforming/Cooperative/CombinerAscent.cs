namespace BsPipeline.Beamforming;

/// <summary>
/// The cooperative second projection. A user's combiner, with its uplink powers, is V_u = W_u·Mixing_u. It moves toward the
/// gradient H_u·C_uᴴ of the whole cell's rate, which counts the user's own gain and the nulls that it forces on the others.
/// </summary>
internal sealed class CombinerAscent<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users, Transmitter<T, TV> transmitter,
    CooperativeRule<T, TV> rule)
    : CombinerStage<T, TV>(
        users,
        options.Digital
            ? null
            : new(workspace, options, users, new LeastSquaresFit<T, TV>(workspace, options, users.Bands), false),
        moves: !options.HasFixedCombiners)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public const double FirstStep = 0.3, ReturnStep = 0.7;

    // With nobody else in the cell, a step of 1 is DOP's second projection.
    public static readonly StepRule Rule =
        new(Momentum: 0.3, Growth: 1.1, Shrinkage: 0.8, MinStep: 1e-3, MaxStep: 1, MaxMove: 0.4);

    private readonly LaneMatrix<T>[] _targets = PerBand(workspace, options, options.RxAntennas, options.Streams);
    private readonly LaneMatrix<T>[] _velocities = PerBand(workspace, options, options.RxAntennas, options.Streams);
    private readonly LaneMatrix<T>[] _steps = PerBand(workspace, options, 1, 1);
    private readonly LaneMatrix<T> _combiner = workspace.Lanes(options.Users, options.RxAntennas, options.Streams);
    private readonly LaneMatrix<T> _overlap = workspace.Lanes(options.Users, options.Streams, options.Streams);
    private readonly SplitMatrix<T> _unwhitened = workspace.Matrix(options.Digital ? 0 : options.TotalStreams, options.TxPorts);
    private readonly SplitMatrix<T> _rows = workspace.Matrix(options.Digital ? 0 : options.TotalStreams, options.TxAntennas);
    private readonly SplitMatrix<T> _analogRows = workspace.Matrix(options.Digital ? 0 : options.TxPorts, options.TxAntennas);
    private readonly RoundedFactor<T, TV>? _roundedRows = users.Rounding.IsPossible && options.HasLargeAnalog
        ? new(workspace, (options.TotalStreams, options.TxPorts), (options.TxPorts, options.TxAntennas))
        : null;
    private readonly int _streams = options.Streams;
    private long _analogRowsVersion;
    private bool _haveWordsFollowed;

    /// <summary>
    /// A user who has just taken its lane starts from rest. One that was away has more to catch up than a new one.
    /// </summary>
    public override void Welcome(in Slot slot)
    {
        bool isEveryone = true;
        foreach (var user in Users.InLanes)
            isEveryone &= user.Arrival != Arrival.Stayed;
        for (int b = 0; b < _steps.Length; b++)
        {
            if (isEveryone)
                Elementwise<T, TV>.Clear(_velocities[b].Flat);
            for (int lane = 0; lane < Users.Count; lane++)
            {
                if (Users.InLanes[lane].Arrival == Arrival.Stayed)
                    continue;
                _steps[b][lane, 0, 0] = Users.InLanes[lane].Arrival == Arrival.New ? FirstStep : ReturnStep;
                if (!isEveryone)
                    _velocities[b].Lane(lane).TakeOut();
            }
        }

        _haveWordsFollowed = false;
        base.Welcome(slot);
    }

    public override IEnumerable<Piece> Pieces()
    {
        double rows = (double)options.Subbands * options.TotalStreams * options.TxAntennas;
        int columns = options.RxAntennas + (options.Digital ? 0 : options.TxPorts);
        return MoveIn(Portions.Of(rows * columns, options.Subbands * options.Users));
    }

    /// <summary>The words follow each move only once.</summary>
    public override void Prepare(CombinerWork work)
    {
        base.Prepare(_haveWordsFollowed ? CombinerWork.Refit : work);
        _haveWordsFollowed |= work == CombinerWork.MoveWords;
    }

    /// <summary>The uplinks get the users' powers as far as the applied combiners pass them.</summary>
    public override void Apply()
    {
        base.Apply();
        foreach (var band in Users.Bands)
        {
            var mixing = rule.Uplinks[band.Index].Mixing;
            if (options.Digital)
            {
                Elementwise<T, TV>.Copy(band.Mixing.Flat, mixing.Flat);
            }
            else
            {
                LaneAlgebra<T, TV>.AdjointMultiply(band.Applied, band.Combiners, _overlap);
                LaneAlgebra<T, TV>.Multiply(_overlap, band.Mixing, mixing);
            }

            Users.ClearSpareStreams(mixing);
            Normalize(mixing, band.Users);
        }
    }

    protected override void FindTargets(ChannelView h, (int First, int End) parts)
    {
        for (int first = parts.First, lanes; first < parts.End; first += lanes)
        {
            var (b, lane) = Math.DivRem(first, Users.Count);
            lanes = Math.Min(parts.End - first, Users.Count - lane);
            FindTargets(h, Users.Bands[b], lane, lane + lanes);
        }
    }

    protected override void MoveToTargets()
    {
        foreach (var band in Users.Bands)
        {
            Move(band);
            rule.Revive(band);
        }

        _haveWordsFollowed = false;
    }

    /// <summary>The pass over H for some of a subband's lanes.</summary>
    private void FindTargets(ChannelView h, Band<T, TV> band, int firstLane, int endLane)
    {
        var uplink = rule.Uplinks[band.Index];
        int count = (endLane - firstLane) * _streams;
        var rows = uplink.Gradient(Users.Weights).RowRange(firstLane * _streams, count);
        if (transmitter.Analog is { } analog)
        {
            Product<T, TV>.MultiplyLower(rows, analog.Whitener, _unwhitened.RowRange(0, count));
            rows = _rows.RowRange(0, count);
            ToAntennas(_unwhitened.RowRange(0, count), analog, rows);
        }

        for (int lane = firstLane; lane < endLane; lane++)
        {
            var own = rows.RowRange((lane - firstLane) * _streams, _streams);
            var target = _targets[band.Index].Lane(lane);
            band.Channel.Receive(lane, h[band.Index, Users.Positions[lane]], own, target, uplink.OverNoise[lane]);
        }
    }

    /// <summary>The step starts from the unquantised combiner. From the applied one it would wind up.</summary>
    private void Move(Band<T, TV> band)
    {
        LaneAlgebra<T, TV>.Multiply(band.Combiners, band.Mixing, _combiner);
        LaneAscent<T, TV>.Move(_combiner, _targets[band.Index], _velocities[band.Index], _steps[band.Index], Rule);
        Elementwise<T, TV>.Copy(_combiner.Flat, band.Combiners.Flat);
        Users.Orthonormalizer.Apply(band.Combiners);
        LaneAlgebra<T, TV>.AdjointMultiply(band.Combiners, _combiner, band.Mixing);
        Normalize(band.Mixing, band.Users);
        LaneScaling<T, TV>.RaiseDiagonal(band.Mixing, Math.Sqrt(StreamPowers<T, TV>.MinUplinkPower));
    }

    private static LaneMatrix<T>[] PerBand(Workspace<T, TV> workspace, BeamformerOptions options, int rows, int columns) =>
        [.. Enumerable.Range(0, options.Subbands).Select(_ => workspace.Lanes(options.Users, rows, columns))];

    /// <summary>Scales a mixing so that the mean stream has unit power.</summary>
    private static void Normalize(in LaneMatrix<T> mixing, int users)
    {
        double power = LaneScaling<T, TV>.Power(mixing, users);
        Elementwise<T, TV>.Scale(mixing.Flat, Math.Sqrt(users * mixing.Columns / Math.Max(power, 1e-20)), mixing.Flat);
    }

    /// <summary>to = rows·F_RFᴴ</summary>
    private void ToAntennas(in SplitMatrix<T> rows, AnalogPrecoder<T, TV> analog, in SplitMatrix<T> to)
    {
        if (_analogRowsVersion != transmitter.Version)
        {
            Layout<T, TV>.Adjoint(analog.Weights, _analogRows);
            _roundedRows?.Set(_analogRows, 1 / Math.Sqrt(to.Columns));
            _analogRowsVersion = transmitter.Version;
        }

        if (_roundedRows is not null && Users.Rounding.IsOn)
            _roundedRows.Multiply(rows, to);
        else
            Product<T, TV>.Multiply(rows, _analogRows, to);
    }
}
