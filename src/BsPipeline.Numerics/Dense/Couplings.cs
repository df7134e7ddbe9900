namespace BsPipeline.Numerics;

/// <summary>A square matrix of power couplings, kept in the real parts, with zeros on the diagonal.</summary>
internal static unsafe class Couplings<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>Replaces each amplitude by its power, and moves the diagonal to <paramref name="own"/>.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void FromAmplitudes(in SplitMatrix<T> a, Span<double> own)
    {
        Shape.Require(a.Rows == a.Columns);
        for (int row = 0; row < a.Rows; row++)
        {
            T* x = a.Row(row);
            own[row] = Real.ToDouble(x[row] * x[row] + x[row + a.Imag] * x[row + a.Imag]);
            for (int i = 0; i < a.Columns; i += TV.Count)
            {
                TV power = Wide<T, TV>.Power(Wide<T, TV>.Load(x + i, a.Imag));
                TV.Store(TV.IfLess(TV.Abs(TV.Indices - TV.Constant(row - i)), TV.Constant(0.5), default, power), x + i);
            }
        }
    }

    /// <summary>sums = A·weights</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void RowSums(in SplitMatrix<T> a, ReadOnlySpan<double> weights, Span<double> sums)
    {
        int padded = (a.Columns + TV.Count - 1) & -TV.Count;
        T* w = stackalloc T[padded];
        for (int i = 0; i < padded; i++)
            w[i] = i < a.Columns ? Real.From<T>(weights[i]) : T.Zero;
        for (int row = 0; row < a.Rows; row++)
        {
            TV sum = default;
            for (int i = 0; i < padded; i += TV.Count)
                sum = TV.AddProduct(sum, TV.Load(a.Row(row) + i), TV.Load(w + i));
            sums[row] = Real.ToDouble(TV.Sum(sum));
        }
    }

    /// <summary>sums = Aᵀ·weights</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void ColumnSums(in SplitMatrix<T> a, ReadOnlySpan<double> weights, Span<double> sums)
    {
        T* lanes = stackalloc T[TV.Count];
        for (int i = 0; i < a.Columns; i += TV.Count)
        {
            TV sum = default;
            for (int row = 0; row < a.Rows; row++)
                sum = TV.AddProduct(sum, TV.Load(a.Row(row) + i), TV.Constant(weights[row]));
            TV.Store(sum, lanes);
            for (int lane = 0; lane < Math.Min(TV.Count, a.Columns - i); lane++)
                sums[i + lane] = Real.ToDouble(lanes[lane]);
        }
    }
}
