namespace BsPipeline.Numerics;

/// <summary>Sizes and order of the columns of one small matrix per lane.</summary>
internal static unsafe class LaneScaling<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>
    /// to = factor·from with a factor for each of the first lanes, and 0 for the others. The two may be the same.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void ScaleLanes(in LaneMatrix<T> from, ReadOnlySpan<double> factors, in LaneMatrix<T> to)
    {
        Shape.Require(from.Rows == to.Rows && from.Columns == to.Columns && from.Lanes == to.Lanes);
        T* lanes = stackalloc T[TV.Count];
        for (int lane = 0; lane < from.Lanes; lane += TV.Count)
        {
            for (int i = 0; i < TV.Count; i++)
                lanes[i] = lane + i < factors.Length ? Real.From<T>(factors[lane + i]) : T.Zero;
            TV factor = TV.Load(lanes);
            for (int j = 0; j < from.Columns; j++)
            {
                LaneColumn<T, TV> x = new(from, lane, j), y = new(to, lane, j);
                for (int row = 0; row < from.Rows; row++)
                    y[row] = x[row] * factor;
            }
        }
    }

    /// <summary>The squared norm of each column of the first lanes, as [lane, column].</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void ColumnPowers(in LaneMatrix<T> a, Span<double> powers)
    {
        int count = powers.Length / a.Columns;
        Shape.Require(count * a.Columns == powers.Length && count <= a.Lanes);
        T* lanes = stackalloc T[TV.Count];
        for (int lane = 0; lane < count; lane += TV.Count)
        {
            for (int j = 0; j < a.Columns; j++)
            {
                TV.Store(new LaneColumn<T, TV>(a, lane, j).Power(a.Rows), lanes);
                for (int i = 0; i < Math.Min(TV.Count, count - lane); i++)
                    powers[(lane + i) * a.Columns + j] = Real.ToDouble(lanes[i]);
            }
        }
    }

    /// <summary>The squared Frobenius norm of each of the first lanes.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void LanePowers(in LaneMatrix<T> a, Span<double> powers)
    {
        Shape.Require(powers.Length <= a.Lanes);
        double* lanes = stackalloc double[TV.Count];
        for (int lane = 0; lane < powers.Length; lane += TV.Count)
        {
            TV power = default;
            for (int j = 0; j < a.Columns; j++)
                power += new LaneColumn<T, TV>(a, lane, j).Power(a.Rows);
            TV.StoreDoubles(power, lanes);
            for (int i = 0; i < Math.Min(TV.Count, powers.Length - lane); i++)
                powers[lane + i] = lanes[i];
        }
    }

    /// <summary>The squared Frobenius norm of the first lanes together. The others may hold anything.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double Power(in LaneMatrix<T> a, int count)
    {
        Shape.Require(count <= a.Lanes);
        TV sum = default;
        for (int lane = 0; lane < count; lane += TV.Count)
        {
            TV power = default;
            for (int j = 0; j < a.Columns; j++)
                power += new LaneColumn<T, TV>(a, lane, j).Power(a.Rows);
            sum += TV.IfLess(TV.Indices, TV.Constant(count - lane), power, default);
        }

        return Real.ToDouble(TV.Sum(sum));
    }

    /// <summary>Raises the real part of each diagonal element to at least <paramref name="min"/>.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void RaiseDiagonal(in LaneMatrix<T> a, double min)
    {
        Shape.Require(a.Rows == a.Columns);
        for (int lane = 0; lane < a.Lanes; lane += TV.Count)
        {
            for (int j = 0; j < a.Columns; j++)
                TV.Store(TV.Max(TV.Load(a.At(lane, j, j)), TV.Constant(min)), a.At(lane, j, j));
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public static void ReverseColumns(in LaneMatrix<T> a)
    {
        for (int lane = 0; lane < a.Lanes; lane += TV.Count)
        {
            for (int j = 0; j < a.Columns / 2; j++)
            {
                LaneColumn<T, TV> x = new(a, lane, j), y = new(a, lane, a.Columns - 1 - j);
                for (int row = 0; row < a.Rows; row++)
                    (x[row], y[row]) = (y[row], x[row]);
            }
        }
    }
}
