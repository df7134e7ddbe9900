namespace BsPipeline.Numerics;

/// <summary>
/// A view of a matrix whose every element is one vector, with a problem of its own in each lane. The indexer checks no bounds.
/// </summary>
internal readonly unsafe struct WideMatrix<T, TV>(StridedMatrix<T> firstLane)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>The matrix in lane 0. Those of the other lanes follow each element in memory.</summary>
    public readonly StridedMatrix<T> First = firstLane;

    public int Rows => First.Rows;

    public int Columns => First.Columns;

    public WideMatrix<T, TV> Transposed => new(First.Transposed);

    /// <summary>The same memory with each lane as a column, for products with a matrix that all lanes share.</summary>
    public SplitMatrix<T> Flat
    {
        [MethodImpl(AggressiveInlining)]
        get
        {
            Shape.Require(First.ColumnStride == TV.Count);
            return new(First.Data, Rows, Columns * TV.Count, First.RowStride, First.Imag);
        }
    }

    public Wide<T, TV> this[nint row, nint column]
    {
        [MethodImpl(AggressiveInlining)]
        get => Wide<T, TV>.Load(At(row, column), First.Imag);
        [MethodImpl(AggressiveInlining)]
        set => Wide<T, TV>.Store(value, At(row, column), First.Imag);
    }

    /// <summary>Takes each vector of a row for an element.</summary>
    [MethodImpl(AggressiveInlining)]
    public static WideMatrix<T, TV> Of(in SplitMatrix<T> flat) =>
        new(new(flat.Data, flat.Rows, (flat.Columns + TV.Count - 1) / TV.Count, flat.Stride, TV.Count, flat.Imag));

    /// <summary>One vector of a lane matrix's lanes.</summary>
    [MethodImpl(AggressiveInlining)]
    public static WideMatrix<T, TV> Of(in LaneMatrix<T> lanes, int vector) => new(lanes.Lane(vector * TV.Count));

    [MethodImpl(AggressiveInlining)]
    public T* At(nint row, nint column) => First.Data + row * First.RowStride + column * First.ColumnStride;

    [MethodImpl(AggressiveInlining)]
    public WideMatrix<T, TV> Block(int firstRow, int firstColumn, int rows, int columns)
    {
        Shape.Require((firstRow | firstColumn | rows | columns) >= 0
            && firstRow + rows <= Rows && firstColumn + columns <= Columns);
        return new(new(At(firstRow, firstColumn), rows, columns, First.RowStride, First.ColumnStride, First.Imag));
    }

    [MethodImpl(AggressiveInlining)]
    public WideMatrix<T, TV> Corner(int rows, int columns) => Block(0, 0, rows, columns);

    [MethodImpl(AggressiveInlining)]
    public WideMatrix<T, TV> RowRange(int first, int count) => Block(first, 0, count, Columns);

    [MethodImpl(AggressiveInlining)]
    public WideMatrix<T, TV> ColumnRange(int first, int count) => Block(0, first, Rows, count);

    /// <summary>Some columns of the first row, folded into a matrix row by row.</summary>
    [MethodImpl(AggressiveInlining)]
    public WideMatrix<T, TV> Fold(int firstColumn, int rows, int columns)
    {
        Shape.Require(firstColumn >= 0 && firstColumn + rows * columns <= Columns);
        return new(new(At(0, firstColumn), rows, columns, columns * First.ColumnStride, First.ColumnStride, First.Imag));
    }

    [MethodImpl(AggressiveInlining)]
    public StridedMatrix<T> Lane(int lane)
    {
        Shape.Require((uint)lane < (uint)TV.Count);
        return new(First.Data + lane, Rows, Columns, First.RowStride, First.ColumnStride, First.Imag);
    }

    [MethodImpl(AggressiveOptimization)]
    public void CopyTo(in WideMatrix<T, TV> to)
    {
        Shape.Require(Rows == to.Rows && Columns == to.Columns);
        WideMatrix<T, TV> source = this, target = to;
        for (nint row = 0; row < source.Rows; row++)
        {
            for (nint column = 0; column < source.Columns; column++)
                target[row, column] = source[row, column];
        }
    }

    /// <summary>Copies it with lanes 2i and 2i + 1 exchanged.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void SwapPairsTo(in WideMatrix<T, TV> to)
    {
        Shape.Require(Rows == to.Rows && Columns == to.Columns);
        WideMatrix<T, TV> source = this, target = to;
        for (nint row = 0; row < source.Rows; row++)
        {
            for (nint column = 0; column < source.Columns; column++)
            {
                var x = source[row, column];
                TV evens = TV.Evens(x.Re, x.Im), odds = TV.Odds(x.Re, x.Im);
                target[row, column] = new(TV.ZipLower(odds, evens), TV.ZipUpper(odds, evens));
            }
        }
    }

    /// <summary>Gives every lane the same matrix.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Broadcast(in StridedMatrix<T> from)
    {
        var target = this;
        Shape.Require(Rows == from.Rows && Columns == from.Columns);
        for (nint row = 0; row < target.Rows; row++)
        {
            for (nint column = 0; column < target.Columns; column++)
            {
                target[row, column] = Wide<T, TV>.Broadcast(
                    from.Data + row * from.RowStride + column * from.ColumnStride, from.Imag);
            }
        }
    }

    /// <summary>Writes the sum of the first lanes' matrices.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void SumLanes(int lanes, in StridedMatrix<T> to)
    {
        var source = this;
        Shape.Require(Rows == to.Rows && Columns == to.Columns);
        TV count = TV.Constant(lanes);
        for (nint row = 0; row < source.Rows; row++)
        {
            for (nint column = 0; column < source.Columns; column++)
            {
                T* sum = to.Data + row * to.RowStride + column * to.ColumnStride;
                var x = source[row, column];
                *sum = TV.Sum(TV.IfLess(TV.Indices, count, x.Re, default));
                sum[to.Imag] = TV.Sum(TV.IfLess(TV.Indices, count, x.Im, default));
            }
        }
    }

    /// <summary>Takes the other's matrix in each lane where <paramref name="where"/> is positive.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Replace(TV where, in WideMatrix<T, TV> other)
    {
        WideMatrix<T, TV> target = this, source = other;
        Shape.Require(Rows == other.Rows && Columns == other.Columns);
        for (nint row = 0; row < target.Rows; row++)
        {
            for (nint column = 0; column < target.Columns; column++)
            {
                Wide<T, TV> kept = target[row, column], taken = source[row, column];
                target[row, column] = new(
                    TV.IfLess(default, where, taken.Re, kept.Re), TV.IfLess(default, where, taken.Im, kept.Im));
            }
        }
    }

    /// <summary>Makes it lie a share of the way from one matrix to another.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void SetBetween(in WideMatrix<T, TV> from, in WideMatrix<T, TV> to, double share)
    {
        WideMatrix<T, TV> target = this, a = from, b = to;
        Shape.Require(Rows == a.Rows && Columns == a.Columns && Rows == b.Rows && Columns == b.Columns);
        TV later = TV.Constant(share), earlier = TV.Constant(1 - share);
        for (nint row = 0; row < target.Rows; row++)
        {
            for (nint column = 0; column < target.Columns; column++)
                target[row, column] = a[row, column] * earlier + b[row, column] * later;
        }
    }

    /// <summary>Zeroes it, and puts a real value on the diagonal.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void SetDiagonal(TV value)
    {
        var target = this;
        for (nint row = 0; row < target.Rows; row++)
        {
            for (nint column = 0; column < target.Columns; column++)
                target[row, column] = new(row == column ? value : default, default);
        }
    }

    /// <summary>Multiplies each lane's matrix by its own factor.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Scale(TV factor)
    {
        var target = this;
        for (nint row = 0; row < target.Rows; row++)
        {
            for (nint column = 0; column < target.Columns; column++)
                target[row, column] *= factor;
        }
    }

    /// <summary>Each lane's squared Frobenius norm.</summary>
    public TV Power() => Inner(this);

    /// <summary>The same for each column.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void ColumnPowers(Span<TV> powers)
    {
        var source = this;
        Shape.Require(powers.Length == Columns);
        powers.Clear();
        for (nint row = 0; row < source.Rows; row++)
        {
            for (int column = 0; column < powers.Length; column++)
            {
                var x = source[row, column];
                powers[column] = TV.AddProduct(TV.AddProduct(powers[column], x.Re, x.Re), x.Im, x.Im);
            }
        }
    }

    /// <summary>The same for each row.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void RowPowers(Span<TV> powers)
    {
        var source = this;
        Shape.Require(powers.Length == Rows);
        for (int row = 0; row < powers.Length; row++)
        {
            TV sum = default;
            for (nint column = 0; column < source.Columns; column++)
                sum += Wide<T, TV>.Power(source[row, column]);
            powers[row] = sum;
        }
    }

    /// <summary>Returns the <see cref="Power"/> that it then has.</summary>
    [MethodImpl(AggressiveOptimization)]
    public TV ScaleColumns(ReadOnlySpan<TV> factors)
    {
        var target = this;
        Shape.Require(factors.Length == Columns);
        TV total = default;
        for (nint row = 0; row < target.Rows; row++)
        {
            TV sum = default;
            for (int column = 0; column < factors.Length; column++)
                sum += Wide<T, TV>.Power(target[row, column] *= factors[column]);
            total += sum;
        }

        return total;
    }

    /// <summary>The real part of each lane's tr(Aᴴ·B), with this as A.</summary>
    [MethodImpl(AggressiveOptimization)]
    public TV Inner(in WideMatrix<T, TV> other)
    {
        WideMatrix<T, TV> a = this, b = other;
        Shape.Require(a.Rows == b.Rows && a.Columns == b.Columns);
        TV total = default;
        for (nint row = 0; row < a.Rows; row++)
        {
            // Each row has sums of its own, so that the processor can work on several at once.
            TV real = default, imaginary = default;
            for (nint column = 0; column < a.Columns; column++)
            {
                Wide<T, TV> x = a[row, column], y = b[row, column];
                (real, imaginary) = (TV.AddProduct(real, x.Re, y.Re), TV.AddProduct(imaginary, x.Im, y.Im));
            }

            total += real + imaginary;
        }

        return total;
    }

    /// <summary>Each lane's Σ|re| + |im|, which does not underflow as its power would.</summary>
    [MethodImpl(AggressiveOptimization)]
    public TV AbsoluteSum()
    {
        var source = this;
        TV sum = default;
        for (nint row = 0; row < source.Rows; row++)
        {
            for (nint column = 0; column < source.Columns; column++)
            {
                var x = source[row, column];
                sum += TV.Abs(x.Re) + TV.Abs(x.Im);
            }
        }

        return sum;
    }
}

/// <summary>A view of real vectors that start on a cache line.</summary>
internal readonly unsafe struct WideReals<TV>(TV* data, int length)
    where TV : unmanaged
{
    public Span<TV> this[Range range]
    {
        [MethodImpl(AggressiveInlining)]
        get => new Span<TV>(data, length)[range];
    }

    public ref TV this[int index]
    {
        [MethodImpl(AggressiveInlining)]
        get => ref new Span<TV>(data, length)[index];
    }
}
