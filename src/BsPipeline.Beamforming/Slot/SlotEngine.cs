namespace BsPipeline.Beamforming;

internal interface ISlotEngine
{
    long WorkspaceBytes { get; }

    /// <inheritdoc cref="Crew.HelperThreads"/>
    IReadOnlyList<int> WorkerThreads { get; }

    /// <summary>Fills a configuration whose users are set. It tracks first where it has to.</summary>
    void Serve(in SlotInput input, BeamConfiguration beams, ISlotBudget budget);

    /// <summary>The tracking that follows the hand-over, on the same channel.</summary>
    /// <returns>Whether a tracking step has ended in this slot.</returns>
    bool Track(ChannelView h, ISlotBudget budget);

    /// <summary>For a frame that is not served. There is then nothing to track.</summary>
    void Skip();

    /// <inheritdoc cref="TransmitLimits{T, TV}.Protect"/>
    void Protect(ReadOnlySpan<Complex> rows);

    /// <summary>Makes it a fresh engine, bit for bit.</summary>
    void Reset();

    void Precompile();
}

/// <summary>Carries out each slot's <see cref="SlotPlan"/>: track and then serve, or, pipelined, serve and then track.</summary>
internal sealed class SlotEngine<T, TV> : ISlotEngine
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // So often at most are new users' beams made again at other prices.
    private const int MaxPriceRounds = 30;

    private readonly Workspace<T, TV> _workspace = new();
    private readonly BeamformerOptions _options;
    private readonly ServedUsers<T, TV> _users;
    private readonly Transmitter<T, TV> _transmitter;
    private readonly SlotMethod _method;
    private readonly WordFit<T, TV> _fit;
    private readonly Tracker<T, TV> _tracker;
    private readonly IdleReview? _review;
    private SlotPlan _lastPlan;
    private bool _mayTrack, _arePricesDue;

    public SlotEngine(BeamformerOptions options, SamplePrecision precision)
    {
        _options = options;
        _users = ServedUsers<T, TV>.Create(_workspace, options, precision);
        _transmitter = _users.Transmitter;
        _method = _users.CreateMethod(_workspace);
        _fit = new(_users);
        _tracker = new(options, _method, _users);
        _review = options is { Algorithm: Algorithm.Wdop, HasBeamIndices: false } ? new(options.Shape) : null;
        _workspace.NoteInitialState();
    }

    public long WorkspaceBytes => _workspace.Bytes;

    public IReadOnlyList<int> WorkerThreads => (_users as SubbandsInLanes<T, TV>)?.Crew.HelperThreads ?? [];

    public void Serve(in SlotInput input, BeamConfiguration beams, ISlotBudget budget)
    {
        if (_options.Cold || !TryReprice())
            Reset();
        var slot = new Slot(input, beams, budget);
        bool isServed = TryServe(ref slot);
        _lastPlan = slot.Plan;
        _mayTrack = isServed && !_options.Cold;
        _arePricesDue = _mayTrack && _transmitter.Limits is not null;
        if (!isServed)
            beams.Reject(_users.Count == 0 ? Rejection.NoUsers : Rejection.Numerical);
        if (!isServed && _users.Count > 0)
            Reset();
        GC.KeepAlive(_workspace);
    }

    public bool Track(ChannelView h, ISlotBudget budget)
    {
        if (!_mayTrack)
            return false;
        _mayTrack = false;
        var progress = _lastPlan.ServesFirst ? _tracker.Continue(h, budget) : EndLastIteration(h, budget);
        if (progress == TrackingProgress.Failed || !TryReprice())
            Reset();
        GC.KeepAlive(_workspace);
        return progress == TrackingProgress.StepEnded;
    }

    public void Skip() => _mayTrack = false;

    public void Protect(ReadOnlySpan<Complex> rows)
    {
        _transmitter.Limits!.Protect(rows);

        // The last slot's solution and loads were for other prices.
        _mayTrack = _arePricesDue = false;
        if (!_transmitter.TryTakePrices())
            Reset();
        GC.KeepAlive(_workspace);
    }

    public void Reset()
    {
        (_lastPlan, _mayTrack, _arePricesDue) = (default, false, false);
        _workspace.Restore();
        _review?.Reset();
        _users.ForgetAll();
        _transmitter.Reset();
        foreach (var stage in _method.Transmit)
            stage.Reset();
    }

    public void Precompile()
    {
        Product<T, TV>.Compile();
        WideProduct<T, TV>.Compile();
        Precompiler.Compile<T, TV>(typeof(ISlotEngine).Assembly);
    }

    private bool TryServe(ref Slot slot)
    {
        var facts =
            new SlotFacts(slot.Budget.HasDeadline, _transmitter.IsWarm, _transmitter.Bus.IsBusy, _lastPlan.Users.HasOtherUsers);
        if (_review is { IsDue: true } && !facts.IsBusBusy)
            ReviewIdleStreams(slot.Budget);
        _users.BeginSlot(slot);
        Admit(ref slot, facts);
        Project(ref slot, slot.Plan.FirstPass);
        if (slot.Plan.ChecksWords && _fit.IsLost(slot) && slot.Budget.Allows(ExtraWork.Iteration))
            RestartLostWords(ref slot);

        if (slot.Plan.ServesFirst)
            slot.Beams.Iterations = 1;
        else if (!TryTrackFirst(ref slot))
            return false;
        if (!TrySend(slot, out var loads))
            return false;
        for (int round = 0; round < MaxPriceRounds && NeedsOtherPrices(slot); round++)
        {
            if (!TryIterateAtNewPrices(ref slot) || !TrySend(slot, out loads))
                return false;
        }
        slot.Beams.HeldAnalog = _transmitter.EndSlot(_users.CapturedPower());
        slot.Budget.Finished(SlotStage.Baseband);

        bool isFinite = _users.TryWrite(slot);
        slot.Beams.Loads = loads;
        _users.WriteHardware(slot.Beams);
        _fit.Remember(slot);
        if (slot.Forecasts.IsEmpty)
            _review?.Observe(slot, _users.Positions, _users.Weights);
        slot.Budget.Finished(SlotStage.Output);
        return isFinite;
    }

    /// <summary>Makes the last words and the baseband, within the limits.</summary>
    private bool TrySend(in Slot slot, out TransmitLoads loads)
    {
        loads = default;
        foreach (var stage in _method.Transmit)
        {
            if (!stage.TryFinish(slot))
                return false;
        }
        var limits = _transmitter.Limits;
        limits?.BeginServing();
        if (!_method.Rule.TryServe(slot))
            return false;
        (double share, loads) = limits?.EndServing() ?? (1, default);
        if (share < 1)
            _users.Amplify(slot.Beams, Math.Sqrt(share));
        return true;
    }

    /// <summary>
    /// Only a slot that iterates until converged finds the prices for its new users by itself. Others follow over time.
    /// </summary>
    private bool NeedsOtherPrices(in Slot slot)
    {
        bool converges = !slot.Plan.ServesFirst && _options.Iterations is null && slot.Beams.Iterations < _options.MaxIterations;
        if (!converges || !slot.Plan.Users.HasNewcomers || _transmitter.Limits?.ArePricesOff() != true)
            return false;
        slot.Budget.Finished(SlotStage.Baseband);
        return slot.Budget.Allows(ExtraWork.Iteration);
    }

    private bool TryIterateAtNewPrices(ref Slot slot)
    {
        _method.Receive.Move(slot.H);
        _transmitter.Limits!.Reprice(usersKeepChanging: false);
        if (!_transmitter.TryTakePrices())
            return false;
        slot.Budget.Finished(SlotStage.Update);
        slot.Beams.Iterations++;
        Project(ref slot, slot.Plan.LaterPasses);
        return TryIterate(ref slot, isFirst: false);
    }

    /// <summary>
    /// Lets the prices follow the last slot's loads. It comes after that slot's tracking, which needs the old ones.
    /// </summary>
    private bool TryReprice()
    {
        if (!_arePricesDue)
            return true;
        _arePricesDue = false;
        _transmitter.Limits!.Reprice(usersKeepChanging: _lastPlan.Users.HasOtherUsers && _lastPlan.Facts.HadOtherUsers);
        return _transmitter.TryTakePrices();
    }

    /// <summary>Gives lanes to the users who are still to be served, and plans the slot anew.</summary>
    private void Admit(ref Slot slot, SlotFacts facts)
    {
        var admission = _users.Admit(slot);
        slot.Plan = SlotPlan.For(_options, facts with { Users = facts.Users.And(admission) });
        if (admission.HasOtherUsers)
            _transmitter.StartOver();
        if (admission.HasOtherLanes)
            _tracker.StartOver();
        if (admission.HasArrivals)
        {
            foreach (var stage in _method.Transmit)
                stage.Welcome(slot);
            _method.Receive.Welcome(slot);
        }

        slot.Budget.Finished(SlotStage.Admission);
    }

    /// <summary>
    /// G = WᴴH. A known user's bad CSI shows here at no extra cost. It is then admitted anew, and the pass starts over.
    /// </summary>
    private void Project(ref Slot slot, CombinerWork work)
    {
        while (_users.Count > 0)
        {
            if (work != CombinerWork.Keep)
            {
                _method.Receive.Settle(work);
                slot.Budget.Finished(SlotStage.RxAnalog);
            }

            if (_users.TryProject(slot))
                break;
            Admit(ref slot, slot.Plan.Facts);
            work = work == CombinerWork.Keep ? CombinerWork.Refit : work;
        }

        if (_users.TakeWeights(slot.Weights))
            slot.Plan = SlotPlan.For(_options, slot.Plan.Facts with { Users = slot.Plan.Users with { HasOtherWeights = true } });
        if (slot.Plan.ServesFirst)
            slot.Budget.Finished(SlotStage.Nulling);
    }

    private void ReviewIdleStreams(ISlotBudget budget)
    {
        if (!_method.Rule.HasIdleStream())
        {
            _review!.Dismiss();
        }
        else if (budget.Allows(ExtraWork.StartStep))
        {
            _review!.Restarted();
            foreach (var user in _users.InLanes)
                user.Forget();
        }
    }

    private void RestartLostWords(ref Slot slot)
    {
        slot.Plan = SlotPlan.For(_options, slot.Plan.Facts with { AreWordsLost = true });
        _transmitter.StartOver();
        if (!_fit.ForgetLostUsers(slot))
            return;
        Admit(ref slot, slot.Plan.Facts);
        Project(ref slot, slot.Plan.LaterPasses);
    }

    /// <summary>Iterates on this slot's channel. The last second projection can wait until after the hand-over.</summary>
    private bool TryTrackFirst(ref Slot slot)
    {
        for (int done = 0, toStart = slot.Plan.StartIterations; TryIterate(ref slot, isFirst: done == 0); done++)
        {
            bool isStarting = done < toStart && slot.Budget.Allows(ExtraWork.StartStep);
            if (!isStarting && !IteratesAgain(slot))
                return true;
            _method.Receive.Move(slot.H);
            slot.Budget.Finished(SlotStage.Update);
            Project(ref slot, slot.Plan.LaterPasses);
        }

        return false;
    }

    private bool TryIterate(ref Slot slot, bool isFirst)
    {
        foreach (var stage in _method.Transmit)
        {
            if (_users.Count == 0 || !stage.TryIterate(slot, isFirst))
                return false;

            // A search may have given users other beams.
            if (_method.Receive.AreLanesStale)
                Project(ref slot, CombinerWork.Refit);
        }

        return true;
    }

    private bool IteratesAgain(in Slot slot)
    {
        var beams = slot.Beams;
        if (++beams.Iterations >= (_options.Iterations ?? _options.MaxIterations))
            beams.StopReason = StopReason.IterationLimit;
        else if (_method.Rule.EarlyStop is { } reason)
            beams.StopReason = reason;
        else if (slot.Plan.NeedsOneIteration)
            beams.StopReason = StopReason.Converged;
        else if (!slot.Budget.Allows(ExtraWork.Iteration))
            beams.StopReason = StopReason.Budget;
        else if (_options.Iterations is null && !_method.Rule.StillGains(slot))
            beams.StopReason = StopReason.Converged;
        else
            return true;
        return false;
    }

    private TrackingProgress EndLastIteration(ChannelView h, ISlotBudget budget)
    {
        _tracker.StartOver();
        _method.Receive.Move(h);
        budget.Finished(SlotStage.Update);
        if (_lastPlan.PreparesNextSlot)
        {
            _method.Receive.Settle(_transmitter.Bus.AfterMove);
            budget.Finished(SlotStage.RxAnalog);
        }

        return TrackingProgress.StepEnded;
    }
}
