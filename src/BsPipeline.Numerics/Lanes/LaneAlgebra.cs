namespace BsPipeline.Numerics;

/// <summary>Products and Gram–Schmidt on one small matrix per lane. A result must not overlap a factor.</summary>
internal static unsafe class LaneAlgebra<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    [MethodImpl(AggressiveOptimization)]
    public static void SetIdentity(in LaneMatrix<T> a)
    {
        Elementwise<T, TV>.Clear(a.Flat);
        for (int i = 0; i < Math.Min(a.Rows, a.Columns); i++)
        {
            for (int lane = 0; lane < a.Lanes; lane += TV.Count)
                TV.Store(TV.Constant(1), a.At(lane, i, i));
        }
    }

    /// <summary>to = fromᴴ</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Adjoint(in LaneMatrix<T> from, in LaneMatrix<T> to)
    {
        Shape.Require(from.Rows == to.Columns && from.Columns == to.Rows && from.Lanes == to.Lanes);
        for (int lane = 0; lane < from.Lanes; lane += TV.Count)
        {
            for (int i = 0; i < from.Rows; i++)
            {
                for (int j = 0; j < from.Columns; j++)
                {
                    var x = Wide<T, TV>.Load(from.At(lane, i, j), from.Flat.Imag);
                    Wide<T, TV>.Store(new(x.Re, -x.Im), to.At(lane, j, i), to.Flat.Imag);
                }
            }
        }
    }

    /// <summary>C = A·B</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Multiply(in LaneMatrix<T> a, in LaneMatrix<T> b, in LaneMatrix<T> c)
    {
        Shape.Require(a.Rows == c.Rows && a.Columns == b.Rows && b.Columns == c.Columns);
        Shape.Require(a.Lanes == c.Lanes && b.Lanes == c.Lanes);
        if (b.Rows == 2 && b.Columns == 2)
        {
            LanePairs<T, TV>.Multiply(a, b, c);
            return;
        }

        nint lanes = a.Lanes, aImag = a.Flat.Imag, bImag = b.Flat.Imag, bStep = b.Flat.Stride, cImag = c.Flat.Imag;
        for (int lane = 0; lane < lanes; lane += TV.Count)
        {
            for (int j = 0; j < c.Columns; j += 2)
            {
                // An odd last column is computed twice.
                nint second = j + 1 < c.Columns ? lanes : 0;
                T* top = b.At(lane, 0, j), row = a.At(lane, 0, 0), to = c.At(lane, 0, j);
                for (int rows = c.Rows; rows > 0; rows--, row += a.Flat.Stride, to += c.Flat.Stride)
                {
                    Wide<T, TV> sum0 = default, sum1 = default;
                    T* x = row, y = top;
                    for (int depth = a.Columns; depth > 0; depth--, x += lanes, y += bStep)
                    {
                        var factor = Wide<T, TV>.Load(x, aImag);
                        Wide<T, TV>.AddTo<PlainForm>(ref sum0, factor, Wide<T, TV>.Load(y, bImag));
                        Wide<T, TV>.AddTo<PlainForm>(ref sum1, factor, Wide<T, TV>.Load(y + second, bImag));
                    }

                    Wide<T, TV>.Store(sum0, to, cImag);
                    Wide<T, TV>.Store(sum1, to + second, cImag);
                }
            }
        }
    }

    /// <summary>C = Aᴴ·B</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void AdjointMultiply(in LaneMatrix<T> a, in LaneMatrix<T> b, in LaneMatrix<T> c)
    {
        Shape.Require(a.Rows == b.Rows && a.Columns == c.Rows && b.Columns == c.Columns);
        Shape.Require(a.Lanes == c.Lanes && b.Lanes == c.Lanes);
        if (c.Rows == 2 && c.Columns == 2)
        {
            LanePairs<T, TV>.AdjointMultiply(a, b, c);
            return;
        }

        for (int lane = 0; lane < a.Lanes; lane += TV.Count)
        {
            for (int j = 0; j < c.Columns; j++)
            {
                LaneColumn<T, TV> y = new(b, lane, j), to = new(c, lane, j);
                for (int i = 0; i < c.Rows; i++)
                    to[i] = LaneColumn<T, TV>.Dot(new(a, lane, i), y, a.Rows);
            }
        }
    }

    /// <summary>
    /// Makes the columns orthonormal over the first <paramref name="measuredRows"/>. Later rows undergo the same column
    /// operations, so an identity placed there records them. A column that keeps less than <paramref name="minShare"/>
    /// of its power becomes zero. <paramref name="powers"/> is one row of scratch.
    /// </summary>
    public static void Orthonormalize(in LaneMatrix<T> a, int measuredRows, double minShare, in LaneMatrix<T> powers)
    {
        if (GramSchmidt(a, measuredRows, minShare, powers))
            GramSchmidt(a, measuredRows, minShare, powers);
    }

    /// <summary>
    /// One pass of <see cref="Orthonormalize"/>. The real parts of <paramref name="powers"/> receive what each column kept;
    /// their product is det(AᴴA). Returns true when cancellation calls for a second pass.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static bool GramSchmidt(in LaneMatrix<T> a, int measuredRows, double minShare, in LaneMatrix<T> powers)
    {
        Shape.Require(measuredRows <= a.Rows && powers.Columns >= a.Columns && powers.Lanes == a.Lanes);
        bool cancelled = false;
        for (int j = 0; j < a.Columns; j++)
        {
            for (int lane = 0; lane < a.Lanes; lane += TV.Count)
            {
                var column = new LaneColumn<T, TV>(a, lane, j);
                TV removed = default;
                for (int i = 0; i < j; i++)
                {
                    var unit = new LaneColumn<T, TV>(a, lane, i);
                    var weight = LaneColumn<T, TV>.Dot(unit, column, measuredRows);
                    column.Subtract(weight, unit, a.Rows);
                    removed += Wide<T, TV>.Power(weight);
                }

                TV power = column.Power(measuredRows);
                TV minPower = TV.AddProduct(TV.Constant(Real.Tiny<T>()), removed, TV.Constant(minShare));
                TV.Store(power, powers.At(lane, 0, j));
                column.Scale(TV.IfLess(power, minPower, default, TV.Constant(1) / TV.Sqrt(power)), a.Rows);
                cancelled |= TV.AnyLess(power, removed * TV.Constant(1e-2));
            }
        }

        return cancelled;
    }

    /// <summary>Writes the square upper triangle R with RᴴR = AᴴA, at any rank. Destroys A.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Triangularize(in LaneMatrix<T> a, in LaneMatrix<T> r)
    {
        Shape.Require(r.Rows == a.Columns && r.Columns == a.Columns && r.Lanes == a.Lanes);
        for (int j = 0; j < a.Columns; j++)
        {
            for (int lane = 0; lane < a.Lanes; lane += TV.Count)
            {
                LaneColumn<T, TV> column = new(a, lane, j), weights = new(r, lane, j);
                for (int i = 0; i < j; i++)
                {
                    var unit = new LaneColumn<T, TV>(a, lane, i);
                    weights[i] = LaneColumn<T, TV>.Dot(unit, column, a.Rows);
                    column.Subtract(weights[i], unit, a.Rows);
                }

                TV power = column.Power(a.Rows), length = TV.Sqrt(power);
                weights[j] = new(length, default);
                for (int i = j + 1; i < r.Rows; i++)
                    weights[i] = default;
                if (j + 1 < a.Columns)
                    column.Scale(TV.IfLess(power, TV.Constant(Real.Tiny<T>()), default, TV.Constant(1) / length), a.Rows);
            }
        }
    }
}
