namespace BsPipeline.Beamforming;

/// <summary>Gives first combiners to users without warm state, and leaves the others' alone.</summary>
internal sealed class CombinerStarter<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int SubspaceIterations = 2;

    private readonly LaneMatrix<T> _start = workspace.Lanes(options.Users, options.RxAntennas, options.Streams);
    private readonly EigenStart<T, TV>? _exact = options.Start == CombinerStart.Ezf ? new(workspace, options) : null;

    public void Start(ChannelView<T> h, Band<T, TV>[] bands, ReadOnlySpan<int> ids, ReadOnlySpan<int> positions, ReadOnlySpan<bool> wanted, ISlotBudget budget)
    {
        int iterations = options.Start == CombinerStart.Subspace ? SubspaceIterations : 0;
        foreach (var band in bands)
        {
            _exact?.Compute(h, band, positions, wanted, _start);
            for (int lane = 0; _exact is null && lane < positions.Length; lane++)
            {
                if (wanted[lane])
                    Combiners<T, TV>.Randomize(_start, lane, new SplitMix(options.Seed, ids[positions[lane]] + (1L << 32)));
            }

            band.Combiners.Orthonormalize(_start);
            for (int i = 0; i < iterations && budget.Allows(ExtraWork.StartStep); i++)
                Iterate(h, band, positions, wanted);
            for (int lane = 0; lane < positions.Length; lane++)
            {
                if (wanted[lane])
                    Adopt(band, lane, positions[lane]);
            }
        }
    }

    private void Iterate(ChannelView<T> h, Band<T, TV> band, ReadOnlySpan<int> positions, ReadOnlySpan<bool> wanted)
    {
        var channel = band.Channel;
        for (int lane = 0; lane < positions.Length; lane++)
        {
            if (wanted[lane] && channel.Project(lane, _start.Lane(lane), h[band.Index, positions[lane]], 1) == UserStatus.Served)
                channel.Receive(lane, h[band.Index, positions[lane]], channel.Of(lane), _start.Lane(lane));
        }

        band.Combiners.Orthonormalize(_start);
    }

    /// <summary>
    /// Two users with the same channel get the same combiners, a poor fixed point. Turning user u's by u radians changes no
    /// subspace but makes them quantise differently, which frees them in hybrid mode.
    /// </summary>
    private void Adopt(Band<T, TV> band, int lane, int position)
    {
        var turn = Complex.FromPolarCoordinates(1, position);
        LaneMatrix<T> current = band.Combiners.Current, uplink = band.UplinkPowers;
        for (int column = 0; column < current.Columns; column++)
        {
            uplink[lane, 0, column] = 1;
            for (int row = 0; row < current.Rows; row++)
                current[lane, row, column] = turn * _start[lane, row, column];
        }
    }
}
