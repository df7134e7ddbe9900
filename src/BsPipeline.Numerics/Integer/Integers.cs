namespace BsPipeline.Numerics;

/// <summary>
/// Rounds factors to 16 bits, for products that take half the multiplications. A right factor has (re, im) in the bits of one
/// <see cref="float"/>. A left factor has (re, −im) in place of its real part and (im, re) in place of its imaginary part, so
/// that each part of a product is one dot product of pairs. The caller's scales must keep all sums within 32 bits.
/// </summary>
internal static unsafe class Integers<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public static bool AreSupported => typeof(T) == typeof(float) && SimdDispatch.HasIntegerProducts;

    /// <summary>The left form of a vector.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Wide<T, TV> Left(TV re, TV im) => new(TV.ToIntegerPairs(re, -im), TV.ToIntegerPairs(im, re));

    /// <summary>Writes the left form of scale·from, or of its conjugate; the two may be the same matrix.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void RoundLeft(in SplitMatrix<T> from, double scale, bool conjugate, in SplitMatrix<T> to)
    {
        Shape.Require(from.Rows == to.Rows && from.Columns == to.Columns);
        TV reScale = TV.Constant(scale), imScale = TV.Constant(conjugate ? -scale : scale);
        nint columns = from.Columns, fromImag = from.Imag, toImag = to.Imag;
        for (int row = 0; row < from.Rows; row++)
        {
            T* x = from.Row(row), y = to.Row(row);
            for (nint i = 0; i < columns; i += TV.Count)
                Wide<T, TV>.Store(Left(TV.Load(x + i) * reScale, TV.Load(x + i + fromImag) * imScale), y + i, toImag);
        }
    }

    /// <summary>Writes the right form of scale·from, in rows that are <paramref name="step"/> elements apart.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void RoundRight(in SplitMatrix<T> from, double scale, T* to, nint step)
    {
        TV factor = TV.Constant(scale);
        nint columns = from.Columns, imag = from.Imag;
        for (int row = 0; row < from.Rows; row++, to += step)
        {
            T* x = from.Row(row);
            for (nint i = 0; i < columns; i += TV.Count)
                TV.Store(TV.ToIntegerPairs(TV.Load(x + i) * factor, TV.Load(x + i + imag) * factor), to + i);
        }
    }
}
