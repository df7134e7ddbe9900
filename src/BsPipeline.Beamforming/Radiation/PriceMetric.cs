namespace BsPipeline.Beamforming;

/// <summary>
/// The matrix Q of the <see cref="Prices"/> at the antennas, which is a diagonal D plus VᴴV for a few rows V. Its whitener, with
/// ZᴴQZ = I, has the same form: Z = D^−½ − BᴴA. Potter's square-root update adds one row to A and B for each row of V.
/// </summary>
internal sealed class PriceMetric<T, TV>(Workspace<T, TV> workspace, int antennas, int maxRows)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _v = workspace.Matrix(maxRows, antennas), _a = workspace.Matrix(maxRows, antennas);
    private readonly SplitMatrix<T> _b = workspace.Matrix(maxRows, antennas), _scaleRow = workspace.Matrix(1, antennas);
    private readonly double[] _scales = new double[antennas];
    private int _rows, _factored;

    public int MaxRows => maxRows;

    /// <summary>D, to be written before <see cref="TakeDiagonal"/>.</summary>
    public double[] Diagonal { get; } = new double[antennas];

    /// <summary>D^−½, as numbers and as a row.</summary>
    public ReadOnlySpan<double> Scales => _scales;

    /// <inheritdoc cref="Scales"/>
    public SplitMatrix<T> ScaleRow => _scaleRow;

    public SplitMatrix<T> V => _v.RowRange(0, _rows);

    /// <summary>For the rows that have been factored.</summary>
    public SplitMatrix<T> A => _a.RowRange(0, _factored);

    /// <inheritdoc cref="A"/>
    public SplitMatrix<T> B => _b.RowRange(0, _factored);

    /// <summary>Starts again with no rows.</summary>
    public void TakeDiagonal()
    {
        (_rows, _factored) = (0, 0);
        for (int antenna = 0; antenna < antennas; antenna++)
            _scaleRow[0, antenna] = _scales[antenna] = 1 / Math.Sqrt(Diagonal[antenna]);
    }

    /// <summary>Returns a further row of V, to be written.</summary>
    public SplitMatrix<T> AddRow() => _v.RowRange(_rows++, 1);

    /// <summary>Makes Z the whitener of all rows so far. With u = v·Z, it takes γ·Z·uᴴu off Z for each new one.</summary>
    public void Factor(PriceProducts<T, TV> products)
    {
        for (; _factored < _rows; _factored++)
        {
            SplitMatrix<T> u = _a.RowRange(_factored, 1), b = _b.RowRange(_factored, 1);
            products.WhitenRows(_v.RowRange(_factored, 1), u);
            products.UnwhitenRows(u, b);
            double root = Math.Sqrt(1 + Elementwise<T, TV>.Power(u));
            Elementwise<T, TV>.Scale(b, 1 / (root * (root + 1)), b);
        }
    }
}
