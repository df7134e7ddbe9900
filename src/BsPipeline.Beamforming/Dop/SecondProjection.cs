namespace BsPipeline.Beamforming;

/// <summary>
/// DOP's combiners: W_u ← orth(H_u·Q_u), which spans what equation 13 gives but does not shrink. The eigen methods take G_u for
/// Q_uᴴ, which makes it a subspace iteration.
/// </summary>
internal sealed class SecondProjection<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users, DopRule<T, TV> rule)
    : CombinerStage<T, TV>(
        users,
        options.Digital
            ? null
            : new(workspace, options, users, new PolarFit<T, TV>(workspace, options, users.Bands), rule.Variant.IsEigen),
        moves: !options.HasFixedCombiners && !users.StartsEverySlot)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LaneMatrix<T> _powers = workspace.Lanes(options.Users, 1, options.Streams);

    // While a pipelined step is under way, the old combiners must go on serving.
    private readonly LaneMatrix<T>[] _received =
    [
        .. users.Bands.Select(band =>
            options.ServesFirst ? workspace.Lanes(options.Users, options.RxAntennas, options.Streams) : band.Combiners),
    ];

    public override IEnumerable<Piece> Pieces() =>
        MoveIn(Portions.Of((double)options.Shape.Samples * options.Streams, options.Subbands * options.Users))
            .Prepend(rule.FirstPiece());

    protected override void FindTargets(ChannelView h, (int First, int End) parts)
    {
        for (int part = parts.First; part < parts.End; part++)
        {
            var (b, lane) = Math.DivRem(part, Users.Count);
            var channel = Users.Bands[b].Channel;
            var rows = rule.Variant.IsEigen
                ? channel.Of(lane)
                : rule.Nullers[b].BeamRows.RowRange(lane * options.Streams, options.Streams);
            channel.Receive(lane, h[b, Users.Positions[lane]], rows, _received[b].Lane(lane));
        }
    }

    protected override void MoveToTargets()
    {
        foreach (var band in Users.Bands)
        {
            if (options.ServesFirst)
                Elementwise<T, TV>.Copy(_received[band.Index].Flat, band.Combiners.Flat);
            if (rule.Variant.IsEigen)
                LaneSvd<T, TV>.Orthogonalize(band.Combiners, band.Combiners.Rows, LaneSvd<T, TV>.Exact, _powers);
            Users.Orthonormalizer.Apply(band.Combiners);
        }
    }
}
