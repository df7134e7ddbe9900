namespace BsPipeline.Beamforming;

/// <summary>
/// An algorithm's rule for the baseband. Whatever fails, here or in a stage, has met a result that is not finite.
/// </summary>
internal abstract class BasebandRule
{
    /// <summary>Why no further iteration is to be tried, if so.</summary>
    public virtual StopReason? EarlyStop => null;

    /// <summary>An iteration's first projection, on the effective channels.</summary>
    public abstract bool TryIterate(in Slot slot, bool isFirst);

    /// <summary>Whether the last iteration gained more than the tolerance.</summary>
    public abstract bool StillGains(in Slot slot);

    /// <summary>Writes each subband's F_BB and W_BB.</summary>
    public abstract bool TryServe(in Slot slot);

    /// <summary>Whether the last slot gave any stream next to no power.</summary>
    public virtual bool HasIdleStream() => false;
}

/// <summary>
/// How the base station's analog side follows the channel. This one has nothing to follow, and only runs the rule.
/// </summary>
internal class TransmitStage(BasebandRule rule)
{
    /// <summary>Takes note of users who have just taken a lane.</summary>
    public virtual void Welcome(in Slot slot)
    {
    }

    /// <summary>Its part of an iteration before the hand-over.</summary>
    public virtual bool TryIterate(in Slot slot, bool isFirst)
    {
        bool solved = rule.TryIterate(slot, isFirst);
        slot.Budget.Finished(SlotStage.Nulling);
        return solved;
    }

    /// <summary>Comes right before the rule serves, in every slot.</summary>
    public virtual bool TryFinish(in Slot slot) => true;

    /// <summary>
    /// Its tracking after the hand-over. Phase words go into the next F_RF, which the tracker puts into service.
    /// </summary>
    public virtual IEnumerable<Piece> Pieces() => [];

    /// <summary>Forgets what it keeps outside the workspace and does not set afresh for new users.</summary>
    public virtual void Reset()
    {
    }
}

/// <summary>An algorithm on an array. The transmit stages run in their order, and the last one runs the rule.</summary>
internal sealed record Method<T, TV>(BasebandRule Rule, ReceiveStage<T, TV> Receive, TransmitStage[] Transmit)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>The one place that puts the algorithms together.</summary>
    public static Method<T, TV> Create(
        Workspace<T, TV> workspace, BeamformerOptions options, ServedUsers<T, TV> users, Transmitter<T, TV> transmitter)
    {
        var method = options.Algorithm == Algorithm.Wdop
            ? Cooperative(new(workspace, options, users, transmitter))
            : Projections(new(workspace, options, users, transmitter));
        if (!options.HasBeamIndices)
            return method;
        var search = new TableStage<T, TV>(workspace, options, users, transmitter, method);
        return method with { Transmit = [search, .. method.Transmit] };

        Method<T, TV> Cooperative(CooperativeRule<T, TV> rule) => Of(
            rule, new CombinerAscent<T, TV>(workspace, options, users, transmitter, rule),
            () => new CooperativeStage<T, TV>(workspace, options, users, transmitter, rule));

        Method<T, TV> Projections(DopRule<T, TV> rule) => Of(
            rule, new SecondProjection<T, TV>(workspace, options, users, rule),
            () => new PolarPrecoder<T, TV>(workspace, options, transmitter, rule, users.Worker));

        Method<T, TV> Of(BasebandRule rule, ReceiveStage<T, TV> receive, Func<TransmitStage> words) =>
            new(rule, receive, [options.HasTxWords ? words() : new(rule)]);
    }
}
