namespace BsPipeline.Beamforming;

/// <summary>
/// F_RF where subbands lie in lanes. For a new set of users it is gathered from the beams that each of them owns, and steps along
/// the rate's gradient then refine it for the set, as far as the budget allows.
/// </summary>
internal sealed class OwnBeamStage<T, TV> : SteppingStage
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // The steps after a gathering for sub-arrays, which own beams fit poorly.
    private const int StepsOfSubArrays = 12;

    // Other gatherings are refined until a step gains less than this share of the rate. The first step may lose some.
    private const double MinGain = 0.007;
    private const int MinSteps = 2, MaxSteps = 6;

    private readonly BeamformerOptions _options;
    private readonly SubbandsInLanes<T, TV> _users;
    private readonly WideRule<T, TV> _rule;
    private readonly AnalogPhases<T, TV> _phases;
    private readonly SplitMatrix<T>[] _asked;
    private readonly SplitMatrix<T> _gathered, _columns, _force, _given, _shares, _overlap;
    private readonly PartOfJob<int> _ask;
    private readonly PrecoderStart<T, TV> _start;
    private bool _holdsWords;
    private int _turn;

    public OwnBeamStage(Workspace<T, TV> workspace, BeamformerOptions options, SubbandsInLanes<T, TV> users, WideRule<T, TV> rule)
        : base(rule)
    {
        int antennas = options.TxAntennas, ports = options.TxPorts;
        (_options, _users, _rule, _ask) = (options, users, rule, Ask);
        _phases = new(workspace, options);
        _start = new(workspace, options with { Users = ports, Streams = 1 }, new(workspace));
        _asked = [.. users.Vectors.Select(_ => workspace.Matrix(ports, antennas))];
        _gathered = workspace.Matrix(ports, antennas);
        (_columns, _force, _given) = (Tall(), Tall(), Tall());
        (_shares, _overlap) = (workspace.Matrix(ports, ports), workspace.Matrix(ports, ports));

        SplitMatrix<T> Tall() => workspace.Matrix(antennas, ports);
    }

    private Transmitter<T, TV> Transmitter => _users.Transmitter;

    public override bool TryIterate(in Slot slot, bool isFirst)
    {
        bool isBehind = isFirst && Transmitter.IsWarm && !slot.Plan.Users.HasOtherLanes
            && _users.CapturedPower() < MinCapturedShare * Transmitter.LastCapturedPower;
        bool gathers = !slot.Plan.Facts.IsBusBusy && !Transmitter.IsWarm;
        if (gathers ? !TryGather(slot, isFirst) : !base.TryIterate(slot, isFirst))
            return false;
        if (isFirst)
            _holdsWords = !gathers && Transmitter.ShouldHold(slot.Budget);
        if (_holdsWords)
            return true;
        if (!gathers)
            return TryStep(slot) && TrySteps(slot, isBehind ? StepsWhenBehind - 1 : 0);
        // Steps gained a cell of models under 1 %, since the error of their CSI limits it.
        return _options.SubArrays ? TrySteps(slot, StepsOfSubArrays) : _users.HasModels || TryRefine(slot);
    }

    public override IEnumerable<Piece> Pieces() =>
    [
        new(SlotStage.TxAnalog, _ => _users.Crew.Run(_ask, 0)),
        new(SlotStage.TxWords, _ => Move()),
        new(SlotStage.TxAnalog, _ => _users.Frames.RefitOwnColumns(_turn++ % _users.Count), IsNeeded: () => !_users.HasModels),
    ];

    /// <summary>Models bring their own beams, so all that tracking could do for them is lost when the users change.</summary>
    public override bool IsWorthTracking => !_users.HasModels || _users.AreSettled;

    public override void Reset() => _turn = 0;

    /// <summary>The users give their columns in turn, the strongest first. Those beyond a user's streams come last.</summary>
    private bool TryGather(in Slot slot, bool isFirst)
    {
        slot.Budget.Finished(SlotStage.Nulling);
        int count = Gather(Gather(0, takesSpare: false), takesSpare: true);

        var next = Transmitter.Next!;
        if (!TrySetWords(_gathered.RowRange(0, count), next, slot.Budget))
            return false;
        _phases.StartAt(next);
        next.ComputeGram();

        // The solution that follows new words counts with them, so that the budget keeps time for it.
        bool solved = Transmitter.TryCommit() && _rule.TryIterate(slot, isFirst);
        slot.Budget.Finished(SlotStage.TxWords);
        return solved;
    }

    /// <summary>Adds to so many gathered columns, and returns how many there are then.</summary>
    private int Gather(int count, bool takesSpare)
    {
        for (int i = 0; i < _users.Count * _options.OwnColumns && count < _options.TxPorts; i++)
        {
            var (column, user) = Math.DivRem(i, _users.Count);
            if (takesSpare == column >= _users.InLanes[user].Streams)
                Elementwise<T, TV>.Copy(_users.Channel.OwnColumns(user).RowRange(column, 1), _gathered.RowRange(count++, 1));
        }

        return count;
    }

    /// <summary>
    /// A model's beams are phases already. Those from frames are not, and one fit for the whole set loses least.
    /// </summary>
    private bool TrySetWords(in SplitMatrix<T> rows, AnalogPrecoder<T, TV> next, ISlotBudget budget)
    {
        if (!_users.HasModels && !_options.SubArrays)
            return _start.TrySet(rows, next, budget);
        var target = _columns.Corner(_columns.Rows, _options.SubArrays ? _options.TxPorts : rows.Rows);
        PhaseShifters<T, TV>.AimAt(rows, _options, target);
        next.SetToward(target);
        return true;
    }

    /// <summary>Steps for as long as they gain, and the budget allows.</summary>
    private bool TryRefine(in Slot slot)
    {
        double before = 0, rate = _rule.UplinkRate();
        for (int step = 0; step < MaxSteps && (step < MinSteps || rate > (1 + MinGain) * before); step++)
        {
            if (!slot.Budget.Allows(ExtraWork.AnalogStep))
                break;
            if (!TryStep(slot))
                return false;
            (before, rate) = (rate, _rule.UplinkRate());
        }

        return true;
    }

    protected override bool TryStep(in Slot slot)
    {
        _users.Crew.Run(_ask, 0);
        Move();
        slot.Budget.Finished(SlotStage.TxAnalog);
        bool solved = Transmitter.TryCommit() && _rule.TrySolve(slot, refill: _rule.RefillsAlways);
        slot.Budget.Finished(SlotStage.TxWords);
        return solved;
    }

    private void Ask(in int _, int part, int worker)
    {
        var vector = _users.Vectors[part];
        _users.Channel.Ask(vector, _rule.Gradient(vector, _users.Scratch[worker]), _asked[part], worker);
    }

    /// <summary>
    /// The gradient is what the users ask for, less what the chains already give and what would meet the errors.
    /// </summary>
    private void Move()
    {
        var (analog, ports) = (Transmitter.Analog!, _users.Ports);
        double scale = _phases.ColumnPower / _options.Subbands;
        Elementwise<T, TV>.Scale(_asked[0], scale, _gathered);
        foreach (var asked in _asked.AsSpan(1))
            Elementwise<T, TV>.Blend(_gathered, 1, asked, scale);
        Layout<T, TV>.Adjoint(_gathered, _columns);
        Product<T, TV>.Multiply(_columns, ports.Whitener, _force);
        Product<T, TV>.AdjointMultiply(ports.Columns, _force, _overlap);
        Product<T, TV>.LowerAdjointMultiply(ports.Whitener, _overlap, _overlap);
        if (_users.HasModels)
        {
            _users.Models!.MultiplyErrors(_overlap, _given);
            Elementwise<T, TV>.Blend(_force, 1, _given, -1);
        }

        _phases.Spread(analog, _shares);
        if (analog.PricedWeights.Rows > 0)
        {
            Product<T, TV>.Multiply(analog.PricedWeights, _overlap, _given);
            Elementwise<T, TV>.Blend(_force, 1, _given, -1);
        }
        else
        {
            Elementwise<T, TV>.Blend(_shares, 1, _overlap, -1);
        }
        Product<T, TV>.Multiply(analog.Weights, _shares, _given);
        _phases.FindSlopes(analog, 0, _force, _given);
        _phases.Move(Transmitter.Next!);
        Transmitter.Next!.ComputeGram();
    }
}
