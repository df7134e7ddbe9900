namespace BsPipeline.Numerics;

/// <summary>In-place inverses of small square matrices. After a failure the matrix holds nothing useful.</summary>
internal static unsafe class Elimination<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>
    /// Replaces a Hermitian A = L·Lᴴ, of which only the upper triangle is read, by L⁻¹. Fails when a pivot is not above
    /// <paramref name="leastPivot"/>, which includes NaN.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static bool TryInvertCholesky(in SplitMatrix<T> a, double leastPivot)
    {
        Shape.Require(a.Rows == a.Columns);
        int n = a.Rows;
        nint imag = a.Imag, stride = a.Stride, padded = n + TV.Count;
        T* multipliers = stackalloc T[2 * (int)padded];
        for (int k = 0; k < n; k++)
        {
            // Left of the diagonal, row k already holds its row of the unit factor's inverse; right of it, what remains of A.
            T* row = a.Row(k);
            T pivot = row[k];
            if (!(Real.ToDouble(pivot) > leastPivot))
                return false;
            TV reciprocal = TV.Broadcast(T.One / pivot), normalizer = TV.Broadcast(T.One / T.Sqrt(pivot));
            for (int i = k & -TV.Count; i < n; i += TV.Count)
                Wide<T, TV>.Store(new(TV.Load(row + i) * reciprocal, -TV.Load(row + i + imag) * reciprocal), multipliers + i, padded);

            for (int i = 0; i < n; i += TV.Count)
            {
                TV offset = TV.Indices - TV.Constant(k - i), keep = KeepAllBut(offset);
                var x = WithUnitAt(Wide<T, TV>.Load(row + i, imag), offset, keep);

                // Columns between k and a row's own diagonal are overwritten later, so only rows that reach this vector need it.
                int end = i > k ? Math.Min(n, i + TV.Count) : n;
                Eliminate(row + stride + i, stride, imag, end - k - 1, multipliers + k + 1, padded, x, keep);
                TV scale = TV.IfLess(offset, TV.Constant(0.5), normalizer, default);
                Wide<T, TV>.Store(x * scale, row + i, imag);
            }
        }

        return true;
    }

    /// <summary>
    /// Writes A⁻ᴴ by Gauss–Jordan elimination with row pivoting, and destroys A. Fails when A is singular or not finite.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static bool TryInvertAdjoint(in SplitMatrix<T> a, in SplitMatrix<T> result)
    {
        Shape.Require(a.Rows == a.Columns);
        int n = a.Rows;
        nint imag = a.Imag, stride = a.Stride;
        T* multipliers = stackalloc T[2 * n];
        int* swaps = stackalloc int[n];
        for (int k = 0; k < n; k++)
        {
            T* element = a.Data + k;
            for (int i = 0; i < n; i++, element += stride)
                (multipliers[i], multipliers[i + n]) = (*element, element[imag]);
            int best = swaps[k] = Largest(multipliers, n, k);
            T re = multipliers[best], im = multipliers[best + n], power = re * re + im * im;
            if (!(Real.ToDouble(power) > Real.Tiny<T>()))
                return false;
            (multipliers[best], multipliers[best + n]) = (multipliers[k], multipliers[k + n]);
            var reciprocal = new Wide<T, TV>(TV.Broadcast(re / power), TV.Broadcast(-im / power));

            T* row = a.Row(k), pivotRow = a.Row(best);
            for (int i = 0; i < n; i += TV.Count)
            {
                TV offset = TV.Indices - TV.Constant(k - i), keep = KeepAllBut(offset);
                var x = Wide<T, TV>.AddProduct(default, reciprocal, WithUnitAt(Wide<T, TV>.Load(pivotRow + i, imag), offset, keep));
                Wide<T, TV>.Store(Wide<T, TV>.Load(row + i, imag), pivotRow + i, imag);
                Eliminate(a.Data + i, stride, imag, n, multipliers, n, x, keep);
                Wide<T, TV>.Store(x, row + i, imag);
            }
        }

        // Row swaps of A are column swaps of its inverse, and so row swaps of the adjoint.
        Layout<T, TV>.Adjoint(a, result);
        for (int k = n - 1; k >= 0; k--)
        {
            T* first = result.Row(k), second = result.Row(swaps[k]);
            for (int i = 0; i < n; i += TV.Count)
            {
                Wide<T, TV> x = Wide<T, TV>.Load(first + i, result.Imag), y = Wide<T, TV>.Load(second + i, result.Imag);
                Wide<T, TV>.Store(y, first + i, result.Imag);
                Wide<T, TV>.Store(x, second + i, result.Imag);
            }
        }

        return true;
    }

    /// <summary>The index, from <paramref name="first"/> on, of a value within a small factor of the largest.</summary>
    [MethodImpl(AggressiveInlining)]
    private static int Largest(T* values, int n, int first)
    {
        // A positive float's bits order as it does. With the index in the low bits, a branch-free maximum finds it.
        long best = 0;
        for (int i = first; i < n; i++)
        {
            float size = (float)Real.ToDouble(T.Abs(values[i]) + T.Abs(values[i + n]));
            long key = ((long)BitConverter.SingleToUInt32Bits(size) << 16) | (uint)i, excess = key - best;
            best += excess & ~(excess >> 63);
        }

        return Math.Max(first, (int)(best & 0xFFFF));
    }

    /// <summary>A bit mask that is clear only in the lane where <paramref name="offset"/> is zero.</summary>
    [MethodImpl(AggressiveInlining)]
    private static TV KeepAllBut(TV offset) => TV.IfLess(TV.Abs(offset), TV.Constant(0.5), default, TV.AllBits);

    [MethodImpl(AggressiveInlining)]
    private static Wide<T, TV> WithUnitAt(Wide<T, TV> x, TV offset, TV keep) =>
        new(TV.IfLess(TV.Abs(offset), TV.Constant(0.5), TV.Constant(1), x.Re), x.Im & keep);

    /// <summary>Subtracts multiples of one vector of the pivot row from the same columns of consecutive rows.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void Eliminate(T* target, nint stride, nint imag, int rows, T* multiplier, nint multiplierImag, Wide<T, TV> pivot, TV keep)
    {
        for (; rows > 0; rows--, target += stride, multiplier++)
        {
            var kept = new Wide<T, TV>(TV.Load(target) & keep, TV.Load(target + imag) & keep);
            Wide<T, TV>.Store(Wide<T, TV>.SubtractProduct(kept, Wide<T, TV>.Broadcast(multiplier, multiplierImag), pivot), target, imag);
        }
    }
}
