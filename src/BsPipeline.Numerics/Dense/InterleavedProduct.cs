namespace BsPipeline.Numerics;

/// <summary>
/// Products with a caller's dense row-major matrix H of (re, im) pairs. H is read in place when its rows are whole
/// vectors and through a padded copy otherwise, and never beyond its span. The memory after H is prefetched,
/// because callers go through a stack of such matrices in order.
/// </summary>
internal sealed unsafe class InterleavedProduct<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Each element of a W in a lane takes cache lines of its own, so a W with more than this many is copied together first.
    private const int MaxScattered = 64;

    private readonly int _rows, _columns, _step;
    private readonly SplitMatrix<T> _padded, _packed, _left;

    /// <summary>H is rows × columns; the other factor has <paramref name="rank"/> columns or rows.</summary>
    public InterleavedProduct(Workspace<T, TV> workspace, int rows, int columns, int rank)
    {
        _rows = rows;
        _columns = columns;
        _step = 2 * ((columns + TV.Count - 1) / TV.Count * TV.Count);
        _padded = workspace.Matrix(_step == 2 * columns ? 0 : 1, rows * _step / 2);
        _packed = workspace.Matrix((rank + 1) / 2, 2 * _step);
        _left = workspace.Matrix(rank, rows);
    }

    /// <summary>C = Wᴴ·H</summary>
    public void AdjointMultiply(in StridedMatrix<T> w, ReadOnlySpan<T> h, in SplitMatrix<T> c) =>
        AdjointMultiply(w, h, c, Lookahead.After(h));

    /// <summary>The same, for a caller who chooses what is prefetched.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void AdjointMultiply(in StridedMatrix<T> w, ReadOnlySpan<T> h, in SplitMatrix<T> c, Lookahead upcoming)
    {
        Shape.Require(c.Columns == _columns);
        var compact = w;
        if (w.Rows * w.Columns > MaxScattered)
            w.CopyTo(compact = ((StridedMatrix<T>)_left).Transposed);
        fixed (T* source = h)
            Product<T, TV>.AdjointMultiplyInterleaved(compact, WholeVectors(source, h.Length), _step, c, upcoming);
    }

    /// <summary>Y = scale·H·Qᴴ</summary>
    [MethodImpl(AggressiveOptimization)]
    public void MultiplyAdjoint(ReadOnlySpan<T> h, in SplitMatrix<T> q, double scale, in StridedMatrix<T> y)
    {
        Shape.Require(q.Rows == _left.Rows && q.Columns == _columns && y.Rows == _rows && y.Columns == q.Rows);
        Pack(q, TV.Constant(scale));
        fixed (T* source = h)
            RowDots<T, TV, PlainForm>.Run(WholeVectors(source, h.Length), _step, _packed, T.One, y);
    }

    /// <summary>C = scale·H</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Split(ReadOnlySpan<T> h, double scale, in SplitMatrix<T> c)
    {
        Shape.Require(c.Rows == _rows && c.Columns == _columns);
        fixed (T* source = h)
        {
            T* data = WholeVectors(source, h.Length);
            TV factor = TV.Constant(scale);
            for (int row = 0; row < _rows; row++, data += _step)
            {
                for (int i = 0; i < _columns; i += TV.Count)
                    Wide<T, TV>.Store(Wide<T, TV>.LoadInterleaved(data + 2 * i) * factor, c.Row(row) + i, c.Imag);
            }
        }
    }

    /// <summary>
    /// Turns each row q into the real rows (re, im, …) and (−im, re, …), whose dot products with a row h are the real
    /// and imaginary parts of h·qᴴ. Two rows of Q share a packed row, vector by vector.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private void Pack(in SplitMatrix<T> q, TV scale)
    {
        for (int row = 0; row < q.Rows; row++)
        {
            T* to = _packed.Row(row / 2) + row % 2 * 2 * TV.Count, from = q.Row(row);
            for (int i = 0; i < q.Columns; i += TV.Count, to += 8 * TV.Count)
            {
                var x = Wide<T, TV>.Load(from + i, q.Imag) * scale;
                Wide<T, TV>.Store(new(TV.ZipLower(x.Re, x.Im), TV.ZipLower(-x.Im, x.Re)), to, TV.Count);
                Wide<T, TV>.Store(new(TV.ZipUpper(x.Re, x.Im), TV.ZipUpper(-x.Im, x.Re)), to + 4 * TV.Count, TV.Count);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private T* WholeVectors(T* source, int length)
    {
        int width = 2 * _columns;
        Shape.Require(length == _rows * width);
        if (width == _step)
            return source;
        for (int row = 0; row < _rows; row++)
            new ReadOnlySpan<T>(source + (nint)row * width, width).CopyTo(new(_padded.Data + (nint)row * _step, width));
        return _padded.Data;
    }
}
