namespace BsPipeline.Beamforming;

/// <summary>The users' digital combiners W_u, Nr×Ns with orthonormal columns, and the second projection that improves them.</summary>
internal sealed class Combiners<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly EffectiveChannel<T, TV> _channel;
    private readonly LaneMatrix<T> _filler, _powers;
    private readonly bool _eigen, _aligned;

    public Combiners(Workspace<T, TV> workspace, BeamformerOptions options, EffectiveChannel<T, TV> channel, LaneMatrix<T> current)
    {
        (_channel, Current, _eigen, _aligned) = (channel, current, options.IsEigen, options.KnowsStreams);
        _powers = workspace.Lanes(options.Users, 1, options.Streams);
        _filler = workspace.Lanes(options.Users, options.RxAntennas, options.Streams);
        if (DryRun.IsActive)
            return;
        for (int lane = 0; lane < _filler.Lanes; lane++)
            Randomize(_filler, lane, new SplitMix(0, 0));
        LaneAlgebra<T, TV>.Orthonormalize(_filler, _filler.Rows, 0, _powers);
    }

    public LaneMatrix<T> Current { get; }

    public static void Randomize(in LaneMatrix<T> matrix, int lane, SplitMix random)
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            for (int column = 0; column < matrix.Columns; column++)
                matrix[lane, row, column] = random.NextInSquare();
        }
    }

    /// <summary>
    /// W_u ← orth(H_u·Q_u), which spans what equation 13 gives but does not shrink. The eigen methods take G_u for Q_uᴴ,
    /// which makes it a subspace iteration.
    /// </summary>
    public void Update(ChannelView<T> h, int subband, ReadOnlySpan<int> positions, in SplitMatrix<T> beamRows)
    {
        int streams = Current.Columns;
        for (int lane = 0; lane < positions.Length; lane++)
            _channel.Receive(lane, h[subband, positions[lane]], _eigen ? _channel.Of(lane) : beamRows.RowRange(lane * streams, streams), Current.Lane(lane));
        if (_aligned)
            LaneSvd<T, TV>.Orthogonalize(Current, Current.Rows, LaneSvd<T, TV>.Exact, _powers);
        Orthonormalize(Current);
    }

    /// <summary>
    /// For columns of about unit size. Adding a fixed basis just above rounding level fills the columns that a channel of
    /// low rank leaves empty, so that their streams can come back.
    /// </summary>
    public void Orthonormalize(in LaneMatrix<T> matrix)
    {
        Elementwise<T, TV>.Blend(matrix.Flat, 1, _filler.Flat, 30 * Real.Epsilon<T>());
        LaneAlgebra<T, TV>.Orthonormalize(matrix, matrix.Rows, 0, _powers);
    }
}
