namespace BsPipeline.Beamforming;

/// <summary>The matrices that all users' <see cref="ModeTracker{T, TV}"/>s take turns with.</summary>
internal sealed class ModeScratch<T, TV>(Workspace<T, TV> workspace, CsiShape shape, int modes)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>A sounding, as rows in the order user's antenna, subband.</summary>
    public readonly SplitMatrix<T> Sounding = workspace.Matrix(shape.RxAntennas * shape.Subbands, shape.TxAntennas);

    /// <summary>The same in the modes.</summary>
    public readonly SplitMatrix<T> InModes = workspace.Matrix(shape.RxAntennas * shape.Subbands, modes);

    /// <summary>Takes coefficients in the modes before the last move to those after it.</summary>
    public readonly SplitMatrix<T> Change = workspace.Matrix(modes, modes);

    public readonly SplitMatrix<T> Term = workspace.Matrix(modes, shape.TxAntennas);
    public readonly SplitMatrix<T> Next = workspace.Matrix(modes, shape.TxAntennas);
    public readonly SplitMatrix<T> Filler = Orthonormalizer<T, TV>.RandomRows(workspace, modes, shape.TxAntennas);
    public readonly double[] Exact = new double[modes];
}

/// <summary>
/// Follows the strongest eigenvectors of a user's transmit covariance, by one subspace iteration for each move. It keeps that
/// covariance only as the modes times it, so its work grows with Nt and not with its square.
/// </summary>
internal sealed class ModeTracker<T, TV>(Workspace<T, TV> workspace, ModeScratch<T, TV> scratch)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Taking all of the noise out would leave a mode that has nothing else without any direction.
    private const double NoiseShare = 0.9;

    private readonly SplitMatrix<T> _pull = workspace.Matrix(scratch.Term.Rows, scratch.Term.Columns);

    /// <summary>Orthonormal rows, modes×Nt, strongest first.</summary>
    public SplitMatrix<T> Rows { get; } = workspace.Matrix(scratch.Term.Rows, scratch.Term.Columns);

    /// <summary>Their adjoint.</summary>
    public SplitMatrix<T> Columns { get; } = workspace.Matrix(scratch.Term.Columns, scratch.Term.Rows);

    /// <summary>Finds the modes of the sounding in the scratch alone.</summary>
    public void Start(double noise)
    {
        const int Iterations = 3;
        Elementwise<T, TV>.Clear(_pull);
        Elementwise<T, TV>.Copy(scratch.Filler, Rows);
        Move();
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            Project();
            Learn(share: 1, noise);
            Move();
        }
    }

    /// <summary>Takes the sounding in the scratch into the modes.</summary>
    public void Project() => Product<T, TV>.Multiply(scratch.Sounding, Columns, scratch.InModes);

    /// <summary>
    /// Gives the projected sounding this share of the covariance. Its noise would only slow the iteration down, and is taken out.
    /// </summary>
    public void Learn(double share, double noise)
    {
        Product<T, TV>.AdjointMultiply(scratch.InModes, scratch.Sounding, scratch.Term);
        Elementwise<T, TV>.Blend(scratch.Term, 1.0 / scratch.Sounding.Rows, Rows, -NoiseShare * noise);
        Elementwise<T, TV>.Blend(_pull, 1 - share, scratch.Term, share);
    }

    /// <summary>Moves the modes to what has been learnt, and leaves the change in the scratch.</summary>
    public void Move()
    {
        // A mode with next to no power stays where it is, and keeps its sign even if the noise has made its power negative.
        var (next, term) = (scratch.Next, scratch.Term);
        Span<double> powers = stackalloc double[Rows.Rows];
        Rows<T, TV>.Powers(_pull, powers);
        for (int mode = 0; mode < powers.Length; mode++)
        {
            SplitMatrix<T> pull = _pull.RowRange(mode, 1), own = Rows.RowRange(mode, 1);
            double size = Math.Sqrt(powers[mode]) + 1e-5 * Math.Sqrt(powers[0]) + 1e-12;
            double sign = Rows<T, TV>.Inner(own, pull).Real < 0 ? -1 : 1;
            Elementwise<T, TV>.Combine(
                sign / size, pull, (1e-5 * Math.Sqrt(powers[0]) + 1e-12) / size, own, next.RowRange(mode, 1));
        }

        Elementwise<T, TV>.Blend(next, 1, scratch.Filler, 1e-6);
        Rows<T, TV>.Orthonormalize(next, next.Rows, scratch.Exact);
        Rows<T, TV>.Orthonormalize(next, next.Rows, scratch.Exact);
        Layout<T, TV>.Adjoint(next, Columns);
        Product<T, TV>.Multiply(Rows, Columns, scratch.Change);
        Product<T, TV>.AdjointMultiply(scratch.Change, _pull, term);
        Elementwise<T, TV>.Copy(term, _pull);
        Elementwise<T, TV>.Copy(next, Rows);
    }
}
