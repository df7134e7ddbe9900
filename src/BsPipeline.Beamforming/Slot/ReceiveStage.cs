namespace BsPipeline.Beamforming;

/// <summary>
/// How the users' combiners follow the channel. An algorithm moves the digital combiners, and these are then fitted to the
/// users' words or beams, unless the users are digital too.
/// </summary>
internal abstract class ReceiveStage<T, TV>(ServedUsers<T, TV> users, AnalogCombiners<T, TV>? analog, bool moves)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>False when the combiners are set by the users' beams, or start afresh in every slot.</summary>
    public bool Moves => moves;

    /// <summary>Whether users have changed lanes or beams since their analog combiners were last written.</summary>
    public bool AreLanesStale { get; set; }

    protected ServedUsers<T, TV> Users => users;

    /// <summary>The parts that a move divides into: one for each subband and lane.</summary>
    protected int Parts => users.Bands.Length * users.Count;

    /// <summary>Takes note of users who have just taken a lane, with or without warm state.</summary>
    public virtual void Welcome(in Slot slot)
    {
        AreLanesStale = true;
        analog?.Start(slot.Budget);
    }

    /// <summary>The second projection, from what the rule last found.</summary>
    public void Move(ChannelView h)
    {
        if (!moves)
            return;
        FindTargets(h, (0, Parts));
        MoveToTargets();
    }

    /// <summary>The same in pieces.</summary>
    public abstract IEnumerable<Piece> Pieces();

    /// <summary>Makes the combiners that the users are to apply from the last move.</summary>
    public virtual void Prepare(CombinerWork work)
    {
        analog?.Prepare(work == CombinerWork.MoveWords, AreLanesStale);
        AreLanesStale = false;
    }

    /// <summary>Puts those into service.</summary>
    public virtual void Apply() => analog?.Apply();

    public void Settle(CombinerWork work)
    {
        Prepare(work);
        Apply();
    }

    protected IEnumerable<Piece> MoveIn(Portions portions) =>
    [
        .. portions.Select(i => new(SlotStage.Update, h => FindTargets(h, portions.Range(i, Parts)))),
        new(SlotStage.Update, _ => MoveToTargets()),
    ];

    /// <summary>The pass over H for some of the parts.</summary>
    protected abstract void FindTargets(ChannelView h, (int First, int End) parts);

    protected abstract void MoveToTargets();
}
