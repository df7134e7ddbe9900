namespace BsPipeline.Numerics;

/// <summary>The unitary factor of a square matrix, approximately and up to a positive scale.</summary>
internal sealed class Polar<T, TV>(Workspace<T, TV> workspace, int largest)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Two norm-scaled Newton steps give the rate of the exact factor. Newton–Schulz needs no inverse but converges too slowly.
    // An ill-conditioned matrix needs more: they go on while the last one began with ‖A‖·‖A⁻¹‖ over this many times its least.
    private const int MinSteps = 2, MaxSteps = 4;
    private const double MaxSpread = 4, Loading = 1e-6;

    private readonly SplitMatrix<T> _copy = workspace.Matrix(largest, largest), _inverse = workspace.Matrix(largest, largest);

    /// <summary>A ← (γ·A + A⁻ᴴ/γ)/2 with γ² = ‖A⁻¹‖/‖A‖, repeated. Fails when A is zero or not finite.</summary>
    [MethodImpl(AggressiveOptimization)]
    public bool TryFactor(in SplitMatrix<T> a)
    {
        SplitMatrix<T> copy = _copy.Corner(a.Rows, a.Rows), inverse = _inverse.Corner(a.Rows, a.Rows);
        for (int step = 0; step < MaxSteps; step++)
        {
            double norm = Math.Sqrt(Elementwise<T, TV>.Power(a));
            if (step == 0)
                Elementwise<T, TV>.AddToDiagonal(a, Loading * norm);
            Elementwise<T, TV>.Copy(a, copy);
            if (!Elimination<T, TV>.TryInvertAdjoint(copy, inverse))
                return false;
            double inverseNorm = Math.Sqrt(Elementwise<T, TV>.Power(inverse));
            if (!double.IsFinite(norm * inverseNorm))
                return false;
            Elementwise<T, TV>.Blend(a, 1 / norm, inverse, 1 / inverseNorm);
            if (step + 1 >= MinSteps && norm * inverseNorm < MaxSpread * a.Rows)
                break;
        }

        return true;
    }
}
