namespace BsPipeline.Numerics;

/// <summary>A square matrix of power couplings, kept in the real parts, with zeros on the diagonal.</summary>
internal static unsafe class Couplings<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>Replaces each amplitude by its power, and the diagonal by zeros.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void FromAmplitudes(in SplitMatrix<T> a)
    {
        Shape.Require(a.Rows == a.Columns);
        for (int row = 0; row < a.Rows; row++)
        {
            T* x = a.Row(row);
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

    /// <summary>
    /// Solves (slack_k + Σ_j A_kj)·x_k − Σ_j A_kj·x_j = load_k for a symmetric A, which is destroyed, and writes √x to a row.
    /// Each pivot is summed afresh from the slack and the couplings, so the elimination never subtracts and x is never negative.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Balance(
        in SplitMatrix<T> a, ReadOnlySpan<double> slack, ReadOnlySpan<double> load, in SplitMatrix<T> roots)
    {
        int n = a.Rows, padded = (n + TV.Count - 1) & -TV.Count;
        Shape.Require(a.Columns == n && roots.Columns == n);
        nint stride = a.Stride;
        T* slacks = stackalloc T[4 * padded];
        T* loads = slacks + padded;
        T* reciprocals = loads + padded;
        T* shares = reciprocals + padded;
        for (int i = 0; i < padded; i++)
        {
            slacks[i] = i < n ? Real.From<T>(slack[i] + 1e-30) : T.Zero;
            loads[i] = i < n ? Real.From<T>(load[i]) : T.Zero;
        }

        for (int k = 0; k < n; k++)
        {
            // Only the part of a row beyond its diagonal is kept.
            T* row = a.Row(k);
            int first = k & -TV.Count;
            TV sum = TV.IfLess(TV.Constant(k - first), TV.Indices, TV.Load(row + first), default);
            TV.Store(sum, row + first);
            for (int i = first + TV.Count; i < n; i += TV.Count)
                sum += TV.Load(row + i);
            T reciprocal = reciprocals[k] = T.One / (slacks[k] + TV.Sum(sum));
            TV ownSlack = TV.Broadcast(slacks[k]), ownLoad = TV.Broadcast(loads[k]);
            for (int i = first; i < n; i += TV.Count)
            {
                TV share = TV.Load(row + i) * TV.Broadcast(reciprocal);
                TV.Store(TV.AddProduct(TV.Load(slacks + i), share, ownSlack), slacks + i);
                TV.Store(TV.AddProduct(TV.Load(loads + i), share, ownLoad), loads + i);
                T* target = row + stride + i;
                for (int other = k + 1, end = Math.Min(n, i + TV.Count); other < end; other++, target += stride)
                    TV.Store(TV.AddProduct(TV.Load(target), TV.Broadcast(row[other]), share), target);
            }
        }

        // By columns, so that each x_k waits only for the one after it.
        for (int k = n - 1; k >= 0; k--)
        {
            T x = shares[k] = loads[k] * reciprocals[k];
            T* column = a.Data + k;
            for (int row = 0; row < k; row++, column += stride)
                loads[row] += *column * x;
        }

        for (int i = n; i < padded; i++)
            shares[i] = T.Zero;
        for (int i = 0; i < n; i += TV.Count)
            Wide<T, TV>.Store(new(TV.Sqrt(TV.Load(shares + i)), default), roots.Data + i, roots.Imag);
    }
}
