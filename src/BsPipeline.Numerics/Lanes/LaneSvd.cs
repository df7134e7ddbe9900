namespace BsPipeline.Numerics;

/// <summary>Singular value decompositions, one per lane, by one-sided Jacobi rotations.</summary>
internal static unsafe class LaneSvd<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int MaxSweeps = 30;

    /// <summary>A tolerance that leaves only rounding, because the last sweep squares the error that it finds.</summary>
    public static double Exact => Math.Sqrt(Real.Epsilon<T>());

    /// <summary>
    /// Rotates the columns until they are orthogonal over the first <paramref name="measuredRows"/>, strongest first:
    /// A ← A·V = U·Σ. An identity in the later rows becomes V. The real parts of <paramref name="powers"/>, one row,
    /// receive Σ². Stops after a sweep in which no pair's cosine exceeded <paramref name="tolerance"/>.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Orthogonalize(in LaneMatrix<T> a, int measuredRows, double tolerance, in LaneMatrix<T> powers)
    {
        Shape.Require(measuredRows <= a.Rows && powers.Columns >= a.Columns && powers.Lanes == a.Lanes);
        TV limit = TV.Constant(tolerance * tolerance), noise = TV.Constant(Real.Epsilon<T>() * Real.Epsilon<T>());
        for (int lane = 0; lane < a.Lanes; lane += TV.Count)
        {
            bool unsettled = a.Columns > 1;
            for (int sweep = 0; ; sweep++)
            {
                TV total = default;
                for (int j = 0; j < a.Columns; j++)
                {
                    TV power = new LaneColumn<T, TV>(a, lane, j).Power(measuredRows);
                    TV.Store(power, powers.At(lane, 0, j));
                    total += power;
                }

                if (!unsettled || sweep == MaxSweeps)
                    break;

                // Columns that are only rounding noise never settle, and need not.
                TV floor = total * total * noise * limit;
                unsettled = false;
                for (int p = 0; p < a.Columns; p++)
                {
                    for (int q = p + 1; q < a.Columns; q++)
                        unsettled |= Rotate(a, lane, p, q, measuredRows, powers, limit, floor);
                }

                // One rotation settles a single pair.
                unsettled &= a.Columns > 2;
            }
        }
    }

    /// <summary>Scales each column to unit norm, given its power. A column without power becomes zero.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Normalize(in LaneMatrix<T> a, in LaneMatrix<T> powers)
    {
        Shape.Require(powers.Columns >= a.Columns && powers.Lanes == a.Lanes);
        for (int lane = 0; lane < a.Lanes; lane += TV.Count)
        {
            for (int j = 0; j < a.Columns; j++)
            {
                TV power = TV.Load(powers.At(lane, 0, j));
                TV factor = TV.IfLess(power, TV.Constant(Real.Tiny<T>()), default, TV.Constant(1) / TV.Sqrt(power));
                new LaneColumn<T, TV>(a, lane, j).Scale(factor, a.Rows);
            }
        }
    }

    /// <summary>
    /// Makes columns p and q orthogonal with the stronger in p. Returns whether they were out of order or tolerance.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    private static bool Rotate(
        in LaneMatrix<T> a, int lane, int p, int q, int measuredRows, in LaneMatrix<T> powers, TV limit, TV floor)
    {
        LaneColumn<T, TV> x = new(a, lane, p), y = new(a, lane, q);
        T* xPower = powers.At(lane, 0, p), yPower = powers.At(lane, 0, q);
        TV alpha = TV.Load(xPower), beta = TV.Load(yPower), half = TV.Constant(0.5);
        var gamma = LaneColumn<T, TV>.Dot(x, y, measuredRows);

        // (v₀, v₁) is the dominant eigenvector of [α γ; γ* β], from whichever of its two formulas does not cancel.
        TV coupling = Wide<T, TV>.Power(gamma), gap = (alpha - beta) * half;
        TV radius = TV.Sqrt(TV.AddProduct(coupling, gap, gap)), lead = TV.Abs(gap) + radius;
        lead = TV.IfLess(lead, TV.Constant(Math.Sqrt(Real.Tiny<T>())), TV.Constant(1), lead);
        TV norm = TV.Constant(1) / TV.Sqrt(TV.AddProduct(coupling, lead, lead));
        var v0 = new Wide<T, TV>(TV.IfLess(gap, default, gamma.Re, lead), TV.IfLess(gap, default, gamma.Im, default)) * norm;
        var v1 = new Wide<T, TV>(TV.IfLess(gap, default, lead, gamma.Re), TV.IfLess(gap, default, default, -gamma.Im)) * norm;
        var minusV1 = new Wide<T, TV>(-v1.Re, -v1.Im);
        for (nint row = 0; row < a.Rows; row++)
        {
            Wide<T, TV> first = x[row], second = y[row];
            x[row] = Wide<T, TV>.AddProduct(Wide<T, TV>.AddProduct(default, v0, first), v1, second);
            y[row] = Wide<T, TV>.AddConjugateProduct(Wide<T, TV>.AddConjugateProduct(default, v0, second), minusV1, first);
        }

        TV moved = coupling / lead;
        TV.Store(TV.Max(alpha, beta) + moved, xPower);
        TV.Store(TV.Max(TV.Min(alpha, beta) - moved, default), yPower);
        return TV.AnyLess(TV.AddProduct(floor, limit, alpha * beta), coupling);
    }
}
