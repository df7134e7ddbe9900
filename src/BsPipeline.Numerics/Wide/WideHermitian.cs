namespace BsPipeline.Numerics;

/// <summary>
/// A Hermitian matrix in each lane. Only its upper triangle is read and written, unless a kernel says otherwise.
/// </summary>
internal static unsafe class WideHermitian<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>Fills in the lower triangle.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Mirror(in WideMatrix<T, TV> a)
    {
        var x = a;
        for (nint i = 0; i < x.Rows; i++)
        {
            for (nint j = i + 1; j < x.Rows; j++)
                x[j, i] = Wide<T, TV>.Conjugate(x[i, j]);
        }
    }

    /// <summary>
    /// to = Bᴴ·from·B, where B is block-diagonal with one block in each vector of <paramref name="blocks"/>. The two may be the
    /// same, and the scratch is as large.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Transform(
        in WideMatrix<T, TV> from, in LaneMatrix<T> blocks, in WideMatrix<T, TV> to, in WideMatrix<T, TV> scratch)
    {
        int n = blocks.Rows, size = from.Rows;
        Shape.Require(blocks.Columns == n && size % n == 0 && size / n * TV.Count <= blocks.Lanes);
        Shape.Require(from.Columns == size && to.Rows == size && to.Columns == size);
        if (n == 2)
        {
            TransformPairs(from, blocks, to);
            return;
        }

        Mirror(from);
        for (int first = 0; first < size; first += n)
        {
            var block = WideMatrix<T, TV>.Of(blocks, first / n);
            WideProduct<T, TV>.Multiply(from.Block(0, first, first + n, n), block, scratch.Block(0, first, first + n, n));
        }

        for (int first = 0; first < size; first += n)
        {
            WideProduct<T, TV>.AdjointMultiply(
                WideMatrix<T, TV>.Of(blocks, first / n), scratch.Block(first, first, n, size - first),
                to.Block(first, first, n, size - first));
        }
    }

    /// <summary>
    /// Replaces a positive semi-definite B by E = (I + B)⁻¹, and writes each 1 − E_kk without the cancellation of that
    /// difference. No true pivot is below 1, so it fails on one below ½. <paramref name="column"/> is one row of scratch.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static bool TryInvertShifted(in WideMatrix<T, TV> b, Span<TV> complements, in WideMatrix<T, TV> column)
    {
        // Sweeping each index in turn leaves −E. A swept diagonal element keeps −E_kk, and one that is not yet swept B_kk.
        WideMatrix<T, TV> a = b, pivots = column;
        nint n = a.Rows, imag = a.First.Imag, pivotImag = pivots.First.Imag;
        Shape.Require(a.Columns == n && complements.Length == n && pivots.Columns >= n + 1);
        Shape.Require(a.First.ColumnStride == TV.Count && pivots.First.ColumnStride == TV.Count);
        TV one = TV.Constant(1), lowest = one, total = default;
        for (nint k = 0; k < n; k++)
        {
            TV gain = a[k, k].Re, reciprocal = one / (one + gain);
            (lowest, total) = (TV.Min(lowest, gain), total + gain);
            for (nint i = 0; i < k; i++)
            {
                var value = a[i, k];
                pivots[0, i] = Wide<T, TV>.Conjugate(value);
                complements[(int)i] = TV.SubtractProduct(complements[(int)i], Wide<T, TV>.Power(value), reciprocal);
            }

            pivots[0, k] = default;
            for (nint j = k + 1; j < n; j++)
                pivots[0, j] = a[k, j];
            for (nint i = 0; i < n; i += 2)
            {
                // Two rows share each load of the pivots. Row k has a weight of zero, and so stays as it is.
                Wide<T, TV> upper = Wide<T, TV>.Conjugate(pivots[0, i]) * reciprocal;
                Wide<T, TV> lower = Wide<T, TV>.Conjugate(pivots[0, i + 1]) * reciprocal;
                T* x = a.At(i, i), below = x + a.First.RowStride, y = pivots.At(0, i);
                Subtract(x, imag, upper, Wide<T, TV>.Load(y, pivotImag));
                for (nint j = TV.Count, end = (n - i) * TV.Count; j < end; j += TV.Count)
                {
                    var pivot = Wide<T, TV>.Load(y + j, pivotImag);
                    Subtract(x + j, imag, upper, pivot);
                    Subtract(below + j, imag, lower, pivot);
                }

                SetCoupling(a, i, k, upper);
                if (i + 1 < n)
                    SetCoupling(a, i + 1, k, lower);
            }

            a[k, k] = new(-reciprocal, default);
            complements[(int)k] = gain * reciprocal;
        }

        for (nint i = 0; i < n; i++)
        {
            a[i, i] = new(-a[i, i].Re, default);
            for (nint j = i + 1; j < n; j++)
                a[i, j] = default(Wide<T, TV>) - a[i, j];
        }

        return !TV.AnyLess(lowest, TV.Constant(-0.5)) && T.IsFinite(TV.Sum(total));
    }

    /// <summary>Writes |A_kj|² as a whole square, with zeros on the diagonal.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Couplings(in WideMatrix<T, TV> a, Span<TV> couplings)
    {
        var x = a;
        int n = x.Rows;
        for (int k = 0; k < n; k++)
        {
            couplings[k * n + k] = default;
            for (int j = k + 1; j < n; j++)
                couplings[k * n + j] = couplings[j * n + k] = Wide<T, TV>.Power(x[k, j]);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Subtract(T* from, nint imag, Wide<T, TV> weight, Wide<T, TV> pivot) =>
        Wide<T, TV>.Store(Wide<T, TV>.SubtractProduct(Wide<T, TV>.Load(from, imag), weight, pivot), from, imag);

    /// <summary>Sets element (i, k), in whichever form the upper triangle holds it.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void SetCoupling(WideMatrix<T, TV> a, nint i, nint k, Wide<T, TV> value)
    {
        if (i < k)
            a[i, k] = value;
        else
            a[k, i] = Wide<T, TV>.Conjugate(value);
    }

    /// <summary>Blocks of two, which is the usual number of streams, stay in registers.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static void TransformPairs(in WideMatrix<T, TV> from, in LaneMatrix<T> blocks, in WideMatrix<T, TV> to)
    {
        WideMatrix<T, TV> a = from, c = to;
        for (int j = 0; j < a.Rows; j += 2)
        {
            var right = WideMatrix<T, TV>.Of(blocks, j / 2);
            Wide<T, TV> r00 = right[0, 0], r01 = right[0, 1], r10 = right[1, 0], r11 = right[1, 1];
            T* left = blocks.Flat.Data;
            nint next = blocks.Lanes, down = blocks.Flat.Stride, imag = blocks.Flat.Imag;
            for (nint i = 0; i <= j; i += 2, left += TV.Count)
            {
                Wide<T, TV> x = a[i, j], y = a[i, j + 1];
                Wide<T, TV> p00 = Wide<T, TV>.AddProduct(x * r00, y, r10), p01 = Wide<T, TV>.AddProduct(x * r01, y, r11);
                x = i == j ? Wide<T, TV>.Conjugate(y) : a[i + 1, j];
                y = a[i + 1, j + 1];
                Wide<T, TV> p10 = Wide<T, TV>.AddProduct(x * r00, y, r10), p11 = Wide<T, TV>.AddProduct(x * r01, y, r11);
                for (nint s = 0; s < 2; s++)
                {
                    x = Wide<T, TV>.Load(left + s * next, imag);
                    y = Wide<T, TV>.Load(left + s * next + down, imag);
                    c[i + s, j] = Wide<T, TV>.AddConjugateProduct(Wide<T, TV>.ConjugateProduct(x, p00), y, p10);
                    c[i + s, j + 1] = Wide<T, TV>.AddConjugateProduct(Wide<T, TV>.ConjugateProduct(x, p01), y, p11);
                }
            }
        }
    }
}
