namespace BsPipeline.Beamforming;

internal interface ISlotEngine
{
    long WorkspaceBytes { get; }

    /// <summary>Fills a configuration whose users are set, as far as the hand-over needs it.</summary>
    void Solve(ReadOnlySpan<byte> channel, double noisePower, ReadOnlySpan<float> weights, BeamConfiguration beams, ISlotBudget budget);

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
    private readonly Convergence<T, TV> _convergence;
    private readonly Transmitter<T, TV> _transmitter;
    private readonly double[] _weights;
    private readonly BeamWriter<T, TV> _writer;
    private bool _updatePending;

    public SlotEngine(BeamformerOptions options)
    {
        _options = options;
        _users = new(_workspace, options);
        _convergence = new(_workspace, options);
        _transmitter = new(_workspace, options, _users);
        _weights = new double[options.Users];
        _writer = new(_workspace, options);
    }

    public long WorkspaceBytes => _workspace.Bytes;

    public void Solve(ReadOnlySpan<byte> channel, double noisePower, ReadOnlySpan<float> weights, BeamConfiguration beams, ISlotBudget budget)
    {
        if (_options.Cold)
            Reset();
        beams.Rejection = Run(new(channel, _options.Shape), noisePower, weights, beams, budget);
        _updatePending = beams.Rejection == Rejection.None && !_options.Cold;
        if (beams.Rejection != Rejection.None)
            beams.Reject(beams.Rejection);
        if (beams.Rejection == Rejection.Numerical)
            Reset();
        GC.KeepAlive(_workspace);
    }

    public void PrepareNext(ReadOnlySpan<byte> channel, ISlotBudget budget)
    {
        if (!_updatePending)
            return;
        _updatePending = false;
        _users.Update(new(channel, _options.Shape));
        budget.Finished(SlotStage.Update);
        GC.KeepAlive(_workspace);
    }

    public void Reset()
    {
        _updatePending = false;
        _users.ForgetAll();
        _transmitter.Reset();
    }

    public void Precompile()
    {
        Product<T, TV>.Compile();
        Precompiler.Compile<T, TV>(typeof(ISlotEngine).Assembly);
    }

    private Rejection Run(ChannelView<T> h, double noisePower, ReadOnlySpan<float> weights, BeamConfiguration beams, ISlotBudget budget)
    {
        // ‖F‖² = K, so a stream of unit power has a K-th of the transmit power.
        int power = beams.Users * beams.Streams;
        _users.Admit(h, beams, budget);
        _convergence.Restart();
        while (true)
        {
            _users.Project(h, noisePower * power, _transmitter.MustHoldWords, beams, budget);
            if (_users.TakeChanged())
                _transmitter.Analog?.Forget();
            if (_users.Count == 0)
                return Rejection.NoUsers;
            if (!TryNull(beams))
                return Rejection.Numerical;
            beams.Iterations++;
            budget.Finished(SlotStage.Nulling);
            if (!IteratesAgain(weights, power, beams, budget))
                break;
            _users.Update(h);
            budget.Finished(SlotStage.Update);
        }

        if (!_transmitter.TryFinish(ByLane(weights), power, beams, budget))
            return Rejection.Numerical;
        budget.Finished(SlotStage.Baseband);
        bool finite = _writer.TryWrite(_users, _transmitter.Analog, beams);
        budget.Finished(SlotStage.Output);
        return finite ? Rejection.None : Rejection.Numerical;
    }

    private bool TryNull(BeamConfiguration beams)
    {
        foreach (var band in _users.Bands)
        {
            if (!band.Nuller.TrySolve(band.Effective, band))
                return false;
            beams.UsedLoading |= band.Nuller.FellBack;
        }

        return true;
    }

    private bool IteratesAgain(ReadOnlySpan<float> weights, double power, BeamConfiguration beams, ISlotBudget budget)
    {
        if (_options.IsEigen || beams.Iterations >= (_options.Iterations ?? _options.MaxIterations))
            beams.StopReason = StopReason.IterationLimit;
        else if (_options.Iterations is null && _transmitter.IsBeyondIterating)
            beams.StopReason = StopReason.Converged;
        else if (!budget.Allows(ExtraWork.Iteration))
            beams.StopReason = StopReason.Budget;
        else if (!_convergence.StillGains(_users.Bands, ByLane(weights), power))
            beams.StopReason = StopReason.Converged;
        else
            return true;
        return false;
    }

    /// <summary>The served users' weights with the largest at 1, or all 1 if there are none.</summary>
    private ReadOnlySpan<double> ByLane(ReadOnlySpan<float> weights)
    {
        var positions = _users.Positions;
        double largest = 0;
        for (int lane = 0; lane < positions.Length && !weights.IsEmpty; lane++)
            largest = Math.Max(largest, weights[positions[lane]]);
        for (int lane = 0; lane < positions.Length; lane++)
            _weights[lane] = largest > 0 ? weights[positions[lane]] / largest : 1;
        return _weights.AsSpan(0, positions.Length);
    }
}
