namespace BsPipeline.Beamforming;

/// <summary>
/// The <see cref="CooperativeRule{T, TV}"/> on vectors of subbands. Where the streams carry transport blocks, their powers are
/// chosen for the whole carrier, and otherwise for each subband's Shannon rate.
/// </summary>
internal sealed class WideCooperativeRule<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, SubbandsInLanes<T, TV> users)
    : WideRule<T, TV>(options, users)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Of the mean stream's.
    private const double TrialPower = 0.3;

    // Users who return bring their powers. Solving again is a tenth of the slot, so new ones must gain this share of the rate.
    private const double MinRefillGain = 0.005;

    private readonly CarrierPowers<T, TV>? _carrier =
        options.Coding is { } coding ? new(workspace, options, coding, users.Vectors) : null;
    private readonly double[] _unsent = new double[options.TotalStreams], _userWeights = new double[options.TotalStreams];

    private readonly Orthonormalizer<T, TV>[] _orthonormalizers =
        [.. users.Scratch.Select(
            _ => new Orthonormalizer<T, TV>(workspace, options.Users * TV.Count, options.Streams, options.Streams))];

    public override bool RefillsAlways => _carrier is not null || Users.HasModels;

    public override bool HasIdleStream()
    {
        foreach (var vector in Users.Vectors.AsSpan(0, RefillsAlways ? 0 : Users.Vectors.Length))
        {
            if (WideStreamPowers<T, TV>.HasIdleStream(vector))
                return true;
        }

        return false;
    }

    public override bool TrySolve(in Slot slot, bool refill)
    {
        for (int k = 0; k < Users.Count * Options.Streams; k++)
            (Weights[k], _unsent[k]) = (_userWeights[k] = Users.Weights[k / Options.Streams], StreamPowers<T, TV>.MaxUnsentPower);
        if (_carrier is null)
            return TryRun(slot, refill ? Powers.Refill : Powers.Keep);
        if (!TryRun(slot, Powers.StartCarrier))
            return false;
        _carrier.Allocate(Users.Weights, Weights, _unsent);
        return TryRun(slot, Powers.SetCarrier);
    }

    /// <summary>
    /// While a layer is off, the combiners and F_RF turn to the others, and it would never pay again. So users who stay are
    /// tracked as if it had some power.
    /// </summary>
    protected override ReadOnlySpan<double> PrepareGradient(BandVector<T, TV> vector, WideScratch<T, TV> scratch)
    {
        if (_carrier is null || !Users.AreSettled || !Weights.AsSpan(0, vector.Streams).Contains(0))
            return Weights;
        _carrier.Apply(vector, scratch, TrialPower);
        vector.NormalizeMixing();
        vector.Uplink.SolveAgain(scratch);
        return _userWeights;
    }

    protected override bool TrySolve(BandVector<T, TV> vector, in Solving job, WideScratch<T, TV> scratch)
    {
        for (int user = 0; user < vector.Users && RefillsAlways && job.Powers != Powers.SetCarrier; user++)
            vector.SetMixing(user, Users.FirstPower(user));
        if (job.Powers == Powers.SetCarrier)
            _carrier!.Apply(vector, scratch);
        vector.NormalizeMixing();
        if (!vector.Uplink.TrySolve(job.Share, scratch))
            return false;
        if (job.Powers == Powers.StartCarrier)
            _carrier!.Measure(vector, Users.Weights, scratch);
        if (job.Powers != Powers.Refill)
            return true;
        double share = job.Users.HasNewcomers ? CooperativeRule<T, TV>.NewUsersRefill : 1;
        double minGain = job.Users is { HasOtherUsers: true, HasNewcomers: false } ? MinRefillGain : 0;
        return !WideStreamPowers<T, TV>.TryRefill(vector, Weights, share, minGain, scratch)
            || vector.Uplink.TrySolve(job.Share, scratch);
    }

    protected override WidePrecoder<T, TV> ShapeDownlink(BandVector<T, TV> vector, double power, WideScratch<T, TV> scratch)
    {
        var precoder = WideStreamPowers<T, TV>.ShapeDownlink(vector, _unsent, scratch);
        Elementwise<T, TV>.Copy(vector.Uplink.Sent.Flat, precoder.Turns.Flat);
        for (int user = 0; user < vector.Users; user++)
            WideMatrix<T, TV>.Of(precoder.Turns, user).Scale(TV.Constant(1) / vector.Uplink.OverNoise[user]);
        _orthonormalizers[scratch.Index].Apply(precoder.Turns);
        return precoder;
    }
}
