namespace BsPipeline.Numerics;

/// <summary>Shares out power among streams, in each lane on its own.</summary>
internal static class WidePowers<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int MaxNewtonSteps = 30;

    /// <summary>sums = A·weights, for a square A.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void RowSums(ReadOnlySpan<TV> a, ReadOnlySpan<TV> weights, Span<TV> sums)
    {
        for (int k = 0; k < sums.Length; k++)
        {
            var row = a.Slice(k * weights.Length, weights.Length);
            TV sum = default;
            for (int j = 0; j < weights.Length; j++)
                sum = TV.AddProduct(sum, row[j], weights[j]);
            sums[k] = sum;
        }
    }

    /// <summary>
    /// The powers of a given total that maximise Σ weight·log(1 + power/floor) − charge·power. Each is weight/(λ + charge) −
    /// floor, or zero. All must be finite.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void WaterFill(
        ReadOnlySpan<TV> weights, ReadOnlySpan<TV> floors, ReadOnlySpan<TV> charges, double totalPower, Span<TV> powers)
    {
        // λ starts where the best stream alone would take everything, and Newton's method on 1/Σ levels raises it.
        TV total = TV.Constant(totalPower), tiny = TV.Constant(Real.Tiny<T>()), one = TV.Constant(1);
        TV best = TV.Constant(-1 / Real.Tiny<T>()), sum = default, enough = TV.Constant(1.001 * totalPower);
        for (int k = 0; k < powers.Length; k++)
            best = TV.Max(best, weights[k] / (total + floors[k]) - charges[k]);
        TV price = TV.Max(best, TV.Constant(1e-15));
        for (int step = 0; step < MaxNewtonSteps; step++)
        {
            TV levels = default, slope = default;
            sum = default;
            for (int k = 0; k < powers.Length; k++)
            {
                TV reciprocal = one / (price + charges[k]), level = weights[k] * reciprocal;
                TV wetLevel = TV.IfLess(floors[k], level, level, default);
                sum += powers[k] = TV.Max(level - floors[k], default);
                levels += wetLevel;
                slope = TV.AddProduct(slope, wetLevel, reciprocal);
            }

            if (!TV.AnyLess(enough, sum))
                break;
            price += TV.IfLess(enough, sum, (sum - total) / slope * levels / (levels - sum + total), default);
        }

        // At very low SNR the floors swallow the total in rounding. The best stream then gets it all.
        for (int k = 0; k < powers.Length; k++)
        {
            TV ifBest = TV.IfLess(weights[k] / (total + floors[k]) - charges[k], best, default, total);
            powers[k] = TV.IfLess(tiny, sum, powers[k] * total / sum, ifBest);
        }
    }

    /// <summary>
    /// Solves (slack_k + Σ_j A_kj)·x_k − Σ_j A_kj·x_j = wanted_k for a symmetric A without a diagonal, and leaves x in
    /// <paramref name="wanted"/>. It destroys the other two. Each pivot is summed afresh, so x is never negative.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Balance(Span<TV> a, Span<TV> slack, Span<TV> wanted)
    {
        int n = wanted.Length;
        for (int k = 0; k < n; k++)
        {
            var row = a.Slice(k * n, n);
            TV pivot = slack[k] + TV.Constant(Real.Tiny<T>());
            for (int j = k + 1; j < n; j++)
                pivot += row[j];
            TV reciprocal = row[k] = TV.Constant(1) / pivot;
            for (int i = k + 1; i < n; i++)
            {
                TV share = row[i] * reciprocal;
                slack[i] = TV.AddProduct(slack[i], share, slack[k]);
                wanted[i] = TV.AddProduct(wanted[i], share, wanted[k]);
                var other = a.Slice(i * n, row.Length);
                for (int j = i + 1; j < row.Length; j++)
                    other[j] = TV.AddProduct(other[j], share, row[j]);
            }
        }

        for (int k = n - 1; k >= 0; k--)
        {
            var row = a.Slice(k * n, n);
            TV sum = wanted[k];
            for (int j = n - 1; j > k; j--)
                sum = TV.AddProduct(sum, row[j], wanted[j]);
            wanted[k] = sum * row[k];
        }
    }
}
