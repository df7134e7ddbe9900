namespace BsPipeline.Beamforming;

/// <summary>
/// A rule for the baseband on vectors of subbands. Every algorithm here solves each subband's dual uplink. They differ in that
/// uplink's powers, and in how its beams become the downlink's streams.
/// </summary>
internal abstract class WideRule<T, TV> : BasebandRule
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly CooperativeConvergence _convergence;
    private readonly PartOfJob<Solving> _solve;
    private readonly PartOfJob<Slot> _serve;

    protected WideRule(BeamformerOptions options, SubbandsInLanes<T, TV> users)
    {
        (Options, Users, _solve, _serve) = (options, users, Solve, Serve);
        _convergence = new(options);
        Weights = [.. Enumerable.Repeat(1.0, options.TotalStreams)];
    }

    /// <summary>What is done to the powers around one solution.</summary>
    protected enum Powers
    {
        Keep,
        Refill,
        StartCarrier,
        SetCarrier,
    }

    /// <summary>What each stream's rate counts for in a gradient.</summary>
    public double[] Weights { get; }

    /// <summary>Whether every slot sets the powers afresh, so that tracking leaves them alone.</summary>
    public abstract bool RefillsAlways { get; }

    /// <summary>A digital array's models leave nothing to move.</summary>
    public override StopReason? EarlyStop => Users.HasModels && Options.Digital ? StopReason.Converged : null;

    protected BeamformerOptions Options { get; }

    protected SubbandsInLanes<T, TV> Users { get; }

    public override bool TryIterate(in Slot slot, bool isFirst)
    {
        if (isFirst)
            _convergence.Restart();

        // Between the iterations that start new users, refilling would switch streams off before their combiners have settled.
        return TrySolve(slot, refill: isFirst || slot.Beams.Iterations > 0 || RefillsAlways);
    }

    public override bool StillGains(in Slot slot) => _convergence.StillGains(UplinkRate(), slot.Plan.Users.HasNewcomers);

    /// <summary>The weighted rate of the last solution, summed over the subbands.</summary>
    public double UplinkRate()
    {
        double rate = 0;
        foreach (var vector in Users.Vectors)
            rate += vector.Uplink.Rate(Users.Weights);
        return rate;
    }

    public override bool TryServe(in Slot slot)
    {
        if (slot.Plan.ServesFirst && !TrySolve(slot, refill: slot.Plan.Users.HasOtherWeights || RefillsAlways))
            return false;
        Users.Writer.Begin(slot);
        Users.Crew.Run(_serve, slot);
        return HaveAllSucceeded();
    }

    /// <summary>Solves every subband's uplink. To refill is to choose its powers anew.</summary>
    public abstract bool TrySolve(in Slot slot, bool refill);

    /// <summary>
    /// The <see cref="WideUplink{T, TV}.Gradient"/> of a vector's last solution. Both halves of a step take the same one,
    /// whatever the first has done to the combiners.
    /// </summary>
    public WideMatrix<T, TV> Gradient(BandVector<T, TV> vector, WideScratch<T, TV> scratch)
    {
        if (vector.Uplink.HasGradient)
            return vector.Uplink.Gradient(Weights, scratch);
        var weights = PrepareGradient(vector, scratch);
        if (!Users.HasModels && !Options.Digital)
            Users.Frames.NoteSent(vector);
        return vector.Uplink.Gradient(weights, scratch);
    }

    /// <summary>Has the workers solve all vectors.</summary>
    protected bool TryRun(in Slot slot, Powers powers)
    {
        if (!Users.TryAim())
            return false;

        // The users who are served share the power of those who were left out.
        Users.Crew.Run(_solve, new(powers, (double)Users.Count / slot.Beams.Users, slot.Plan.Users));
        foreach (var vector in Users.Vectors)
            slot.Beams.UsedLoading |= vector.Uplink.UsedLoading;
        return HaveAllSucceeded();
    }

    /// <summary>Returns the streams' weights for a vector's gradient. It may solve the vector again, at other powers.</summary>
    protected virtual ReadOnlySpan<double> PrepareGradient(BandVector<T, TV> vector, WideScratch<T, TV> scratch) => Weights;

    protected abstract bool TrySolve(BandVector<T, TV> vector, in Solving job, WideScratch<T, TV> scratch);

    /// <summary>Returns a solved vector's precoder, in the scratch and at any scale.</summary>
    protected abstract WidePrecoder<T, TV> ShapeDownlink(BandVector<T, TV> vector, double power, WideScratch<T, TV> scratch);

    private void Solve(in Solving job, int part, int worker)
    {
        var vector = Users.Vectors[part];
        Users.BringToPorts(vector, worker);
        vector.HasFailed = !TrySolve(vector, job, Users.Scratch[worker]);
    }

    private void Serve(in Slot slot, int part, int worker)
    {
        var (vector, scratch) = (Users.Vectors[part], Users.Scratch[worker]);
        var precoder = ShapeDownlink(vector, slot.Power, scratch);
        vector.HasFailed = !Users.Writer.TrySend(vector, precoder, slot, scratch);
    }

    private bool HaveAllSucceeded()
    {
        foreach (var vector in Users.Vectors)
        {
            if (vector.HasFailed)
                return false;
        }

        return true;
    }

    /// <summary>The noise is against a stream that has <paramref name="Share"/> of its unit power.</summary>
    protected readonly record struct Solving(Powers Powers, double Share, Admission Users);
}
