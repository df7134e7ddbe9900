using System.Runtime.Intrinsics.X86;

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
    private readonly int _rows, _columns, _step;
    private readonly SplitMatrix<T> _padded, _packed, _left;

    /// <summary>H is rows × columns; the other factor has <paramref name="rank"/> columns or rows.</summary>
    public InterleavedProduct(Workspace<T, TV> workspace, int rows, int columns, int rank)
    {
        (_rows, _columns) = (rows, columns);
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
        var compact = ((StridedMatrix<T>)_left).Transposed;
        w.CopyTo(compact);
        fixed (T* source = h)
            Product<T, TV>.AdjointMultiplyInterleaved(compact, WholeVectors(source, h.Length), _step, c, upcoming);
    }

    /// <summary>Y = scale·H·Qᴴ</summary>
    [MethodImpl(AggressiveOptimization)]
    public void MultiplyAdjoint(ReadOnlySpan<T> h, in SplitMatrix<T> q, double scale, in StridedMatrix<T> y)
    {
        Shape.Require(q.Rows == _left.Rows && q.Columns == _columns && y.Rows == _rows && y.Columns == q.Rows);
        Pack(q, TV.Constant(scale));
        int height = TV.HasManyRegisters ? 4 : 2;
        T* sums = stackalloc T[16];
        fixed (T* source = h)
        {
            T* data = WholeVectors(source, h.Length);
            for (int row = 0; row < _rows; row += height)
            {
                for (int column = 0; column < q.Rows; column += 2)
                {
                    int rows = Math.Min(height, _rows - row);
                    T* first = data + (nint)row * _step;
                    T* upcoming = first + (2 * height + column % 4 * height / 4) * _step;
                    Tile(first, _step, rows, _packed.Row(column / 2), upcoming, sums);
                    Scatter(sums, rows, column + 1 < q.Rows, y, row, column);
                }
            }
        }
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

    [MethodImpl(AggressiveInlining)]
    private static void Scatter(T* sums, int rows, bool twoColumns, in StridedMatrix<T> y, int row, int column)
    {
        nint imag = y.Imag, next = y.ColumnStride;
        T* to = y.Data + (nint)row * y.RowStride + column * next;
        for (; rows > 0; rows--, sums += 4, to += y.RowStride)
        {
            *to = sums[0];
            to[imag] = sums[1];
            if (twoColumns)
            {
                to[next] = sums[2];
                to[next + imag] = sums[3];
            }
        }
    }

    /// <summary>Real dot products of up to four rows of H with four packed rows, in row-major order.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Tile(T* h0, nint step, int rows, T* packed, T* upcoming, T* sums)
    {
        // Missing rows repeat the first one, and their sums are ignored.
        T* h1 = rows > 1 ? h0 + step : h0, h2 = rows > 2 ? h0 + 2 * step : h0, h3 = rows > 3 ? h0 + 3 * step : h0;
        TV s00 = default, s01 = default, s02 = default, s03 = default, s10 = default, s11 = default, s12 = default, s13 = default;
        TV s20 = default, s21 = default, s22 = default, s23 = default, s30 = default, s31 = default, s32 = default, s33 = default;
        for (nint i = 0; i < step; i += TV.Count, packed += 4 * TV.Count)
        {
            if (Sse.IsSupported)
            {
                Sse.Prefetch1(upcoming + i);
                if (TV.HasManyRegisters)
                    Sse.Prefetch1(upcoming + step + i);
            }

            TV q0 = TV.Load(packed), q1 = TV.Load(packed + TV.Count);
            TV q2 = TV.Load(packed + 2 * TV.Count), q3 = TV.Load(packed + 3 * TV.Count);
            Accumulate(TV.Load(h0 + i), q0, q1, q2, q3, ref s00, ref s01, ref s02, ref s03);
            Accumulate(TV.Load(h1 + i), q0, q1, q2, q3, ref s10, ref s11, ref s12, ref s13);
            if (TV.HasManyRegisters)
            {
                Accumulate(TV.Load(h2 + i), q0, q1, q2, q3, ref s20, ref s21, ref s22, ref s23);
                Accumulate(TV.Load(h3 + i), q0, q1, q2, q3, ref s30, ref s31, ref s32, ref s33);
            }
        }

        // Each fold halves the number of vectors and keeps the order, until every lane holds one whole sum.
        if (TV.Count == 2)
        {
            StorePair(Fold(s00, s01), Fold(s02, s03), sums);
            StorePair(Fold(s10, s11), Fold(s12, s13), sums + 4);
            StorePair(Fold(s20, s21), Fold(s22, s23), sums + 8);
            StorePair(Fold(s30, s31), Fold(s32, s33), sums + 12);
            return;
        }

        TV r0 = Fold(Fold(s00, s01), Fold(s02, s03)), r1 = Fold(Fold(s10, s11), Fold(s12, s13)), r2 = default, r3 = default;
        if (TV.HasManyRegisters)
            (r2, r3) = (Fold(Fold(s20, s21), Fold(s22, s23)), Fold(Fold(s30, s31), Fold(s32, s33)));
        if (TV.Count == 4)
        {
            StorePair(r0, r1, sums);
            StorePair(r2, r3, sums + 8);
        }
        else if (TV.Count == 8)
        {
            StorePair(Fold(r0, r1), Fold(r2, r3), sums);
        }
        else
        {
            TV.Store(Fold(Fold(r0, r1), Fold(r2, r3)), sums);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Accumulate(TV h, TV q0, TV q1, TV q2, TV q3, ref TV s0, ref TV s1, ref TV s2, ref TV s3)
    {
        s0 = TV.AddProduct(s0, h, q0);
        s1 = TV.AddProduct(s1, h, q1);
        s2 = TV.AddProduct(s2, h, q2);
        s3 = TV.AddProduct(s3, h, q3);
    }

    [MethodImpl(AggressiveInlining)]
    private static TV Fold(TV a, TV b) => TV.Evens(a, b) + TV.Odds(a, b);

    [MethodImpl(AggressiveInlining)]
    private static void StorePair(TV a, TV b, T* destination)
    {
        TV.Store(a, destination);
        TV.Store(b, destination + TV.Count);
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
                StorePair(TV.ZipLower(x.Re, x.Im), TV.ZipLower(-x.Im, x.Re), to);
                StorePair(TV.ZipUpper(x.Re, x.Im), TV.ZipUpper(-x.Im, x.Re), to + 4 * TV.Count);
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
