namespace BsPipeline.Beamforming;

/// <summary>
/// The <see cref="CooperativeRule{T, TV}"/> on vectors of subbands. Where the streams carry transport blocks, their powers are
/// chosen for the whole carrier, and otherwise for each subband's Shannon rate.
/// </summary>
internal sealed class WideRule<T, TV> : BasebandRule
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private static readonly int Rounds = (int)Knobs.Get("Rounds", 1), Reshape = (int)Knobs.Get("Reshape", 0);

    private readonly BeamformerOptions _options;
    private readonly SubbandsInLanes<T, TV> _users;
    private readonly CarrierPowers<T, TV>? _carrier;
    private readonly CooperativeConvergence _convergence;
    private readonly PartOfJob<Solving> _solve;
    private readonly PartOfJob<Slot> _serve;
    private readonly double[] _weights, _unsent;

    public WideRule(Workspace<T, TV> workspace, BeamformerOptions options, SubbandsInLanes<T, TV> users)
    {
        (_options, _users, _solve, _serve) = (options, users, Solve, Serve);
        _carrier = options.Coding is { } coding ? new(workspace, options, coding, users.Vectors) : null;
        _convergence = new(options);
        _weights = new double[options.TotalStreams];
        _unsent = new double[options.TotalStreams];
    }

    /// <summary>What is done to the powers around one solution.</summary>
    private enum Powers
    {
        Keep,
        Refill,
        StartCarrier,
        SetCarrier,
        SetAndMeasureCarrier,
    }

    /// <summary>What each stream's rate counts for in a gradient.</summary>
    public ReadOnlySpan<double> Weights => _weights;

    /// <summary>Whether every slot sets the powers afresh.</summary>
    public bool RefillsAlways => _carrier is not null || _users.HasModels;

    public override StopReason? EarlyStop => _users.HasModels && _options.Digital ? StopReason.Converged : null;

    public override bool TryIterate(in Slot slot, bool isFirst)
    {
        if (isFirst)
            _convergence.Restart();

        // Between the iterations that start new users, refilling would switch streams off before their combiners have settled.
        return TrySolve(slot, refill: isFirst || slot.Beams.Iterations > 0 || RefillsAlways);
    }

    public override bool StillGains(in Slot slot)
    {
        double rate = 0;
        foreach (var vector in _users.Vectors)
            rate += vector.Uplink.Rate(_users.Weights);
        return _convergence.StillGains(rate, slot.Plan.Users.HasNewcomers);
    }

    public override bool TryServe(in Slot slot)
    {
        if (slot.Plan.ServesFirst && !TrySolve(slot, refill: slot.Plan.Users.HasOtherWeights || RefillsAlways))
            return false;
        for (int again = 0; _users.HasModels && again < Reshape; again++)
        {
            _users.Writer.Begin(slot);
            _users.Crew.Run(_serve, slot);
            _users.Models!.TakeBeams(slot.Beams);
            _users.Models.Relearn();
            _users.AimAgain();
            _carrier?.NoteMeans(_users.Models.Powers);
            Run(slot, Powers.SetAndMeasureCarrier);
            _carrier!.Allocate(_users.Weights, _weights, _unsent);
            Run(slot, Powers.SetCarrier);
        }

        _users.Writer.Begin(slot);
        _users.Crew.Run(_serve, slot);
        return HaveAllSucceeded();
    }

    public override bool HasIdleStream()
    {
        foreach (var vector in RefillsAlways ? [] : _users.Vectors)
        {
            if (WideStreamPowers<T, TV>.HasIdleStream(vector))
                return true;
        }

        return false;
    }

    /// <summary>Solves every subband's uplink. To refill is to choose its powers anew and solve it again.</summary>
    public bool TrySolve(in Slot slot, bool refill)
    {
        if (refill || !RefillsAlways)
        {
            for (int k = 0; k < _users.Count * _options.Streams; k++)
                (_weights[k], _unsent[k]) = (_users.Weights[k / _options.Streams], StreamPowers<T, TV>.MaxUnsentPower);
        }

        if (!refill || _carrier is null)
            return Run(slot, refill ? Powers.Refill : Powers.Keep);
        if (!Run(slot, Powers.StartCarrier))
            return false;
        for (int round = 1; round <= Rounds; round++)
        {
            _carrier.Allocate(_users.Weights, _weights, _unsent);
            if (!Run(slot, round < Rounds ? Powers.SetAndMeasureCarrier : Powers.SetCarrier))
                return false;
        }

        return true;
    }

    /// <summary>
    /// The <see cref="WideUplink{T, TV}.Gradient"/> of a vector's last solution. Both halves of a step take the same one, whatever
    /// the first has done to the combiners.
    /// </summary>
    public WideMatrix<T, TV> Gradient(BandVector<T, TV> vector, WideScratch<T, TV> scratch)
    {
        if (!vector.Uplink.HasGradient && !_users.HasModels && !_options.Digital)
            _users.Frames.NoteSent(vector);
        return vector.Uplink.Gradient(_weights, scratch);
    }

    private bool Run(in Slot slot, Powers powers)
    {
        if (!_users.TryAim())
            return false;

        // The users who are served share the power of those who were left out.
        double share = (double)_users.Count / slot.Beams.Users;
        double refill = slot.Plan.Users.HasNewcomers ? CooperativeRule<T, TV>.NewUsersRefill : 1;
        _users.Crew.Run(_solve, new(powers, share, refill));
        foreach (var vector in _users.Vectors)
            slot.Beams.UsedLoading |= vector.Uplink.UsedLoading;
        return HaveAllSucceeded();
    }

    private void Solve(in Solving job, int part, int worker)
    {
        var (vector, scratch) = (_users.Vectors[part], _users.Scratch[worker]);
        _users.BringToPorts(vector, worker);
        if (job.Powers == Powers.StartCarrier || (job.Powers == Powers.Refill && _users.HasModels))
            StartPowers(vector);
        else if (job.Powers is Powers.SetCarrier or Powers.SetAndMeasureCarrier)
            _carrier!.Apply(vector, scratch);
        vector.NormalizeMixing();
        vector.HasFailed = !vector.Uplink.TrySolve(job.Share, scratch);
        if (vector.HasFailed)
            return;
        if (job.Powers is Powers.StartCarrier or Powers.SetAndMeasureCarrier)
            _carrier!.Measure(vector, _users.Weights, scratch);
        if (job.Powers != Powers.Refill)
            return;
        WideStreamPowers<T, TV>.Refill(vector, _weights, job.Refill, scratch);
        vector.HasFailed = !vector.Uplink.TrySolve(job.Share, scratch);
    }

    private void StartPowers(BandVector<T, TV> vector)
    {
        for (int user = 0; user < vector.Users; user++)
            vector.SetMixing(user, Math.Sqrt(ModelChannel<T, TV>.FirstPower(_users.Weights[user])));
    }

    private void Serve(in Slot slot, int part, int worker)
    {
        var (vector, scratch) = (_users.Vectors[part], _users.Scratch[worker]);
        var precoder = WideStreamPowers<T, TV>.ShapeDownlink(vector, _unsent, scratch);
        vector.HasFailed = !_users.Writer.TrySend(vector, precoder, slot, scratch);
    }

    private bool HaveAllSucceeded()
    {
        foreach (var vector in _users.Vectors)
        {
            if (vector.HasFailed)
                return false;
        }

        return true;
    }

    private readonly record struct Solving(Powers Powers, double Share, double Refill);
}
