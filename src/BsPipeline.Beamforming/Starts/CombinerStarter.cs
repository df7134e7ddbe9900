namespace BsPipeline.Beamforming;

/// <summary>Gives first combiners to users without warm state, and leaves the others' alone.</summary>
internal sealed class CombinerStarter<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, Orthonormalizer<T, TV> orthonormalizer)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int SubspaceIterations = 2;

    private readonly LaneMatrix<T> _start = workspace.Lanes(options.Users, options.RxAntennas, options.Streams);
    private readonly EigenStart<T, TV>? _exact = options.Start == CombinerStart.Ezf ? new(workspace, options) : null;

    /// <summary><paramref name="wanted"/> has an entry for each lane.</summary>
    public void Start(in Slot slot, Band<T, TV> band, ReadOnlySpan<int> positions, ReadOnlySpan<bool> wanted)
    {
        Find(slot, band.Channel, band.Index, positions, wanted);
        for (int lane = 0; lane < positions.Length; lane++)
        {
            if (wanted[lane])
                Adopt(band, lane, positions[lane]);
        }
    }

    /// <summary>Returns one subband's combiners, valid until the next call. The channel is its scratch.</summary>
    public LaneMatrix<T> Find(
        in Slot slot, EffectiveChannel<T, TV> channel, int subband, ReadOnlySpan<int> positions, ReadOnlySpan<bool> wanted)
    {
        _exact?.Compute(slot.H, channel, subband, positions, wanted, _start);
        for (int lane = 0; _exact is null && lane < positions.Length; lane++)
        {
            var random = new SplitMix(options.Seed, slot.Beams.UserIds[positions[lane]] + (1L << 32));
            if (wanted[lane])
                Orthonormalizer<T, TV>.Randomize(_start, lane, random);
        }

        orthonormalizer.Apply(_start);
        int iterations = options.Start == CombinerStart.Subspace ? SubspaceIterations : 0;
        for (int i = 0; i < iterations && slot.Budget.Allows(ExtraWork.StartStep); i++)
        {
            for (int lane = 0; lane < positions.Length; lane++)
            {
                var own = slot.H[subband, positions[lane]];
                if (wanted[lane] && channel.Project(lane, _start.Lane(lane), own, 1) == UserStatus.Served)
                    channel.Receive(lane, own, channel.Of(lane), _start.Lane(lane));
            }

            orthonormalizer.Apply(_start);
        }

        return _start;
    }

    /// <summary>
    /// Two users with the same channel get the same combiners, a poor fixed point. Turning user u's by u radians changes no
    /// subspace but makes them quantise differently, which frees them in hybrid mode.
    /// </summary>
    private void Adopt(Band<T, TV> band, int lane, int position)
    {
        var turn = Complex.FromPolarCoordinates(1, position);
        LaneMatrix<T> combiners = band.Combiners, mixing = band.Mixing;
        for (int column = 0; column < combiners.Columns; column++)
        {
            for (int row = 0; row < mixing.Rows; row++)
                mixing[lane, row, column] = row == column ? 1 : 0;
            for (int row = 0; row < combiners.Rows; row++)
                combiners[lane, row, column] = turn * _start[lane, row, column];
        }
    }
}
