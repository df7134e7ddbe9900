namespace BsPipeline.Numerics;

/// <summary>A view with any strides, for moving small matrices between layouts element by element.</summary>
internal readonly unsafe struct StridedMatrix<T>(T* data, int rows, int columns, int rowStride, int columnStride, int imag)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly T* Data = data;
    public readonly int Rows = rows;
    public readonly int Columns = columns;
    public readonly int RowStride = rowStride;
    public readonly int ColumnStride = columnStride;
    public readonly int Imag = imag;

    public StridedMatrix<T> Transposed => new(Data, Columns, Rows, ColumnStride, RowStride, Imag);

    [MethodImpl(AggressiveInlining)]
    public static implicit operator StridedMatrix<T>(SplitMatrix<T> m) => new(m.Data, m.Rows, m.Columns, m.Stride, 1, m.Imag);

    /// <summary>Some rows of one column.</summary>
    [MethodImpl(AggressiveInlining)]
    public StridedMatrix<T> Column(int column, int firstRow, int rowCount)
    {
        Shape.Require((uint)column < (uint)Columns && (firstRow | rowCount) >= 0 && firstRow + rowCount <= Rows);
        return new(Data + (nint)firstRow * RowStride + (nint)column * ColumnStride, rowCount, 1, RowStride, ColumnStride, Imag);
    }

    [MethodImpl(AggressiveOptimization)]
    public void CopyTo(in StridedMatrix<T> destination)
    {
        Shape.Require(Rows == destination.Rows && Columns == destination.Columns);
        nint fromStep = RowStride, fromImag = Imag, toStep = destination.RowStride, toImag = destination.Imag;
        for (int column = 0; column < Columns; column++)
        {
            T* from = Data + (nint)column * ColumnStride, to = destination.Data + (nint)column * destination.ColumnStride;
            for (int left = Rows; left > 0; left--, from += fromStep, to += toStep)
            {
                *to = *from;
                to[toImag] = from[fromImag];
            }
        }
    }

    /// <summary>Writes the matrix densely, row after row.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void CopyTo(Span<Complex> destination)
    {
        Shape.Require(destination.Length == Rows * Columns);
        nint step = RowStride, imag = Imag, width = Columns;
        fixed (Complex* start = destination)
        {
            for (int column = 0; column < Columns; column++)
            {
                T* from = Data + (nint)column * ColumnStride;
                Complex* to = start + column;
                for (int left = Rows; left > 0; left--, from += step, to += width)
                    *to = new(Real.ToDouble(*from), Real.ToDouble(from[imag]));
            }
        }
    }

    /// <summary>Reads the matrix from a dense, row-major one.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void CopyFrom(ReadOnlySpan<Complex> source)
    {
        Shape.Require(source.Length == Rows * Columns);
        nint step = ColumnStride, imag = Imag;
        for (int row = 0; row < Rows; row++)
        {
            T* to = Data + (nint)row * RowStride;
            foreach (var value in source.Slice(row * Columns, Columns))
            {
                (*to, to[imag]) = (Real.From<T>(value.Real), Real.From<T>(value.Imaginary));
                to += step;
            }
        }
    }

    /// <summary>Reads dense (re, im) pairs.</summary>
    public void CopyFromPairs(ReadOnlySpan<T> pairs)
    {
        Shape.Require(pairs.Length == 2 * Rows * Columns);
        for (int row = 0, i = 0; row < Rows; row++)
        {
            for (T* to = Data + (nint)row * RowStride; i < 2 * (row + 1) * Columns; i += 2, to += ColumnStride)
                (*to, to[Imag]) = (pairs[i], pairs[i + 1]);
        }
    }

    /// <summary>Writes them.</summary>
    public void CopyToPairs(Span<T> pairs)
    {
        Shape.Require(pairs.Length == 2 * Rows * Columns);
        for (int row = 0, i = 0; row < Rows; row++)
        {
            for (T* from = Data + (nint)row * RowStride; i < 2 * (row + 1) * Columns; i += 2, from += ColumnStride)
                (pairs[i], pairs[i + 1]) = (*from, from[Imag]);
        }
    }

    /// <summary>Reads the real parts from dense words.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void CopyFrom(ReadOnlySpan<ushort> source)
    {
        Shape.Require(source.Length == Rows * Columns);
        nint step = ColumnStride;
        for (int row = 0; row < Rows; row++)
        {
            T* to = Data + (nint)row * RowStride;
            foreach (ushort word in source.Slice(row * Columns, Columns))
            {
                *to = Real.From<T>(word);
                to += step;
            }
        }
    }

    /// <summary>Zeroes the matrix and returns the squared Frobenius norm that it had.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double TakeOut()
    {
        T power = T.Zero;
        for (int row = 0; row < Rows; row++)
        {
            T* x = Data + (nint)row * RowStride;
            for (int left = Columns; left > 0; left--, x += ColumnStride)
            {
                power += *x * *x + x[Imag] * x[Imag];
                *x = x[Imag] = T.Zero;
            }
        }

        return Real.ToDouble(power);
    }

    /// <summary>Writes the real parts, which are whole numbers, densely as words.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void CopyTo(Span<ushort> destination)
    {
        Shape.Require(destination.Length == Rows * Columns);
        nint step = RowStride, width = Columns;
        fixed (ushort* start = destination)
        {
            for (int column = 0; column < Columns; column++)
            {
                T* from = Data + (nint)column * ColumnStride;
                ushort* to = start + column;
                for (int left = Rows; left > 0; left--, from += step, to += width)
                    *to = (ushort)double.ConvertToIntegerNative<int>(Real.ToDouble(*from));
            }
        }
    }
}
