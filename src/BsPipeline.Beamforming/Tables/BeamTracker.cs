namespace BsPipeline.Beamforming;

/// <summary>
/// Follows the best beams from slot to slot. The leader changes one beam at a time, and <see cref="Hysteresis"/> decides when it
/// is served. Such changes cannot reach a path that needs a new beam at both ends, so a scout keeps starting over from the
/// strongest beams, and takes the lead when it ends ahead.
/// </summary>
internal sealed class BeamTracker<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // The scout takes the lead for this share of the sum rate. Its own margin only keeps rounding from deciding.
    private const double LeadMargin = 0.015;
    private const double ScoutMargin = 1e-4;

    private const int MaxScoutRounds = 6, MaxTurns = 4, ScoutMovesPerStep = 3;

    private readonly BeamformerOptions _options;
    private readonly UsersInLanes<T, TV> _users;
    private readonly StrongestBeams<T, TV> _strongest;
    private readonly BeamSearch<T, TV> _search;
    private readonly BeamChoice _leader, _scout;
    private readonly Hysteresis _hysteresis = new();
    private int _turn, _scoutVisitsLeft;
    private bool _needsNoProof;

    public BeamTracker(Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users)
    {
        _options = options;
        _users = users;
        var txBook = Codebook.OfTx(options);
        var rxBook = Codebook.OfRx(options);
        TableEnd<T, TV>? tx = txBook is null ? null : new(workspace, txBook, Math.Max(options.TotalStreams, options.RxAntennas));
        TableEnd<T, TV>? rx = rxBook is null ? null : new(workspace, rxBook, Math.Max(options.TxAntennas, txBook?.Beams ?? 0));
        Channel = new(workspace, options, users);
        Served = new(options);
        _leader = new(options);
        _scout = new(options);
        _strongest = new(workspace, options, Channel, tx, rx);
        _search = new(workspace, options, users, Channel, tx, rx);
    }

    public SearchChannel<T, TV> Channel { get; }

    public BeamChoice Served { get; }

    /// <summary>The moves of a tracking step: a round of the leader's chains, and then a few of the scout's.</summary>
    public int Moves => _options.StrongestBeams ? 0 : _search.Visits + ScoutMovesPerStep;

    /// <summary>The ways to deal the streams to the chains that the scout tries.</summary>
    private int Turns => _options.HasTxBeams ? Math.Min(MaxTurns, _users.Count * _options.Streams) : 1;

    /// <summary>First beams for a user whose lane is new, so that its channel can be projected.</summary>
    public void Welcome(ChannelView h, int lane)
    {
        if (_users.InLanes[lane].OwnBeams is var own && own.AreFresh(Channel.Slot))
        {
            own.Rx.CopyTo(Served.RxOf(lane));
            return;
        }

        Channel.Take(h, lane);
        Served.RxOf(lane).Fill(BeamChoice.None);
        _strongest.FillUser(Served.RxOf(lane), lane);
    }

    /// <summary>To be called when users have changed lanes.</summary>
    public void Regroup()
    {
        _leader.CopyFrom(Served);
        _hysteresis.Reset();
        _scoutVisitsLeft = 0;
    }

    public void Reset()
    {
        Channel.Reset();
        Served.Reset();
        _leader.Reset();
        _scout.Reset();
        _turn = 0;
    }

    /// <summary>Starts a step on a slot's channel. A start that gathers takes the users' own beams where it can.</summary>
    public void Begin(ChannelView h, bool startOver, bool gathers = false)
    {
        _needsNoProof = Channel.Take(h) || startOver;
        _search.Unload();
        if (startOver || _options.StrongestBeams)
        {
            _strongest.Choose(Served, _users.InLanes, turn: 0, gathers);
            Regroup();
        }

        if (_options.StrongestBeams)
            return;
        _hysteresis.Observe(_search.Rate(Served), _users.Count);
        if (!_leader.HasBeamsOf(Served) && _hysteresis.Confirms(_search.Rate(_leader)))
            ServeLeader();
    }

    /// <summary>Ends the step. <see cref="Served"/> is then what the next slot is to have.</summary>
    public void End()
    {
        if (_leader.HasBeamsOf(Served))
            return;
        if (_needsNoProof || _hysteresis.IsPlain(_search.Rate(_leader)))
            ServeLeader();
    }

    public void Move(int move)
    {
        if (move < _search.Visits)
            _search.Visit(_leader, Hysteresis.MinGain * _hysteresis.MeanRate);
        else
            MoveScout(LeadMargin);
    }

    /// <summary>Takes the scout through all its starts, budget permitting. New beams give way for any gain.</summary>
    public void Explore(ISlotBudget budget, bool isNew)
    {
        _scoutVisitsLeft = 0;
        for (_turn = 0; _turn < Turns && !_options.StrongestBeams && budget.Allows(ExtraWork.AnalogStep);)
        {
            MoveScout(isNew ? ScoutMargin : LeadMargin);
            budget.Finished(SlotStage.TxAnalog);
        }
    }

    private void ServeLeader()
    {
        _hysteresis.Switch(_search.Rate(_leader));
        Served.CopyFrom(_leader);
        _search.Unload();
    }

    private void MoveScout(double margin)
    {
        if (_scoutVisitsLeft == 0)
        {
            _turn %= Turns;
            _strongest.Choose(_scout, _users.InLanes, _turn);
            _search.Unload();
            _scoutVisitsLeft = MaxScoutRounds * _search.Visits;
            Challenge(margin);
            return;
        }

        _search.Visit(_scout, ScoutMargin * _hysteresis.MeanRate);
        if (--_scoutVisitsLeft > 0 && _scout.IdleVisits < _search.Visits)
            return;
        Challenge(margin);
        _scoutVisitsLeft = 0;
        _turn++;
    }

    /// <summary>A pair that was not measured looks free of interference, so the choice with fewer of them wins.</summary>
    private void Challenge(double margin)
    {
        int fewerGaps = _search.Gaps(_leader) - _search.Gaps(_scout);
        if (fewerGaps < 0 || (fewerGaps == 0 && !(_search.Rate(_scout) > (1 + margin) * _search.Rate(_leader))))
            return;
        _leader.CopyFrom(_scout);
        _needsNoProof |= fewerGaps > 0;
        _search.Unload();
    }
}
