namespace BsPipeline.Beamforming;

/// <summary>
/// The receive stage for <see cref="UsersInLanes{T, TV}"/>. An algorithm moves the digital combiners, and these are then fitted
/// to the users' words or beams, unless the users are digital too.
/// </summary>
internal abstract class CombinerStage<T, TV>(UsersInLanes<T, TV> users, AnalogCombiners<T, TV>? analog, bool moves) : ReceiveStage
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public override bool Moves => moves;

    protected UsersInLanes<T, TV> Users => users;

    /// <summary>The parts that a move divides into: one for each subband and lane.</summary>
    protected int Parts => users.Bands.Length * users.Count;

    public override void Welcome(in Slot slot)
    {
        AreLanesStale = true;
        analog?.Start(slot.Budget);
    }

    public override void Move(ChannelView h)
    {
        if (!moves)
            return;
        FindTargets(h, (0, Parts));
        MoveToTargets();
    }

    public override void Prepare(CombinerWork work)
    {
        analog?.Prepare(work == CombinerWork.MoveWords, AreLanesStale);
        AreLanesStale = false;
    }

    public override void Apply() => analog?.Apply();

    protected IEnumerable<Piece> MoveIn(Portions portions) =>
    [
        .. portions.Select(i => new(SlotStage.Update, h => FindTargets(h, portions.Range(i, Parts)))),
        new(SlotStage.Update, _ => MoveToTargets()),
    ];

    /// <summary>The pass over H for some of the parts.</summary>
    protected abstract void FindTargets(ChannelView h, (int First, int End) parts);

    protected abstract void MoveToTargets();
}
