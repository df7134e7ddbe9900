namespace BsPipeline.Beamforming;

internal interface ISlotEngine
{
    long WorkspaceBytes { get; }

    /// <summary>Fills a configuration whose users are set. It tracks first where it has to.</summary>
    void Serve(in SlotInput input, BeamConfiguration beams, ISlotBudget budget);

    /// <summary>The tracking that follows the hand-over, on the same channel.</summary>
    /// <returns>Whether a tracking step has ended in this slot.</returns>
    bool Track(ChannelView h, ISlotBudget budget);

    /// <summary>For a frame that is not served. There is then nothing to track.</summary>
    void Skip();

    /// <summary>Makes it a fresh engine, bit for bit.</summary>
    void Reset();

    void Precompile();
}

/// <summary>One slot: track and then serve, or, pipelined, serve and then track.</summary>
internal sealed class SlotEngine<T, TV> : ISlotEngine
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Workspace<T, TV> _workspace = new();
    private readonly BeamformerOptions _options;
    private readonly ServedUsers<T, TV> _users;
    private readonly Transmitter<T, TV> _transmitter;
    private readonly IMethod<T, TV> _method;
    private readonly WordFit<T, TV> _fit;
    private readonly Tracker<T, TV> _tracker;
    private readonly BeamWriter<T, TV> _writer;
    private readonly IdleReview? _review;
    private bool _servedFirst, _mayTrack;

    public SlotEngine(BeamformerOptions options, SamplePrecision precision)
    {
        _options = options;
        _users = new(_workspace, options, precision);
        _transmitter = new(_workspace, options, _users.Product.CanRound && options.HasLargeChannels && !options.HasTxBeams);
        _users.Method = _method = Methods.Create(_workspace, options, _users, _transmitter);
        _fit = new(options, _users, _transmitter);
        _tracker = new(options, _method, _users, _transmitter);
        _writer = new(_workspace, options);
        _review = options is { Algorithm: Algorithm.Wdop, HasBeamIndices: false } ? new(options.Shape) : null;
        _workspace.NoteInitialState();
    }

    public long WorkspaceBytes => _workspace.Bytes;

    public void Serve(in SlotInput input, BeamConfiguration beams, ISlotBudget budget)
    {
        if (_options.Cold)
            Reset();
        var rejection = Serve(new Slot(input, beams, budget));
        _mayTrack = rejection == Rejection.None && !_options.Cold;
        if (rejection != Rejection.None)
            beams.Reject(rejection);
        if (rejection == Rejection.Numerical)
            Reset();
        GC.KeepAlive(_workspace);
    }

    public bool Track(ChannelView h, ISlotBudget budget)
    {
        if (!_mayTrack)
            return false;
        _mayTrack = false;
        var progress = _servedFirst ? _tracker.Continue(h, budget) : _tracker.FinishIteration(h, budget, _users.KeepChanging);
        if (progress == TrackingProgress.Failed)
            Reset();
        GC.KeepAlive(_workspace);
        return progress == TrackingProgress.StepEnded;
    }

    public void Skip() => _mayTrack = false;

    public void Reset()
    {
        _mayTrack = false;
        _workspace.Restore();
        _review?.Reset();
        _users.ForgetAll();
        _method.Reset();
        _transmitter.Reset();
    }

    public void Precompile()
    {
        Product<T, TV>.Compile();
        Precompiler.Compile<T, TV>(typeof(ISlotEngine).Assembly);
    }

    private Rejection Serve(in Slot slot)
    {
        if (_review is { IsDue: true } && !_transmitter.MustHoldWords)
            ReviewIdleStreams(slot.Budget);
        _users.Admit(slot);
        _servedFirst = _options.ServesFirst && slot.Budget.HasDeadline && _method.CanServeFirst && !_users.HaveChanged;
        Project(slot);
        if ((_servedFirst || _method.NeedsRestarts) && _fit.IsLost(slot) && slot.Budget.Allows(ExtraWork.Iteration))
        {
            _servedFirst = false;
            if (_fit.RestartWhatIsLost(slot))
                Project(slot);
        }

        if (_users.Count == 0)
            return Rejection.NoUsers;
        if (_servedFirst)
            slot.Beams.Iterations = 1;
        else if (!TryTrackFirst(slot))
            return _users.Count == 0 ? Rejection.NoUsers : Rejection.Numerical;

        if (!_method.TryServe(slot, trackedFirst: !_servedFirst))
            return Rejection.Numerical;
        slot.Beams.HeldAnalog = _transmitter.EndSlot();
        slot.Budget.Finished(SlotStage.Baseband);

        bool finite = _writer.TryWrite(_users, _transmitter.Analog, slot);
        _fit.Remember(slot);
        _review?.Observe(slot, _users.Positions, _users.Weights);
        slot.Budget.Finished(SlotStage.Output);
        return finite ? Rejection.None : Rejection.Numerical;
    }

    private void ReviewIdleStreams(ISlotBudget budget)
    {
        if (!_method.HasIdleStream())
        {
            _review!.Dismiss();
        }
        else if (budget.Allows(ExtraWork.StartStep))
        {
            _review!.Restarted();
            for (int lane = 0; lane < _users.Count; lane++)
                _users.Forget(lane);
        }
    }

    /// <summary>G = WᴴH. Bad CSI shows only here, so the users may change, and then F_RF starts over.</summary>
    private void Project(in Slot slot)
    {
        var through = _servedFirst && _transmitter.IsWarm && _options.HasLargeChannels ? _transmitter.Analog : null;
        _users.Project(slot, moveWords: !_servedFirst && !_transmitter.MustHoldWords, settle: !_servedFirst, through);
        if (_users.TakeChanged())
            _transmitter.ForgetAnalog();
        if (_users.HaveMoved)
            _tracker.StartOver();
        _servedFirst &= _transmitter.IsWarm && !_users.HaveJustChanged;
        if (_servedFirst && through is not null && _users.Count > 0)
            _transmitter.Whiten(_users.Bands);
        if (_servedFirst)
            slot.Budget.Finished(SlotStage.Nulling);
    }

    /// <summary>
    /// Iterates on this slot's channel, up to the last second projection, which can wait until after the hand-over.
    /// </summary>
    private bool TryTrackFirst(in Slot slot)
    {
        int startIterations = _users.AnyNew ? _method.StartIterations : 0;
        for (bool isFirst = true; _users.Count > 0 && _method.TryTrackPrecoder(slot, isFirst); isFirst = false)
        {
            bool starting = startIterations-- > 0 && slot.Budget.Allows(ExtraWork.StartStep);
            if (!starting && !IteratesAgain(slot))
                return true;
            _method.MoveCombiners(slot.H);
            slot.Budget.Finished(SlotStage.Update);
            Project(slot);
        }

        return false;
    }

    private bool IteratesAgain(in Slot slot)
    {
        var beams = slot.Beams;
        if (++beams.Iterations >= (_options.Iterations ?? _options.MaxIterations))
            beams.StopReason = StopReason.IterationLimit;
        else if (_method.EarlyStop is { } reason)
            beams.StopReason = reason;
        else if (!slot.Budget.Allows(ExtraWork.Iteration))
            beams.StopReason = StopReason.Budget;
        else if (_options.Iterations is null && !_method.StillGains())
            beams.StopReason = StopReason.Converged;
        else
            return true;
        return false;
    }
}
