namespace BsPipeline.Beamforming;

/// <summary>
/// One thread's products with a <see cref="PriceMetric{T, TV}"/>. They take matrices of up to so many columns or rows with an
/// entry for each antenna, and the result may take the factor's place.
/// </summary>
internal sealed class PriceProducts<T, TV>(Workspace<T, TV> workspace, PriceMetric<T, TV> metric, int maxColumns, int maxRows)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _alongColumns = workspace.Matrix(metric.MaxRows, maxColumns);
    private readonly SplitMatrix<T> _columns = workspace.Matrix(metric.Diagonal.Length, maxColumns);
    private readonly SplitMatrix<T> _alongRows = workspace.Matrix(maxRows, metric.MaxRows);
    private readonly SplitMatrix<T> _rows = workspace.Matrix(maxRows, metric.Diagonal.Length);

    /// <summary>Q·x</summary>
    public void Weigh(in SplitMatrix<T> x, in SplitMatrix<T> to) => OnColumns(metric.Diagonal, 1, metric.V, metric.V, x, to);

    /// <summary>The same without the rows that have been factored.</summary>
    public void WeighRest(in SplitMatrix<T> x, in SplitMatrix<T> to)
    {
        var rest = metric.V.RowRange(metric.A.Rows, metric.V.Rows - metric.A.Rows);
        OnColumns(metric.Diagonal, 1, rest, rest, x, to);
    }

    /// <summary>Zᴴ·x, which whitens the adjoint of a channel.</summary>
    public void Whiten(in SplitMatrix<T> x, in SplitMatrix<T> to) => OnColumns(metric.Scales, -1, metric.A, metric.B, x, to);

    /// <summary>Z·x, which takes a whitened precoder to the antennas.</summary>
    public void Unwhiten(in SplitMatrix<T> x, in SplitMatrix<T> to) => OnColumns(metric.Scales, -1, metric.B, metric.A, x, to);

    /// <summary>Z⁻¹·x, which takes it back.</summary>
    public void Rewhiten(in SplitMatrix<T> x, in SplitMatrix<T> to)
    {
        Weigh(x, to);
        Whiten(to, to);
    }

    /// <summary>x·Z</summary>
    public void WhitenRows(in SplitMatrix<T> x, in SplitMatrix<T> to) => OnRows(metric.B, metric.A, x, to);

    /// <summary>x·Zᴴ</summary>
    public void UnwhitenRows(in SplitMatrix<T> x, in SplitMatrix<T> to) => OnRows(metric.A, metric.B, x, to);

    /// <summary>(diag(diagonal) + sign·leftᴴ·right)·x</summary>
    private void OnColumns(
        ReadOnlySpan<double> diagonal, double sign, in SplitMatrix<T> left, in SplitMatrix<T> right, in SplitMatrix<T> x,
        in SplitMatrix<T> to)
    {
        SplitMatrix<T> along = _alongColumns.Corner(right.Rows, x.Columns), term = _columns.Corner(x.Rows, x.Columns);
        if (right.Rows > 0)
            Product<T, TV>.Multiply(right, x, along);
        Rows<T, TV>.Scale(x, diagonal, 1, to);
        if (right.Rows == 0)
            return;
        Product<T, TV>.AdjointMultiply(left, along, term);
        Elementwise<T, TV>.Blend(to, 1, term, sign);
    }

    /// <summary>x·(D^−½ − leftᴴ·right)</summary>
    private void OnRows(in SplitMatrix<T> left, in SplitMatrix<T> right, in SplitMatrix<T> x, in SplitMatrix<T> to)
    {
        SplitMatrix<T> along = _alongRows.Corner(x.Rows, left.Rows), term = _rows.RowRange(0, x.Rows);
        Rows<T, TV>.MultiplyAdjoint(x, left, along);
        Elementwise<T, TV>.ScaleColumns(x, metric.ScaleRow, to);
        if (left.Rows == 0)
            return;
        Product<T, TV>.Multiply(along, right, term);
        Elementwise<T, TV>.Blend(to, 1, term, -1);
    }
}
