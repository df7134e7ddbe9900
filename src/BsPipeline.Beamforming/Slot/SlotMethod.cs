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

/// <summary>How the users' combiners follow the channel.</summary>
internal abstract class ReceiveStage
{
    /// <summary>False when the combiners are set by the users' beams, or start afresh in every slot.</summary>
    public virtual bool Moves => true;

    /// <summary>Whether users have changed lanes or beams since their analog combiners were last written.</summary>
    public bool AreLanesStale { get; set; }

    /// <summary>Takes note of users who have just taken a lane, with or without warm state.</summary>
    public abstract void Welcome(in Slot slot);

    /// <summary>The second projection, from what the rule last found.</summary>
    public abstract void Move(ChannelView h);

    /// <summary>The same in pieces.</summary>
    public abstract IEnumerable<Piece> Pieces();

    /// <summary>Makes the combiners that the users are to apply from the last move.</summary>
    public abstract void Prepare(CombinerWork work);

    /// <summary>Puts those into service.</summary>
    public virtual void Apply()
    {
    }

    public void Settle(CombinerWork work)
    {
        Prepare(work);
        Apply();
    }
}

/// <summary>
/// How the base station's analog side follows the channel. This one has nothing to follow, and only runs the rule.
/// </summary>
internal class TransmitStage(BasebandRule rule)
{
    /// <summary>False while its <see cref="Pieces"/> would be wasted.</summary>
    public virtual bool IsWorthTracking => true;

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
internal sealed record SlotMethod(BasebandRule Rule, ReceiveStage Receive, TransmitStage[] Transmit);
