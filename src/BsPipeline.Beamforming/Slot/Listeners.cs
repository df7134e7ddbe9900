namespace BsPipeline.Beamforming;

/// <summary>The users' side of a slot: who is served, with which combiner, and the channel that the base station then sees.</summary>
internal sealed class Listeners<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Roster<T, TV> _roster;
    private readonly EffectiveChannel<T, TV> _channel;
    private readonly Combiners<T, TV> _combiners;
    private readonly CombinerStarter<T, TV> _starter;
    private readonly bool[] _startedThisSlot, _everyone;
    private readonly bool _restartsEverySlot;
    private bool _changed;

    public Listeners(Workspace<T, TV> workspace, BeamformerOptions options)
    {
        // Warm state per user: W_u and, beside it, the unquantised W_RF,u.
        int n = options.Streams;
        var state = workspace.Lanes(options.Users, options.RxAntennas, options.Digital ? n : 2 * n);
        _roster = new(workspace, options, state);
        _channel = new(workspace, options);
        _combiners = new(workspace, options, _channel, state.ColumnRange(0, n));
        _starter = new(workspace, options, _channel, _combiners);
        Analog = options.Digital ? null : new(workspace, options, state.ColumnRange(n, n));
        _startedThisSlot = new bool[options.Users];
        _everyone = [.. Enumerable.Repeat(true, options.Users)];
        _restartsEverySlot = options.IsEigen && options.Start == CombinerStart.Ezf;
    }

    public AnalogCombiners<T, TV>? Analog { get; }

    public int Count => _roster.Count;

    public ReadOnlySpan<int> Positions => _roster.Positions;

    public SplitMatrix<T> Channel => _channel.Stack(Count);

    public ReadOnlySpan<double> Noise => _channel.Noise(Count);

    /// <summary>W_BB,u before it is turned onto the streams.</summary>
    public LaneMatrix<T> Baseband => Analog?.Baseband ?? _combiners.Current;

    /// <summary>Whether the set of served users has changed since the last call.</summary>
    public bool TakeChanged()
    {
        bool changed = _changed;
        _changed = false;
        return changed;
    }

    public void ForgetAll() => _roster.ForgetAll();

    public void Admit(ChannelView<T> h, BeamConfiguration beams, ISlotBudget budget)
    {
        _roster.BeginSlot();
        _startedThisSlot.AsSpan().Clear();
        Seat(h, beams, budget);
    }

    /// <summary>
    /// Computes the effective channel. This is also where bad CSI of a known user shows, at no extra cost: the user is
    /// then treated as new, and the pass starts over.
    /// </summary>
    public void Project(ChannelView<T> h, double noisePerStream, BeamConfiguration beams, ISlotBudget budget)
    {
        while (Count > 0)
        {
            Analog?.Map(_combiners.Current);
            budget.Finished(SlotStage.RxAnalog);
            var applied = Analog?.Applied ?? _combiners.Current;
            bool usable = true;
            for (int lane = 0; lane < Count; lane++)
            {
                int position = Positions[lane];
                var status = _channel.Project(lane, applied.Lane(lane), h[position], noisePerStream);
                if (status == UserStatus.Served)
                    continue;
                usable = false;
                _roster.Forget(lane);
                if (_startedThisSlot[position])
                    beams.WritableStatus[position] = status;
            }

            if (usable)
                return;
            Seat(h, beams, budget);
        }
    }

    public void Update(ChannelView<T> h, in SplitMatrix<T> beamRows)
    {
        if (!_restartsEverySlot)
            _combiners.Update(h, Positions, beamRows);
    }

    private void Seat(ChannelView<T> h, BeamConfiguration beams, ISlotBudget budget)
    {
        var status = beams.WritableStatus;
        for (int position = 0; position < status.Length; position++)
        {
            if (status[position] == UserStatus.Served && !_roster.Knows(beams.UserIds[position]))
            {
                status[position] = EffectiveChannel<T, TV>.Judge(Elementwise<T, TV>.AbsoluteSum(h[position]));
                _startedThisSlot[position] = true;
            }
        }

        _changed |= _roster.Seat(beams.UserIds, status);
        bool anyNew = _roster.IsNew.Contains(true);
        if (anyNew || _restartsEverySlot)
            _starter.Start(h, beams.UserIds, Positions, _restartsEverySlot ? _everyone : _roster.IsNew, budget);
        if (anyNew)
            Analog?.Start(_combiners.Current, _roster.IsNew, budget);
        budget.Finished(SlotStage.Admission);
    }
}
