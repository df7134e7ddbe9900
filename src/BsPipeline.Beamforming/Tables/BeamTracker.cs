namespace BsPipeline.Beamforming;

/// <summary>
/// Follows the best beams from slot to slot. The leader is the choice that is served, and changes only for a clear gain. Changes
/// of one beam cannot reach a path that needs a new beam at both ends, so a scout keeps starting over from the strongest beams,
/// and takes the lead when it ends clearly ahead.
/// </summary>
internal sealed class BeamTracker<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // One beam gives way for this share of the mean user's rate, and the whole choice for this share of the sum rate.
    private const double BeamMargin = 0.04, ChoiceMargin = 0.02;

    // The scout's margin only keeps rounding from deciding.
    private const double ScoutMargin = 1e-4;

    private const int MaxScoutRounds = 6, MaxTurns = 4, ScoutMovesPerStep = 3;

    private readonly BeamformerOptions _options;
    private readonly ServedUsers<T, TV> _users;
    private readonly StrongestBeams<T, TV> _strongest;
    private readonly BeamSearch<T, TV> _search;
    private readonly BeamChoice _scout;
    private double _meanRate;
    private int _turn, _scoutVisitsLeft;

    public BeamTracker(Workspace<T, TV> workspace, BeamformerOptions options, ServedUsers<T, TV> users)
    {
        _options = options;
        _users = users;
        TableEnd<T, TV>? tx = Codebook.OfTx(options) is { } txBook ? new(workspace, txBook) : null;
        TableEnd<T, TV>? rx = Codebook.OfRx(options) is { } rxBook ? new(workspace, rxBook) : null;
        Channel = new(workspace, options, users);
        Leader = new(options);
        _scout = new(options);
        _strongest = new(workspace, options, Channel, tx, rx);
        _search = new(workspace, options, users, Channel, tx, rx);
    }

    public SearchChannel<T, TV> Channel { get; }

    public BeamChoice Leader { get; }

    /// <summary>The moves of a tracking step: a round of the leader's chains, and then a few of the scout's.</summary>
    public int Moves => _options.StrongestBeams ? 0 : _search.Visits + ScoutMovesPerStep;

    /// <summary>The ways to deal the streams to the chains that the scout tries.</summary>
    private int Turns => _options.HasTxBeams ? Math.Min(MaxTurns, _users.Count * _options.Streams) : 1;

    /// <summary>First beams for a user whose lane is new, so that its channel can be projected.</summary>
    public void Welcome(ChannelView h, int lane)
    {
        Channel.Take(h, lane);
        Leader.RxOf(lane).Fill(BeamChoice.None);
        _strongest.FillUser(Leader.RxOf(lane), lane);
    }

    /// <summary>To be called when users have changed lanes.</summary>
    public void RecallScout() => _scoutVisitsLeft = 0;

    /// <summary>Starts a step on a slot's channel.</summary>
    public void Begin(ChannelView h, bool startOver)
    {
        Channel.Take(h);
        _search.Unload();
        if (startOver || _options.StrongestBeams)
        {
            _strongest.Choose(Leader, _users.Count, turn: 0);
            RecallScout();
        }

        if (!_options.StrongestBeams)
            _meanRate = _search.Rate(Leader) / _users.Count;
    }

    public void Move(int move)
    {
        if (move < _search.Visits)
            _search.Visit(Leader, BeamMargin * _meanRate);
        else
            MoveScout(ChoiceMargin);
    }

    /// <summary>Takes the scout through all of its starts, budget permitting. Beams that were never served need no margin.</summary>
    public void Explore(ISlotBudget budget, bool isNew)
    {
        RecallScout();
        for (_turn = 0; _turn < Turns && !_options.StrongestBeams && budget.Allows(ExtraWork.AnalogStep);)
        {
            MoveScout(isNew ? ScoutMargin : ChoiceMargin);
            budget.Finished(SlotStage.TxAnalog);
        }
    }

    private void MoveScout(double margin)
    {
        if (_scoutVisitsLeft == 0)
        {
            _turn %= Turns;
            _strongest.Choose(_scout, _users.Count, _turn);
            _search.Unload();
            _scoutVisitsLeft = MaxScoutRounds * _search.Visits;
            Challenge(margin);
            return;
        }

        _search.Visit(_scout, ScoutMargin * _meanRate);
        if (--_scoutVisitsLeft > 0 && _scout.IdleVisits < _search.Visits)
            return;
        Challenge(margin);
        RecallScout();
        _turn++;
    }

    /// <summary>A pair that was not measured looks free of interference, so the choice with fewer of them wins.</summary>
    private void Challenge(double margin)
    {
        int fewerGaps = _search.Gaps(Leader) - _search.Gaps(_scout);
        if (fewerGaps < 0 || (fewerGaps == 0 && !(_search.Rate(_scout) > (1 + margin) * _search.Rate(Leader))))
            return;
        Leader.CopyFrom(_scout);
        _search.Unload();
    }
}
