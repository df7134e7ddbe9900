namespace BsPipeline.Beamforming;

/// <summary>The users' side of a slot: who is served, with which combiner, and the channel that the base station then sees.</summary>
internal sealed class Listeners<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Roster<T, TV> _roster;
    private readonly CombinerStarter<T, TV> _starter;
    private readonly bool[] _startedThisSlot, _everyone;
    private readonly bool _restartsEverySlot;
    private bool _changed, _mustMap;

    public Listeners(Workspace<T, TV> workspace, BeamformerOptions options)
    {
        // Warm state per user: Ns columns for each subband and, beside them, the unquantised W_RF,u.
        int n = options.Streams;
        var state = workspace.Lanes(options.Users, options.RxAntennas + 1, n * (options.Subbands + (options.Digital ? 0 : 1)));
        _roster = new(workspace, options, state);
        Bands = [.. Enumerable.Range(0, options.Subbands).Select(b => new Band<T, TV>(workspace, options, b, state.ColumnRange(b * n, n)))];
        _starter = new(workspace, options);
        Analog = options.Digital ? null : new(workspace, options, Bands, state.ColumnRange(options.Subbands * n, n).RowRange(0, options.RxAntennas));
        _startedThisSlot = new bool[options.Users];
        _everyone = [.. Enumerable.Repeat(true, options.Users)];
        _restartsEverySlot = options.IsEigen && options.Start == CombinerStart.Ezf;
    }

    public Band<T, TV>[] Bands { get; }

    public AnalogCombiners<T, TV>? Analog { get; }

    public int Count => _roster.Count;

    public ReadOnlySpan<int> Positions => _roster.Positions;

    /// <summary>W_BB,u before it is turned onto the streams.</summary>
    public LaneMatrix<T> Baseband(Band<T, TV> band) => Analog?.Baseband(band) ?? band.Combiners.Current;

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
    /// Computes the effective channels. This is also where bad CSI of a known user shows, at no extra cost: the user is
    /// then treated as new, and the pass starts over.
    /// </summary>
    public void Project(ChannelView<T> h, double noisePerStream, bool holdWords, BeamConfiguration beams, ISlotBudget budget)
    {
        while (Count > 0)
        {
            Analog?.Map(move: !holdWords, quantize: !holdWords || _mustMap);
            _mustMap = false;
            budget.Finished(SlotStage.RxAnalog);
            bool usable = true;
            for (int lane = 0; lane < Count; lane++)
            {
                int position = Positions[lane];
                var status = UserStatus.Silent;
                foreach (var band in Bands)
                {
                    var applied = Analog?.Applied(band) ?? band.Combiners.Current;
                    status = Combine(status, band.Channel.Project(lane, applied.Lane(lane), h[band.Index, position], noisePerStream));
                }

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

    public void Update(ChannelView<T> h)
    {
        for (int b = 0; b < Bands.Length && !_restartsEverySlot; b++)
            Bands[b].Combiners.Update(h, b, Positions, Bands[b].Nuller.BeamRows);
    }

    /// <summary>A user needs finite CSI in every subband, and a signal in one.</summary>
    private static UserStatus Combine(UserStatus soFar, UserStatus next) =>
        soFar == UserStatus.NonFinite || next == UserStatus.Silent ? soFar : next;

    private void Seat(ChannelView<T> h, BeamConfiguration beams, ISlotBudget budget)
    {
        var status = beams.WritableStatus;
        for (int position = 0; position < status.Length; position++)
        {
            if (status[position] != UserStatus.Served || _roster.Knows(beams.UserIds[position]))
                continue;
            (status[position], _startedThisSlot[position]) = (UserStatus.Silent, true);
            for (int b = 0; b < Bands.Length; b++)
                status[position] = Combine(status[position], EffectiveChannel<T, TV>.Judge(Elementwise<T, TV>.AbsoluteSum(h[b, position])));
        }

        _changed |= _roster.Seat(beams.UserIds, status);
        _mustMap |= _roster.AnyMoved;
        foreach (var band in Bands)
            band.Users = Count;
        bool anyNew = _roster.IsNew.Contains(true);
        if (anyNew || _restartsEverySlot)
            _starter.Start(h, Bands, beams.UserIds, Positions, _restartsEverySlot ? _everyone : _roster.IsNew, budget);
        if (anyNew)
            Analog?.Start(_roster.IsNew, budget);
        budget.Finished(SlotStage.Admission);
    }
}
