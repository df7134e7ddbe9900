namespace BsPipeline.Numerics;

/// <summary>In-place inverses of small square matrices. After a failure the matrix holds nothing useful.</summary>
internal static unsafe class Elimination<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int IndexMask = 1023;

    /// <summary>
    /// Replaces a Hermitian A = L·Lᴴ, of which only the upper triangle is read, by L⁻¹. Fails when a pivot is not above
    /// <paramref name="minPivot"/>, which includes NaN.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static bool TryInvertCholesky(in SplitMatrix<T> a, double minPivot)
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
            if (!(Real.ToDouble(pivot) > minPivot))
                return false;
            TV reciprocal = TV.Broadcast(T.One / pivot), normalizer = TV.Broadcast(T.One / T.Sqrt(pivot));
            for (int i = k & -TV.Count; i < n; i += TV.Count)
            {
                Wide<T, TV> scaled = new(TV.Load(row + i) * reciprocal, -TV.Load(row + i + imag) * reciprocal);
                Wide<T, TV>.Store(scaled, multipliers + i, padded);
            }

            for (int i = 0; i < n; i += TV.Count)
            {
                TV offset = TV.Indices - TV.Constant(k - i), keep = KeepAllBut(offset);
                var x = WithUnitAt(Wide<T, TV>.Load(row + i, imag), offset, keep);

                // Columns between k and a row's own diagonal are overwritten later, so only rows that reach this vector need it.
                int end = i > k ? Math.Min(n, i + TV.Count) : n;
                Eliminate(row + stride + i, stride, imag, end - k - 1, multipliers + k + 1, 1, padded, x, keep);
                TV scale = TV.IfLess(offset, TV.Constant(0.5), normalizer, default);
                Wide<T, TV>.Store(x * scale, row + i, imag);
            }
        }

        return true;
    }

    /// <summary>
    /// Writes A⁻ᴴ by Gauss–Jordan elimination, and destroys A. Each row pivots on its largest unused column, because a row
    /// can be searched with vectors. Fails when A is singular or not finite.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static bool TryInvertAdjoint(in SplitMatrix<T> a, in SplitMatrix<T> result)
    {
        Shape.Require(a.Rows == a.Columns && a.Rows <= IndexMask + 1 && result.Rows == a.Rows && result.Columns == a.Rows);
        int n = a.Rows, padded = (n + TV.Count - 1) & -TV.Count;
        nint imag = a.Imag, stride = a.Stride;
        int* pivots = stackalloc int[n];
        T* unused = stackalloc T[padded];
        for (int i = 0; i < n; i += TV.Count)
            TV.Store(TV.IfLess(TV.Indices, TV.Constant(n - i), TV.AllBits, default), unused + i);

        for (int k = 0; k < n; k++)
        {
            T* row = a.Row(k);
            int column = pivots[k] = Largest(row, imag, unused, n), home = column & -TV.Count;
            T re = row[column], im = row[column + imag], power = re * re + im * im;
            if (!(Real.ToDouble(power) > Real.Tiny<T>()) || unused[column] == T.Zero)
                return false;
            var reciprocal = new Wide<T, TV>(TV.Broadcast(re / power), TV.Broadcast(-im / power));

            // The pivot's column holds the multipliers, so its vector goes last.
            for (int done = TV.Count; done <= padded; done += TV.Count)
            {
                int i = home + done - (home + done >= padded ? padded : 0);
                TV offset = TV.Indices - TV.Constant(column - i), keep = KeepAllBut(offset);
                var x = Wide<T, TV>.AddProduct(default, reciprocal, WithUnitAt(Wide<T, TV>.Load(row + i, imag), offset, keep));
                Eliminate(a.Data + i, stride, imag, n, a.Data + column, stride, imag, x, keep);
                Wide<T, TV>.Store(x, row + i, imag);
                TV.Store(TV.Load(unused + i) & keep, unused + i);
            }
        }

        // Now A⁻¹[pivots[k], j] = a[k, pivots[j]].
        for (int k = 0; k < n; k++)
            CopyRow(a.Row(k), imag, result.Row(pivots[k]), result.Imag, n);
        Layout<T, TV>.Adjoint(result, a);
        for (int k = 0; k < n; k++)
            CopyRow(a.Row(pivots[k]), imag, result.Row(k), result.Imag, n);
        return true;
    }

    [MethodImpl(AggressiveInlining)]
    private static void CopyRow(T* from, nint fromImag, T* to, nint toImag, int columns)
    {
        for (int i = 0; i < columns; i += TV.Count)
            Wide<T, TV>.Store(Wide<T, TV>.Load(from + i, fromImag), to + i, toImag);
    }

    /// <summary>The column of a row's largest unused element. Each size carries its index in its lowest bits.</summary>
    [MethodImpl(AggressiveInlining)]
    private static int Largest(T* row, nint imag, T* unused, int columns)
    {
        // Whole numbers added to 2²³ or 2⁵² appear in the lowest bits.
        bool single = typeof(T) == typeof(float);
        TV low = TV.Broadcast(single ? Unsafe.BitCast<int, T>(IndexMask) : Unsafe.BitCast<long, T>(IndexMask)), best = default;
        TV indices = TV.Indices + TV.Constant(single ? 1 << 23 : 1L << 52);
        for (int i = 0; i < columns; i += TV.Count, indices += TV.Constant(TV.Count))
        {
            TV size = TV.Abs(TV.Load(row + i)) + TV.Abs(TV.Load(row + i + imag));
            best = TV.Max(best, (size ^ ((size ^ indices) & low)) & TV.Load(unused + i));
        }

        for (int width = TV.Count; width > 1; width /= 2)
            best = TV.Max(TV.Evens(best, best), TV.Odds(best, best));
        T top = TV.First(best);
        return Math.Min((single ? Unsafe.BitCast<T, int>(top) : (int)Unsafe.BitCast<T, long>(top)) & IndexMask, columns - 1);
    }

    /// <summary>A bit mask that is clear only in the lane where <paramref name="offset"/> is zero.</summary>
    [MethodImpl(AggressiveInlining)]
    private static TV KeepAllBut(TV offset) => TV.IfLess(TV.Abs(offset), TV.Constant(0.5), default, TV.AllBits);

    [MethodImpl(AggressiveInlining)]
    private static Wide<T, TV> WithUnitAt(Wide<T, TV> x, TV offset, TV keep) =>
        new(TV.IfLess(TV.Abs(offset), TV.Constant(0.5), TV.Constant(1), x.Re), x.Im & keep);

    /// <summary>Subtracts multiples of one vector of the pivot row from the same columns of consecutive rows.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void Eliminate(T* target, nint stride, nint imag, int rows,
        T* multiplier, nint multiplierStep, nint multiplierImag, Wide<T, TV> pivot, TV keep)
    {
        for (; rows > 0; rows--, target += stride, multiplier += multiplierStep)
        {
            var kept = new Wide<T, TV>(TV.Load(target) & keep, TV.Load(target + imag) & keep);
            Wide<T, TV>.Store(
                Wide<T, TV>.SubtractProduct(kept, Wide<T, TV>.Broadcast(multiplier, multiplierImag), pivot), target, imag);
        }
    }
}
