namespace BsPipeline.Beamforming;

/// <summary>
/// One precoder serves a whole subband, and its nulls are exact only at the middle. This estimates what leaks past them from how
/// far a user's channel leaves its own span between two neighbouring subbands. The change is taken to be linear and to point
/// anywhere.
/// </summary>
internal sealed class SubbandDrift<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // A stream that adds less than this to the span of its user's others is not part of that span.
    private const double MinNewShare = 1e-4;

    // The difference across a whole subband falls short of the slope, and the other users' beams lie where much of it points.
    private const double Allowance = 2;

    private readonly LaneMatrix<T> _neighbour = workspace.Lanes(TV.Count, options.TxPorts, options.Streams);
    private readonly LaneMatrix<T> _powers = workspace.Lanes(TV.Count, 1, options.Streams);
    private readonly WideMatrix<T, TV> _within = workspace.Wide(options.Streams, options.Streams);

    /// <summary>
    /// From a user's channel, ports×Ns, when the other users have so many streams of unit power. Subbands 2i and 2i + 1 are each
    /// other's neighbours at every vector width, and one without a neighbour has no leak.
    /// </summary>
    public TV Leak(in WideMatrix<T, TV> channel, int otherStreams)
    {
        var neighbour = WideMatrix<T, TV>.Of(_neighbour, 0);
        channel.SwapPairsTo(neighbour);
        TV theirs = neighbour.Power(), own = channel.Power();
        LaneAlgebra<T, TV>.GramSchmidt(_neighbour, _neighbour.Rows, MinNewShare, _powers);
        WideProduct<T, TV>.AdjointMultiply(neighbour, channel, _within);
        double share =
            Allowance * options.SubbandSpread * otherStreams / Math.Max(channel.Rows - channel.Columns, 1) / channel.Columns;
        return TV.IfLess(default, theirs, TV.Max(own - _within.Power(), default) * TV.Constant(share), default);
    }
}
