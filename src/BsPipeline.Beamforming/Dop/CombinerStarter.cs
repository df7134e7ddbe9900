namespace BsPipeline.Beamforming;

/// <summary>Gives first combiners to users without warm state, and leaves the others' alone.</summary>
internal sealed class CombinerStarter<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, EffectiveChannel<T, TV> channel, Combiners<T, TV> combiners)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int SubspaceIterations = 2;

    private readonly LaneMatrix<T> _start = workspace.Lanes(options.Users, options.RxAntennas, options.Streams);
    private readonly EigenStart<T, TV>? _exact = options.Start == CombinerStart.Ezf ? new(workspace, options, channel) : null;

    public void Start(ChannelView<T> h, ReadOnlySpan<int> ids, ReadOnlySpan<int> positions, ReadOnlySpan<bool> wanted, ISlotBudget budget)
    {
        if (_exact is not null)
        {
            _exact.Compute(h, positions, wanted, _start);
        }
        else
        {
            for (int lane = 0; lane < positions.Length; lane++)
            {
                if (wanted[lane])
                    Combiners<T, TV>.Randomize(_start, lane, new SplitMix(options.Seed, ids[positions[lane]] + (1L << 32)));
            }
        }

        combiners.Orthonormalize(_start);
        for (int i = 0; options.Start == CombinerStart.Subspace && i < SubspaceIterations && budget.Allows(ExtraWork.StartStep); i++)
        {
            for (int lane = 0; lane < positions.Length; lane++)
            {
                if (wanted[lane] && channel.Project(lane, _start.Lane(lane), h[positions[lane]], 1) == UserStatus.Served)
                    channel.Receive(lane, h[positions[lane]], channel.Of(lane), _start.Lane(lane));
            }

            combiners.Orthonormalize(_start);
        }

        for (int lane = 0; lane < positions.Length; lane++)
        {
            if (wanted[lane])
                Adopt(lane, positions[lane]);
        }
    }

    /// <summary>
    /// Two users with the same channel get the same combiners, a poor fixed point. Turning user u's by u radians changes no
    /// subspace but makes them quantise differently, which frees them in hybrid mode.
    /// </summary>
    private void Adopt(int lane, int position)
    {
        var turn = Complex.FromPolarCoordinates(1, position);
        var current = combiners.Current;
        for (int row = 0; row < current.Rows; row++)
        {
            for (int column = 0; column < current.Columns; column++)
                current[lane, row, column] = turn * _start[lane, row, column];
        }
    }
}
