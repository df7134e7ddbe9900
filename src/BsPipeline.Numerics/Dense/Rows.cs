namespace BsPipeline.Numerics;

/// <summary>Kernels that treat a short, wide matrix as a few long vectors.</summary>
internal static unsafe class Rows<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>C = A·Bᴴ</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void MultiplyAdjoint(in SplitMatrix<T> a, in SplitMatrix<T> b, in StridedMatrix<T> c)
    {
        Shape.Require(a.Columns == b.Columns && c.Rows == a.Rows && c.Columns == b.Rows);
        for (int i = 0; i < a.Rows; i++)
        {
            T* to = c.Data + (nint)i * c.RowStride;
            for (int j = 0; j < b.Rows; j++, to += c.ColumnStride)
            {
                var dot = Dot(b.Row(j), b.Imag, a.Row(i), a.Imag, a.Columns);
                *to = TV.Sum(dot.Re);
                to[c.Imag] = TV.Sum(dot.Im);
            }
        }
    }

    /// <summary>The trace of Aᴴ·B.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Complex Inner(in SplitMatrix<T> a, in SplitMatrix<T> b)
    {
        Shape.Require(a.Rows == b.Rows && a.Columns == b.Columns);
        Wide<T, TV> sum = default;
        for (int row = 0; row < a.Rows; row++)
            sum += Dot(a.Row(row), a.Imag, b.Row(row), b.Imag, a.Columns);
        return new(Real.ToDouble(TV.Sum(sum.Re)), Real.ToDouble(TV.Sum(sum.Im)));
    }

    /// <summary>Each row's squared norm.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Powers(in SplitMatrix<T> a, Span<double> powers)
    {
        nint columns = a.Columns, imag = a.Imag;
        for (int row = 0; row < a.Rows; row++)
        {
            TV sum = default;
            for (T* x = a.Row(row), end = x + columns; x < end; x += TV.Count)
                sum += Wide<T, TV>.Power(Wide<T, TV>.Load(x, imag));
            powers[row] = Real.ToDouble(TV.Sum(sum));
        }
    }

    /// <summary>to = common·diag(factors)·from; the two may be the same matrix.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Scale(in SplitMatrix<T> from, ReadOnlySpan<double> factors, double common, in SplitMatrix<T> to)
    {
        Shape.Require(from.Rows == to.Rows && from.Columns == to.Columns);
        nint columns = from.Columns, fromImag = from.Imag, toImag = to.Imag;
        for (int row = 0; row < from.Rows; row++)
        {
            TV factor = TV.Constant(common * factors[row]);
            T* x = from.Row(row), y = to.Row(row);
            for (nint i = 0; i < columns; i += TV.Count)
                Wide<T, TV>.Store(Wide<T, TV>.Load(x + i, fromImag) * factor, y + i, toImag);
        }
    }

    /// <summary>
    /// Makes each group of <paramref name="size"/> consecutive rows orthonormal, by modified Gram–Schmidt. A row becomes
    /// zero when what it adds to the earlier ones is within its entry of <paramref name="errors"/>, or is only rounding.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Orthonormalize(in SplitMatrix<T> a, int size, ReadOnlySpan<double> errors)
    {
        Shape.Require(a.Rows % size == 0);
        nint columns = a.Columns, imag = a.Imag;
        T dependent = Real.From<T>(Math.Pow(200 * Real.Epsilon<T>(), 2));

        // Several groups advance together, so that one's reduction overlaps another's arithmetic.
        const int Together = 4;
        T* removed = stackalloc T[Together];
        for (int first = 0; first < a.Rows; first += Together * size)
        {
            int groups = Math.Min(Together, (a.Rows - first) / size);
            for (int j = 0; j < size; j++)
            {
                for (int g = 0; g < groups; g++)
                    removed[g] = T.Zero;
                for (int i = 0; i < j; i++)
                {
                    for (int g = 0; g < groups; g++)
                        removed[g] += RemoveComponent(a.Row(first + g * size + i), a.Row(first + g * size + j), imag, columns);
                }

                for (int g = 0; g < groups; g++)
                {
                    int row = first + g * size + j;
                    Normalize(
                        a.Row(row), imag, columns,
                        dependent * removed[g] + Real.From<T>(errors[row] * errors[row] + Real.Tiny<T>()));
                }
            }
        }
    }

    /// <summary>Lane-wise partial sums of conj(x)·y.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Wide<T, TV> Dot(T* x, nint xImag, T* y, nint yImag, nint columns)
    {
        TV rr = default, ii = default, ri = default, ir = default;
        for (nint i = 0; i < columns; i += TV.Count)
        {
            Wide<T, TV> p = Wide<T, TV>.Load(x + i, xImag), q = Wide<T, TV>.Load(y + i, yImag);
            rr = TV.AddProduct(rr, p.Re, q.Re);
            ii = TV.AddProduct(ii, p.Im, q.Im);
            ri = TV.AddProduct(ri, p.Re, q.Im);
            ir = TV.AddProduct(ir, p.Im, q.Re);
        }

        return new(rr + ii, ri - ir);
    }

    /// <summary>Takes y's component along the unit vector out of it, and returns that component's power.</summary>
    [MethodImpl(AggressiveInlining)]
    private static T RemoveComponent(T* unit, T* y, nint imag, nint columns)
    {
        var dot = Dot(unit, imag, y, imag, columns);
        T re = TV.Sum(dot.Re), im = TV.Sum(dot.Im);
        var weight = new Wide<T, TV>(TV.Broadcast(re), TV.Broadcast(im));
        for (nint i = 0; i < columns; i += TV.Count)
        {
            var rest = Wide<T, TV>.SubtractProduct(Wide<T, TV>.Load(y + i, imag), weight, Wide<T, TV>.Load(unit + i, imag));
            Wide<T, TV>.Store(rest, y + i, imag);
        }
        return re * re + im * im;
    }

    [MethodImpl(AggressiveInlining)]
    private static void Normalize(T* x, nint imag, nint columns, T minPower)
    {
        TV sum = default;
        for (nint i = 0; i < columns; i += TV.Count)
            sum += Wide<T, TV>.Power(Wide<T, TV>.Load(x + i, imag));
        T power = TV.Sum(sum);
        TV scale = TV.Broadcast(power < minPower ? T.Zero : T.One / T.Sqrt(power));
        for (nint i = 0; i < columns; i += TV.Count)
            Wide<T, TV>.Store(Wide<T, TV>.Load(x + i, imag) * scale, x + i, imag);
    }
}
