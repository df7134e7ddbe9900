namespace BsPipeline.Numerics;

/// <summary>
/// The products of <see cref="InterleavedProduct{T, TV}"/> for an H of 16-bit (re, im) pairs. The other factor is rounded to as
/// many bits as no H can overflow.
/// </summary>
internal sealed unsafe class IntegerChannelProduct<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly int _rows, _columns, _step, _maxBeamPart;
    private readonly double _combinerScale;
    private readonly SplitMatrix<T> _padded, _packed, _left;

    /// <summary>H is rows × columns; the other factor has <paramref name="rank"/> columns or rows.</summary>
    public IntegerChannelProduct(Workspace<T, TV> workspace, int rows, int columns, int rank)
    {
        _rows = rows;
        _columns = columns;
        _step = (columns + TV.Count - 1) / TV.Count * TV.Count;
        _padded = workspace.Matrix(_step == columns ? 0 : 1, rows * _step / 2);
        _packed = workspace.Matrix((rank + 1) / 2, 2 * _step);
        _left = workspace.Matrix(rank, rows);
        _combinerScale = IntegerScales.OfUnitColumn(rows);
        _maxBeamPart = IntegerScales.LimitAgainstSamples(_step / TV.Count);
    }

    /// <summary>C = scale·Wᴴ·H, for a W whose columns have at most unit norm.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void AdjointMultiply(
        in StridedMatrix<T> w, ReadOnlySpan<short> h, double scale, in SplitMatrix<T> c, Lookahead upcoming)
    {
        Shape.Require(c.Columns == _columns);
        w.CopyTo(((StridedMatrix<T>)_left).Transposed);
        Integers<T, TV>.RoundLeft(_left, _combinerScale, conjugate: true, _left);
        fixed (short* source = h)
            Product<T, TV>.MultiplyIntegers(_left, WholeVectors(source, h.Length), _step, scale / _combinerScale, c, upcoming);
    }

    /// <summary>Y = scale·H·Qᴴ</summary>
    [MethodImpl(AggressiveOptimization)]
    public void MultiplyAdjoint(ReadOnlySpan<short> h, in SplitMatrix<T> q, double scale, in StridedMatrix<T> y)
    {
        Shape.Require(q.Rows == _left.Rows && q.Columns == _columns && y.Rows == _rows && y.Columns == q.Rows);
        double largest = Elementwise<T, TV>.LargestPart(q);
        TV factor = TV.Constant(IntegerScales.For(largest, _maxBeamPart));
        for (int row = 0; row < q.Rows; row++)
        {
            T* to = _packed.Row(row / 2) + row % 2 * 2 * TV.Count, from = q.Row(row);
            for (int i = 0; i < q.Columns; i += TV.Count, to += 4 * TV.Count)
            {
                var x = Wide<T, TV>.Load(from + i, q.Imag) * factor;
                Wide<T, TV>.Store(Integers<T, TV>.Left(x.Re, -x.Im), to, TV.Count);
            }
        }

        T unit = Real.From<T>(scale * largest / _maxBeamPart);
        fixed (short* source = h)
            RowDots<T, TV, IntegerForm>.Run(WholeVectors(source, h.Length), _step, _packed, unit, y);
    }

    [MethodImpl(AggressiveOptimization)]
    private T* WholeVectors(short* source, int length)
    {
        Shape.Require(length == 2 * _rows * _columns);
        if (_columns == _step)
            return (T*)source;
        for (nint row = 0; row < _rows; row++)
            new ReadOnlySpan<T>((T*)source + row * _columns, _columns).CopyTo(new(_padded.Data + row * _step, _columns));
        return _padded.Data;
    }
}
