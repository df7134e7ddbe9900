namespace BsPipeline.Numerics;

/// <summary>Copies, scalings and sums over whole matrices. A NaN in the input shows in the result.</summary>
internal static unsafe class Elementwise<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    [MethodImpl(AggressiveOptimization)]
    public static void Clear(in SplitMatrix<T> a)
    {
        nint columns = a.Columns, imag = a.Imag;
        for (int row = 0; row < a.Rows; row++)
        {
            for (T* x = a.Row(row), end = x + columns; x < end; x += TV.Count)
                Wide<T, TV>.Store(default, x, imag);
        }
    }

    public static void Copy(in SplitMatrix<T> from, in SplitMatrix<T> to) => Scale(from, 1, to);

    /// <summary>to = factor·from; the two may be the same matrix.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Scale(in SplitMatrix<T> from, double factor, in SplitMatrix<T> to)
    {
        Shape.Require(from.Rows == to.Rows && from.Columns == to.Columns);
        TV scale = TV.Constant(factor);
        nint columns = from.Columns, fromImag = from.Imag, toImag = to.Imag, fromStep = from.Stride, toStep = to.Stride;
        T* x = from.Data, y = to.Data;
        for (int left = from.Rows; left > 0; left--, x += fromStep, y += toStep)
        {
            for (nint i = 0; i < columns; i += TV.Count)
                Wide<T, TV>.Store(Wide<T, TV>.Load(x + i, fromImag) * scale, y + i, toImag);
        }
    }

    /// <summary>Whether the two have the same bits.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static bool AreSame(in SplitMatrix<T> a, in SplitMatrix<T> b)
    {
        Shape.Require(a.Rows == b.Rows && a.Columns == b.Columns);
        int bytes = a.Columns * sizeof(T);
        for (int row = 0; row < a.Rows; row++)
        {
            if (!new ReadOnlySpan<byte>(a.Row(row), bytes).SequenceEqual(new(b.Row(row), bytes))
                || !new ReadOnlySpan<byte>(a.Row(row) + a.Imag, bytes).SequenceEqual(new(b.Row(row) + b.Imag, bytes)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A ← p·A + q·B</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Blend(in SplitMatrix<T> a, double p, in SplitMatrix<T> b, double q)
    {
        Shape.Require(a.Rows == b.Rows && a.Columns == b.Columns);
        TV first = TV.Constant(p), second = TV.Constant(q);
        nint columns = a.Columns, aImag = a.Imag, bImag = b.Imag, aStep = a.Stride, bStep = b.Stride;
        T* x = a.Data, y = b.Data;
        for (int left = a.Rows; left > 0; left--, x += aStep, y += bStep)
        {
            for (nint i = 0; i < columns; i += TV.Count)
                Wide<T, TV>.Store(Wide<T, TV>.Load(x + i, aImag) * first + Wide<T, TV>.Load(y + i, bImag) * second, x + i, aImag);
        }
    }

    /// <summary>to = p·A + q·B; it may be either of them.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Combine(Complex p, in SplitMatrix<T> a, Complex q, in SplitMatrix<T> b, in SplitMatrix<T> to)
    {
        Shape.Require(a.Rows == to.Rows && a.Columns == to.Columns && b.Rows == to.Rows && b.Columns == to.Columns);
        Wide<T, TV> first = new(TV.Constant(p.Real), TV.Constant(p.Imaginary));
        Wide<T, TV> second = new(TV.Constant(q.Real), TV.Constant(q.Imaginary));
        for (int row = 0; row < to.Rows; row++)
        {
            T* x = a.Row(row), y = b.Row(row), z = to.Row(row);
            for (nint i = 0; i < to.Columns; i += TV.Count)
            {
                var sum = Wide<T, TV>.AddProduct(default, first, Wide<T, TV>.Load(x + i, a.Imag));
                Wide<T, TV>.Store(Wide<T, TV>.AddProduct(sum, second, Wide<T, TV>.Load(y + i, b.Imag)), z + i, to.Imag);
            }
        }
    }

    /// <summary>to = from·diag(factors) for a row of factors; from and to may be the same matrix.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void ScaleColumns(in SplitMatrix<T> from, in SplitMatrix<T> factors, in SplitMatrix<T> to)
    {
        Shape.Require(from.Rows == to.Rows && from.Columns == to.Columns && factors.Columns == from.Columns);
        nint fromStep = from.Stride, fromImag = from.Imag, toStep = to.Stride, toImag = to.Imag;
        for (int i = 0; i < from.Columns; i += TV.Count)
        {
            var factor = Wide<T, TV>.Load(factors.Data + i, factors.Imag);
            T* x = from.Data + i, y = to.Data + i;
            for (int left = from.Rows; left > 0; left--, x += fromStep, y += toStep)
                Wide<T, TV>.Store(Wide<T, TV>.AddProduct(default, factor, Wide<T, TV>.Load(x, fromImag)), y, toImag);
        }
    }

    /// <summary>Multiplies by a factor and rounds every part to a whole number.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Round(in SplitMatrix<T> a, double factor)
    {
        TV scale = TV.Constant(factor);
        for (int row = 0; row < a.Rows; row++)
        {
            for (T* x = a.Row(row), end = x + a.Columns; x < end; x += TV.Count)
                Wide<T, TV>.Store(new(TV.Round(TV.Load(x) * scale), TV.Round(TV.Load(x + a.Imag) * scale)), x, a.Imag);
        }
    }

    /// <summary>Keeps of each row r only the element in column ⌊r·Columns/Rows⌋.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void KeepBlockDiagonal(in SplitMatrix<T> a)
    {
        for (int row = 0; row < a.Rows; row++)
        {
            T* x = a.Row(row);
            for (int i = 0, kept = row * a.Columns / a.Rows; i < a.Columns; i += TV.Count)
            {
                TV mask = TV.IfLess(TV.Abs(TV.Indices - TV.Constant(kept - i)), TV.Constant(0.5), TV.AllBits, default);
                Wide<T, TV>.Store(new(TV.Load(x + i) & mask, TV.Load(x + i + a.Imag) & mask), x + i, a.Imag);
            }
        }
    }

    /// <summary>The largest |re| or |im| of a finite matrix.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double LargestPart(in SplitMatrix<T> a)
    {
        TV largest = default;
        for (int row = 0; row < a.Rows; row++)
        {
            for (T* x = a.Row(row), end = x + a.Columns; x < end; x += TV.Count)
                largest = TV.Max(largest, TV.Max(TV.Abs(TV.Load(x)), TV.Abs(TV.Load(x + a.Imag))));
        }

        for (int width = TV.Count; width > 1; width /= 2)
            largest = TV.Max(TV.Evens(largest, largest), TV.Odds(largest, largest));
        return Real.ToDouble(TV.First(largest));
    }

    [MethodImpl(AggressiveOptimization)]
    public static void AddToDiagonal(in SplitMatrix<T> a, double value)
    {
        Shape.Require(a.Rows <= a.Columns);
        for (int i = 0; i < a.Rows; i++)
            a.Row(i)[i] += Real.From<T>(value);
    }

    /// <summary>The squared Frobenius norm.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double Power(in SplitMatrix<T> a)
    {
        TV total = default;
        nint columns = a.Columns, imag = a.Imag, step = a.Stride;
        T* row = a.Data;
        for (int left = a.Rows; left > 0; left--, row += step)
        {
            TV sum = default;
            for (T* x = row, end = x + columns; x < end; x += TV.Count)
                sum += Wide<T, TV>.Power(Wide<T, TV>.Load(x, imag));
            total += sum;
        }

        return Real.ToDouble(TV.Sum(total));
    }

    /// <summary>Σ|re| + |im|: a measure of size that does not underflow as a sum of squares would.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double AbsoluteSum(in SplitMatrix<T> a)
    {
        TV re = default, im = default;
        nint columns = a.Columns, imag = a.Imag;
        for (int row = 0; row < a.Rows; row++)
        {
            for (T* x = a.Row(row), end = x + columns; x < end; x += TV.Count)
            {
                re += TV.Abs(TV.Load(x));
                im += TV.Abs(TV.Load(x + imag));
            }
        }

        return Real.ToDouble(TV.Sum(re + im));
    }

    /// <summary>Σ|x|</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double AbsoluteSum(ReadOnlySpan<T> values)
    {
        TV first = default, second = default;
        int i = 0;
        fixed (T* x = values)
        {
            for (; i + 2 * TV.Count <= values.Length; i += 2 * TV.Count)
            {
                first += TV.Abs(TV.Load(x + i));
                second += TV.Abs(TV.Load(x + i + TV.Count));
            }
        }

        T sum = TV.Sum(first + second);
        for (; i < values.Length; i++)
            sum += T.Abs(values[i]);
        return Real.ToDouble(sum);
    }
}
