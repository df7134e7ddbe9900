namespace BsPipeline.Numerics;

/// <summary>Independent single-precision multiply-adds from registers: the most arithmetic that the core can do.</summary>
internal static class PeakLoad
{
    /// <summary>Returns the number of floating-point operations done.</summary>
    public static double Run(int rounds) => SimdDispatch.Create(doublePrecision: false, new Load(rounds));

    private sealed class Load(int rounds) : ISimdFactory<double>
    {
        [MethodImpl(AggressiveOptimization)]
        public double Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T>
        {
            TV x = TV.Constant(1.0 / rounds), a = x + x, b = a + x, c = b + x, d = c + x, e = d + x, f = e + x;
            TV g = f + x, h = g + x, i = h + x, j = i + x, k = j + x, l = k + x;
            for (int left = rounds; left > 0; left--)
            {
                (a, b, c, d) = (TV.AddProduct(a, x, x), TV.AddProduct(b, x, x), TV.AddProduct(c, x, x), TV.AddProduct(d, x, x));
                (e, f, g, h) = (TV.AddProduct(e, x, x), TV.AddProduct(f, x, x), TV.AddProduct(g, x, x), TV.AddProduct(h, x, x));
                (i, j, k, l) = (TV.AddProduct(i, x, x), TV.AddProduct(j, x, x), TV.AddProduct(k, x, x), TV.AddProduct(l, x, x));
            }

            // The result must depend on the sums, or the compiler would remove them.
            return T.IsFinite(TV.Sum(a + b + c + d + e + f + g + h + i + j + k + l)) ? 24.0 * TV.Count * rounds : 0;
        }
    }
}
