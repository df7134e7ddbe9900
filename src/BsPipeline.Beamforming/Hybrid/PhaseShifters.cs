namespace BsPipeline.Beamforming;

/// <summary>A bank of phase shifters, antennas × chains: its words and the weights that they stand for.</summary>
internal static class PhaseShifters<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>A target whose columns are these rows' adjoints. Sub-arrays beyond the rows take them again in turn.</summary>
    public static void AimAt(in SplitMatrix<T> rows, BeamformerOptions options, in SplitMatrix<T> target)
    {
        Layout<T, TV>.Adjoint(rows, target.Corner(target.Rows, rows.Rows));
        for (int antenna = 0; target.Columns > rows.Rows && antenna < target.Rows; antenna++)
        {
            int chain = options.ChainOf(antenna);
            target[antenna, chain] = target[antenna, chain % rows.Rows];
        }
    }

    /// <summary>
    /// The first chains take the phases of the target, which is destroyed. Each further chain takes the phases of what the
    /// earlier ones left of a target column, so the span only grows and baseband refinement can only gain.
    /// </summary>
    public static void Set(in SplitMatrix<T> target, int bits, in SplitMatrix<T> words, in SplitMatrix<T> weights)
    {
        int antennas = target.Rows, round = target.Columns;
        for (int first = 0; first < weights.Columns; first += round)
        {
            int chains = Math.Min(round, weights.Columns - first);
            if (first > 0)
                Phases<T, TV>.Deflate(target, weights.Block(0, first - round, antennas, round));
            Phases<T, TV>.Quantize(
                target.Corner(antennas, chains), bits, 1 / Math.Sqrt(antennas),
                words.Block(0, first, antennas, chains), weights.Block(0, first, antennas, chains));
        }
    }
}
