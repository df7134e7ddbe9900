namespace BsPipeline.Runtime;

/// <summary>A user of a simulated drop. Its throughput is over the slots in which it had data.</summary>
internal sealed record SimulatedUser(int Id, double ThroughputMbps, BlockCounts Blocks);

/// <summary>What one drop came to.</summary>
internal sealed record SimulatedDrop(CellReport Cell, long[] BlocksByMcs, SimulatedUser[] Users);

/// <summary>
/// The loop of a run without its clock, threads and front ends, one slot at a time. No slot is late, and nothing depends on the
/// time. A slot is opened when it is first looked at, and the scheduler then proposes its users.
/// </summary>
internal sealed class DropSimulation
{
    /// <summary>
    /// Goes up whenever the channel, the link, the scheduler or the soundings give a drop other figures. Journals without it are
    /// from a link that rated only each subband's middle.
    /// </summary>
    public const int Revision = 5;

    private readonly CellLoop _cell;
    private readonly CellLink _link;
    private readonly Beamformer _beamformer;
    private readonly BeamConfiguration _ownBeams;
    private readonly CsiFrame _frame;
    private readonly Action<long, CsiFrame> _fill;
    private readonly StepOutcome _outcome;
    private readonly int[] _proposed, _positions;
    private readonly long _warmUpSlots;
    private int? _proposedCount;

    /// <param name="options">They must have a link.</param>
    /// <param name="shape">The whole cell.</param>
    /// <param name="grid">As for a <see cref="CellLoop"/>.</param>
    /// <param name="scheduler">Null for the one that the options name.</param>
    /// <param name="warmUpSlots">The first slots, which the figures leave out once they are over.</param>
    /// <param name="fill">Puts all users' channels for a slot number into the frame.</param>
    public DropSimulation(
        CellOptions options, CsiShape shape, CarrierGrid? grid, IScheduler? scheduler, long warmUpSlots,
        Action<long, CsiFrame> fill)
    {
        _cell = new(options, shape, scheduler, grid) { KnowsTruth = true };
        _link = _cell.Link!;
        _beamformer = new(options.Beamformer, options.Precision);
        Beams = _ownBeams = _beamformer.CreateConfiguration();
        (_frame, _fill, _warmUpSlots) = (new(shape, options.Precision), fill, warmUpSlots);
        _outcome = new(options.Beamformer, Grid.Points.Count);
        (_proposed, _positions) = (new int[options.Beamformer.Users], new int[options.Beamformer.Users]);
    }

    /// <summary>The number of the slot that the next step serves.</summary>
    public long Slot { get; private set; }

    public CarrierGrid Grid => _link.Grid;

    public bool IsDownlink => _link.IsDownlink(Slot);

    /// <summary>All users' CSI in that slot, with the scheduler's weights.</summary>
    public CsiFrame Frame => Open()._frame;

    public CellState State => Open()._cell.State;

    /// <summary>The ids of the users whom the scheduler would serve.</summary>
    public ReadOnlySpan<int> Proposed => _proposed.AsSpan(0, Open()._proposedCount!.Value);

    /// <summary>Those of the last step, with the users in the frame's order.</summary>
    public BeamConfiguration Beams { get; private set; }

    public StepOutcome Outcome => _outcome;

    /// <summary>Serves the slot. A decision that is refused changes nothing.</summary>
    public StepOutcome Step(in Decision decision)
    {
        DecisionRules.Require(decision, _beamformer.Options, Frame.UserIds, Proposed);
        if (Slot == _warmUpSlots && Slot > 0)
            RestartFigures();
        _cell.Keep(_frame, Choose(decision));
        Span<int> order = stackalloc int[_frame.Users];
        for (int user = 0; user < order.Length; user++)
            order[user] = decision.HasUsers ? _frame.UserIds.IndexOf(decision.Users[user]) : user;

        bool hasOwnBeams = decision.Precoders.IsEmpty || (decision.Combiners.IsEmpty && _ownBeams.IsHybrid);
        if (hasOwnBeams)
            _beamformer.Serve(_frame, _ownBeams, UnlimitedBudget.Instance);
        Beams = decision.HasBeams
            ? _link.Outside.Take(_frame.UserIds, order, decision.Precoders, decision.Combiners, _ownBeams)
            : _ownBeams;
        _cell.Settle(_frame, Beams);
        if (hasOwnBeams)
            _beamformer.Track(_frame, UnlimitedBudget.Instance);

        _outcome.Take(_frame, order, IsDownlink ? _link : null);
        (Slot, _proposedCount) = (Slot + 1, null);
        return _outcome;
    }

    public SimulatedDrop Figures()
    {
        var users = _cell.Ledger.Accounts.Where(user => user.Slots > 0).OrderBy(user => user.Id)
            .Select(user => new SimulatedUser(user.Id, _link.Mbps(user.Delivered / user.Slots), user.Blocks));
        return new(_cell.Report(Slot > _warmUpSlots ? Slot - _warmUpSlots : Slot), [.. _link.Ledger.BlocksByMcs], [.. users]);
    }

    private DropSimulation Open()
    {
        if (_proposedCount is not null)
            return this;
        _fill(Slot, _frame);
        var positions = _cell.Propose(_frame);
        for (int i = 0; i < positions.Length; i++)
            _proposed[i] = _frame.UserIds[positions[i]];
        _proposedCount = positions.Length;
        return this;
    }

    private void RestartFigures()
    {
        _cell.Ledger.Restart();
        _link.Ledger.Restart();
    }

    /// <summary>Puts the decision's weights into the frame, and returns the positions to serve in ascending order.</summary>
    private ReadOnlySpan<int> Choose(in Decision decision)
    {
        var ids = decision.HasUsers ? decision.Users : Proposed;
        var positions = _positions.AsSpan(0, ids.Length);
        for (int user = 0; user < ids.Length; user++)
            positions[user] = _frame.UserIds.IndexOf(ids[user]);

        if (decision.HasUsers && decision.Weights.Length == ids.Length)
        {
            for (int user = 0; user < ids.Length; user++)
                _frame.Weights[positions[user]] = decision.Weights[user];
        }
        else if (!decision.Weights.IsEmpty)
        {
            decision.Weights.CopyTo(_frame.Weights);
            if (!decision.HasUsers && IsDownlink && _cell.Scheduler is ProportionalFair fair)
                positions = _positions.AsSpan(0, fair.ChooseBy(decision.Weights, State.Attendance.Candidates, _positions));
        }

        positions.Sort();
        return positions;
    }
}
