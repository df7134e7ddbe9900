namespace BsPipeline.Beamforming;

/// <summary>Makes each lane's combiner orthonormal, whatever its rank.</summary>
internal sealed class Orthonormalizer<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly LaneMatrix<T> _filler, _powers;

    public Orthonormalizer(Workspace<T, TV> workspace, int lanes, int rows, int columns)
    {
        _powers = workspace.Lanes(lanes, 1, columns);
        _filler = workspace.Lanes(lanes, rows, columns);
        if (DryRun.IsActive)
            return;
        for (int lane = 0; lane < _filler.Lanes; lane++)
            Randomize(_filler, lane, new SplitMix(0, 0));
        LaneAlgebra<T, TV>.Orthonormalize(_filler, _filler.Rows, 0, _powers);
    }

    public static SplitMatrix<T> RandomRows(Workspace<T, TV> workspace, int rows, int columns)
    {
        var matrix = workspace.Matrix(rows, columns);
        var random = new SplitMix(0, 0);
        for (int i = 0; i < rows * columns && !DryRun.IsActive; i++)
            matrix[i % rows, i / rows] = random.NextInSquare();
        return matrix;
    }

    public static void Randomize(in LaneMatrix<T> matrix, int lane, SplitMix random)
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            for (int column = 0; column < matrix.Columns; column++)
                matrix[lane, row, column] = random.NextInSquare();
        }
    }

    /// <summary>
    /// For columns of about unit size. Adding a fixed basis just above rounding level fills the columns that a channel of
    /// low rank leaves empty, so that their streams can come back.
    /// </summary>
    public void Apply(in LaneMatrix<T> matrix)
    {
        Elementwise<T, TV>.Blend(matrix.Flat, 1, _filler.Flat, 30 * Real.Epsilon<T>());
        LaneAlgebra<T, TV>.Orthonormalize(matrix, matrix.Rows, 0, _powers);
    }
}
