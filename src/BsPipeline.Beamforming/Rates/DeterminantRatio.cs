namespace BsPipeline.Beamforming;

/// <summary>
/// det(AᴴA)/det(BᴴB) for each user's two tall matrices of Ns columns. Gram–Schmidt on the columns never forms AᴴA, in which
/// single precision would lose the noise under a strong interferer.
/// </summary>
internal sealed class DeterminantRatio<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LaneMatrix<T> _denominator =
        workspace.Lanes(options.Users, options.Streams + options.TotalStreams, options.Streams);
    private readonly LaneMatrix<T> _above = workspace.Lanes(options.Users, 1, options.Streams);
    private readonly LaneMatrix<T> _below = workspace.Lanes(options.Users, 1, options.Streams);

    /// <summary>B, to be filled before <see cref="Factor"/>.</summary>
    public LaneMatrix<T> Denominator(int rows) => _denominator.RowRange(0, rows);

    /// <summary>Destroys A and B.</summary>
    public void Factor(in LaneMatrix<T> numerator, int denominatorRows)
    {
        LaneAlgebra<T, TV>.GramSchmidt(numerator, numerator.Rows, 0, _above);
        LaneAlgebra<T, TV>.GramSchmidt(Denominator(denominatorRows), denominatorRows, 0, _below);
    }

    public double Log2(int user)
    {
        double log = 0, ratio = 1;
        for (int s = 0; s < _above.Columns; s++)
        {
            ratio *= _above[user, 0, s].Real / _below[user, 0, s].Real;
            if (ratio > 1e200)
            {
                log += Math.Log2(ratio);
                ratio = 1;
            }
        }

        return log + Math.Log2(ratio);
    }
}
