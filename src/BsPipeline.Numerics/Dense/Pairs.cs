namespace BsPipeline.Numerics;

/// <summary>Kernels on callers' vectors of (re, im) pairs.</summary>
internal static unsafe class Pairs<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>(scale·x)ᴴ·(scale·y). The scale keeps tiny amplitudes from underflowing.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Complex Dot(ReadOnlySpan<T> x, ReadOnlySpan<T> y, double scale)
    {
        Shape.Require(x.Length == y.Length);
        Wide<T, TV> sum = default;
        TV factor = TV.Constant(scale);
        int i = 0;
        fixed (T* a = x, b = y)
        {
            for (; i + 2 * TV.Count <= x.Length; i += 2 * TV.Count)
            {
                sum = Wide<T, TV>.AddConjugateProduct(
                    sum, Wide<T, TV>.LoadInterleaved(a + i) * factor, Wide<T, TV>.LoadInterleaved(b + i) * factor);
            }
        }

        var total = new Complex(Real.ToDouble(TV.Sum(sum.Re)), Real.ToDouble(TV.Sum(sum.Im)));
        for (; i < x.Length; i += 2)
            total += Complex.Conjugate(At(x, i) * scale) * (At(y, i) * scale);
        return total;
    }

    /// <summary>x ← p·x + q·y</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Blend(Span<T> x, Complex p, ReadOnlySpan<T> y, Complex q)
    {
        Shape.Require(x.Length == y.Length);
        Wide<T, TV> first = new(TV.Constant(p.Real), TV.Constant(p.Imaginary));
        Wide<T, TV> second = new(TV.Constant(q.Real), TV.Constant(q.Imaginary));
        int i = 0;
        fixed (T* a = x, b = y)
        {
            for (; i + 2 * TV.Count <= x.Length; i += 2 * TV.Count)
            {
                var scaled = Wide<T, TV>.AddProduct(default, first, Wide<T, TV>.LoadInterleaved(a + i));
                Wide<T, TV>.StoreInterleaved(Wide<T, TV>.AddProduct(scaled, second, Wide<T, TV>.LoadInterleaved(b + i)), a + i);
            }
        }

        for (; i < x.Length; i += 2)
        {
            var value = p * At(x, i) + q * At(y, i);
            (x[i], x[i + 1]) = (Real.From<T>(value.Real), Real.From<T>(value.Imaginary));
        }
    }

    private static Complex At(ReadOnlySpan<T> x, int i) => new(Real.ToDouble(x[i]), Real.ToDouble(x[i + 1]));
}
