namespace BsPipeline.Numerics;

/// <summary>
/// The unitary two-dimensional DFTs of two planar arrays, one along a matrix's rows and one along its columns. Element (m, n) of
/// an array has index m·columns + n. Each axis is a small dense product, so any size works.
/// </summary>
internal sealed class ArrayTransform<T, TV>(
    Workspace<T, TV> workspace, (int Rows, int Columns) down, (int Rows, int Columns) across)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _downMajor = Dft(workspace, down.Rows), _downMinor = Dft(workspace, down.Columns);
    private readonly SplitMatrix<T> _acrossMajor = Dft(workspace, across.Rows), _acrossMinor = Dft(workspace, across.Columns);
    private readonly SplitMatrix<T> _half = workspace.Matrix(down.Rows * down.Columns, across.Rows * across.Columns);
    private readonly SplitMatrix<T> _turned = workspace.Matrix(across.Rows * across.Columns, down.Rows * down.Columns);
    private readonly SplitMatrix<T> _turnedHalf = workspace.Matrix(across.Rows * across.Columns, down.Rows * down.Columns);

    /// <summary>X ← D·X·Aᴴ</summary>
    public void ToBins(in SplitMatrix<T> x) => Apply(x, inverse: false);

    /// <summary>X ← Dᴴ·X·A</summary>
    public void ToAntennas(in SplitMatrix<T> x) => Apply(x, inverse: true);

    /// <summary>The whole transform of one array, as a matrix.</summary>
    public static SplitMatrix<T> Dft(Workspace<T, TV> workspace, int rows, int columns = 1)
    {
        int n = rows * columns;
        var dft = workspace.Matrix(n, n);
        for (int row = 0; row < n && !DryRun.IsActive; row++)
        {
            for (int column = 0; column < n; column++)
            {
                double angle = -Math.Tau * (row / columns * (column / columns) % rows) / rows;
                dft[row, column] = Complex.FromPolarCoordinates(
                    1 / Math.Sqrt(n), angle - Math.Tau * (row * column % columns) / columns);
            }
        }

        return dft;
    }

    private static void AlongRows(
        in SplitMatrix<T> x, in SplitMatrix<T> half, in SplitMatrix<T> major, in SplitMatrix<T> minor, bool inverse)
    {
        int rows = major.Rows, columns = minor.Rows;
        for (int m = 0; m < rows; m++)
            Multiply(minor, x.RowRange(m * columns, columns), half.RowRange(m * columns, columns), inverse);
        for (int n = 0; n < columns; n++)
            Multiply(major, half.EveryNthRow(n, columns), x.EveryNthRow(n, columns), inverse);
    }

    private static void Multiply(in SplitMatrix<T> dft, in SplitMatrix<T> from, in SplitMatrix<T> to, bool inverse)
    {
        if (inverse)
            Product<T, TV>.AdjointMultiply(dft, from, to);
        else
            Product<T, TV>.Multiply(dft, from, to);
    }

    private void Apply(in SplitMatrix<T> x, bool inverse)
    {
        AlongRows(x, _half, _downMajor, _downMinor, inverse);
        Layout<T, TV>.Adjoint(x, _turned);
        AlongRows(_turned, _turnedHalf, _acrossMajor, _acrossMinor, inverse);
        Layout<T, TV>.Adjoint(_turned, x);
    }
}
