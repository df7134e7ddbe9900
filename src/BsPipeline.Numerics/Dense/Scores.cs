namespace BsPipeline.Numerics;

/// <summary>
/// Kernels that rate many candidates at once, one in each column. Their spans have room for <see cref="Padded"/> values.
/// </summary>
internal static unsafe class Scores<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public static int Padded(int count)
    {
        int line = AlignedBuffer.Alignment / sizeof(T);
        return (count + line - 1) / line * line;
    }

    /// <summary>Adds to each sum a multiple of its column's squared norm.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AddPowers(in SplitMatrix<T> a, double factor, Span<T> sums)
    {
        Shape.Require(sums.Length >= Padded(a.Columns));
        TV multiple = TV.Constant(factor);
        fixed (T* to = sums)
        {
            for (int column = 0; column < a.Columns; column += TV.Count)
            {
                TV power = default;
                for (int row = 0; row < a.Rows; row++)
                    power += Wide<T, TV>.Power(Wide<T, TV>.Load(a.Row(row) + column, a.Imag));
                TV.Store(TV.AddProduct(TV.Load(to + column), multiple, power), to + column);
            }
        }
    }

    /// <summary>scores += weight·log(numerators/denominators). Neither counts as less than the floor.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AddLogRatios(
        ReadOnlySpan<T> numerators, ReadOnlySpan<T> denominators, double floor, double weight, Span<T> scores)
    {
        var min = new Vector<T>(Real.From<T>(floor));
        for (int i = 0; i < scores.Length; i += Vector<T>.Count)
        {
            var ratio = Vector.Max(new(numerators[i..]), min) / Vector.Max(new(denominators[i..]), min);
            var log = typeof(T) == typeof(float)
                ? Vector.Log(ratio.As<T, float>()).As<float, T>()
                : Vector.Log(ratio.As<T, double>()).As<double, T>();
            (new Vector<T>(scores[i..]) + log * Real.From<T>(weight)).CopyTo(scores[i..]);
        }
    }

    /// <summary>The index of the first of the largest values, or −1 if none is above the floor.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static int IndexOfMax(ReadOnlySpan<T> values, T floor)
    {
        Shape.Require(values.Length % TV.Count == 0);
        int best = -1;
        fixed (T* from = values)
        {
            for (int first = 0; first < values.Length; first += TV.Count)
            {
                if (!TV.AnyLess(TV.Broadcast(floor), TV.Load(from + first)))
                    continue;
                for (int i = first; i < first + TV.Count; i++)
                {
                    if (from[i] > floor)
                        floor = from[best = i];
                }
            }
        }

        return best;
    }

    /// <summary>Replaces each element by its magnitude.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void DropPhases(in SplitMatrix<T> a)
    {
        for (int row = 0; row < a.Rows; row++)
        {
            for (T* x = a.Row(row), end = x + a.Columns; x < end; x += TV.Count)
                Wide<T, TV>.Store(new(TV.Sqrt(Wide<T, TV>.Power(Wide<T, TV>.Load(x, a.Imag))), default), x, a.Imag);
        }
    }
}
