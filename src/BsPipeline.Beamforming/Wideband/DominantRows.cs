namespace BsPipeline.Beamforming;

/// <summary>Moves orthonormal rows toward the strongest eigenvectors of a covariance, by subspace iteration.</summary>
internal sealed class DominantRows<T, TV>(Workspace<T, TV> workspace, int count, int antennas)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // This much of some fixed rows is mixed in, so that rows for which the covariance lacks the rank are not lost.
    private const double FillerShare = 1e-5;

    private readonly SplitMatrix<T> _product = workspace.Matrix(count, antennas);
    private readonly SplitMatrix<T> _filler = Orthonormalizer<T, TV>.RandomRows(workspace, count, antennas);
    private readonly double[] _exact = new double[count];

    public void Start(in SplitMatrix<T> rows) => Elementwise<T, TV>.Copy(_filler, rows);

    public void Step(in SplitMatrix<T> rows, Covariance<T> covariance)
    {
        covariance(rows, _product);
        double size = Math.Sqrt(Elementwise<T, TV>.Power(_product));
        if (size > 1e-12 && double.IsFinite(size))
            Elementwise<T, TV>.Combine(1 / size, _product, FillerShare / Math.Sqrt(antennas), _filler, rows);
        Rows<T, TV>.Orthonormalize(rows, count, _exact);
    }
}
