namespace BsPipeline.Beamforming;

internal interface ISlotEngine
{
    long WorkspaceBytes { get; }

    /// <summary>Fills a configuration whose users are set, as far as the hand-over needs it.</summary>
    void Solve(ReadOnlySpan<byte> channel, double noisePower, BeamConfiguration beams, ISlotBudget budget);

    /// <summary>The last second projection, on the same channel: the next slot's warm start.</summary>
    void PrepareNext(ReadOnlySpan<byte> channel, ISlotBudget budget);

    void Reset();

    void Precompile();
}

/// <summary>One slot, step by step.</summary>
internal sealed class SlotEngine<T, TV> : ISlotEngine
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Workspace<T, TV> _workspace = new();
    private readonly BeamformerOptions _options;
    private readonly Listeners<T, TV> _users;
    private readonly Nuller<T, TV> _nuller;
    private readonly Convergence<T, TV> _convergence;
    private readonly Transmitter<T, TV> _transmitter;
    private readonly LinkRates<T, TV> _rates;
    private readonly BeamWriter<T, TV> _writer;
    private bool _updatePending;

    public SlotEngine(BeamformerOptions options)
    {
        _options = options;
        _users = new(_workspace, options);
        _nuller = new(_workspace, options, options.TxAntennas);
        _convergence = new(_workspace, options);
        _transmitter = new(_workspace, options);
        _rates = new(_workspace, options);
        _writer = new(_workspace, options);
    }

    public long WorkspaceBytes => _workspace.Bytes;

    public void Solve(ReadOnlySpan<byte> channel, double noisePower, BeamConfiguration beams, ISlotBudget budget)
    {
        if (_options.Cold)
            Reset();
        beams.Rejection = Run(new(channel, _options.Shape), noisePower, beams, budget);
        _updatePending = beams.Rejection == Rejection.None && !_options.Cold;
        if (beams.Rejection != Rejection.None)
            beams.Mute();
        if (beams.Rejection == Rejection.Numerical)
            Reset();
        GC.KeepAlive(_workspace);
    }

    public void PrepareNext(ReadOnlySpan<byte> channel, ISlotBudget budget)
    {
        if (!_updatePending)
            return;
        _updatePending = false;
        _users.Update(new(channel, _options.Shape), _nuller.BeamRows);
        budget.Finished(SlotStage.Update);
        GC.KeepAlive(_workspace);
    }

    public void Reset()
    {
        _updatePending = false;
        _users.ForgetAll();
        _transmitter.Forget();
    }

    public void Precompile()
    {
        Product<T, TV>.Compile();
        Precompiler.Compile<T, TV>(typeof(ISlotEngine).Assembly);
    }

    private Rejection Run(ChannelView<T> h, double noisePower, BeamConfiguration beams, ISlotBudget budget)
    {
        // ‖F‖² = K, so a stream of unit power has a K-th of the transmit power.
        int power = beams.Users * beams.Streams;
        _users.Admit(h, beams, budget);
        _convergence.Restart();
        while (true)
        {
            _users.Project(h, noisePower * power, beams, budget);
            if (_users.TakeChanged())
                _transmitter.Forget();
            if (_users.Count == 0)
                return Rejection.NoUsers;
            if (!_nuller.TrySolve(_users.Channel, _users.Noise))
                return Rejection.Numerical;
            beams.UsedLoading |= _nuller.FellBack;
            beams.Iterations++;
            budget.Finished(SlotStage.Nulling);
            if (ReasonToStop(beams.Iterations, budget) is { } reason)
            {
                beams.StopReason = reason;
                break;
            }

            _users.Update(h, _nuller.BeamRows);
            budget.Finished(SlotStage.Update);
        }

        if (!_transmitter.TryFinish(_users.Channel, _nuller.BeamRows, _users.Noise, power, budget))
            return Rejection.Numerical;
        beams.UsedLoading |= _transmitter.FellBack;
        beams.HeldAnalog = _transmitter.HeldAnalog;
        budget.Finished(SlotStage.Baseband);

        var rates = _rates.Compute(_transmitter.Channel, _transmitter.Baseband, _users.Noise, []);
        beams.ResidualInterference = _rates.ResidualInterference;
        bool finite = _writer.TryWrite(_users, _transmitter, rates, beams);
        budget.Finished(SlotStage.Output);
        return finite ? Rejection.None : Rejection.Numerical;
    }

    private StopReason? ReasonToStop(int iterations, ISlotBudget budget)
    {
        if (_options.IsEigen || iterations >= (_options.Iterations ?? _options.MaxIterations))
            return StopReason.IterationLimit;
        if (!budget.Allows(ExtraWork.Iteration))
            return StopReason.Budget;
        return _options.Iterations is null && !_convergence.StillGains(_nuller, _users.Noise) ? StopReason.Converged : null;
    }
}
