namespace BsPipeline.Beamforming;

/// <summary>
/// The baseband of weighted DOP. It serves with the MMSE beams of the dual uplink, at the powers that match its SINRs. The
/// combiners and F_RF move along the gradient of that uplink's weighted sum rate.
/// </summary>
internal sealed class CooperativeRule<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users, Transmitter<T, TV> transmitter)
    : BasebandRule
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // New users' combiners are still poor, so their powers go only part of the way. A stream that is off is slow to return.
    public const double NewUsersRefill = 0.6;

    private readonly StreamPowers<T, TV>[] _powers =
        [.. users.Bands.Select(band => band.Worker.Own(() => new StreamPowers<T, TV>(workspace, options)))];
    private readonly CooperativeConvergence _convergence = new(options);

    /// <summary>By subband.</summary>
    public DualUplink<T, TV>[] Uplinks { get; } =
    [
        .. users.Bands.Select(band => band.Worker.Own(() => new UplinkScratch<T, TV>(workspace, options, band.Worker)))
            .Select(scratch => new DualUplink<T, TV>(workspace, options, scratch)),
    ];

    /// <summary>
    /// Grows whenever an uplink is solved, so that a stage can tell whether what it took from them still holds.
    /// </summary>
    public long Solutions { get; private set; }

    public override bool TryIterate(in Slot slot, bool isFirst)
    {
        if (isFirst)
            _convergence.Restart();

        // Between the iterations that start new users, refilling would switch streams off before their combiners have settled.
        return TrySolve(slot, refill: isFirst || slot.Beams.Iterations > 0);
    }

    public override bool StillGains(in Slot slot)
    {
        double rate = 0;
        foreach (var uplink in Uplinks)
            rate += uplink.Rate(users.Weights);
        return _convergence.StillGains(rate, slot.Plan.Users.HasNewcomers);
    }

    public override bool TryServe(in Slot slot)
    {
        // Fixed combiners take no steps that could move the powers.
        bool refill = slot.Plan.Users.HasOtherWeights || options.HasFixedCombiners;
        foreach (var band in users.Bands)
        {
            if (slot.Plan.ServesFirst && !TrySolve(band, slot, refill))
                return false;
            _powers[band.Index].ShapeDownlink(Uplinks[band.Index], band);
            if (!transmitter.TrySend(band, slot.Power))
                return false;
        }

        return true;
    }

    public override bool HasIdleStream()
    {
        foreach (var band in users.Bands)
        {
            if (_powers[band.Index].HasIdleStream(Uplinks[band.Index]))
                return true;
        }

        return false;
    }

    /// <inheritdoc cref="StreamPowers{T, TV}.Revive"/>
    public void Revive(Band<T, TV> band) => _powers[band.Index].Revive(Uplinks[band.Index], band, users.Weights);

    /// <summary>Solves every subband's uplink. To refill is to water-fill its powers and solve it again.</summary>
    public bool TrySolve(in Slot slot, bool refill)
    {
        foreach (var band in users.Bands)
        {
            if (!TrySolve(band, slot, refill))
                return false;
        }

        return true;
    }

    private bool TrySolve(Band<T, TV> band, in Slot slot, bool refill)
    {
        // The users who are served share the power of those who were left out.
        var uplink = Uplinks[band.Index];
        double share = (double)users.Count / slot.Beams.Users;
        Solutions++;
        bool solved = uplink.TrySolve(transmitter.WhitenedChannel(band), band.Noise, share, out bool usedLoading);
        if (solved && refill)
        {
            _powers[band.Index].Refill(uplink, band, users.Weights, slot.Plan.Users.HasNewcomers ? NewUsersRefill : 1);
            solved = uplink.TrySolve(band.Whitened, band.Noise, share, out usedLoading);
        }

        slot.Beams.UsedLoading |= usedLoading;
        return solved;
    }
}
